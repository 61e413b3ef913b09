// Lines wider than the driver draws, as the parallelograms of section 3.4.2 of OpenGL 2.1.

#include <uniform_blocks>

#if WIDE_LINE_CORNERS == 3
layout(triangles) in;
#else
layout(lines) in;
#endif
layout(triangle_strip, max_vertices = 12) out;

in Varyings {
#include "varyings.glsl"
} corner[];

out Varyings {
#include "varyings.glsl"
} result;

#if CLIP_PLANES > 0
out float gl_ClipDistance[CLIP_PLANES];
#endif

const int LAST = WIDE_LINE_CORNERS - 1;

void emit(int index, vec2 offset, bool front) {
    vec4 position = gl_in[index].gl_Position;
    gl_Position = position + vec4(offset * position.w, 0.0, 0.0);
#if SHADOW
    vec4 clipped_as = corner[index].caster;
#else
    vec4 clipped_as = corner[index].eye;
#endif
#if CLIP_PLANES > 0
    for (int plane = 0; plane < CLIP_PLANES; plane++) {
        gl_ClipDistance[plane] = dot(view.clip_planes[plane], clipped_as);
    }
#endif
    int shaded = FLAT_SHADING != 0 ? LAST : index;
    vec4 color = corner[shaded].front_color;
#if TWO_SIDED
    if (!front) color = corner[shaded].back_color;
    result.back_color = color;
#endif
    result.front_color = color;
#if SEPARATE_SPECULAR
    result.front_shine = front ? corner[shaded].front_shine : corner[shaded].back_shine;
    result.back_shine = result.front_shine;
#endif
#if TEXTURE_MODE != TEXTURE_NONE
    result.uv = corner[index].uv;
#endif
#if SECOND_MODE != TEXTURE_NONE
    result.second_uv = corner[index].second_uv;
#endif
#if ADDS_OFFSET
    result.z_clearance = corner[index].z_clearance;
#endif
    result.eye = corner[index].eye;
    result.ids = corner[LAST].ids;
    EmitVertex();
}

void emit_line(int from, int to, bool front) {
    // Without dividing by w, this also holds for a line that passes behind the eye.
    vec4 a = gl_in[from].gl_Position, b = gl_in[to].gl_Position;
    vec2 run = abs(b.xy * a.w - a.xy * b.w) * view.viewport_size;
    vec2 minor_axis = run.x >= run.y ? vec2(0.0, 1.0) : vec2(1.0, 0.0);
    vec2 offset = minor_axis * material.thickness / view.viewport_size;
    emit(from, -offset, front);
    emit(from, offset, front);
    emit(to, -offset, front);
    emit(to, offset, front);
    EndPrimitive();
}

void main() {
#if WIDE_LINE_CORNERS == 3
    mat3 xyw = mat3(gl_in[0].gl_Position.xyw, gl_in[1].gl_Position.xyw, gl_in[2].gl_Position.xyw);
    bool front = (determinant(xyw) > 0.0) != (WIDE_LINE_MIRRORED != 0);
    if ((WIDE_LINE_CULL & (front ? 1 : 2)) != 0) return;
    emit_line(0, 1, front);
    emit_line(1, 2, front);
    emit_line(2, 0, front);
#else
    emit_line(0, 1, true);
#endif
}
