// Which tile an invocation of the later passes takes, and where its pixels are kept.

const int TILE_PIXELS = TILE * TILE;
// In place of a triangle's number. All its bits are set but the sign.
const int NO_TRIANGLE = 0x7FFFFFFF;

struct Tile {
    // Among all tiles of the image.
    int index;
    // Its lowest pixel.
    ivec2 corner;
    // Where its pixels start in the buffer of samples, which holds the crop tile by tile.
    int first_pixel;
    // False for the invocations that only fill up the work groups. They repeat the last tile.
    bool exists;
};

Tile own_tile() {
    int invocation = dealt_group() * LANES + int(gl_LocalInvocationID.x);
    int index = bin_words[job.first_listed_tile + min(invocation, job.listed_tiles - 1)];
    ivec2 place = ivec2(index % tiles_in_a_row(), index / tiles_in_a_row());
    ivec4 crop = job.crop / TILE;
    int in_crop = (place.y - crop.y) * (crop.z - crop.x + 1) + place.x - crop.x;
    return Tile(index, place * TILE, in_crop * TILE_PIXELS, invocation < job.listed_tiles);
}

ivec2 pixel_in_tile(int index) {
    return ivec2(uint(index) % TILE, uint(index) / TILE);
}
