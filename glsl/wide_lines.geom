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

// The pixel border at which an x-major line starts or stops, by the diamond-exit rule (section
// 3.4.1). It lies before the end's own pixel if the line has yet to leave that pixel's diamond.
float exit_border(vec2 end, float slope, float sense) {
    float to_centre = floor(end.x) + 0.5 - end.x;
    float row = floor(end.y + to_centre * slope) + 0.5;
    bool yet_to_leave = abs(to_centre) + abs(row - end.y) < 0.5 || to_centre * sense > 0.0;
    return floor(end.x) + 0.5 + sense * (yet_to_leave ? -0.5 : 0.5);
}

void emit_line(int from, int to, Face face) {
    // OpenGL clips the line itself, and widens what is left.
    float first_cut = cut_from(from, to), last_cut = cut_from(to, from);
    if (first_cut + last_cut >= 1.0) return;

    vec4 a = BETWEEN(gl_in[from].gl_Position, gl_in[to].gl_Position, first_cut);
    vec4 b = BETWEEN(gl_in[to].gl_Position, gl_in[from].gl_Position, last_cut);
    vec2 start = (a.xy / a.w + 1.0) / 2.0 * view.viewport_size;
    vec2 end = (b.xy / b.w + 1.0) / 2.0 * view.viewport_size;
    vec2 run = end - start;
    if (run == vec2(0.0)) return;
#if RECTANGULAR_LINES
    vec2 across = normalize(vec2(-run.y, run.x)) * material.thickness / 2.0;
    vec2 first_shift = vec2(0.0), last_shift = vec2(0.0);
#else
    bool x_major = abs(run.x) >= abs(run.y);
    if (!x_major) {
        start = start.yx;
        end = end.yx;
    }
    float forward = end.x - start.x, slope = (end.y - start.y) / forward;
    lower_edge = vec4(start.x, start.y - material.thickness / 2.0, slope, float(x_major));
    float first_border = exit_border(start, slope, sign(forward));
    float last_border = exit_border(end, slope, sign(forward));
    if ((last_border - first_border) * forward <= 0.0) return;

    vec2 along = x_major ? vec2(1.0, slope) : vec2(slope, 1.0);
    vec2 first_shift = along * (first_border - start.x), last_shift = along * (last_border - end.x);
    // This is a little too wide, and line_run.glsl cuts it to size.
    vec2 across = (x_major ? vec2(0.0, 1.0) : vec2(1.0, 0.0)) * (material.thickness / 2.0 + SLACK);
#endif
    emit(from, to, first_cut, first_shift - across, face);
    emit(from, to, first_cut, first_shift + across, face);
    emit(to, from, last_cut, last_shift - across, face);
    emit(to, from, last_cut, last_shift + across, face);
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
