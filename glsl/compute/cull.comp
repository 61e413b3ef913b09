// Marks the triangles that may make a fragment, so that the driver need not set up the others.
// Each test leaves a margin for the driver's own rounding and snapping.

#include "compute/records.glsl"
#include "compute/schedule.glsl"
#include "compute/triangle.glsl"
#include "compute/clipping.glsl"

// One word for each invocation, with a bit for each of its turns.
layout(std430, binding = MARKS_BINDING) writeonly buffer Marks { uint marks[]; };

// In pixels: twice as far as snapping moves a vertex.
const float MARGIN = 1.0 / SUBPIXELS;

// How far moving its corners by the margin can change the cross product of two edges.
float cross_margin(vec2 a, vec2 b) {
    return 2.0 * MARGIN * (abs(a.x) + abs(a.y) + abs(b.x) + abs(b.y) + 4.0 * MARGIN);
}

bool may_show(Face face) {
    Corner a = corner_of(face, face.vertices.x);
    Corner b = corner_of(face, face.vertices.y);
    Corner c = corner_of(face, face.vertices.z);
    Clipping clipping = clipping_of(a, b, c);
    if (!face.exists || clipping.outside) return false;
    vec2 least = min(a.window, min(b.window, c.window));
    vec2 greatest = max(a.window, max(b.window, c.window));
    // Far outside the image, window coordinates round by more than the margin.
    bool nearby = all(lessThan(max(abs(least), abs(greatest)), 2.0 * vec2(job.size) + 64.0));
    if (!clipping.whole || !nearby) return true;

    vec2 ab = b.window - a.window, ac = c.window - a.window;
    if (cross2(ab, ac) * float(job.culled_winding) > cross_margin(ab, ac)) return false;
    vec2 low = max(ceil(least - MARGIN), vec2(job.region.xy));
    vec2 high = min(floor(greatest + MARGIN), vec2(job.region.zw));
    if (low != high) return all(lessThanEqual(low, high));

    // Its box holds one pixel centre, which it misses if two edges surely pass on opposite sides.
    vec2 p = a.window - low, q = b.window - low, r = c.window - low;
    vec3 sides = vec3(cross2(p, q), cross2(q, r), cross2(r, p));
    vec3 margins = vec3(cross_margin(p, q), cross_margin(q, r), cross_margin(r, p));
    return !(any(greaterThan(sides, margins)) && any(lessThan(sides, -margins)));
}

void main() {
    read_records();
    Share share = own_share();
    uint marked = 0u;
    int turns = is_skipped() ? 0 : job.turns;
    for (int turn = 0; turn < turns; turn++) {
        marked |= uint(may_show(face_at(share, turn))) << turn;
    }
    marks[dealt_group() * LANES + int(gl_LocalInvocationID.x)] = marked;
}
