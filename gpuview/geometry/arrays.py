"""Small array operations that NumPy lacks."""

import numpy as np

from gpuview.base.arrays import Float64Array, FloatArray, IntArray
from gpuview.base.runs import run_starts

_NEXT = np.array([1, 2, 0])


def dot(a: FloatArray, b: FloatArray) -> Float64Array:
    """Dot products along the last axis."""
    return np.asarray(np.einsum("...i,...i->...", a, b))


def cross(a: FloatArray, b: FloatArray) -> Float64Array:
    """As np.cross, but without its overhead on small arrays, which would slow a pick."""
    if a.size > 3000:
        return np.cross(a, b)
    return np.asarray((a * b.take(_NEXT, -1) - a.take(_NEXT, -1) * b).take(_NEXT, -1))


def unit(vectors: FloatArray) -> Float64Array:
    """Vectors scaled to length 1; zero vectors stay zero."""
    lengths = np.sqrt(dot(vectors, vectors))[..., None]
    return np.asarray(vectors / np.where(lengths > 0, lengths, 1))


def ranges(starts: IntArray, counts: IntArray) -> IntArray:
    """range(start, start + count) for every pair, joined."""
    return np.asarray(np.repeat(starts - offsets(counts), counts) + np.arange(counts.sum()))


def offsets(counts: IntArray) -> IntArray:
    """Where each of a row of blocks with these lengths starts."""
    return np.asarray(np.cumsum(counts) - counts)


def grouped(keys: IntArray) -> list[tuple[int, IntArray]]:
    """Each distinct integer key, in rising order, with the indices that hold it."""
    if len(keys) and (keys == keys[0]).all():
        return [(int(keys[0]), np.arange(len(keys)))]
    order = np.argsort(keys, kind="stable")
    starts = run_starts(keys[order])
    return list(zip(keys[order[starts]].tolist(), np.split(order, starts[1:]), strict=False))


def sum_by(keys: IntArray, values: FloatArray, count: int) -> Float64Array:
    """(count, C) sums of the (N, C) rows that share a key."""
    return np.stack([np.bincount(keys, column, count) for column in values.T], axis=1)


def portions(count: int, size: int = 2**14) -> list[slice]:
    """Slices that cover `count` items, each short enough for its temporaries to stay in cache."""
    return [slice(start, start + size) for start in range(0, count, size)]


def equal_rows(rows: FloatArray) -> tuple[IntArray, IntArray]:
    """One index for each distinct row of an (N, C) float array, rising, and each row's class.

    Sorting a hash is several times faster than np.unique(axis=0). Rows are still compared,
    so a collision can only leave equal rows apart.
    """
    order = np.argsort(_hashes(rows))
    changed = np.ones(len(rows), bool)
    for part in portions(len(rows) - 1):
        ordered = rows.take(order[part.start : part.stop + 1], axis=0)
        changed[1:][part] = (ordered[1:] != ordered[:-1]).any(axis=1)
    chosen = np.zeros(len(rows), bool)
    firsts = order[changed]
    chosen[firsts] = True
    distinct, classes = np.flatnonzero(chosen), np.empty(len(rows), np.intp)
    classes[distinct] = np.arange(len(distinct))
    run_lengths = np.diff(changed.nonzero()[0], append=len(rows))
    classes[order] = np.repeat(classes[firsts], run_lengths)
    return distinct, classes


def _hashes(rows: FloatArray) -> IntArray:
    """(N,) a 64-bit hash of each row, by xor-shifts and Knuth's multiplicative hashing."""
    hashes = np.zeros(len(rows), np.uint64)
    for part in portions(len(rows)):
        state = hashes[part]
        # Adding 0.0 turns -0.0 into 0.0, so that equal rows have equal bits.
        for column in np.add(rows[part], 0.0, dtype=np.float64, order="C").view(np.uint64).T:
            state ^= column ^ (column >> np.uint64(29))
            state *= np.uint64(0x9E3779B97F4A7C15)
            state ^= state >> np.uint64(32)
    return hashes
