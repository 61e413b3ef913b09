"""Clipping against a box in two or three dimensions, and in clip space."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import as_array
from gpuview.base.arrays import Float64Array, IntArray
from gpuview.errors import InputError
from gpuview.geometry.bounds import box_corners
from gpuview.geometry.clipping import clip_faces
from gpuview.viewing.transforms import homogeneous


def outcodes(points: ArrayLike, low: ArrayLike, high: ArrayLike) -> IntArray:
    """Cohen and Sutherland's region codes, with one bit for each side of a box.

    Args:
        points: (..., D) positions.
        low: (D,) the box's least corner.
        high: (D,) the box's greatest corner.

    Returns:
        (...) integers: the sum of 1 and 2 for below and above the box in x, 4 and 8 in y, and so
        on. A point inside the box or on its boundary has the code 0.
    """
    beyond = _distances(as_array(points, "points"), low, high) < 0
    bits = 1 << np.arange(beyond.shape[-1])
    return np.asarray(beyond @ bits)


def cohen_sutherland(
    a: ArrayLike, b: ArrayLike, low: ArrayLike, high: ArrayLike
) -> Float64Array | None:
    """Clip a segment to a box, by moving an outside end onto a side until the outcodes decide.

    Args:
        a: (D,) the segment's start.
        b: (D,) the segment's end.
        low: (D,) the box's least corner.
        high: (D,) the box's greatest corner.

    Returns:
        (2, D) the ends of the part that lies in the box; None if none does.
    """
    given = as_array([a, b], "the ends", (2, None))
    start, direction = given[0], given[1] - given[0]
    ends, sides = given.copy(), np.array([low, high], np.float64)
    # Each end needs at most one move for each axis. Any more would come from rounding.
    for _ in range(2 * ends.shape[1] + 1):
        first, second = outcodes(ends, low, high).tolist()
        if first & second:  # Both ends are beyond the same side.
            return None
        if not first | second:  # Both ends are inside.
            break
        outside, code = (0, first) if first else (1, second)
        axis, side = divmod(code.bit_length() - 1, 2)
        along = (sides[side, axis] - start[axis]) / direction[axis]
        ends[outside] = start + along * direction
        ends[outside, axis] = sides[side, axis]
    return np.asarray(ends.clip(*sides))


def liang_barsky(
    a: ArrayLike, b: ArrayLike, low: ArrayLike, high: ArrayLike
) -> Float64Array | None:
    """Clip a segment to a box, from the parameters at which its line enters and leaves.

    Args:
        a: (D,) the segment's start.
        b: (D,) the segment's end.
        low: (D,) the box's least corner.
        high: (D,) the box's greatest corner.

    Returns:
        (2, D) the ends of the part that lies in the box; None if none does.
    """
    ends = as_array([a, b], "the ends", (2, None))
    kept, weights, _ = clip_faces(_distances(ends, low, high)[None])
    return np.asarray(weights[0] @ ends) if len(kept) else None


def clip_polygon(polygon: ArrayLike) -> Float64Array:
    """Cut a convex polygon to the view volume -w <= x, y, z <= w, after Sutherland and Hodgman.

    Args:
        polygon: (N, 4 + C) corners in clip space. Any columns after (x, y, z, w), such as
            colours, are interpolated.

    Returns:
        (M, 4 + C) corners of what is left. M is 0 if the polygon is wholly outside.
    """
    corners = as_array(polygon, "polygon", (None, None))
    if len(corners) < 3 or corners.shape[1] < 4:
        raise InputError(f"polygon needs 3 or more corners of (x, y, z, w), not {corners.shape}")
    kept, weights, counts = clip_faces(_clip_distances(corners)[None])
    return np.asarray(weights[0, : counts[0]] @ corners) if len(kept) else corners[:0]


def classify_box(
    low: ArrayLike, high: ArrayLike, matrix: ArrayLike
) -> Literal["inside", "outside", "crossing"]:
    """Test a bounding box against the view volume, to accept or reject its object early.

    Args:
        low: (3,) the box's least corner, in object coordinates.
        high: (3,) the box's greatest corner.
        matrix: (4, 4) from object coordinates to clip space.

    Returns:
        "inside" if it needs no clipping, "outside" if it lies wholly beyond one plane and needs
        no drawing, and otherwise "crossing".
    """
    corners = box_corners(as_array([low, high], "low and high", (2, 3)))
    clip = homogeneous(as_array(matrix, "matrix", (4, 4)), corners)
    beyond = _clip_distances(clip) < 0
    if beyond.all(axis=0).any():
        return "outside"
    return "crossing" if beyond.any() else "inside"


def _distances(points: Float64Array, low: ArrayLike, high: ArrayLike) -> Float64Array:
    """(..., 2 D) distances from the box's sides, positive inside, in the order of the outcodes."""
    box = as_array([low, high], "low and high", (2, *points.shape[-1:]))
    if (box[0] > box[1]).any():
        raise InputError("low must not exceed high on any axis")
    return np.stack([points - box[0], box[1] - points], axis=-1).reshape(*points.shape[:-1], -1)


def _clip_distances(clip: Float64Array) -> Float64Array:
    """(N, 6) distances from the planes of the view volume, positive inside."""
    xyz, w = clip[:, :3], clip[:, 3:4]
    return np.hstack([w + xyz, w - xyz])
