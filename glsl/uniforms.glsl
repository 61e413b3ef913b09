// The numbers of the pipeline's state. gpuview/gpu/uniforms.py fills these blocks.
// Which parts of the pipeline exist is decided by the constants of gpuview/gpu/variants.py.

struct Light {
    vec4 position;  // in eye space; w = 0 is a unit direction towards the light
    vec4 ambient;
    vec4 diffuse;
    vec4 specular;
    vec3 spot_direction;
    float spot_cos_cutoff;
    vec3 attenuation;
    float spot_exponent;
};

layout(std140) uniform View {
    mat4 projection;
    vec4 scene_ambient;
    vec4 fog_color;
    float fog_end;
    float fog_per_unit;
    float fog_density;
    vec2 viewport_size;
    mat4 shadow_matrix;  // in eye space
    vec4 shadow_color;
    vec4 clip_planes[8];
    Light lights[8];
} view;

struct Side {
    vec4 ambient;
    vec4 diffuse;
    vec4 specular;
    vec3 emission;
    float shininess;
};

layout(std140) uniform Material {
    Side front;
    Side back;
    vec4 back_color;
    mat3 texture_transform;
    vec4 texture_tints[2];
    float alpha_threshold;
    float thickness;  // of lines and points
    uvec4 stipple[8];
} material;
