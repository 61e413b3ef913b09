// The sRGB transfer function of IEC 61966-2-1, and its inverse.

vec3 to_linear(vec3 encoded) {
    vec3 curved = pow((max(encoded, 0.0) + 0.055) / 1.055, vec3(2.4));
    return mix(curved, encoded / 12.92, lessThanEqual(encoded, vec3(0.04045)));
}

// Alpha is never encoded.
vec4 to_linear(vec4 encoded) {
    return vec4(to_linear(encoded.rgb), encoded.a);
}

vec3 to_srgb(vec3 linear) {
    vec3 curved = 1.055 * pow(max(linear, 1e-6), vec3(1.0 / 2.4)) - 0.055;
    return mix(curved, 12.92 * linear, lessThanEqual(linear, vec3(0.0031308)));
}
