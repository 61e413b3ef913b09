// Stores a caster's nearness to the light.

uniform sampler2D first_image;
uniform float alpha_threshold;  // from 0 to 255

in float clip_z;
in vec3 uv;

// A lookup reads texels up to the square root of 2 texels away. Each caster is pushed back by what
// its own slope gains over a longer way, so it cannot shadow itself at any angle. glPolygonOffset
// would leave the measure of the slope to the driver.
const float SLOPE_BIAS = 2.0;

void main() {
    float nearness = clip_z * gl_FragCoord.w;
    float slope = length(vec2(dFdx(nearness), dFdy(nearness)));
    gl_FragDepth = clamp(nearness - SLOPE_BIAS * slope, 0.0, 1.0);
#if ALPHA_TEST != 7
    // ALPHA_TEST has a bit each for less, equal and greater.
    float alpha = textureLod(first_image, uv.xy / uv.z, 0.0).a;
    float excess = floor(alpha * 255.0 + 0.5) - alpha_threshold;
    if ((ALPHA_TEST & (excess < 0.0 ? 1 : excess == 0.0 ? 2 : 4)) == 0) discard;
#endif
}
