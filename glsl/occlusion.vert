// A screen rectangle at an instance's nearest depth, drawn only to count its visible samples.

in vec4 in_rectangle;  // NDC left, bottom, right, top
in float in_nearest;

void main() {
    vec2 corner = vec2(gl_VertexID & 1, gl_VertexID >> 1);
    gl_Position = vec4(mix(in_rectangle.xy, in_rectangle.zw, corner), in_nearest, 1.0);
}
