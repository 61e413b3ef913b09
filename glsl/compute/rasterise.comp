// Rasterises small triangles into two images: the least depth, and the triangle that has it.
//
// An atomic minimum settles the depth. The winner's number is a plain store after it, which can be
// wrong in two ways: two triangles tie, or a slower thread stores over a nearer winner. The first is
// noticed here and the second in shade.comp. Then this pass runs again with SETTLE_TIES, in which
// the lowest number among the fragments at the least depth wins.

#include "compute/records.glsl"
#include "compute/triangle.glsl"
#include "compute/clipping.glsl"
#include "compute/schedule.glsl"

layout(std430, binding = STATUS_BINDING) buffer Status { int status[]; };
layout(std430, binding = DEPTHS_BINDING) buffer Depths { int depth_keys[]; };
layout(std430, binding = WINNERS_BINDING) buffer Winners { int winners[]; };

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

bool found_tie = false, found_unfit = false;

Triangle set_up(int number) {
    Face face = face_at(number);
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
    bool exists = number < job.triangles && !clipping.outside && face.instance.ids.w != 0u;
    found_unfit = found_unfit || (exists && !fits);

    t.low = max(min(a, min(b, c)) + (1 << SUBPIXEL_BITS) - 1 >> SUBPIXEL_BITS, job.region.xy);
    t.high = min(max(a, max(b, c)) >> SUBPIXEL_BITS, job.region.zw);
    bool faces_us = t.area != 0 && sign(t.area) != job.culled_winding;
    t.drawn = exists && fits && faces_us && all(lessThanEqual(t.low, t.high));
    return t;
}

void write_fragment(ivec2 pixel, float depth, int number) {
    int index = pixel_index(pixel), key = depth_key(depth);
#if SETTLE_TIES
    if (key == depth_keys[index]) atomicMin(winners[index], job.first_number + number);
#else
    int before = atomicMin(depth_keys[index], key);
#if WINNERS
    if (key < before) winners[index] = job.first_number + number;
    found_tie = found_tie || key == before;
#endif
#endif
}

void rasterise(Triangle t, int number) {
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
            write_fragment(pixel, depth_at(depths, weights_at(barycentric, inverse_w, pixel)), number);
        }
        column++;
    } while (column <= end || y < t.high.y);
}

void main() {
    read_records();
    int group = dealt_group();
    // llvmpipe runs both sides of every branch, so the triangles that are drawn are listed first,
    // as bits. Once one is unfit, the whole drawing goes to the driver and nothing more is needed.
    int turns = status[STATUS_UNFIT + layer] == 0 ? job.turns : 0;
    uint waiting = 0u;
    for (int turn = 0; turn < turns; turn++) {
        waiting |= uint(set_up(triangle_at(group, turn)).drawn) << turn;
    }
    if (found_unfit) status[STATUS_UNFIT + layer] = 1;

    ivec2 low = job.size, high = ivec2(-1);
    while (waiting != 0u) {
        int number = triangle_at(group, findLSB(waiting));
        waiting &= waiting - 1u;
        Triangle triangle = set_up(number);
        rasterise(triangle, number);
        low = min(low, triangle.low);
        high = max(high, triangle.high);
    }
    if (found_tie) status[STATUS_IN_DOUBT] = 1;
    // The box of the job's pixels, as the greatest of size - low and of high + 1. Most groups
    // leave it as it is, and looking first spares them the atomics.
    ivec4 box = ivec4(job.size - low, high + 1);
    for (int side = 0; side < 4; side++) {
        if (box[side] > status[job.status + side]) atomicMax(status[job.status + side], box[side]);
    }
}
