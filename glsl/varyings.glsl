// The members of the block that carries a vertex to the next stage.

#if FLAT_SHADING
#define SHADING flat
#else
#define SHADING smooth
#endif
    SHADING vec4 front_color;
#if TWO_SIDED
    SHADING vec4 back_color;
#endif
#if PER_PIXEL
    SHADING vec3 normal;  // of the front
#endif
#define HAS_MAPS (EMISSIVE_MAP || METALLIC_ROUGHNESS_MAP || NORMAL_MAP || OCCLUSION_MAP)
#if HAS_MAPS
    vec4 uv_sets;  // both, as the mesh has them
#endif
#define CARRIES_FACING (WIDENED_CORNERS && TWO_SIDED && (PER_PIXEL || EMISSIVE_MAP))
#if CARRIES_FACING
    flat int front_facing;  // of the face that a quad outlines
#endif
#if SEPARATE_SPECULAR
    SHADING vec3 front_shine;
    SHADING vec3 back_shine;
#endif
#if TEXTURE_MODE != TEXTURE_NONE
    vec3 uv;  // to be divided by its third component
#endif
#if SECOND_MODE != TEXTURE_NONE
    vec3 second_uv;
#endif
#if ADDS_OFFSET
    vec2 z_clearance;  // from the near and the far plane
#endif
#if SHADOW_LIGHTS && !NORMAL_MAP
    // With several samples, a pixel's centre may lie beyond the face, inside a neighbour and so in
    // its shadow. A normal map needs the derivatives, which the centroid would spoil.
    centroid
#endif
    vec4 eye;
#if SHADOW && WIDENED_CORNERS
    vec4 caster;
#endif
#if ROUND_POINTS && WIDENED_CORNERS
    vec2 point_coord;  // a quad has no gl_PointCoord
#endif
#define LINE_RUNS (WIDENED_CORNERS && !WIDENED_POINTS && !RECTANGULAR_LINES)
#if LINE_RUNS
    vec3 clip_xyw;
    // In the viewport's pixels, major axis first: a point on it, its slope, and 1 if x is major.
    flat vec4 lower_edge;
#endif
    flat uvec3 ids;  // object, instance, face
