// The second pass of a smoothed picture: finds the nearest triangle at each sample.
//
// An invocation has a tile to itself, so the depth test needs no atomics.

#include "compute/records.glsl"
#include "compute/schedule.glsl"
#include "compute/triangle.glsl"
#include "compute/clipping.glsl"
#include "compute/set_up.glsl"
#include "compute/bins.glsl"
#include "compute/tiles.glsl"

// For each pixel, the number of the triangle at each of its samples.
layout(std430, binding = SAMPLES_BINDING) writeonly buffer Samples { ivec4 samples[]; };

const float LARGEST_FLOAT = 3.4e38;
// llvmpipe ends a loop after 65,535 steps.
const int LONGEST_LIST = 60000;

// A component for each sample.
vec4 greatest_nearness[TILE_PIXELS];
ivec4 numbers[TILE_PIXELS];

// `corner` is the tile's lowest pixel.
void test_samples(Outline outline, ivec2 corner) {
    Edges edges = edges_of(outline.corners);
    ivec2 offset = (corner << SUBPIXEL_BITS) - edges.anchor;
    ivec4 right = offset.x + SAMPLES_RIGHT, up = offset.y + SAMPLES_UP;
    // The edge functions and the change in nearness, at the samples of that pixel.
    ivec4 sides[3];
    for (int side = 0; side < 3; side++) {
        sides[side] = edges.at_anchor[side] + edges.by_x[side] * right + edges.by_y[side] * up;
    }
    precise vec4 rises = (outline.slopes.x * vec4(right) + outline.slopes.y * vec4(up)) / SUBPIXELS;

    for (int index = 0; index < TILE_PIXELS; index++) {
        ivec2 pixel = pixel_in_tile(index);
        ivec2 way = pixel << SUBPIXEL_BITS;
        ivec3 moved = edges.by_x * way.x + edges.by_y * way.y;
        ivec4 signs = sides[0] + moved.x | sides[1] + moved.y | sides[2] + moved.z;
        precise vec4 nearness = outline.nearness + (rises + dot(outline.slopes, vec2(pixel)));
        for (int at = 0; at < 4; at++) {
            // A list has no order, so the numbers give a tie to the triangle that is drawn first.
            bool nearer = nearness[at] > greatest_nearness[index][at];
            bool tied = nearness[at] == greatest_nearness[index][at];
            bool earlier = outline.number < numbers[index][at];
            if (signs[at] >= 0 && (nearer || tied && earlier)) {
                greatest_nearness[index][at] = nearness[at];
                numbers[index][at] = outline.number;
            }
        }
    }
}

void main() {
    read_records();
    Tile tile = own_tile();
    for (int index = 0; index < TILE_PIXELS; index++) {
        greatest_nearness[index] = vec4(-LARGEST_FLOAT);
        numbers[index] = ivec4(NO_TRIANGLE);
    }
    // On llvmpipe a lane that has left the loop runs on with the others, and keeps the results. So
    // such a lane stays at its last entry, which changes nothing when it is tested again.
    int link = bin_words[FIRST_HEAD + tile.index], next = link, steps = 0;
    do {
        link = next != 0 ? next : link;
        ivec4 entry = bin_texel(link);
        test_samples(load_outline(entry.y), tile.corner);
        next = entry.x;
    } while (next != 0 && ++steps < LONGEST_LIST);
    if (next != 0) bin_words[BINS_UNFIT] = 1;

    if (!tile.exists) return;
    for (int index = 0; index < TILE_PIXELS; index++) {
        samples[tile.first_pixel + index] = numbers[index];
    }
}
