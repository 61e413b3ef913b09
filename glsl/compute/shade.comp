// Shades each pixel that a triangle of this job has won, once (Burns and Hunt, "The visibility
// buffer", 2013). It lights the triangle's corners, as pipeline.vert would, and interpolates.

#include "compute/records.glsl"
#include "compute/triangle.glsl"
#include "lighting.glsl"
#include "texturing.glsl"
#include "fog.glsl"
#include <stored_outputs>
#include "outputs.glsl"

layout(local_size_x = TILE_WIDTH) in;
layout(std430, binding = STATUS_BINDING) buffer Status { int status[]; };
layout(binding = DEPTHS_UNIT) uniform isamplerBuffer depth_keys;
layout(binding = WINNERS_UNIT) uniform isamplerBuffer winners;

bool found_wrong_winner = false;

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

#if TEXTURE_MODE != TEXTURE_NONE
vec4 texel_at(Face face, Barycentric barycentric, vec3 inverse_w, vec3 weights) {
    mat3 corners;
    for (int corner = 0; corner < 3; corner++) {
        vec2 uv = vertex_attribute(job.uv_array, face.vertices[corner]).xy;
        corners[corner] = material.texture_transform * vec3(uv, 1.0);
    }
    vec3 stq = corners * weights;
    vec2 uv = stq.xy / stq.z;
    // The quotient rule on s, t and q over w, which are linear on the screen.
    float scale = dot(weights, 1.0 / inverse_w) / stq.z;
    vec2 x = barycentric.by_x, y = barycentric.by_y;
    vec3 by_x = corners * (vec3(-x.x - x.y, x) * inverse_w) * scale;
    vec3 by_y = corners * (vec3(-y.x - y.y, y) * inverse_w) * scale;
    return textureGrad(first_image, uv, by_x.xy - uv * by_x.z, by_y.xy - uv * by_y.z);
}
#endif

void shade(ivec2 pixel) {
    int index = pixel_index(pixel);
    Face face = face_at(texelFetch(winners, index).x - job.first_number);
    Corner a = corner_of(face, face.vertices.x);
    Corner b = corner_of(face, face.vertices.y);
    Corner c = corner_of(face, face.vertices.z);
    int area = snapped_area(snapped(a), snapped(b), snapped(c));
    bool front = sign(area) == job.front_winding;
    Barycentric barycentric = barycentric_of(a, b, c, area);
    vec3 inverse_w = vec3(a.inverse_w, b.inverse_w, c.inverse_w);
    vec3 weights = weights_at(barycentric, inverse_w, pixel);
    float depth = depth_at(-vec3(a.eye.z, b.eye.z, c.eye.z), weights);
    found_wrong_winner = found_wrong_winner || depth_key(depth) != texelFetch(depth_keys, index).x;

    vec4 color = corner_color(face, face.vertices.z, c.eye.xyz, front);
#if !FLAT_SHADING
    color += weights.x * (corner_color(face, face.vertices.x, a.eye.xyz, front) - color)
        + weights.y * (corner_color(face, face.vertices.y, b.eye.xyz, front) - color);
    color = clamp(color, 0.0, 1.0);
#endif
#if TEXTURE_MODE != TEXTURE_NONE
    vec4 texel = texel_at(face, barycentric, inverse_w, weights);
    color = combined(color, texel, material.texture_tints[0].rgb, TEXTURE_MODE, TEXTURE_ALPHA);
#endif
    write_outputs(color, depth, uvec3(face.instance.ids.xy, face.id), front);

    ivec2 size = job.crop.zw - job.crop.xy + 1;
    int place = (layer * size.y + job.crop.w - pixel.y) * size.x + pixel.x - job.crop.x;
    store_outputs(place, job.layers * size.x * size.y);
}

void main() {
    read_records();
    // Each invocation has a column of a tile. Its own pixels are listed first, as bits.
    ivec2 start = job.region.xy + ivec2(gl_GlobalInvocationID.xy) * ivec2(1, TILE_HEIGHT);
    uint waiting = 0u;
    for (int row = 0; row < TILE_HEIGHT; row++) {
        ivec2 pixel = start + ivec2(0, row);
        int index = pixel_index(pixel), number = texelFetch(winners, index).x - job.first_number;
        bool ours = uint(number) < uint(job.triangles) && all(lessThanEqual(pixel, job.region.zw));
        waiting |= uint(ours) << row;
    }
    while (waiting != 0u) {
        shade(start + ivec2(0, findLSB(waiting)));
        waiting &= waiting - 1u;
    }
    if (found_wrong_winner) status[STATUS_IN_DOUBT] = 1;
}
