// From a face to the pixels that it may cover, and to integer edge functions (Pineda, 1988).

// With sides up to this many pixels, the edge functions fit in 32 bits.
const float LONGEST_SIDE = 100.0;
// In pixels. Larger faces are quicker on the driver, and llvmpipe ends loops after 65,535 steps.
const int LARGEST_AREA = 1024;

struct Triangle {
    Corner a, b, c;
    int area;
    // A box around the pixels of which it may cover a sample.
    ivec2 low, high;
    bool drawn;
};

// Whether a face was too large, or cut by a plane.
bool found_unfit = false;

// Only the corners and the area are filled in.
Triangle corners_of(Face face) {
    Triangle t;
    t.a = corner_of(face, face.vertices.x);
    t.b = corner_of(face, face.vertices.y);
    t.c = corner_of(face, face.vertices.z);
    t.area = snapped_area(snapped(t.a), snapped(t.b), snapped(t.c));
    return t;
}

// In subpixels: the first corner, and the sides from there to the others in anticlockwise order.
struct SnappedCorners {
    ivec2 a, ab, ac;
};

SnappedCorners snapped_corners(Triangle t) {
    ivec2 a = snapped(t.a), ab = snapped(t.b) - a, ac = snapped(t.c) - a;
    return SnappedCorners(a, t.area > 0 ? ab : ac, t.area > 0 ? ac : ab);
}

// Three linear functions of a position in subpixels. None is negative where the triangle covers it.
struct Edges {
    ivec2 anchor;
    ivec3 at_anchor, by_x, by_y;
};

Edges edges_of(SnappedCorners corners) {
    ivec2 ab = corners.ab, ac = corners.ac;
    ivec3 by_x = ivec3(ab.y - ac.y, ac.y, -ab.y), by_y = ivec3(ac.x - ab.x, -ac.x, ab.x);
    // A sample on a left or a bottom edge is covered, and one on a right or a top edge is not.
    ivec3 excluded = ivec3(lessThan(2 * sign(by_x) + sign(by_y), ivec3(0)));
    return Edges(corners.a, ivec3(snapped_area(ivec2(0), ab, ac), 0, 0) - excluded, by_x, by_y);
}

ivec3 edges_at(Edges edges, ivec2 position) {
    ivec2 offset = position - edges.anchor;
    return edges.at_anchor + edges.by_x * offset.x + edges.by_y * offset.y;
}

// A pixel's four samples lie `right` and `up` from its centre, in subpixels.
Triangle set_up(Face face, ivec4 right, ivec4 up) {
    Triangle t = corners_of(face);
    Clipping clipping = clipping_of(t.a, t.b, t.c);
    vec2 sides = max(t.a.window, max(t.b.window, t.c.window))
        - min(t.a.window, min(t.b.window, t.c.window));
    bool affine = vec3(t.a.eye.w, t.b.eye.w, t.c.eye.w) == vec3(1.0);
    bool fits = clipping.whole && affine && all(lessThanEqual(sides, vec2(LONGEST_SIDE)))
        && abs(t.area) <= LARGEST_AREA << 2 * SUBPIXEL_BITS + 1;
    bool exists = face.exists && !clipping.outside;
    found_unfit = found_unfit || (exists && !fits);

    ivec2 a = snapped(t.a), b = snapped(t.b), c = snapped(t.c);
    ivec2 least = min(a, min(b, c)), greatest = max(a, max(b, c));
    Edges edges = edges_of(snapped_corners(t));
    t.low = job.region.zw + 1;
    t.high = job.region.xy - 1;
    for (int index = 0; index < 4; index++) {
        ivec2 offset = ivec2(right[index], up[index]);
        ivec2 low = max(least - offset + (1 << SUBPIXEL_BITS) - 1 >> SUBPIXEL_BITS, job.region.xy);
        ivec2 high = min(greatest - offset >> SUBPIXEL_BITS, job.region.zw);
        // Most of the smallest triangles have this sample in their box once, and miss it.
        ivec3 at_first = edges_at(edges, (low << SUBPIXEL_BITS) + offset);
        bool misses = low == high && any(lessThan(at_first, ivec3(0)));
        if (all(lessThanEqual(low, high)) && !misses) {
            t.low = min(t.low, low);
            t.high = max(t.high, high);
        }
    }
    bool faces_us = t.area != 0 && sign(t.area) != job.culled_winding;
    t.drawn = exists && fits && faces_us && t.low.x <= t.high.x;
    return t;
}
