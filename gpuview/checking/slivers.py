"""Triangles so thin that moving their corners onto the driver's grid changes their shape.

Let a driver move corner i by d_i, and give a pixel's centre p the weights l_i (OpenGL 2.1, section
3.5.1). Its values are then the true plane's at p - sum(l_i d_i). If it interpolates between the
snapped corners, the weights lie from 0 to 1, and that point is as near to p as on any triangle.
Some drivers, such as llvmpipe, cover by the snapped corners but interpolate between the unsnapped
ones. Then p may lie a sub-pixel step outside, and the weights magnify float32's errors.
"""

from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array
from gpuview.pipeline.precision import FLOAT32_ERROR


class Slivers(NamedTuple):
    """For each of P triangles."""

    # Snapping may reverse its facing.
    may_flip: BoolArray
    # Float32 alone may flatten it, so that nothing limits its values.
    may_collapse: BoolArray
    # The most that the sizes of a fragment's weights add up to.
    gain: Float64Array
    # In pixels, how much further from the centre than on other triangles its values may be taken.
    reach: Float64Array


def sliver_errors(
    corners: Float64Array, areas: Float64Array, errors: Float64Array, subpixel: float
) -> Slivers:
    """From corners (P, 3, 2), twice the areas (P,), and float32's errors (P, 3) in pixels."""
    opposite_edges = np.abs(np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1))
    lengths = opposite_edges.sum(axis=2)

    def least_areas(moves: Float64Array) -> Float64Array:
        # Moving a corner changes the area by its cross product with the opposite edge. What is
        # left over is the area of the triangle of the moves themselves.
        change = (moves * lengths).sum(axis=1) + 4 * moves.max(axis=1) ** 2
        return np.asarray(np.abs(areas) - change)

    # Whether a driver rounds or truncates, its moves span one step, and a common shift of all
    # corners changes no area.
    may_flip = least_areas(errors + subpixel / 2) <= 0
    unsnapped_areas = least_areas(errors)
    may_collapse = unsnapped_areas <= 0
    unsnapped_areas[may_collapse] = np.inf

    # A weight's gradient is the opposite edge over the area.
    worst = errors.max(axis=1)
    gain = 1 + subpixel * (lengths.sum(axis=1) + 8 * worst) / unsnapped_areas
    reach = (gain - 1) * worst + setup_reach(opposite_edges.max(axis=1), unsnapped_areas)
    return Slivers(may_flip, may_collapse, gain, reach)


def setup_reach(extents: Float64Array, areas: Float64Array) -> Float64Array:
    """(P,) in pixels, how far the rounding of gradients shifts the values on triangles.

    A gradient is a difference of two products over the area, and in float32 the products round
    (OpenGL 2.1, section 2.1.1). That shows on a thin diagonal triangle, which fills little of its
    box. `extents` (P, 2) are the sizes of the boxes, and `areas` are doubled.
    """
    width, height = extents.T
    relative_error = FLOAT32_ERROR * width * height / np.maximum(np.abs(areas), 1e-30)
    return np.asarray(relative_error * np.maximum(width, height))
