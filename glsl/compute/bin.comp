// The first pass of a smoothed picture: adds each triangle of one batch that may show to the list
// of each tile that it touches.

#include "compute/records.glsl"
#include "compute/schedule.glsl"
#include "compute/triangle.glsl"
#include "compute/clipping.glsl"
#include "compute/set_up.glsl"
#include "compute/bins.glsl"

// In a perspective 1 / w is linear on the screen, and otherwise eye z itself is.
Outline outline_of(Triangle t, int number) {
    Barycentric barycentric = barycentric_of(t.a, t.b, t.c, t.area);
    bool parallel = view.projection[2][3] == 0.0;
    vec3 nearness = parallel
        ? vec3(t.a.eye.z, t.b.eye.z, t.c.eye.z) : vec3(t.a.inverse_w, t.b.inverse_w, t.c.inverse_w);
    SnappedCorners corners = snapped_corners(t);
    precise vec2 rises = nearness.yz - nearness.x;
    precise vec2 slopes = vec2(dot(rises, barycentric.by_x), dot(rises, barycentric.by_y));
    precise vec2 snapping = vec2(corners.a) / SUBPIXELS - barycentric.anchor;
    precise float at_corner = nearness.x + dot(slopes, snapping);
    return Outline(corners, at_corner, slopes, number);
}

// Each tile from `low` to `high` that no edge rules out gets an entry, after the outline.
void add_to_lists(Edges edges, ivec2 low, ivec2 high, int outline_texel) {
    // Each edge function is taken at the corner of a tile where it is greatest.
    const int SIDE = TILE << SUBPIXEL_BITS, TO_MIDDLE = TILE - 1 << SUBPIXEL_BITS - 1;
    edges.at_anchor += (abs(edges.by_x) + abs(edges.by_y)) * (SIDE / 2);
    ivec2 tile = low;
    int link = outline_texel + OUTLINE_TEXELS;
    do {
        ivec3 greatest = edges_at(edges, tile * SIDE + TO_MIDDLE);
        if ((greatest.x | greatest.y | greatest.z) >= 0) {
            int head = FIRST_HEAD + tile.y * tiles_in_a_row() + tile.x;
            bin_texels[link] = ivec4(atomicExchange(bin_words[head], link), outline_texel, 0, 0);
            link++;
        }
        tile = tile.x < high.x ? ivec2(tile.x + 1, tile.y) : ivec2(low.x, tile.y + 1);
    } while (tile.y <= high.y);
}

void bin(Triangle t, int number) {
    ivec2 low = t.low / TILE, high = t.high / TILE, tiles = high - low + 1;
    int size = OUTLINE_TEXELS + tiles.x * tiles.y, first = atomicAdd(bin_words[BINS_USED], size);
    // Without room the pass only counts, and so tells how much it needs.
    if (first + size > job.bin_texels) {
        found_unfit = found_unfit || first + size > MOST_BIN_TEXELS;
        return;
    }
    Outline outline = outline_of(t, number);
    store_outline(first, outline);
    add_to_lists(edges_of(outline.corners), low, high, first);
}

void main() {
    read_records();
    Share share = own_share();
    // As in rasterise.comp, the triangles that are drawn are listed first.
    int turns = bin_words[BINS_UNFIT] == 0 && !is_skipped() ? job.turns : 0;
    uint waiting = 0u;
    for (int turn = 0; turn < turns; turn++) {
        waiting |= uint(set_up(face_at(share, turn), SAMPLES_RIGHT, SAMPLES_UP).drawn) << turn;
    }
    while (waiting != 0u) {
        Face face = face_at(share, findLSB(waiting));
        waiting &= waiting - 1u;
        bin(set_up(face, SAMPLES_RIGHT, SAMPLES_UP), face.number);
    }
    if (found_unfit) bin_words[BINS_UNFIT] = 1;
}
