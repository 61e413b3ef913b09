// Lines that the driver cannot draw, as the parallelograms of section 3.4.2 of OpenGL 2.1.

#include "widening.glsl"

// In pixels. No simple fraction, so that the diagonal of a quad seldom meets a pixel's centre.
const float SLACK = 0.3183;

// The share of the way from one corner to another that lies outside some plane at its start.
// Above 1 if all of it does. This is one half of Liang and Barsky's clipping.
float cut_from(int from, int to) {
    float cut = 0.0;
    for (int plane = 0; plane < PLANES; plane++) {
        float here = clearance(from, plane), there = clearance(to, plane);
        if (here < 0.0) cut = max(cut, there < 0.0 ? 2.0 : here / (here - there));
    }
    return cut;
}

void emit_line(int from, int to, Face face) {
    // OpenGL clips the line itself, and widens what is left.
    float first_cut = cut_from(from, to), last_cut = cut_from(to, from);
    if (first_cut + last_cut >= 1.0) return;

    vec4 a = BETWEEN(gl_in[from].gl_Position, gl_in[to].gl_Position, first_cut);
    vec4 b = BETWEEN(gl_in[to].gl_Position, gl_in[from].gl_Position, last_cut);
    vec2 run = (b.xy / b.w - a.xy / a.w) * view.viewport_size;
    if (run == vec2(0.0)) return;
#if RECTANGULAR_LINES
    vec2 across = normalize(vec2(-run.y, run.x)) * material.thickness / 2.0;
#else
    bool x_major = abs(run.x) >= abs(run.y);
    vec2 start = (a.xy / a.w + 1.0) / 2.0 * view.viewport_size;
    lower_edge = x_major ? vec4(start, run.y / run.x, 1.0) : vec4(start.yx, run.x / run.y, 0.0);
    lower_edge.y -= material.thickness / 2.0;
    // This is a little too wide, and line_run.glsl cuts it to size.
    vec2 across = (x_major ? vec2(0.0, 1.0) : vec2(1.0, 0.0)) * (material.thickness / 2.0 + SLACK);
#endif
    emit(from, to, first_cut, -across, face);
    emit(from, to, first_cut, across, face);
    emit(to, from, last_cut, -across, face);
    emit(to, from, last_cut, across, face);
    EndPrimitive();
}

void main() {
    Face face = this_face();
    if (face.culled) return;
    emit_line(0, 1, face);
#if WIDENED_CORNERS == 3
    emit_line(1, 2, face);
    emit_line(2, 0, face);
#endif
}
