// A rectangle in NDC on the plane z = ax + by + c, for occlusion queries and stencil marks.

in vec4 in_rectangle;  // left, bottom, right, top
in vec3 in_depth_plane;

void main() {
    vec2 corner = mix(in_rectangle.xy, in_rectangle.zw, vec2(gl_VertexID & 1, gl_VertexID >> 1));
    gl_Position = vec4(corner, dot(in_depth_plane, vec3(corner, 1.0)), 1.0);
}
