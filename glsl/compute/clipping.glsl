// Where a triangle lies against the near, the far and the user's clip planes.

struct Clipping {
    // It lies wholly beyond one plane, or one side of the view.
    bool outside;
    // No plane cuts it, and its corners' window coordinates can be trusted.
    bool whole;
};

void clip_by(vec3 distances, inout Clipping clipping) {
    clipping.outside = clipping.outside || max(distances.x, max(distances.y, distances.z)) < 0.0;
    clipping.whole = clipping.whole && all(greaterThan(distances, vec3(0.0)));
}

// Clip z is reversed here, and runs from 0 to w.
Clipping clipping_of(Corner a, Corner b, Corner c) {
    mat4x3 clip = transpose(mat3x4(a.clip, b.clip, c.clip));
    Clipping sides = Clipping(false, true);
    clip_by(clip[3] - clip[0], sides);
    clip_by(clip[3] + clip[0], sides);
    clip_by(clip[3] - clip[1], sides);
    clip_by(clip[3] + clip[1], sides);
    // The sides need no cut, since only the pixels within them are visited.
    Clipping clipping = Clipping(sides.outside, true);
    clip_by(clip[2], clipping);
    clip_by(clip[3] - clip[2], clipping);
    for (int index = 0; index < CLIP_PLANES; index++) {
        clip_by(view.clip_planes[index] * mat3x4(a.eye, b.eye, c.eye), clipping);
    }
    return clipping;
}
