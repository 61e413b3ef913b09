// The metallic-roughness model, after appendix B of glTF 2.0 and KHR_lights_punctual.
// All colours here are in linear light.

const float PI = 3.14159265;
// What a dielectric with a refractive index of 1.5 reflects head-on.
const float DIELECTRIC_F0 = 0.04;
// A perfect mirror would show a punctual light in no pixel at all.
const float LEAST_ROUGHNESS = 0.05;

struct Surface {
    vec3 position, normal, to_viewer;
    vec3 base_color;
    float metallic, roughness;
};

// The weight of the grazing reflectance in Schlick's approximation.
float schlick(float cosine) {
    float rest = max(1.0 - abs(cosine), 0.0);
    return rest * rest * rest * rest * rest;
}

// The Trowbridge-Reitz (GGX) distribution. The sine comes from a cross product, because 1 - cos²
// cancels at the peak of a sharp highlight.
float distribution(vec3 normal, vec3 halfway, float alpha_squared) {
    vec3 sine = cross(normal, halfway);
    float cosine = dot(normal, halfway);
    float spread = dot(sine, sine) + alpha_squared * cosine * cosine;
    return cosine > 0.0 ? alpha_squared / (PI * spread * spread) : 0.0;
}

// One of the two factors of Smith's visibility function.
float smith(float cosine, float alpha_squared) {
    return 1.0 / (abs(cosine) + sqrt(alpha_squared + (1.0 - alpha_squared) * cosine * cosine));
}

// The BRDF, times the cosine of the light's incidence.
vec3 reflected(Surface surface, vec3 to_light) {
    vec3 halfway = unit(to_light + surface.to_viewer);
    float alpha = surface.roughness * surface.roughness, alpha_squared = alpha * alpha;
    float facing = max(dot(surface.normal, to_light), 0.0);
    float specular = distribution(surface.normal, halfway, alpha_squared)
        * smith(facing, alpha_squared) * smith(dot(surface.normal, surface.to_viewer), alpha_squared);
    float grazing = schlick(dot(surface.to_viewer, halfway));
    vec3 dielectric = mix(surface.base_color / PI, vec3(specular), mix(DIELECTRIC_F0, 1.0, grazing));
    vec3 metal = specular * mix(surface.base_color, vec3(1.0), grazing);
    return facing * mix(dielectric, metal, surface.metallic);
}

// The share that is reflected of light from all directions. Roughness damps the Fresnel term, as
// in Lagarde's "Adopting a physically based shading model" (2011).
vec3 ambient_reflectance(Surface surface) {
    float grazing = schlick(dot(surface.normal, surface.to_viewer));
    float gloss = 1.0 - surface.roughness;
    float fresnel = mix(DIELECTRIC_F0, max(gloss, DIELECTRIC_F0), grazing);
    vec3 dielectric = mix(surface.base_color, vec3(1.0), fresnel);
    vec3 metal = mix(surface.base_color, max(surface.base_color, gloss), grazing);
    return mix(dielectric, metal, surface.metallic);
}

// What the surface reflects of one light. The light's ambient term is added to `ambient`.
vec3 physical_light_from(int index, Surface surface, inout vec3 ambient) {
    Light light = view.lights[index];
    vec3 to_light = light.position.xyz;
    float strength = 1.0;
    if ((POSITIONAL_LIGHTS >> index & 1) != 0) {
        to_light -= surface.position;
        float away = length(to_light), reach = min(away * light.inverse_range, 1.0);
        to_light = unit(to_light);
        strength = 1.0 - reach * reach * reach * reach;
        strength /= max(dot(light.attenuation, vec3(1.0, away, away * away)), 1e-30);
    }
    if ((SPOT_LIGHTS >> index & 1) != 0) {
        float cosine = dot(-to_light, light.spot_direction), inside = cosine - light.spot_cos_cutoff;
        float fade = light.spot_fade_rate > 0.0 ? min(inside * light.spot_fade_rate, 1.0) : 1.0;
        strength *= inside >= 0.0 ? fade * fade * power(cosine, light.spot_exponent) : 0.0;
    }
    ambient += strength * to_linear(light.ambient.rgb);
    strength *= visibility(index, surface.position);
    return strength * light.intensity * to_linear(light.diffuse.rgb) * reflected(surface, to_light);
}

vec3 physical_radiance(Surface surface, float occlusion) {
    vec3 radiance = vec3(0.0), ambient = to_linear(view.scene_ambient.rgb);
    for (int index = 0; index < LIGHTS; index++) {
        radiance += physical_light_from(index, surface, ambient);
    }
    return radiance + occlusion * ambient * ambient_reflectance(surface);
}
