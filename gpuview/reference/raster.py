"""Scan conversion of many convex shapes at once."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from gpuview.base.arrays import IntArray
from gpuview.reference.columns import (
    rows_of,
)
from gpuview.reference.helpers import ranks_in_blocks
from gpuview.reference.shapes import Shapes
from gpuview.viewing.rect import Rect

# Rows or pixels. It bounds the memory, however large the shapes are.
_AT_ONCE = 2**17


def covered_pixels(shapes: Shapes, limits: Rect) -> Iterator[tuple[IntArray, IntArray, IntArray]]:
    """Portions of (shape, x, y), in the shapes' order, with y and `limits` from the bottom.

    Each row of a shape starts as wide as its box, and each edge cuts it down. A pixel centre on a
    left or a bottom edge is covered, and one on a right or a top edge is not.
    """
    lowest = np.array([limits.x, limits.y])
    highest = lowest + np.array([limits.width, limits.height])
    boxes = np.ceil(shapes.boxes - 0.5).clip(lowest, highest).astype(np.intp)
    widths, heights = (boxes[:, 1] - boxes[:, 0]).T
    heights = heights * (widths > 0)
    for some in _portions(heights):
        owners = np.repeat(np.arange(some.start, some.stop), heights[some])
        y = boxes[:, 0, 1][owners] + ranks_in_blocks(heights[some])
        left, right = rows_of(boxes[:, :, 0], owners).T.astype(np.float64)
        anchor_x, anchor_y = rows_of(shapes.anchors, owners).T
        anchor_column, dy = anchor_x - 0.5, y + 0.5 - anchor_y
        for a, b, c in rows_of(shapes.edges, owners).transpose(1, 2, 0):
            # Along a row the edge function is a dx + at_anchor.
            at_anchor = b * dy + c
            with np.errstate(over="ignore"):
                crossing = np.ceil(anchor_column - at_anchor / np.where(a, a, 1))
            left = np.where(a > 0, np.maximum(left, crossing), left)
            right = np.where(a < 0, np.minimum(right, crossing), right)
            outside = (at_anchor < 0) | ((at_anchor == 0) & (b <= 0))
            right[(a == 0) & outside] = -np.inf
        rows = np.flatnonzero(right > left)
        starts, lengths = left[rows].astype(np.intp), (right - left)[rows].astype(np.intp)
        for spans in _portions(lengths):
            row_of_pixel = np.repeat(rows[spans], lengths[spans])
            x = np.repeat(starts[spans], lengths[spans]) + ranks_in_blocks(lengths[spans])
            yield owners[row_of_pixel], x, y[row_of_pixel]


def _portions(sizes: IntArray) -> Iterator[slice]:
    """Stretches whose sizes add up to about `_AT_ONCE`."""
    ends = np.cumsum(sizes)
    total = int(ends[-1]) if len(ends) else 0
    cuts = np.searchsorted(ends, np.arange(0, total, _AT_ONCE), side="right").tolist()
    return (slice(start, stop) for start, stop in pairwise([*cuts, len(sizes)]) if stop > start)
