"""Triangles, lines and points in window space, all as convex shapes with linear functions on them.

A linear function is (a, b, c) of a dx + b dy + c, where dx and dy are measured from the anchor.
"""

from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import Float64Array, IntArray
from gpuview.reference.columns import (
    from_columns,
    matrix_products,
)

# Vertices snap to this grid, as on most hardware. Edge functions are then exact in float64.
_GRID = 256


class Shapes(NamedTuple):
    # (P, 2) in window coordinates.
    anchors: Float64Array
    # (P, 2, 2) lowest and highest corner, and (P, E, 3) functions that are positive inside.
    boxes: Float64Array
    edges: Float64Array
    # (P, 3) window z, and (P, 3, C) the weights of the face's corners, divided by w.
    z: Float64Array
    weights: Float64Array


def triangles(window: Float64Array, over_w: Float64Array, *, snap: bool) -> Shapes:
    """From corners (P, 3, 3), and their weights over w (P, 3, C)."""
    corners = snapped(window[..., :2]) if snap else window[..., :2]
    anchors = corners[:, 0]
    edges = _edge_functions(corners - anchors[:, None])
    edges *= np.sign(edges[:, :1, 2:])
    # Values are interpolated between the true corners, unless those lie on one line.
    barycentric = _edge_functions(window[..., :2] - anchors[:, None])
    areas = barycentric[..., 2].sum(axis=1)
    degenerate = np.abs(areas) < 1e-30
    barycentric[degenerate], areas[degenerate] = (0, 0, 1), 3
    barycentric = (barycentric / areas[:, None, None]).swapaxes(1, 2)
    boxes = from_columns(corners.min(axis=1), corners.max(axis=1)).swapaxes(1, 2)
    return _with_values(anchors, boxes, edges, barycentric, window, over_w)


def lines(window: Float64Array, over_w: Float64Array, width: float, *, snap: bool) -> Shapes:
    """From ends (P, 2, 3). A line is `width` pixels across its minor axis."""
    ends = snapped(window[..., :2]) if snap else window[..., :2]
    anchors, run = ends[:, 0], ends[:, 1] - ends[:, 0]
    each, major = np.arange(len(run)), major_axis(run)
    # The cross product of the run with an offset of half the width along the minor axis.
    half = np.abs(run[each, major]) * width / 2
    across = np.column_stack([-run[:, 1], run[:, 0], half])
    edges = np.stack([across, across * (-1, -1, 1)], axis=1)
    boxes = np.stack([ends.min(axis=1) - width, ends.max(axis=1) + width], axis=1)
    limits = [
        _diamond_limit(ends[:, end], run, major) if snap else ends[each, end, major]
        for end in (0, 1)
    ]
    boxes[each, :, major] = np.sort(np.column_stack(limits), axis=1)
    # The parameter t of a point's projection onto the line (OpenGL 2.1, equation 3.5).
    along = np.zeros((len(run), 3))
    along[:, :2] = run / np.maximum((run**2).sum(axis=1, keepdims=True), 1e-30)
    barycentric = np.stack([(0, 0, 1) - along, along], axis=2)
    return _with_values(anchors, boxes, edges, barycentric, window, over_w)


def line_rectangles(
    window: Float64Array, over_w: Float64Array, width: float, *, snap: bool
) -> Shapes:
    """From ends (P, 2, 3), as multisampling draws lines (OpenGL 3.3, section 3.5.4).

    The edges are the two sides and then the two ends, and give distances in pixels.
    """
    ends = snapped(window[..., :2]) if snap else window[..., :2]
    run = ends[:, 1] - ends[:, 0]
    length = np.hypot(*run.T)
    x, y = np.where(length > 0, run.T / np.maximum(length, 1e-300), [[1], [0]])
    half, zero = np.full(len(run), width / 2), np.zeros(len(run))
    edges = np.array([(-y, x, half), (y, -x, half), (x, y, zero), (-x, -y, length)])
    boxes = np.stack([ends.min(axis=1) - width, ends.max(axis=1) + width], axis=1)
    with_values = lines(window, over_w, width, snap=snap)
    return with_values._replace(boxes=boxes, edges=edges.transpose(2, 0, 1))


def points(window: Float64Array, over_w: Float64Array, size: float, *, snap: bool) -> Shapes:
    """From centres (P, 1, 3)."""
    anchors = snapped(window[:, 0, :2]) if snap else window[:, 0, :2]
    boxes = anchors[:, None] + np.array([[-size], [size]]) / 2
    barycentric = np.broadcast_to([[0.0], [0.0], [1.0]], (len(anchors), 3, 1))
    return _with_values(anchors, boxes, np.empty((len(anchors), 0, 3)), barycentric, window, over_w)


def snapped(positions: Float64Array) -> Float64Array:
    return np.asarray(np.rint(positions * _GRID) / _GRID)


def major_axis(runs: Float64Array) -> IntArray:
    """(P,) 0 where a line runs further in x, and 1 where it runs further in y."""
    return np.asarray(np.abs(runs[:, 1]) > np.abs(runs[:, 0]), np.intp)


def doubled_areas(corners: Float64Array) -> Float64Array:
    """Of polygons (P, M, 2 or more); positive if counter-clockwise."""
    x, y = (corners[:, 1:, axis] - corners[:, :1, axis] for axis in (0, 1))
    return np.asarray((x[:, :-1] * y[:, 1:] - y[:, :-1] * x[:, 1:]).sum(axis=1))


def _edge_functions(corners: Float64Array) -> Float64Array:
    """(P, 3, 3): for each corner, the function that is 0 along the opposite edge."""
    x, y = corners[..., 0], corners[..., 1]
    x1, y1, x2, y2 = (np.roll(values, -step, axis=1) for step in (1, 2) for values in (x, y))
    return from_columns(y1 - y2, x2 - x1, x1 * y2 - x2 * y1)


def _with_values(
    anchors: Float64Array,
    boxes: Float64Array,
    edges: Float64Array,
    barycentric: Float64Array,
    window: Float64Array,
    over_w: Float64Array,
) -> Shapes:
    # Differences keep z exact on a surface that is parallel to the screen.
    z = np.einsum("pfn,pn->pf", barycentric, window[..., 2] - window[:, :1, 2])
    z[:, 2] += window[:, 0, 2]
    return Shapes(anchors, boxes, edges, z, matrix_products(barycentric, over_w))


def _diamond_limit(end: Float64Array, run: Float64Array, major: IntArray) -> Float64Array:
    """(P,) along the major axis, the pixel border at which a line starts or stops.

    By the diamond-exit rule (OpenGL 2.1, section 3.4.1), a line covers a pixel if it leaves the
    diamond |dx| + |dy| < 1/2 around its centre. The border lies before the end's own pixel if the
    line has yet to leave that diamond at `end`, and after it otherwise.
    """
    each = np.arange(len(end))
    along, across = end[each, major], end[each, 1 - major]
    forward, sideways = run[each, major], run[each, 1 - major]
    centre, sense = np.floor(along) + 0.5, np.sign(forward)
    row = np.floor(across + (centre - along) * sideways / np.where(forward, forward, 1)) + 0.5
    inside = np.abs(along - centre) + np.abs(across - row) < 0.5
    yet_to_leave = inside | ((along - centre) * sense < 0)
    return np.asarray(centre + sense * np.where(yet_to_leave, -0.5, 0.5))
