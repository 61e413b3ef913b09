// How much of a light reaches a point, by its shadow map (Williams, "Casting curved shadows on
// curved surfaces", 1978). SHADOW_LIGHTS has a bit for each light that has one.

#if LIGHTS && SHADOW_LIGHTS
uniform sampler2DArray shadow_maps;
// For each layer, from eye space; see ShadowFit.lookup. All 0 where nothing casts a shadow.
uniform mat4 shadow_lookups[LIGHTS];

float nearest_caster(ivec2 texel, int layer) {
    ivec2 last = textureSize(shadow_maps, 0).xy - 1;
    return texelFetch(shadow_maps, ivec3(clamp(texel, ivec2(0), last), layer), 0).r;
}

// From 0 in shadow to 1, for a position in eye space.
float visibility(int light, vec3 position) {
    if ((SHADOW_LIGHTS >> light & 1) == 0) return 1.0;
    int layer = 0;
    for (int earlier = 0; earlier < light; earlier++) layer += SHADOW_LIGHTS >> earlier & 1;
    vec4 projected = shadow_lookups[layer] * vec4(position, 1.0);
    vec3 place = projected.xyz / max(projected.w, 1e-30);
    bool in_map = projected.w > 0.0 && all(lessThan(abs(place.xy - 0.5), vec2(0.5)));
    if (!in_map) return 1.0;

    // The four nearest texels are compared, and the answers mixed (Reeves and others, 1987).
    vec2 from_centres = place.xy * vec2(textureSize(shadow_maps, 0).xy) - 0.5;
    vec2 shares = fract(from_centres);
    ivec2 first = ivec2(floor(from_centres));
    vec4 nearest = vec4(
        nearest_caster(first, layer), nearest_caster(first + ivec2(1, 0), layer),
        nearest_caster(first + ivec2(0, 1), layer), nearest_caster(first + ivec2(1, 1), layer));
    vec4 lit = step(nearest, vec4(max(place.z, 0.0)));
    vec2 rows = mix(lit.xz, lit.yw, shares.x);
    return mix(rows.x, rows.y, shares.y);
}
#else
float visibility(int light, vec3 position) {
    return 1.0;
}
#endif
