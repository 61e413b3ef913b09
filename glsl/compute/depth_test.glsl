// The depth test, among threads that have no order.
//
// An atomic minimum settles a pixel's depth. The other outputs are plain stores after it, which can
// go wrong in two ways: two fragments tie, or a slower thread stores over a nearer fragment. Both
// are noticed, and the pass then runs again around them, `settling`: the depths are final, and the
// fragments at those depths compete in the same way with their numbers in the order of drawing.
// Should two of those race, one more run finds each pixel's number final, and so has no race.

bool in_doubt = false;

// An integer that is in the order of the depths. For a positive depth it is the float's own bits.
int depth_key(float depth) {
    int bits = floatBitsToInt(depth);
    return bits < 0 ? bits ^ 0x7FFFFFFF : bits;
}

// Stores the `out_` variables at a pixel, if this fragment is the nearest so far.
void store_if_nearest(int pixel, float depth, int number) {
    int key = depth_key(depth);
#if WORDS_PER_PIXEL > 1
    // Depths only fall, so a value that is out of date can let a fragment through, but not stop one.
    if (key > texelFetch(cached_canvas, pixel + DEPTH_WORD).x) return;
    bool settling = job.settling != 0;
    int word = pixel + (settling ? NUMBER_WORD : DEPTH_WORD), bid = settling ? number : key;
    bool tied = atomicMin(canvas[word], bid) == bid && !settling;
    in_doubt = in_doubt || tied;
    // Reading it back also sees the bids of this thread's other SIMD lanes, which are no race.
    if (canvas[word] != bid) return;
    store_outputs(pixel);
    memoryBarrierBuffer();
    // An atomic that changes nothing, because llvmpipe lets a plain load overtake the stores.
    bool overtaken = atomicMin(canvas[word], bid) != bid;
    in_doubt = in_doubt || overtaken;
#else
    atomicMin(canvas[pixel + DEPTH_WORD], key);
#endif
}
