// Which triangles an invocation takes. Each takes several, since starting one costs as much as a
// triangle does. Neighbouring invocations take neighbouring triangles, which keeps SIMD lanes alike.

layout(local_size_x = LANES) in;

// llvmpipe gives each thread one stretch of the work groups. Dealing them out like cards evens the
// load when half of a mesh is turned away.
int dealt_group() {
    int group = int(gl_WorkGroupID.x), hand = int(gl_NumWorkGroups.x) / HANDS;
    return group % hand * HANDS + group / hand;
}

int triangle_at(int group, int turn) {
    return (group * job.turns + turn) * LANES + int(gl_LocalInvocationID.x);
}
