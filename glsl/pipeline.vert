// The per-vertex half of the fixed-function pipeline.
// The upper-case switches are the fields of Variant, in gpuview/gpu/variants.py.

#include <uniform_blocks>
#include "instance.glsl"
#include "lighting.glsl"
#include "srgb.glsl"

in vec3 in_position;
in vec3 in_normal;
in vec4 in_color;
in vec4 in_uv;  // (s, t, r, q); most meshes give two, and OpenGL fills in 0 and 1
in vec4 in_second_uv;
in uint in_face;  // read from a primitive's last vertex, which no other primitive ends on

out Varyings {
#include "varyings.glsl"
} result;
out vec3 eye_normal;  // for transform feedback

// A geometry shader clips by itself.
#if CLIP_PLANES > 0 && !WIDENED_CORNERS
out float gl_ClipDistance[CLIP_PLANES];
#endif

// Variants must agree on a position to the last bit, or an "equal" depth test would fail.
invariant gl_Position;

void main() {
    Instance instance = this_instance();
    vec4 eye = instance.modelview * vec4(in_position, 1.0);
#if CLIP_PLANES > 0 && !WIDENED_CORNERS
    for (int index = 0; index < CLIP_PLANES; index++) {
        gl_ClipDistance[index] = dot(view.clip_planes[index], eye);
    }
#endif
#if SHADOW
#if WIDENED_CORNERS
    result.caster = eye;
#endif
    eye = view.shadow_matrix * eye;
#endif
    gl_Position = view.projection * eye;
#if ADDS_OFFSET
    // The offset must not move a face across the near or the far plane. So the driver clamps z in
    // place of clipping, and the fragment shader clips by these distances.
    float far_side = ZERO_TO_ONE != 0 ? 0.0 : -gl_Position.w;
    result.z_clearance = vec2(gl_Position.w - gl_Position.z, gl_Position.z - far_side);
    gl_Position.z += material.offset_units * view.offset_unit * gl_Position.w;
#endif
    result.eye = eye;
    result.ids = uvec3(instance.ids.xy, in_face);

#if VERTEX_COLORS
    vec4 vertex_color = in_color;
#else
    vec4 vertex_color = vec4(1.0);
#endif
    vec4 front = vertex_color * instance.color;
    vec4 back = OWN_BACK != 0 ? vertex_color * material.back_color : front;
#if PER_PIXEL
    eye_normal = transform_normal(instance.modelview, in_normal);
    result.normal = eye_normal;
#if PHYSICAL && !PYRENDER
    front = to_linear(vertex_color) * to_linear(instance.color);
    back = OWN_BACK != 0 ? to_linear(vertex_color) * to_linear(material.back_color) : front;
#endif
#elif LIT
    eye_normal = transform_normal(instance.modelview, in_normal);
    vec3 position = eye.xyz / eye.w;
    vec3 shine[2];
    front = lit_color(with_color(material.front, front, FRONT_TRACKED), position, eye_normal, shine[0]);
    back = lit_color(with_color(material.back, back, BACK_TRACKED), position, -eye_normal, shine[1]);
#if SEPARATE_SPECULAR
    result.front_shine = shine[0];
    result.back_shine = shine[TWO_SIDED];
#endif
#else
    eye_normal = vec3(0.0);
    front = clamp(front, 0.0, 1.0);
#endif
    result.front_color = front;
#if TWO_SIDED
    result.back_color = back;
#endif

#if TEXTURE_MODE != TEXTURE_NONE
    result.uv = material.texture_transform * (TEXTURE_UV_SET == 0 ? in_uv.xyw : in_second_uv.xyw);
#endif
#if HAS_MAPS
    result.uv_sets = vec4(in_uv.xy, in_second_uv.xy);
#endif
#if SECOND_MODE != TEXTURE_NONE
    result.second_uv = in_second_uv.xyw;
#endif
}
