"""Small operations on arrays and rectangles.

geometry/ and viewing/ have the like, but a fault in those would reach both sides of a check.
"""

import numpy as np

from gpuview.base.arrays import AnyArray, Float64Array, FloatArray, IntArray
from gpuview.viewing.rect import Rect


def dot(a: FloatArray, b: FloatArray) -> Float64Array:
    """Dot products along the last axis."""
    return np.asarray(np.einsum("...i,...i->...", a, b))


def unit(vectors: FloatArray) -> Float64Array:
    """Vectors of length 1 along the last axis. A zero vector stays zero."""
    lengths = np.sqrt(dot(vectors, vectors))[..., None]
    return np.asarray(vectors / np.where(lengths == 0, 1, lengths))


def distinct(indices: IntArray) -> tuple[IntArray, IntArray]:
    """The indices that occur, in rising order, and the place of each given one among those.

    This is `np.unique` with its inverse, but marks a table instead of sorting.
    """
    occurs = np.zeros(indices.max(initial=-1) + 1, bool)
    occurs[indices] = True
    return np.flatnonzero(occurs), np.cumsum(occurs)[indices] - 1


def block_starts(sizes: IntArray) -> IntArray:
    """Where each block starts, when blocks of these sizes are laid end to end."""
    return np.asarray(np.cumsum(sizes) - sizes)


def ranks_in_blocks(sizes: IntArray) -> IntArray:
    """0, 1, ... within each block: the sizes (2, 3) give (0, 1, 0, 1, 2)."""
    return np.asarray(np.arange(sizes.sum()) - np.repeat(block_starts(sizes), sizes))


def run_lengths(keys: IntArray) -> IntArray:
    """The length of each run of equal keys."""
    if len(keys) == 0:
        return np.zeros(0, np.intp)
    changes = np.flatnonzero(keys[1:] != keys[:-1]) + 1
    return np.diff(changes, prepend=0, append=len(keys))


def overlap(a: Rect, b: Rect) -> Rect:
    """The pixels that lie in both rectangles. With none, its width or its height is 0."""
    left, top = max(a.x, b.x), max(a.y, b.y)
    right, bottom = min(a.x + a.width, b.x + b.width), min(a.y + a.height, b.y + b.height)
    return Rect(left, top, max(right - left, 0), max(bottom - top, 0))


def pixels_in(flat: AnyArray, image: Rect, rect: Rect) -> AnyArray:
    """A view of the pixels in `rect`, of a buffer that holds the image row by row."""
    rows = flat.reshape(image.height, image.width, *flat.shape[1:])
    return rows[rect.y : rect.y + rect.height, rect.x : rect.x + rect.width]
