// Rasterises and shades small triangles, each on one invocation.

#include "compute/records.glsl"
#include "compute/schedule.glsl"
#include "compute/triangle.glsl"
#include "compute/clipping.glsl"
#include "compute/set_up.glsl"
#include "compute/shading.glsl"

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

#include <output_store>
#include "compute/depth_test.glsl"

// All samples lie at the pixel's centre.
const ivec4 CENTRE = ivec4(0);

void rasterise(Triangle t, Face face) {
    Edges functions = edges_of(snapped_corners(t));
    // Their values at the first pixel of the current row, and their steps from pixel to pixel.
    ivec3 row = edges_at(functions, t.low << SUBPIXEL_BITS);
    ivec3 by_x = functions.by_x << SUBPIXEL_BITS, by_y = functions.by_y << SUBPIXEL_BITS;
    Shading shading = shading_of(face, t);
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
            vec3 weights = weights_at(shading.barycentric, shading.inverse_w, pixel);
            shade(shading, weights, uvec3(face.instance.ids.xy, face.id));
            store_if_nearest(canvas_index(pixel), out_depth, face.number);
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
        waiting |= uint(set_up(face_at(share, turn), CENTRE, CENTRE).drawn) << turn;
    }
    if (found_unfit) canvas[STATUS_UNFIT + layer] = 1;

    ivec4 drawn = ivec4(0), doubtful = ivec4(0);
    while (waiting != 0u) {
        Face face = face_at(share, findLSB(waiting));
        waiting &= waiting - 1u;
        Triangle triangle = set_up(face, CENTRE, CENTRE);
        in_doubt = false;
        rasterise(triangle, face);
        drawn = max(drawn, box_of(triangle));
        if (in_doubt) doubtful = max(doubtful, box_of(triangle));
    }
    widen_box(STATUS_DRAWN, drawn);
    widen_box(STATUS_DOUBTFUL, doubtful);
}
