// What the two metallic-roughness models share. All colours here are in linear light.

const float PI = 3.14159265;
// What a dielectric with a refractive index of 1.5 reflects head-on.
const float DIELECTRIC_F0 = 0.04;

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

// The share of a light that its attenuation, range and cone leave, after KHR_lights_punctual.
float arriving_share(int index, vec3 position, out vec3 to_light) {
    Light light = view.lights[index];
    to_light = light.position.xyz;
    float strength = 1.0;
    if ((POSITIONAL_LIGHTS >> index & 1) != 0) {
        to_light -= position;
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
    return strength;
}
