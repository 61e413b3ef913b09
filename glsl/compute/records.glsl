// What every compute pass reads: its job, the view, the material, instances and vertices.
//
// These come from buffer textures, and are copied into variables once for each invocation. llvmpipe
// would load a uniform anew at each use within a loop, and gathers from storage buffers slowly.

layout(binding = RECORDS_UNIT) uniform usamplerBuffer records;
layout(binding = FACES_UNIT) uniform isamplerBuffer face_table;
layout(binding = VERTICES_UNIT) uniform samplerBuffer vertex_table;

uvec4 record_texel(int index) {
    return texelFetch(records, index);
}

#include <record_readers>

Job job;
View view;
Material material;
// Each view of a stack has a layer of the images, and its own rows of the instance table.
int layer;

Instance instance_at(int row) {
    return read_Instance(job.first_instance + (layer * job.rows + row) * TEXELS_PER_INSTANCE);
}

void read_records() {
    layer = int(gl_WorkGroupID.z);
    job = read_Job(0);
    material = read_Material(TEXELS_PER_JOB);
    view = read_View(TEXELS_PER_JOB + TEXELS_PER_MATERIAL + layer * TEXELS_PER_VIEW);
}

// The table holds all positions, then all normals, and so on.
vec4 vertex_attribute(int array, int vertex) {
    return texelFetch(vertex_table, array * job.vertices + vertex);
}
