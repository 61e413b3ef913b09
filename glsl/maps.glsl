// The textures that lighting reads. A map's switch is 0 if there is none, or 1 + its UV set.

uniform sampler2D emissive_map, metallic_roughness_map, normal_map, occlusion_map;

// `uv_sets` holds both sets. Transforming them here keeps the maps within one varying.
vec3 map_stq(vec4 uv_sets, int map, mat3 transform) {
    return transform * vec3(map == 1 ? uv_sets.xy : uv_sets.zw, 1.0);
}

vec3 map_texel(sampler2D image, vec3 stq) {
    return texture(image, stq.xy / stq.z).rgb;
}

#define MAP_STQ(name, map) map_stq(fragment.uv_sets, map, material.name##_transform)
#define MAP_TEXEL(name, map) map_texel(name, MAP_STQ(name, map))

float largest_of(vec3 v) {
    return max(abs(v.x), max(abs(v.y), abs(v.z)));
}

// `bent` is a normal in tangent space, and `normal` the surface's own, of length 1.
// Within a triangle the position is a linear function of (s, t), so its derivatives by those follow
// from the derivatives of both on the screen, by Cramer's rule.
vec3 from_tangent_space(vec3 bent, vec3 normal, vec3 position, vec2 st) {
    vec3 position_by_x = dFdx(position), position_by_y = dFdy(position);
    vec2 st_by_x = dFdx(st), st_by_y = dFdy(st);
    float determinant = st_by_x.x * st_by_y.y - st_by_x.y * st_by_y.x;
    // Coordinates that span no area give no frame, and what is left of the determinant is rounding.
    float rounding = 2e-7 * max(abs(st.x), abs(st.y)) * dot(abs(st_by_x) + abs(st_by_y), vec2(1.0));
    if (abs(determinant) <= rounding) return normal;

    vec3 along_s = (position_by_x * st_by_y.y - position_by_y * st_by_x.y) / determinant;
    vec3 along_t = (position_by_y * st_by_x.x - position_by_x * st_by_y.x) / determinant;
    along_s /= max(largest_of(along_s), 1e-36);
    vec3 tangent = unit(along_s - normal * dot(normal, along_s));
    vec3 bitangent = cross(normal, tangent);
    if (dot(bitangent, along_t) < 0.0) bitangent = -bitangent;  // The texture is mirrored.
    return unit(mat3(tangent, bitangent, normal) * bent);
}
