// Points that the driver cannot draw, as the squares of section 3.4.1 of OpenGL 3.3 core.

#include "widening.glsl"

void emit_point(int index, Face face) {
    // A point is clipped as a whole, by its centre.
    for (int plane = 0; plane < PLANES; plane++) {
        if (clearance(index, plane) < 0.0) return;
    }
    float radius = material.thickness / 2.0;
    emit(index, index, 0.0, vec2(-radius, -radius), face);
    emit(index, index, 0.0, vec2(radius, -radius), face);
    emit(index, index, 0.0, vec2(-radius, radius), face);
    emit(index, index, 0.0, vec2(radius, radius), face);
    EndPrimitive();
}

void main() {
    Face face = this_face();
    if (face.culled) return;
    emit_point(0, face);
#if WIDENED_CORNERS == 3
    emit_point(1, face);
    emit_point(2, face);
#endif
}
