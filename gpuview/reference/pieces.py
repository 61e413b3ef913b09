"""Triangles, lines and points in window space, all as convex shapes with linear functions on them.

A linear function is (a, b, c) of a dx + b dy + c, where dx and dy are measured from the anchor.
"""

from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import Array

# Vertices snap to this grid, as on most hardware. Edge functions are then exact in float64.
_GRID = 256


class Pieces(NamedTuple):
    anchors: Array
    # (P, 2, 2) lowest and highest corner, and (P, E, 3) functions that are positive inside.
    boxes: Array
    edges: Array
    # (P, 3) window z, and (P, 3, C) the weights of the face's corners, divided by w.
    z: Array
    weights: Array


def triangles(window: Array, over_w: Array, *, snap: bool) -> Pieces:
    """From corners (P, 3, 3), and their weights over w (P, 3, C)."""
    corners = snapped(window[..., :2]) if snap else window[..., :2]
    anchors = corners[:, 0]
    edges = _edge_functions(corners - anchors[:, None])
    edges *= np.sign(edges[:, :1, 2:])
    # Values are interpolated between the true corners, unless those lie on one line.
    shares = _edge_functions(window[..., :2] - anchors[:, None])
    areas = shares[..., 2].sum(axis=1)
    flat = np.abs(areas) < 1e-30
    shares[flat], areas[flat] = (0, 0, 1), 3
    shares = (shares / areas[:, None, None]).swapaxes(1, 2)
    boxes = np.stack([corners.min(axis=1), corners.max(axis=1)], axis=1)
    return _with_values(anchors, boxes, edges, shares, window, over_w)


def lines(window: Array, over_w: Array, width: float, *, snap: bool) -> Pieces:
    """From ends (P, 2, 3). A line is `width` pixels across its minor axis."""
    ends = snapped(window[..., :2]) if snap else window[..., :2]
    anchors, run = ends[:, 0], ends[:, 1] - ends[:, 0]
    each, major = np.arange(len(run)), major_axis(run)
    half = np.abs(run[each, major]) * width / 2
    across = np.column_stack([-run[:, 1], run[:, 0], half])
    edges = np.stack([across, across * (-1, -1, 1)], axis=1)
    boxes = np.stack([ends.min(axis=1) - width, ends.max(axis=1) + width], axis=1)
    limits = [
        _diamond_limit(ends[:, end], run, major) if snap else ends[each, end, major]
        for end in (0, 1)
    ]
    boxes[each, :, major] = np.sort(np.column_stack(limits), axis=1)
    along = np.zeros((len(run), 3))
    along[:, :2] = run / np.maximum((run**2).sum(axis=1, keepdims=True), 1e-30)
    shares = np.stack([(0, 0, 1) - along, along], axis=2)
    return _with_values(anchors, boxes, edges, shares, window, over_w)


def points(window: Array, over_w: Array, size: float, *, snap: bool) -> Pieces:
    """From centres (P, 1, 3)."""
    anchors = snapped(window[:, 0, :2]) if snap else window[:, 0, :2]
    boxes = anchors[:, None] + np.array([[-size], [size]]) / 2
    shares = np.broadcast_to([[0.0], [0.0], [1.0]], (len(anchors), 3, 1))
    return _with_values(anchors, boxes, np.empty((len(anchors), 0, 3)), shares, window, over_w)


def snapped(positions: Array) -> Array:
    return np.asarray(np.rint(positions * _GRID) / _GRID)


def major_axis(runs: Array) -> Array:
    return np.asarray(np.abs(runs[:, 1]) > np.abs(runs[:, 0]), np.intp)


def doubled_areas(corners: Array) -> Array:
    """Of polygons (P, M, 2 or more); positive if counter-clockwise."""
    x, y = (corners[:, 1:, axis] - corners[:, :1, axis] for axis in (0, 1))
    return np.asarray((x[:, :-1] * y[:, 1:] - y[:, :-1] * x[:, 1:]).sum(axis=1))


def _edge_functions(corners: Array) -> Array:
    """(P, 3, 3): for each corner, the function that is 0 along the opposite edge."""
    (x1, y1), (x2, y2) = (corners[:, order].transpose(2, 0, 1) for order in ([1, 2, 0], [2, 0, 1]))
    return np.stack([y1 - y2, x2 - x1, x1 * y2 - x2 * y1], axis=2)


def _with_values(
    anchors: Array, boxes: Array, edges: Array, shares: Array, window: Array, over_w: Array
) -> Pieces:
    # Differences keep z exact on a surface that is parallel to the screen.
    z = np.einsum("pfn,pn->pf", shares, window[..., 2] - window[:, :1, 2])
    z[:, 2] += window[:, 0, 2]
    return Pieces(anchors, boxes, edges, z, shares @ over_w)


def _diamond_limit(end: Array, run: Array, major: Array) -> Array:
    """The pixel border that parts the diamonds a line has left at `end` from those it has not."""
    each = np.arange(len(end))
    along, across = end[each, major], end[each, 1 - major]
    forward, sideways = run[each, major], run[each, 1 - major]
    centre, sense = np.floor(along) + 0.5, np.sign(forward)
    row = np.floor(across + (centre - along) * sideways / np.where(forward, forward, 1)) + 0.5
    inside = np.abs(along - centre) + np.abs(across - row) < 0.5
    return np.asarray(centre + sense * np.where(inside | ((along - centre) * sense < 0), -0.5, 0.5))
