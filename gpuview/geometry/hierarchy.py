"""A bounding hierarchy of boxes, searched by many rays at once."""

import numpy as np

from gpuview.base.arrays import Float64Array, IntArray

_BRANCHES = 8
# Boxes and intervals are widened by this fraction, so that rounding never loses a hit.
_SLACK = 1e-12


class BoxHierarchy:
    """A tree over (N, 2, 3) boxes, with no pointers.

    The boxes are sorted along a Morton curve, as in Lauterbach et al., "Fast BVH Construction on
    GPUs" (2009). Node i of each level then bounds the run of nodes that starts at i * _BRANCHES in
    the level below.
    """

    def __init__(self, boxes: Float64Array, leaf_size: int = 1) -> None:
        self._order = morton_order(boxes[:, 0] + boxes[:, 1])
        self._leaf_size = leaf_size
        level = _merged(boxes[self._order], leaf_size)
        pad = _SLACK * np.abs(level).max(axis=(1, 2), keepdims=True, initial=1e-280)
        self._levels = [level + pad * np.array([[-1], [1]])]
        while len(self._levels[0]) > _BRANCHES:
            self._levels.insert(0, _merged(self._levels[0], _BRANCHES))

    def candidates(
        self, origins: Float64Array, directions: Float64Array, low: Float64Array, high: Float64Array
    ) -> tuple[IntArray, IntArray]:
        """Pairs (ray, item) where the ray, between its two limits, may touch the item's box."""
        inverse = reciprocal(directions)
        rays: IntArray = np.arange(len(origins))
        nodes: IntArray = np.zeros(len(origins), np.intp)
        for level in self._levels:
            rays, nodes = _children(rays, nodes, _BRANCHES, len(level))
            entries, exits = slabs(level[nodes], origins[rays], inverse[rays])
            enter = np.maximum(np.maximum(entries[:, 0], entries[:, 1]), entries[:, 2])
            leave = np.minimum(np.minimum(exits[:, 0], exits[:, 1]), exits[:, 2])
            enter, leave = np.maximum(enter, low[rays]), np.minimum(leave, high[rays])
            met = enter <= leave * np.where(leave > 0, 1 + _SLACK, 1 - _SLACK)
            rays, nodes = rays[met], nodes[met]
        rays, places = _children(rays, nodes, self._leaf_size, len(self._order))
        return rays, self._order[places]


def reciprocal(directions: Float64Array) -> Float64Array:
    """1 / directions, kept finite so that a ray in a box's side gives no NaN."""
    return np.asarray(1 / np.where(np.abs(directions) < 1e-150, 1e-150, directions))


def slabs(
    boxes: Float64Array, origins: Float64Array, inverse: Float64Array
) -> tuple[Float64Array, Float64Array]:
    """(K, 3) where each ray enters and leaves its box on each axis (Kay and Kajiya, 1986)."""
    first, second = (boxes[:, 0] - origins) * inverse, (boxes[:, 1] - origins) * inverse
    return np.minimum(first, second), np.maximum(first, second)


def morton_order(points: Float64Array) -> IntArray:
    """Indices that put neighbours in space mostly next to each other."""
    if len(points) <= _BRANCHES:
        return np.arange(len(points))
    lows = [column.min() for column in points.T]
    span = max(column.max() - low for column, low in zip(points.T, lows, strict=True)) or 1.0
    codes = np.zeros(len(points), np.uint64)
    for axis, (column, low) in enumerate(zip(points.T, lows, strict=True)):
        cells = ((column - low) * (65535 / span)).astype(np.uint16)
        codes |= (_SPREAD[cells & 255] | _SPREAD[cells >> 8] << np.uint64(24)) << np.uint64(axis)
    return np.argsort(codes)


# Bit k of each byte, moved to bit 3k, so that the three coordinates can be interleaved.
_SPREAD = np.array(
    [sum((n >> bit & 1) << 3 * bit for bit in range(8)) for n in range(256)], np.uint64
)


def _merged(boxes: Float64Array, run: int) -> Float64Array:
    """The box around each run of `run` boxes."""
    if run == 1:
        return boxes
    starts = np.arange(0, len(boxes), run)
    low, high = np.minimum.reduceat(boxes[:, 0], starts), np.maximum.reduceat(boxes[:, 1], starts)
    return np.stack([low, high], axis=1)


def _children(
    rays: IntArray, nodes: IntArray, branches: int, count: int
) -> tuple[IntArray, IntArray]:
    """Pairs (ray, node) as pairs (ray, child), in a level of `count` children."""
    children = (nodes[:, None] * branches + np.arange(min(branches, count))).ravel()
    exists = children < count
    return np.repeat(rays, min(branches, count))[exists], children[exists]
