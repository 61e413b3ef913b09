// Texture functions, after tables 3.22 and 3.23 of the OpenGL 2.1 specification.

uniform sampler2D image;

vec4 textured(vec4 color, vec2 uv) {
#if CLAMPED_UV
    vec2 held = mix(uv, clamp(uv, 0.0, 1.0), bvec2(CLAMPED_UV & 1, CLAMPED_UV & 2));
    vec4 texel = textureGrad(image, held, dFdx(uv), dFdy(uv));
#else
    vec4 texel = texture(image, uv);
#endif
#if !TEXTURE_ALPHA
    texel.a = 1.0;
#endif
#if TEXTURE_MODE == TEXTURE_REPLACE
    return vec4(texel.rgb, TEXTURE_ALPHA != 0 ? texel.a : color.a);
#elif TEXTURE_MODE == TEXTURE_DECAL
    return vec4(mix(color.rgb, texel.rgb, texel.a), color.a);
#elif TEXTURE_MODE == TEXTURE_BLEND
    return vec4(mix(color.rgb, material.texture_blend_color.rgb, texel.rgb), color.a * texel.a);
#elif TEXTURE_MODE == TEXTURE_ADD
    return vec4(min(color.rgb + texel.rgb, 1.0), color.a * texel.a);
#else
    return color * texel;
#endif
}
