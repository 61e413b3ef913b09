// What the geometry shaders share that draw lines and points as quads.
// The driver sees filled quads, so clipping, culling and the slope of a polygon offset happen here.

#include <uniform_blocks>

#if WIDENED_CORNERS == 3
layout(triangles) in;
#elif WIDENED_CORNERS == 2
layout(lines) in;
#else
layout(points) in;
#endif
layout(triangle_strip, max_vertices = 12) out;

in Varyings {
#include "varyings.glsl"
} corner[];

out Varyings {
#include "varyings.glsl"
} result;

// The provoking vertex.
const int LAST = WIDENED_CORNERS - 1;
// The six sides of the view volume come first.
const int PLANES = 6 + CLIP_PLANES;

// Of the line that is being emitted; see varyings.glsl.
vec4 lower_edge;

// What a line or a point takes over from the triangle that it outlines.
struct Face {
    bool front;
    bool culled;
    // In NDC.
    float z_offset;
};

Face this_face() {
#if WIDENED_CORNERS == 3
    // Homogeneous coordinates also serve for corners behind the eye (Olano and Greer, "Triangle
    // scan conversion using 2D homogeneous coordinates", 1997). Differences keep a small
    // triangle's area from cancelling.
    vec4 origin = gl_in[0].gl_Position;
    vec4 u = gl_in[1].gl_Position - origin, v = gl_in[2].gl_Position - origin;
    vec3 normal = cross(u.xyw, v.xyw);
    float area = dot(origin.xyw, normal);
    bool front = (area > 0.0) != (WIDENED_CLOCKWISE != 0);

    // Cramer's rule for the plane z = ax + by + cw, whose a and b are the slopes in NDC.
    vec3 plane = origin.z * normal + u.z * cross(v.xyw, origin.xyw) + v.z * cross(origin.xyw, u.xyw);
    vec2 slopes = 2.0 * abs(plane.xy) / view.viewport_size / max(abs(area), 1e-30);
    float z_offset = material.offset_factor * min(max(slopes.x, slopes.y), 1e6);
    return Face(front, (WIDENED_CULL & (front ? 1 : 2)) != 0, REVERSED_Z != 0 ? -z_offset : z_offset);
#else
    return Face(true, false, 0.0);
#endif
}

// How far a corner lies inside a plane; negative outside.
float clearance(int index, int plane) {
    vec4 position = gl_in[index].gl_Position;
    if (plane < 2) return position.w - position[plane];
    if (plane < 4) return position.w + position[plane - 2];
#if ADDS_OFFSET
    // These were taken before the offset moved z.
    if (plane < 6) return corner[index].z_clearance[plane - 4];
#else
    if (plane == 4) return position.w - position.z;
    if (plane == 5) return ZERO_TO_ONE != 0 ? position.z : position.w + position.z;
#endif
#if SHADOW
    return dot(view.clip_planes[plane - 6], corner[index].caster);
#else
    return dot(view.clip_planes[plane - 6], corner[index].eye);
#endif
}

// Unlike mix(), this is exact where both values are equal, and keeps the precision near `from`.
#define BETWEEN(from, to, t) ((from) + (t) * ((to) - (from)))

// The vertex at `t` on the way between two corners, moved by `pixels` on the screen.
void emit(int from, int to, float t, vec2 pixels, Face face) {
    vec4 position = BETWEEN(gl_in[from].gl_Position, gl_in[to].gl_Position, t);
    position.xyz += vec3(2.0 * pixels / view.viewport_size, face.z_offset) * position.w;
    gl_Position = position;
#if LINE_RUNS
    result.clip_xyw = position.xyw;
    result.lower_edge = lower_edge;
#endif

    int first = FLAT_SHADING != 0 ? LAST : from, second = FLAT_SHADING != 0 ? LAST : to;
    vec4 color = BETWEEN(corner[first].front_color, corner[second].front_color, t);
#if TWO_SIDED
    // A quad's own facing means nothing, so both of its sides get the face's colour.
    if (!face.front) color = BETWEEN(corner[first].back_color, corner[second].back_color, t);
    result.back_color = color;
#endif
    result.front_color = color;
#if PER_PIXEL
    result.normal = BETWEEN(corner[first].normal, corner[second].normal, t);
#endif
#if HAS_MAPS
    result.uv_sets = BETWEEN(corner[from].uv_sets, corner[to].uv_sets, t);
#endif
#if CARRIES_FACING
    result.front_facing = int(face.front);
#endif
#if SEPARATE_SPECULAR
    vec3 shine = BETWEEN(corner[first].front_shine, corner[second].front_shine, t);
    if (!face.front) shine = BETWEEN(corner[first].back_shine, corner[second].back_shine, t);
    result.front_shine = shine;
    result.back_shine = shine;
#endif
#if TEXTURE_MODE != TEXTURE_NONE
    result.uv = BETWEEN(corner[from].uv, corner[to].uv, t);
#endif
#if SECOND_MODE != TEXTURE_NONE
    result.second_uv = BETWEEN(corner[from].second_uv, corner[to].second_uv, t);
#endif
#if ADDS_OFFSET
    result.z_clearance = vec2(1.0);  // It is clipped already.
#endif
#if ROUND_POINTS
    result.point_coord = 0.5 + pixels / material.thickness;
#endif
    result.eye = BETWEEN(corner[from].eye, corner[to].eye, t);
    result.ids = corner[LAST].ids;
    EmitVertex();
}
