"""Scan conversion of many convex shapes at once."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from gpuview.base.arguments import Array
from gpuview.geometry.arrays import ranges
from gpuview.viewing.rect import Rect

# Bounds the memory, however large the shapes are.
_AT_ONCE = 2**17


def covered_pixels(
    anchors: Array, boxes: Array, edges: Array, limits: Rect
) -> Iterator[tuple[Array, Array, Array]]:
    """Portions of (shape, x, y), in the shapes' order, with y and `limits` from the bottom.

    A pixel centre on a left or a bottom edge is covered, and one on a right or top edge is not.
    """
    corner = np.array(limits[:2])
    pixels = np.ceil(boxes - 0.5).clip(corner, corner + limits[2:]).astype(np.intp)
    heights = (pixels[:, 1, 1] - pixels[:, 0, 1]) * (pixels[:, 1, 0] > pixels[:, 0, 0])
    for some in _portions(heights):
        shape = np.repeat(np.arange(some.start, some.stop), heights[some])
        y = ranges(pixels[some, 0, 1], heights[some])
        left, right = pixels[shape, :, 0].T.astype(np.float64)
        origin, dy = anchors[shape, 0] - 0.5, y + 0.5 - anchors[shape, 1]
        for a, b, c in edges[shape].transpose(1, 2, 0):
            rest = b * dy + c
            with np.errstate(over="ignore"):
                crossing = np.ceil(origin - rest / np.where(a, a, 1))
            left = np.where(a > 0, np.maximum(left, crossing), left)
            right = np.where(a < 0, np.minimum(right, crossing), right)
            right[(a == 0) & ((rest < 0) | ((rest == 0) & (b <= 0)))] = -np.inf
        rows = np.flatnonzero(right > left)
        starts, widths = left[rows].astype(np.intp), (right - left)[rows].astype(np.intp)
        for spans in _portions(widths):
            row = np.repeat(rows[spans], widths[spans])
            yield shape[row], ranges(starts[spans], widths[spans]), y[row]


def _portions(sizes: Array) -> Iterator[slice]:
    ends = np.cumsum(sizes)
    total = int(ends[-1]) if len(ends) else 0
    cuts = np.searchsorted(ends, np.arange(0, total, _AT_ONCE), side="right").tolist()
    return (slice(start, stop) for start, stop in pairwise([*cuts, len(sizes)]) if stop > start)
