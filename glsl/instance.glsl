// Where a vertex finds its instance's matrix, colour and IDs.

#include <instance_record>

#if MERGED

// Many meshes in one draw: each vertex names its row of a table.
in int in_row;
uniform usampler2D instance_table;

uvec4 table_texel(int column) {
    int x = in_row % TABLE_ROWS_PER_LINE * TEXELS_PER_INSTANCE + column;
    return texelFetch(instance_table, ivec2(x, in_row / TABLE_ROWS_PER_LINE), 0);
}

vec4 table_floats(int column) {
    return uintBitsToFloat(table_texel(column));
}

Instance this_instance() {
    return INSTANCE_FROM_TABLE;
}
#else
INSTANCE_INPUTS

Instance this_instance() {
    return INSTANCE_FROM_INPUTS;
}
#endif
