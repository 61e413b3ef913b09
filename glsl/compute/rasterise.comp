// Rasterises and shades small triangles, each on one invocation.

#include "compute/records.glsl"
#include "compute/schedule.glsl"
#include "compute/triangle.glsl"
#include "compute/clipping.glsl"
#include "compute/shading.glsl"
#include "fog.glsl"

// Words of status, and then the pixels from the top row on; see layout.py.
layout(std430, binding = CANVAS_BINDING) coherent volatile buffer Canvas { int canvas[]; };
// The same buffer twice more: to store two words at once, and to read quickly.
layout(std430, binding = CANVAS_BINDING) coherent buffer WordPairs { ivec2 word_pairs[]; };
layout(binding = CANVAS_UNIT) uniform isamplerBuffer cached_canvas;

// Where the words of a pixel start.
int canvas_index(ivec2 window) {
    int pixel = (layer * job.size.y + job.size.y - 1 - window.y) * job.size.x + window.x;
    return job.first_pixel + pixel * WORDS_PER_PIXEL;
}

#include <stored_outputs>
#include "outputs.glsl"
#include "compute/depth_test.glsl"

// With sides up to this many pixels, the edge functions fit in 32 bits.
const float LONGEST_SIDE = 100.0;
// In pixels. Larger faces are quicker on the driver, and llvmpipe ends loops after 65,535 steps.
const int LARGEST_AREA = 1024;

struct Triangle {
    Corner a, b, c;
    int area;
    // The pixels whose centres lie in its box.
    ivec2 low, high;
    bool drawn;
};

bool found_unfit = false;

Triangle set_up(Face face) {
    Triangle t;
    t.a = corner_of(face, face.vertices.x);
    t.b = corner_of(face, face.vertices.y);
    t.c = corner_of(face, face.vertices.z);
    Clipping clipping = clipping_of(t.a, t.b, t.c);
    ivec2 a = snapped(t.a), b = snapped(t.b), c = snapped(t.c);
    t.area = snapped_area(a, b, c);
    vec2 sides = max(t.a.window, max(t.b.window, t.c.window))
        - min(t.a.window, min(t.b.window, t.c.window));
    bool affine = vec3(t.a.eye.w, t.b.eye.w, t.c.eye.w) == vec3(1.0);
    bool fits = clipping.whole && affine && all(lessThanEqual(sides, vec2(LONGEST_SIDE)))
        && abs(t.area) <= LARGEST_AREA << 2 * SUBPIXEL_BITS + 1;
    bool exists = face.exists && !clipping.outside;
    found_unfit = found_unfit || (exists && !fits);

    t.low = max(min(a, min(b, c)) + (1 << SUBPIXEL_BITS) - 1 >> SUBPIXEL_BITS, job.region.xy);
    t.high = min(max(a, max(b, c)) >> SUBPIXEL_BITS, job.region.zw);
    bool faces_us = t.area != 0 && sign(t.area) != job.culled_winding;
    bool has_centres = all(lessThanEqual(t.low, t.high));
    // Most of the smallest triangles have one centre in their box, and miss it.
    ivec2 centre = t.low << SUBPIXEL_BITS;
    ivec3 sides_of_centre = sign(t.area) * ivec3(
        snapped_area(centre, b, c), snapped_area(centre, c, a), snapped_area(centre, a, b));
    bool misses = t.low == t.high && any(lessThan(sides_of_centre, ivec3(0)));
    t.drawn = exists && fits && faces_us && has_centres && !misses;
    return t;
}

