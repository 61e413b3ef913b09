// The metallic-roughness model with the terms that pyrender's pictures show. They are those of
// Karis, "Real shading in Unreal Engine 4" (2013), with floors under the cosines.

#include "microfacets.glsl"

const float LEAST_ROUGHNESS = 0.04;
// So a face that is turned away from a light still gets a thousandth of it.
const float LEAST_COSINE = 0.001;
const float GAMMA = 2.2;

// The BRDF, times the cosine of the light's incidence.
vec3 reflected(Surface surface, vec3 to_light) {
    vec3 halfway = unit(to_light + surface.to_viewer);
    vec2 cosines = vec2(dot(surface.normal, to_light), abs(dot(surface.normal, surface.to_viewer)));
    cosines = max(cosines, LEAST_COSINE);
    float alpha = surface.roughness * surface.roughness;
    float k = (surface.roughness + 1.0) * (surface.roughness + 1.0) / 8.0;
    vec2 masking = mix(cosines, vec2(1.0), k);
    float both = cosines.x * cosines.y;
    // Where the halfway vector points below the surface, D keeps its value at the horizon.
    float facets = max(distribution(surface.normal, halfway, alpha * alpha), alpha * alpha / PI);
    float specular = facets * both / (masking.x * masking.y * (4.0 * both + LEAST_COSINE));
    vec3 head_on = mix(vec3(DIELECTRIC_F0), surface.base_color, surface.metallic);
    vec3 fresnel = mix(head_on, vec3(1.0), schlick(dot(surface.to_viewer, halfway)));
    vec3 diffuse = surface.base_color * ((1.0 - DIELECTRIC_F0) * (1.0 - surface.metallic) / PI);
    return cosines.x * mix(diffuse, vec3(specular), fresnel);
}

// All that the surface reflects. Occlusion darkens direct light as well as ambient light.
vec3 reflected_radiance(Surface surface, float occlusion) {
    vec3 radiance = vec3(0.0), ambient = view.scene_ambient.rgb;
    for (int index = 0; index < LIGHTS; index++) {
        Light light = view.lights[index];
        vec3 to_light;
        float strength = arriving_share(index, surface.position, to_light);
        ambient += strength * light.ambient.rgb;
        strength *= visibility(index, surface.position) * light.intensity;
        radiance += strength * light.diffuse.rgb * reflected(surface, to_light);
    }
    return occlusion * (radiance + ambient * surface.base_color);
}
