// Lighting at each fragment. `color` is the interpolated colour of the vertices, before lighting.
// The position and the front's normal are in eye space, and likewise interpolated.

Side side_of(bool back, vec4 color) {
    Side side = material.front;
#if OWN_BACK
    // softpipe gives back faces wrong terms if a branch chooses between the two sides' uniforms.
    float share = float(back);
    side.ambient = mix(side.ambient, material.back.ambient, share);
    side.diffuse = mix(side.diffuse, material.back.diffuse, share);
    side.specular = mix(side.specular, material.back.specular, share);
    side.emission = mix(side.emission, material.back.emission, share);
    side.shininess = mix(side.shininess, material.back.shininess, share);
#endif
#if PHYSICAL && !PYRENDER
    side.diffuse = to_linear(side.diffuse);
    side.emission = to_linear(side.emission);
#endif
    return with_color(side, color, back ? BACK_TRACKED : FRONT_TRACKED);
}

#if PHYSICAL
#if PYRENDER
#include "pyrender_lighting.glsl"
#else
#include "physical.glsl"
#endif

// It includes the texture's `texel` and all maps.
vec4 pixel_color(vec4 color, bool back, vec3 position, vec3 given_normal, vec4 texel) {
    // In pyrender's model the vertices' colour multiplies the result, and not the base colour.
    Side side = side_of(back, PYRENDER != 0 ? vec4(1.0) : color);
    vec4 base = side.diffuse;
#if TEXTURE_MODE != TEXTURE_NONE
    base *= to_linear(vec4(texel.rgb, TEXTURE_ALPHA != 0 ? texel.a : 1.0));
#endif
    vec3 normal = unit(given_normal);
#if NORMAL_MAP
    vec3 bent = 2.0 * MAP_TEXEL(normal_map, NORMAL_MAP) - 1.0;
    bent.xy *= material.normal_scale;
    normal = from_tangent_space(bent, normal, position, MAP_STQ(normal_map, NORMAL_MAP).xy);
#endif
    float metallic = material.metallic, roughness = material.roughness, occlusion = 1.0;
#if METALLIC_ROUGHNESS_MAP
    vec3 factors = MAP_TEXEL(metallic_roughness_map, METALLIC_ROUGHNESS_MAP);
    metallic *= factors.b;
    roughness *= factors.g;
#endif
#if OCCLUSION_MAP
    occlusion = mix(1.0, MAP_TEXEL(occlusion_map, OCCLUSION_MAP).r, material.occlusion_strength);
#endif
    vec3 emission = material.emission_strength * side.emission;
#if EMISSIVE_MAP
    emission *= to_linear(MAP_TEXEL(emissive_map, EMISSIVE_MAP));
#endif

    bool local_viewer = PYRENDER != 0 || view.projection[2][3] != 0.0;
    vec3 to_viewer = local_viewer ? unit(-position) : vec3(0.0, 0.0, 1.0);
    if (back) normal = -normal;
    if (PYRENDER != 0 && given_normal == vec3(0.0)) normal = to_viewer;
    Surface surface = Surface(position, normal, to_viewer, base.rgb, metallic,
        max(roughness, LEAST_ROUGHNESS));
    vec3 radiance = emission + reflected_radiance(surface, occlusion);
#if PYRENDER
    return vec4(pow(clamp(radiance * color.rgb, 1e-12, 1.0), vec3(1.0 / GAMMA)), base.a * color.a);
#else
    return vec4(to_srgb(clamp(radiance, 0.0, 1.0)), base.a);
#endif
}
#else
// The texture is applied after this, so `texel` is not read.
vec4 pixel_color(vec4 color, bool back, vec3 position, vec3 given_normal, vec4 texel) {
    vec3 normal = NORMALIZE != 0 ? unit(given_normal) : given_normal;
    vec3 shine;
    return lit_color(side_of(back, color), position, back ? -normal : normal, shine);
}
#endif
