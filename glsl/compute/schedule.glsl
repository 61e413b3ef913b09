// Which faces an invocation takes. Each takes up to 32, in turns, since starting one costs as much
// as a face does.

layout(local_size_x = LANES) in;

// llvmpipe gives each thread one stretch of the work groups. Dealing them out like cards evens the
// load when half of a mesh is turned away.
int dealt_group() {
    int group = int(gl_WorkGroupID.x), hand = int(gl_NumWorkGroups.x) / HANDS;
    return group % hand * HANDS + group / hand;
}

// Whether all faces of this work group are turned away; see clusters.py.
bool is_skipped() {
    int group = layer * int(gl_NumWorkGroups.x) + dealt_group();
    return job.first_skipped != 0 && record_texel(job.first_skipped + group / 4)[group % 4] != 0u;
}

// At each turn, an invocation takes the entry first + turn * step of the face table.
struct Share {
    int first, step;
    // All its faces belong to this row of the instances, unless meshes are merged.
    int row;
    Instance instance;
};

// Neighbouring invocations take neighbouring faces, which keeps SIMD lanes alike.
Share own_share() {
    int group = dealt_group(), lane = int(gl_LocalInvocationID.x);
#if INSTANCED
    int invocation = group * LANES + lane, row = invocation / job.shares_per_row;
    return Share(invocation - row * job.shares_per_row, job.shares_per_row, row, instance_at(row));
#else
    return Share(group * job.turns * LANES + lane, LANES, 0, instance_at(0));
#endif
}

struct Face {
    Instance instance;
    ivec3 vertices;
    int id;
    // Its place in the picture's order of drawing: by job, by instance, and then by face.
    int number;
    // False past the last face, and for a hidden instance.
    bool exists;
};

Face face_at(Share share, int turn) {
    int index = share.first + turn * share.step;
    ivec4 entry = texelFetch(face_table, index);
#if MERGED
    Instance instance = instance_at(entry.w);
    int id = index - int(instance.ids.z);
#else
    Instance instance = share.instance;
    int id = index;
#endif
    bool exists = index < job.faces && share.row < job.rows && instance.ids.w != 0u;
    return Face(instance, entry.xyz, id, job.first_number + share.row * job.faces + index, exists);
}

// The face that has this place in the order of drawing. Row 0's instance spares most a lookup.
Face numbered_face(int number, Instance first_instance) {
    int index = number - job.first_number;
#if INSTANCED
    int row = int(uint(index) / uint(job.faces));
    return face_at(Share(index - row * job.faces, 0, row, instance_at(row)), 0);
#else
    return face_at(Share(index, 0, 0, first_instance), 0);
#endif
}
