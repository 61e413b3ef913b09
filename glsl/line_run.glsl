// Whether a fragment of a line's quad belongs to the line.
// A driver rounds a quad's two long edges separately, so a column could get a fragment too many or
// too few. The quad is therefore drawn too wide, and cut here to exactly the line's width.

bool in_line_run(vec3 clip_xyw, vec4 lower_edge) {
    vec2 pixel = floor((clip_xyw.xy / clip_xyw.z + 1.0) / 2.0 * view.viewport_size);
    if (lower_edge.w == 0.0) pixel = pixel.yx;
    float edge = lower_edge.y + lower_edge.z * (pixel.x + 0.5 - lower_edge.x);
    float height = pixel.y - ceil(edge - 0.5);
    return height >= 0.0 && height < material.thickness;
}
