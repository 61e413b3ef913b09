// Texture functions, after tables 3.22 and 3.23 of the OpenGL 2.1 specification.

uniform sampler2D first_image, second_image;

// All arguments from `mode` on are constants, so the branches on them compile away.
vec4 combined(vec4 color, vec4 texel, vec3 tint, int mode, int alpha) {
    if (alpha == 0) texel.a = 1.0;
    if (mode == TEXTURE_REPLACE) return vec4(texel.rgb, alpha != 0 ? texel.a : color.a);
    if (mode == TEXTURE_DECAL) return vec4(mix(color.rgb, texel.rgb, texel.a), color.a);
    if (mode == TEXTURE_BLEND) return vec4(mix(color.rgb, tint, texel.rgb), color.a * texel.a);
    if (mode == TEXTURE_ADD) return vec4(min(color.rgb + texel.rgb, 1.0), color.a * texel.a);
    return color * texel;
}

// The compute rasteriser works out its own derivatives, and samples by itself.
#ifndef IN_COMPUTE
vec4 textured(vec4 color, sampler2D image, vec3 stq, vec3 tint, int mode, int alpha, int clamped) {
    vec2 uv = stq.xy / stq.z;
    vec2 held = mix(uv, clamp(uv, 0.0, 1.0), bvec2(clamped & 1, clamped & 2));
    vec4 texel = clamped == 0 ? texture(image, uv) : textureGrad(image, held, dFdx(uv), dFdy(uv));
    return combined(color, texel, tint, mode, alpha);
}
#endif
