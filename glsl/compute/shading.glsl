// A triangle's colour: lit at its corners, as pipeline.vert does, and then interpolated.

#include "lighting.glsl"
#include "texturing.glsl"

vec4 corner_color(Face face, int vertex, vec3 position, bool front) {
    vec4 tint = VERTEX_COLORS != 0 ? vertex_attribute(job.color_array, vertex) : vec4(1.0);
    bool back = TWO_SIDED != 0 && !front;
    vec4 color = tint * (OWN_BACK != 0 && back ? material.back_color : face.instance.color);
#if LIT
    vec3 normal = transform_normal(face.instance.modelview, vertex_attribute(1, vertex).xyz);
    Side side = with_color(material.front, color, FRONT_TRACKED);
    if (OWN_BACK != 0 && back) side = with_color(material.back, color, BACK_TRACKED);
    vec3 shine;
    return lit_color(side, position, back ? -normal : normal, shine);
#else
    return clamp(color, 0.0, 1.0);
#endif
}

struct Shading {
    // The last corner's colour, which is all that flat shading uses, and the others' differences.
    vec4 color, to_a, to_b;
    // Each corner's texture coordinates s, t and q.
    mat3 stq;
};

Shading shading_of(Face face, Corner a, Corner b, Corner c, bool front) {
    Shading shading;
    shading.color = corner_color(face, face.vertices.z, c.eye.xyz, front);
    shading.to_a = corner_color(face, face.vertices.x, a.eye.xyz, front) - shading.color;
    shading.to_b = corner_color(face, face.vertices.y, b.eye.xyz, front) - shading.color;
    for (int corner = 0; corner < 3; corner++) {
        vec2 uv = vertex_attribute(job.uv_array, face.vertices[corner]).xy;
        shading.stq[corner] = material.texture_transform * vec3(uv, 1.0);
    }
    return shading;
}

vec4 texel_at(mat3 corners, Barycentric barycentric, vec3 inverse_w, vec3 weights) {
    vec3 stq = corners * weights;
    vec2 uv = stq.xy / stq.z;
    // The quotient rule on s, t and q over w, which are linear on the screen.
    float scale = dot(weights, 1.0 / inverse_w) / stq.z;
    vec2 x = barycentric.by_x, y = barycentric.by_y;
    vec3 by_x = corners * (vec3(-x.x - x.y, x) * inverse_w) * scale;
    vec3 by_y = corners * (vec3(-y.x - y.y, y) * inverse_w) * scale;
    return textureGrad(first_image, uv, by_x.xy - uv * by_x.z, by_y.xy - uv * by_y.z);
}

vec4 color_at(Shading shading, Barycentric barycentric, vec3 inverse_w, vec3 weights) {
    vec4 color = shading.color;
#if !FLAT_SHADING
    color = clamp(color + weights.x * shading.to_a + weights.y * shading.to_b, 0.0, 1.0);
#endif
#if TEXTURE_MODE != TEXTURE_NONE
    vec4 texel = texel_at(shading.stq, barycentric, inverse_w, weights);
    color = combined(color, texel, material.texture_tints[0].rgb, TEXTURE_MODE, TEXTURE_ALPHA);
#endif
    return color;
}
