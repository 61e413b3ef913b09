"""Clipping against a box in two or three dimensions, and in clip space."""

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import Array, as_array
from gpuview.errors import InputError
from gpuview.geometry.bounds import box_corners
from gpuview.geometry.clipping import clip_faces
from gpuview.viewing.transforms import homogeneous


def outcodes(points: ArrayLike, low: ArrayLike, high: ArrayLike) -> Array:
    """Of points (..., D): 1 and 2 for below and above the box in x, 4 and 8 in y, and so on."""
    beyond = _distances(as_array(points, "points"), low, high) < 0
    return np.asarray(beyond @ (1 << np.arange(beyond.shape[-1])))


def cohen_sutherland(a: ArrayLike, b: ArrayLike, low: ArrayLike, high: ArrayLike) -> Array | None:
    """The ends (2, D) of the part of the segment that lies in the box; None if none does."""
    given = as_array([a, b], "the ends", (2, None))
    ends, sides = given.copy(), np.array([low, high], np.float64)
    # Each end crosses each axis at most once; any more would be rounding.
    for _ in range(2 * ends.shape[1] + 1):
        first, second = outcodes(ends, low, high).tolist()
        if first & second:
            return None
        if not first | second:
            break
        axis, side = divmod((first or second).bit_length() - 1, 2)
        along = (sides[side, axis] - given[0, axis]) / (given[1, axis] - given[0, axis])
        ends[0 if first else 1] = given[0] + along * (given[1] - given[0])
        ends[0 if first else 1, axis] = sides[side, axis]
    return np.asarray(ends.clip(*sides))


def liang_barsky(a: ArrayLike, b: ArrayLike, low: ArrayLike, high: ArrayLike) -> Array | None:
    """As `cohen_sutherland`, but from the parameters at which the line enters and leaves."""
    ends = as_array([a, b], "the ends", (2, None))
    kept, weights, _ = clip_faces(_distances(ends, low, high)[None])
    return np.asarray(weights[0] @ ends) if len(kept) else None


def clip_polygon(polygon: ArrayLike) -> Array:
    """Sutherland and Hodgman: a convex polygon (N, 4) in clip space, cut to -w <= x, y, z <= w.

    Further columns, such as colours, are interpolated. The result has no rows if nothing is left.
    """
    corners = as_array(polygon, "polygon", (None, None))
    if len(corners) < 3 or corners.shape[1] < 4:
        raise InputError(f"polygon needs 3 or more corners of (x, y, z, w), not {corners.shape}")
    kept, weights, counts = clip_faces(_clip_distances(corners)[None])
    return np.asarray(weights[0, : counts[0]] @ corners) if len(kept) else corners[:0]


def classify_box(low: ArrayLike, high: ArrayLike, matrix: ArrayLike) -> str:
    """Early accept and reject of a box under an object-to-clip matrix.

    "inside" needs no clipping, "outside" no drawing, and "crossing" may need both.
    """
    corners = box_corners(as_array([low, high], "low and high", (2, 3)))
    beyond = _clip_distances(homogeneous(as_array(matrix, "matrix", (4, 4)), corners)) < 0
    return "outside" if beyond.all(axis=0).any() else "crossing" if beyond.any() else "inside"


def _distances(points: Array, low: ArrayLike, high: ArrayLike) -> Array:
    box = as_array([low, high], "low and high", (2, *points.shape[-1:]))
    if (box[0] > box[1]).any():
        raise InputError("low must not exceed high on any axis")
    return np.stack([points - box[0], box[1] - points], axis=-1).reshape(*points.shape[:-1], -1)


def _clip_distances(clip: Array) -> Array:
    return np.hstack([clip[:, 3:4] + clip[:, :3], clip[:, 3:4] - clip[:, :3]])
