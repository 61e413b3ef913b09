// The per-fragment half of the fixed-function pipeline.
// The upper-case switches are the fields of Variant, in gpuview/gpu/variants.py.

#include <uniform_blocks>
#include "texturing.glsl"
#include "fog.glsl"
#include "line_run.glsl"

in Varyings {
#include "varyings.glsl"
} fragment;

#if PER_PIXEL || EMISSIVE_MAP
#include "lighting.glsl"
#include "maps.glsl"
#endif
#if PER_PIXEL
#include "srgb.glsl"
#include "pixel_lighting.glsl"
#endif

#include <outputs>
#include "outputs.glsl"

#if SCISSORED
// The left, bottom, width and height of the pixels that may be drawn.
uniform ivec4 scissor_box;
#endif

// ALPHA_TEST has a bit each for less, equal and greater. As in OpenGL, the test sees alpha
// at the framebuffer's precision, so that "equal" survives interpolation.
bool passes_alpha_test(float alpha) {
    float excess = floor(alpha * 255.0 + 0.5) - material.alpha_threshold;
    return (ALPHA_TEST & (excess < 0.0 ? 1 : excess == 0.0 ? 2 : 4)) != 0;
}

void main() {
    // Eye z keeps a float's precision at any distance, which window z does not.
    float depth = -fragment.eye.z / fragment.eye.w;

    vec4 color = fragment.front_color;
#if TWO_SIDED
    if (!gl_FrontFacing) color = fragment.back_color;
#endif
    color = clamp(color, 0.0, 1.0);  // A line's values run on a little beyond its ends.
#if CARRIES_FACING
    bool back = fragment.front_facing == 0;
#else
    bool back = TWO_SIDED != 0 && !gl_FrontFacing;
#endif
#if PER_PIXEL
    vec4 texel = vec4(1.0);
#if TEXTURE_MODE != TEXTURE_NONE && PHYSICAL
    texel = texture(first_image, fragment.uv.xy / fragment.uv.z);
#endif
    color = pixel_color(color, back, fragment.eye.xyz / fragment.eye.w, fragment.normal, texel);
#endif
#if TEXTURE_MODE != TEXTURE_NONE && !PHYSICAL
    color = textured(color, first_image, fragment.uv, material.texture_tints[0].rgb,
        TEXTURE_MODE, TEXTURE_ALPHA, CLAMPED_UV & 3);
#endif
#if SECOND_MODE != TEXTURE_NONE
    color = textured(color, second_image, fragment.second_uv, material.texture_tints[1].rgb,
        SECOND_MODE, SECOND_ALPHA, CLAMPED_UV >> 2);
#endif
#if SEPARATE_SPECULAR
    color.rgb = min(color.rgb + (gl_FrontFacing ? fragment.front_shine : fragment.back_shine), 1.0);
#endif
#if EMISSIVE_MAP && !PHYSICAL
    // This is no branch, for the reason given in side_of.
    vec3 emission = mix(material.front.emission, material.back.emission, float(back));
    color.rgb = min(color.rgb + emission * MAP_TEXEL(emissive_map, EMISSIVE_MAP), 1.0);
#endif
#if ADDS_OFFSET
    if (min(fragment.z_clearance.x, fragment.z_clearance.y) < 0.0) discard;
#endif
#if LINE_RUNS
    if (!in_line_run(fragment.clip_xyw, fragment.lower_edge)) discard;
#endif
#if SCISSORED
    ivec2 in_box = ivec2(gl_FragCoord.xy) - scissor_box.xy;
    if (min(in_box.x, in_box.y) < 0 || any(greaterThanEqual(in_box, scissor_box.zw))) discard;
#endif
#if STIPPLE
    ivec2 cell = ivec2(gl_FragCoord.xy) & 31;
    if ((material.stipple[cell.y >> 2][cell.y & 3] >> cell.x & 1u) == 0u) discard;
#endif
#if ROUND_POINTS && WIDENED_CORNERS
    if (length(fragment.point_coord - 0.5) > 0.5) discard;
#elif ROUND_POINTS
    if (length(gl_PointCoord - 0.5) > 0.5) discard;
#endif
#if ALPHA_TEST != 7
    if (!passes_alpha_test(color.a)) discard;
#endif
#if CUT_OUT
    // Mipmaps blur a cut-out, which would swell or erase its fine parts in the mask.
    if (textureLod(first_image, fragment.uv.xy / fragment.uv.z, 0.0).a < 0.5) discard;
#endif
#if SHADOW
    color = view.shadow_color;
#endif
    write_outputs(color, depth, fragment.ids, gl_FrontFacing);
}
