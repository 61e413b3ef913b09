// What the first pass of a smoothed picture hands on to the others; bins.py describes the parts.

// One buffer, to write as words or as texels of four words, and to read quickly in a later pass.
layout(std430, binding = BINS_BINDING) coherent buffer BinWords { int bin_words[]; };
layout(std430, binding = BINS_BINDING) writeonly buffer BinTexels { ivec4 bin_texels[]; };
layout(binding = BINS_UNIT) uniform isamplerBuffer cached_bins;

// In subpixels from a pixel's centre.
const ivec4 SAMPLES_RIGHT = ivec4(SAMPLE_XS * SUBPIXELS), SAMPLES_UP = ivec4(SAMPLE_YS * SUBPIXELS);

ivec4 bin_texel(int index) {
    return texelFetch(cached_bins, index);
}

int tiles_in_a_row() {
    return (job.size.x + TILE - 1) / TILE;
}

// All that the depth test needs of a triangle.
struct Outline {
    SnappedCorners corners;
    // Something that is linear on the screen and greater for what is nearer: its value at the first
    // corner, and its steps from pixel to pixel.
    float nearness;
    vec2 slopes;
    int number;
};

const int OUTLINE_TEXELS = 2;

// The sides are short, so their x and y share a word.
void store_outline(int first, Outline outline) {
    ivec4 sides = ivec4(outline.corners.ab, outline.corners.ac);
    bin_texels[first] = ivec4(outline.corners.a, sides.xz << 16 | sides.yw & 0xFFFF);
    bin_texels[first + 1] =
        ivec4(floatBitsToInt(vec3(outline.nearness, outline.slopes)), outline.number);
}

Outline load_outline(int first) {
    ivec4 corners = bin_texel(first), rest = bin_texel(first + 1);
    ivec4 sides = corners.zzww << ivec4(0, 16, 0, 16) >> 16;
    vec3 plane = intBitsToFloat(rest.xyz);
    return Outline(SnappedCorners(corners.xy, sides.xy, sides.zw), plane.x, plane.yz, rest.w);
}
