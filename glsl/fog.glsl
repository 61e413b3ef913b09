// Fog, after section 3.10 of the OpenGL 2.1 specification.

vec3 fogged(vec3 color, float depth) {
    float thickness = view.fog_density * abs(depth);
#if FOG_MODE == FOG_EXP
    float clear = exp(-thickness);
#elif FOG_MODE == FOG_EXP2
    float clear = exp(-thickness * thickness);
#else
    float clear = (view.fog_end - abs(depth)) * view.fog_per_unit;
#endif
    return mix(view.fog_color.rgb, color, clamp(clear, 0.0, 1.0));
}
