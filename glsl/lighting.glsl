// Lighting at a vertex or a fragment, after section 2.14.1 of the OpenGL 2.1 specification.

#include "shadow_lookup.glsl"

// GLSL leaves pow(0, 0) undefined; the fixed-function pipeline makes it 1.
float power(float base, float exponent) {
    return pow(max(base, 1e-30), exponent);
}

vec3 unit(vec3 v) {
    return v * inversesqrt(max(dot(v, v), 1e-36));
}

// The inverse transpose, from cofactors, so that it also exists for a flattening matrix.
vec3 transform_normal(mat4 modelview, vec3 normal) {
    vec3 x = modelview[0].xyz, y = modelview[1].xyz, z = modelview[2].xyz;
#if NORMALIZE
    // Scaled to about 1 first: the squares of cofactors soon leave the range of a float.
    vec3 largest = max(abs(x), max(abs(y), abs(z)));
    float shrink = 1.0 / max(max(largest.x, largest.y), max(largest.z, 1e-36));
    x *= shrink, y *= shrink, z *= shrink;
#endif
    mat3 cofactors = mat3(cross(y, z), cross(z, x), cross(x, y));
    float determinant = dot(x, cofactors[0]);
#if NORMALIZE
    return unit(cofactors * normal) * (determinant < 0.0 ? -1.0 : 1.0);
#else
    return cofactors * normal / determinant;
#endif
}

// `tracked` has a bit for each term that follows the vertex's colour, as with glColorMaterial.
Side with_color(Side side, vec4 color, int tracked) {
    if ((tracked & 1) != 0) side.ambient = color;
    if ((tracked & 2) != 0) side.diffuse = color;
    if ((tracked & 4) != 0) side.specular = color;
    if ((tracked & 8) != 0) side.emission = color.rgb;
    return side;
}

// The highlight is added to `shine`, and the rest is returned.
vec3 light_from(int index, Side side, vec3 position, vec3 normal, inout vec3 shine) {
    Light light = view.lights[index];
    vec3 to_light = light.position.xyz;
    float strength = 1.0;
    if ((POSITIONAL_LIGHTS >> index & 1) != 0) {
        to_light -= position;
        float range = length(to_light);
        to_light = unit(to_light);
        strength = 1.0 / dot(light.attenuation, vec3(1.0, range, range * range));
    }
    if ((SPOT_LIGHTS >> index & 1) != 0) {
        float cosine = dot(-to_light, light.spot_direction);
        strength *= cosine >= light.spot_cos_cutoff ? power(cosine, light.spot_exponent) : 0.0;
    }
    float facing = dot(normal, to_light), reaching = visibility(index, position);
    vec3 color = side.ambient.rgb * light.ambient.rgb
        + reaching * max(facing, 0.0) * side.diffuse.rgb * light.diffuse.rgb;
#if SPECULAR
    vec3 to_viewer = LOCAL_VIEWER != 0 ? unit(-position) : vec3(0.0, 0.0, 1.0);
    float highlight = power(dot(normal, unit(to_light + to_viewer)), side.shininess);
    highlight *= reaching;
    shine += strength * (facing > 0.0 ? highlight : 0.0) * side.specular.rgb * light.specular.rgb;
#endif
    return strength * color;
}

vec4 lit_color(Side side, vec3 position, vec3 normal, out vec3 shine) {
    shine = vec3(0.0);
    if (EMISSIVE_MAP != 0) side.emission = vec3(0.0);  // It is added after texturing.
    vec3 color = side.emission + side.ambient.rgb * view.scene_ambient.rgb;
    for (int index = 0; index < LIGHTS; index++) {
        color += light_from(index, side, position, normal, shine);
    }
    if (SEPARATE_SPECULAR == 0) color += shine;
    shine = clamp(shine, 0.0, 1.0);
    return clamp(vec4(color, side.diffuse.a), 0.0, 1.0);
}
