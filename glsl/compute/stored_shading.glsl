// A Shading as texels of the bins, with only the members that the variant reads.
//
// One list serves both to pack and to unpack. The compiler works out `cursor` at each step.

const int MOST_SHADING_TEXELS = 13;

float packed_shading[4 * MOST_SHADING_TEXELS];
int cursor;
bool packing;

void transfer(inout float value) {
    if (packing) packed_shading[cursor] = value;
    else value = packed_shading[cursor];
    cursor++;
}

void transfer(inout vec2 v) { transfer(v.x); transfer(v.y); }
void transfer(inout vec3 v) { transfer(v.xy); transfer(v.z); }
void transfer(inout vec4 v) { transfer(v.xy); transfer(v.zw); }
void transfer(inout mat3 m) { transfer(m[0]); transfer(m[1]); transfer(m[2]); }

void transfer(inout Shading shading) {
    cursor = 0;
    transfer(shading.barycentric.anchor);
    transfer(shading.barycentric.by_x);
    transfer(shading.barycentric.by_y);
    transfer(shading.inverse_w);
    float front = float(shading.front);
    transfer(front);
    shading.front = front != 0.0;
    transfer(shading.color);
#if COLOR_VARIES
    transfer(shading.to_a);
    transfer(shading.to_b);
#endif
#if PER_PIXEL || FOG_MODE != FOG_NONE
    transfer(shading.positions);
#endif
#if PER_PIXEL
    transfer(shading.normals);
#endif
#if TEXTURE_MODE != TEXTURE_NONE
    transfer(shading.stq);
#endif
}

// Returns how many texels `store_packed_shading` will write.
int pack_shading(Shading shading) {
    packing = true;
    transfer(shading);
    return (cursor + 3) / 4;
}

void store_packed_shading(int first) {
    for (int index = 0; index < MOST_SHADING_TEXELS; index++) {
        int at = 4 * index;
        vec4 texel = vec4(
            packed_shading[at], packed_shading[at + 1], packed_shading[at + 2], packed_shading[at + 3]);
        if (at < cursor) bin_texels[first + index] = floatBitsToInt(texel);
    }
}

Shading load_shading(int first) {
    for (int index = 0; index < MOST_SHADING_TEXELS; index++) {
        vec4 texel = intBitsToFloat(bin_texel(first + index));
        int at = 4 * index;
        packed_shading[at] = texel.x, packed_shading[at + 1] = texel.y;
        packed_shading[at + 2] = texel.z, packed_shading[at + 3] = texel.w;
    }
    Shading shading;
    packing = false;
    transfer(shading);
    return shading;
}
