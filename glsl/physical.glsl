// The metallic-roughness model, after appendix B of glTF 2.0 and KHR_lights_punctual.
// All colours here are in linear light.

#include "microfacets.glsl"

// A perfect mirror would show a punctual light in no pixel at all.
const float LEAST_ROUGHNESS = 0.05;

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
    vec3 to_light;
    float strength = arriving_share(index, surface.position, to_light);
    ambient += strength * to_linear(light.ambient.rgb);
    strength *= visibility(index, surface.position);
    return strength * light.intensity * to_linear(light.diffuse.rgb) * reflected(surface, to_light);
}

vec3 reflected_radiance(Surface surface, float occlusion) {
    vec3 radiance = vec3(0.0), ambient = to_linear(view.scene_ambient.rgb);
    for (int index = 0; index < LIGHTS; index++) {
        radiance += physical_light_from(index, surface, ambient);
    }
    return radiance + occlusion * ambient * ambient_reflectance(surface);
}