void rasterise(Triangle t, Face face) {
    ivec2 a = snapped(t.a), b = snapped(t.b), c = snapped(t.c), start = t.low << SUBPIXEL_BITS;
    ivec3 from_x = ivec3(b.x, c.x, a.x), to_x = ivec3(c.x, a.x, b.x);
    ivec3 from_y = ivec3(b.y, c.y, a.y), to_y = ivec3(c.y, a.y, b.y);
    // The three edge functions, positive inside, at the first pixel of the current row.
    ivec3 by_x = (from_y - to_y) * sign(t.area), by_y = (to_x - from_x) * sign(t.area);
    ivec3 row = by_x * (start.x - from_x) + by_y * (start.y - from_y);
    // A centre on a left or a bottom edge is covered, and one on a right or a top edge is not.
    row -= ivec3(lessThan(2 * sign(by_x) + sign(by_y), ivec3(0)));
    by_x <<= SUBPIXEL_BITS;
    by_y <<= SUBPIXEL_BITS;

    Barycentric barycentric = barycentric_of(t.a, t.b, t.c, t.area);
    vec3 inverse_w = vec3(t.a.inverse_w, t.b.inverse_w, t.c.inverse_w);
    vec3 depths = -vec3(t.a.eye.z, t.b.eye.z, t.c.eye.z);
    bool front = sign(t.area) == job.front_winding;
    Shading shading = shading_of(face, t.a, t.b, t.c, front);
    vec3 columns_per_unit = -1.0 / vec3(by_x);
    float last_column = float(t.high.x - t.low.x);

    // One loop walks all rows, so that a lane with a short row need not wait for the others. Each
    // row's span is estimated in floats, a little wide, and the integers then decide.
    int y = t.low.y - 1, column = 1, end = 0;
    row -= by_y;
    do {
        if (column > end) {
            y++;
            row += by_y;
            vec3 crossings = vec3(row) * columns_per_unit;
            vec3 lefts = mix(vec3(0.0), ceil(crossings - 1e-3), greaterThan(by_x, ivec3(0)));
            vec3 rights = mix(vec3(last_column), floor(crossings + 1e-3), lessThan(by_x, ivec3(0)));
            column = int(max(max(lefts.x, lefts.y), max(lefts.z, 0.0)));
            end = int(min(min(rights.x, rights.y), min(rights.z, last_column)));
        }
        ivec3 edges = row + by_x * column;
        ivec2 pixel = ivec2(t.low.x + column, y);
        if ((edges.x | edges.y | edges.z | end - column) >= 0) {
            vec3 weights = weights_at(barycentric, inverse_w, pixel);
            float depth = depth_at(depths, weights);
            vec4 color = color_at(shading, barycentric, inverse_w, weights);
            write_outputs(color, depth, uvec3(face.instance.ids.xy, face.id), front);
            store_if_nearest(canvas_index(pixel), depth, face.number);
        }
        column++;
    } while (column <= end || y < t.high.y);
}

// A box is kept as the greatest of size - low and of high + 1, so that all zeros is an empty one.
ivec4 box_of(Triangle triangle) {
    return ivec4(job.size - triangle.low, triangle.high + 1);
}

// Most invocations leave the box as it is, and looking first spares them the atomics.
void widen_box(int start, ivec4 box) {
    if (box == ivec4(0)) return;
    for (int side = 0; side < 4; side++) {
        if (box[side] > canvas[start + side]) atomicMax(canvas[start + side], box[side]);
    }
}

void main() {
    read_records();
    Share share = own_share();
    // llvmpipe runs both sides of every branch, so the triangles that are drawn are listed first,
    // as bits. Once one is unfit, the whole drawing goes to the driver and nothing more is needed.
    int turns = canvas[STATUS_UNFIT + layer] == 0 && !is_skipped() ? job.turns : 0;
    uint waiting = 0u;
    for (int turn = 0; turn < turns; turn++) {
        waiting |= uint(set_up(face_at(share, turn)).drawn) << turn;
    }
    if (found_unfit) canvas[STATUS_UNFIT + layer] = 1;

    ivec4 drawn = ivec4(0), doubtful = ivec4(0);
    while (waiting != 0u) {
        Face face = face_at(share, findLSB(waiting));
        waiting &= waiting - 1u;
        Triangle triangle = set_up(face);
        in_doubt = false;
        rasterise(triangle, face);
        drawn = max(drawn, box_of(triangle));
        if (in_doubt) doubtful = max(doubtful, box_of(triangle));
    }
    widen_box(STATUS_DRAWN, drawn);
    widen_box(STATUS_DOUBTFUL, doubtful);
}
