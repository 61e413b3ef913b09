// A triangle's corners on the screen, and the weights that interpolate between them.
//
// All variants must agree on a fragment's depth to the last bit, so that arithmetic is `precise`.

// Vertices snap to 1/256 pixel, as llvmpipe's own do.
const int SUBPIXEL_BITS = 8;
const float SUBPIXELS = 256.0;

struct Corner {
    vec4 eye;
    vec4 clip;
    float inverse_w;
    // In pixels, with their centres at whole numbers.
    vec2 window;
};

Corner corner_of(Face face, int vertex) {
    precise vec4 eye = face.instance.modelview * vec4(vertex_attribute(0, vertex).xyz, 1.0);
    precise vec4 clip = view.projection * eye;
    precise float inverse_w = 1.0 / clip.w;
    vec2 half_size = 0.5 * view.viewport_size;
    precise vec2 window = clip.xy * inverse_w * half_size + (half_size + vec2(job.origin)) - 0.5;
    return Corner(eye, clip, inverse_w, window);
}

float cross2(vec2 a, vec2 b) {
    precise float product = a.x * b.y - a.y * b.x;
    return product;
}

ivec2 snapped(Corner corner) {
    return ivec2(roundEven(corner.window * SUBPIXELS));
}

// Twice the area after snapping, in square subpixels. It is positive if anticlockwise.
int snapped_area(ivec2 a, ivec2 b, ivec2 c) {
    return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
}

// The screen-space weights of a triangle's second and third corner, as linear functions.
struct Barycentric {
    vec2 anchor;
    vec2 by_x;
    vec2 by_y;
};

// Values are interpolated between the true corners, as a driver does. On a sliver that snapping has
// widened or turned over, that would run far beyond the face, so there the snapped ones serve.
Barycentric barycentric_of(Corner a, Corner b, Corner c, int area) {
    precise vec2 anchor = a.window, ab = b.window - anchor, ac = c.window - anchor;
    precise float kept_share = cross2(ab, ac) * (SUBPIXELS * SUBPIXELS) / float(area);
    if (kept_share < 0.5) {
        anchor = vec2(snapped(a)) / SUBPIXELS;
        ab = vec2(snapped(b) - snapped(a)) / SUBPIXELS;
        ac = vec2(snapped(c) - snapped(a)) / SUBPIXELS;
    }
    precise float inverse_area = 1.0 / cross2(ab, ac);
    precise vec2 by_x = vec2(ac.y, -ab.y) * inverse_area, by_y = vec2(-ac.x, ab.x) * inverse_area;
    return Barycentric(anchor, by_x, by_y);
}

// The perspective-correct weights of the three corners (OpenGL 3.3, equation 3.9).
vec3 weights_at(Barycentric barycentric, vec3 inverse_w, ivec2 pixel) {
    precise vec2 offset = vec2(pixel) - barycentric.anchor;
    precise vec2 later = barycentric.by_x * offset.x + barycentric.by_y * offset.y;
    precise vec3 over_w = vec3(1.0 - later.x - later.y, later) * inverse_w;
    precise vec3 weights = over_w * (1.0 / (over_w.x + over_w.y + over_w.z));
    return weights;
}

// Differences keep the depth exact on a face that is parallel to the screen.
float depth_at(vec3 depths, vec3 weights) {
    precise float depth =
        depths.x + (weights.y * (depths.y - depths.x) + weights.z * (depths.z - depths.x));
    return depth;
}
