// A triangle's colour: what pipeline.vert does at its corners, and pipeline.frag at its pixels.

#include "lighting.glsl"
#include "texturing.glsl"
#if PER_PIXEL
#include "srgb.glsl"
#include "pixel_lighting.glsl"
#endif
#include "fog.glsl"
#include <output_variables>
#include "outputs.glsl"

// All that is interpolated over one triangle.
struct Shading {
    Barycentric barycentric;
    vec3 inverse_w;
    bool front;
    // The last corner's colour, which is all that flat shading uses, and the others' differences.
    vec4 color, to_a, to_b;
    // A column for each corner: its position and normal in eye space, and its s, t and q.
    mat3 positions, normals, stq;
};

// Otherwise all corners have one colour.
#define COLOR_VARIES (!FLAT_SHADING && (VERTEX_COLORS || LIT && !PER_PIXEL))

vec4 corner_color(Face face, int vertex, vec3 position, vec3 normal, bool front) {
    vec4 tint = VERTEX_COLORS != 0 ? vertex_attribute(job.color_array, vertex) : vec4(1.0);
    bool back = TWO_SIDED != 0 && !front;
    vec4 own = OWN_BACK != 0 && back ? material.back_color : face.instance.color;
#if PHYSICAL && !PYRENDER
    return to_linear(tint) * to_linear(own);
#elif PER_PIXEL
    return tint * own;
#elif LIT
    Side side = with_color(material.front, tint * own, FRONT_TRACKED);
    if (OWN_BACK != 0 && back) side = with_color(material.back, tint * own, BACK_TRACKED);
    vec3 shine;
    return lit_color(side, position, back ? -normal : normal, shine);
#else
    return clamp(tint * own, 0.0, 1.0);
#endif
}

Shading shading_of(Face face, Triangle t) {
    Shading shading;
    shading.barycentric = barycentric_of(t.a, t.b, t.c, t.area);
    shading.inverse_w = vec3(t.a.inverse_w, t.b.inverse_w, t.c.inverse_w);
    shading.front = sign(t.area) == job.front_winding;
    shading.positions = mat3(t.a.eye.xyz, t.b.eye.xyz, t.c.eye.xyz);
    mat3x4 colors;
    for (int corner = 0; corner < 3; corner++) {
        int vertex = face.vertices[corner];
        vec3 position = shading.positions[corner];
        vec3 normal = transform_normal(face.instance.modelview, vertex_attribute(1, vertex).xyz);
        shading.normals[corner] = normal;
        colors[corner] = corner_color(face, vertex, position, normal, shading.front);
        vec2 uv = vertex_attribute(job.uv_array, vertex).xy;
        shading.stq[corner] = material.texture_transform * vec3(uv, 1.0);
    }
    shading.color = colors[2];
    shading.to_a = colors[0] - colors[2];
    shading.to_b = colors[1] - colors[2];
    return shading;
}

vec4 texel_at(Shading shading, vec3 weights) {
    vec3 stq = shading.stq * weights;
    vec2 uv = stq.xy / stq.z;
    // The quotient rule on s, t and q over w, which are linear on the screen.
    float scale = dot(weights, 1.0 / shading.inverse_w) / stq.z;
    vec2 x = shading.barycentric.by_x, y = shading.barycentric.by_y;
    vec3 by_x = shading.stq * (vec3(-x.x - x.y, x) * shading.inverse_w) * scale;
    vec3 by_y = shading.stq * (vec3(-y.x - y.y, y) * shading.inverse_w) * scale;
    return textureGrad(first_image, uv, by_x.xy - uv * by_x.z, by_y.xy - uv * by_y.z);
}

// Hands the fragment with these perspective-correct weights to `write_outputs`.
void shade(Shading shading, vec3 weights, uvec3 ids) {
    vec4 color = shading.color, texel = vec4(1.0);
#if COLOR_VARIES
    color += weights.x * shading.to_a + weights.y * shading.to_b;
#endif
    color = clamp(color, 0.0, 1.0);
#if TEXTURE_MODE != TEXTURE_NONE
    texel = texel_at(shading, weights);
#endif
#if PER_PIXEL
    vec3 normal = FLAT_SHADING != 0 ? shading.normals[2] : shading.normals * weights;
    bool back = TWO_SIDED != 0 && !shading.front;
    color = pixel_color(color, back, shading.positions * weights, normal, texel);
#endif
#if TEXTURE_MODE != TEXTURE_NONE && !PHYSICAL
    color = combined(color, texel, material.texture_tints[0].rgb, TEXTURE_MODE, TEXTURE_ALPHA);
#endif
    vec3 depths = -transpose(shading.positions)[2];
    write_outputs(color, depth_at(depths, weights), ids, shading.front);
}
