"""Small array operations that NumPy lacks."""

import numpy as np

from gpuview.arguments import Array


def dot(a: Array, b: Array) -> Array:
    """Dot products along the last axis."""
    return np.asarray(np.einsum("...i,...i->...", a, b))


def unit(vectors: Array) -> Array:
    """Vectors scaled to length 1; zero vectors stay zero."""
    lengths = np.sqrt(dot(vectors, vectors))[..., None]
    return np.asarray(vectors / np.where(lengths > 0, lengths, 1))


def ranges(starts: Array, counts: Array) -> Array:
    """range(start, start + count) for every pair, joined."""
    return np.asarray(np.repeat(starts - offsets(counts), counts) + np.arange(counts.sum()))


def offsets(counts: Array) -> Array:
    """Where each of a row of blocks with these lengths starts."""
    return np.asarray(np.cumsum(counts) - counts)


def run_starts(*keys: Array) -> Array:
    """Indices at which any of the keys differs from its previous value, and 0."""
    changed = np.zeros(len(keys[0]), bool)
    changed[:1] = True
    for key in keys:
        changed[1:] |= key[1:] != key[:-1]
    return np.flatnonzero(changed)


def grouped(keys: Array) -> list[tuple[int, Array]]:
    """Each distinct integer key, in rising order, with the indices that hold it."""
    order = np.argsort(keys, kind="stable")
    starts = run_starts(keys[order])
    return list(zip(keys[order[starts]].tolist(), np.split(order, starts[1:]), strict=False))


def sum_by(keys: Array, values: Array, count: int) -> Array:
    """(count, C) sums of the (N, C) rows that share a key."""
    return np.stack([np.bincount(keys, column, count) for column in values.T], axis=1)


def equal_rows(rows: Array) -> tuple[Array, Array]:
    """One index for each distinct row of an (N, C) float array, and each row's class.

    Sorting a hash is several times faster than np.unique(axis=0). Rows are still compared,
    so a collision can only leave equal rows apart.
    """
    bits = np.ascontiguousarray(rows + 0.0, np.float64).view(np.uint64)  # + 0.0 removes -0.0
    digest = np.zeros(len(rows), np.uint64)
    for column in bits.T:
        digest = (digest ^ column ^ (column >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
        digest ^= digest >> np.uint64(32)
    order = np.argsort(digest)
    starts = run_starts(*bits[order].T)
    classes = np.empty(len(rows), np.intp)
    classes[order] = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(rows)))
    return order[starts], classes
