// Which triangle is the nearest at each sample of one tile.
//
// An invocation has its tile to itself, so the depth test needs no atomics.

const float LARGEST_FLOAT = 3.4e38;
const int TILE_PIXELS = TILE * TILE;
// llvmpipe gives all loops of an invocation 65,535 steps together.
const int LONGEST_LIST = 60000;
// In place of a triangle's number. All its bits are set but the sign.
const int NO_TRIANGLE = 0x7FFFFFFF;

// A component for each sample.
vec4 greatest_nearness[TILE_PIXELS];
ivec4 numbers[TILE_PIXELS];

ivec2 pixel_in_tile(int index) {
    return ivec2(uint(index) % TILE, uint(index) / TILE);
}

// With an index that varies, llvmpipe would read the array one lane at a time.
ivec4 numbers_at(int wanted) {
    ivec4 found = numbers[0];
    for (int index = 1; index < TILE_PIXELS; index++) {
        found = index == wanted ? numbers[index] : found;
    }
    return found;
}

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
        ivec3 moved = edges.by_x * (pixel.x << SUBPIXEL_BITS) + edges.by_y * (pixel.y << SUBPIXEL_BITS);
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

// Fills in `numbers`, from the list that starts at the texel `link`.
void find_nearest(int link, ivec2 corner) {
    for (int index = 0; index < TILE_PIXELS; index++) {
        greatest_nearness[index] = vec4(-LARGEST_FLOAT);
        numbers[index] = ivec4(NO_TRIANGLE);
    }
    // llvmpipe keeps the results of a lane that has left the loop and runs on with the others. So
    // such a lane stays at its last entry, which changes nothing when it is tested again.
    int next = link, steps = 0;
    do {
        link = next != 0 ? next : link;
        ivec4 entry = bin_texel(link);
        test_samples(load_outline(entry.y), corner);
        next = entry.x;
    } while (next != 0 && ++steps < LONGEST_LIST);
    if (next != 0) bin_words[BINS_UNFIT] = 1;
}
