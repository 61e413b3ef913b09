// Where a vertex finds its instance's matrix, colour and IDs.

struct Instance {
    mat4 modelview;
    vec4 color;
    uvec2 ids;
};

#if MERGED

// Many meshes in one draw: each vertex names its row of a table.
in int in_row;
uniform usampler2D instance_table;

uvec4 table_texel(int column) {
    ivec2 start = ivec2(in_row % TABLE_ROWS_PER_LINE * 6, in_row / TABLE_ROWS_PER_LINE);
    return texelFetch(instance_table, start + ivec2(column, 0), 0);
}

vec4 table_floats(int column) {
    return uintBitsToFloat(table_texel(column));
}

Instance this_instance() {
    mat4 modelview = mat4(table_floats(0), table_floats(1), table_floats(2), table_floats(3));
    return Instance(modelview, table_floats(4), table_texel(5).xy);
}

#else

in mat4 in_modelview;
in vec4 in_instance_color;
in uvec2 in_instance_ids;

Instance this_instance() {
    return Instance(in_modelview, in_instance_color, in_instance_ids);
}

#endif
