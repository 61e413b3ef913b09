"""Axis-aligned boxes, stored as (..., 2, 3): the lowest corner, then the highest."""

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import as_array
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.viewing.transforms import homogeneous

UNBOUNDED = 1e30
_CORNER_SIDES = np.array([(x, y, z) for x in (0, 1) for y in (0, 1) for z in (0, 1)])


def box_corners(boxes: Float64Array) -> Float64Array:
    """(..., 8, 3) the corners of boxes."""
    return boxes[..., _CORNER_SIDES, np.arange(3)]


def bounding_box(points: ArrayLike) -> Float64Array:
    """The smallest axis-aligned box around points.

    Args:
        points: (N, 3), at least one.

    Returns:
        (2, 3) the lowest and the highest corner.
    """
    points = as_array(points, "points", (None, 3))
    if len(points) == 0:
        raise InputError("no points, so no bounding box")
    return np.array([points.min(axis=0), points.max(axis=0)])


def moved_boxes(models: Float64Array, boxes: Float64Array) -> tuple[Float64Array, Float64Array]:
    """Centres and half sizes (N, 3) of the axis-aligned boxes around transformed boxes.

    Under an affine matrix the half sizes are multiplied by the entries' absolute values (Arvo,
    "Transforming Axis-Aligned Bounding Boxes", 1990). A projective one must move all the corners.
    """
    centres = (boxes[:, 0] + boxes[:, 1]) / 2
    linear = models[:, :3, :3]
    halves = np.einsum("nij,nj->ni", np.abs(linear), boxes[:, 1] - centres)
    centres = np.einsum("nij,nj->ni", linear, centres) + models[:, :3, 3]
    projective = (models[:, 3] != (0, 0, 0, 1)).any(axis=1)
    if projective.any():
        corners = homogeneous(models[projective], box_corners(boxes[projective]))
        # The image of a box that reaches w = 0 is unbounded.
        finite = corners[..., 3:].min(axis=1, keepdims=True) > 0
        points = corners[..., :3] / np.where(finite, corners[..., 3:], 1)
        centres[projective] = (points.min(axis=1) + points.max(axis=1)) / 2
        halves[projective] = np.where(finite[:, 0], np.ptp(points, axis=1) / 2, UNBOUNDED)
    return centres, halves
