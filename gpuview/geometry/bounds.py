"""Axis-aligned boxes, stored as (..., 2, 3): the lowest corner, then the highest."""

import numpy as np

from gpuview.arguments import Array

_CORNER_SIDES = np.array([(x, y, z) for x in (0, 1) for y in (0, 1) for z in (0, 1)])


def box_corners(boxes: Array) -> Array:
    """(..., 8, 3)"""
    return boxes[..., _CORNER_SIDES, np.arange(3)]


def plane_ranges(planes: Array, boxes: Array) -> tuple[Array, Array]:
    """Least and greatest value (N, P) that each of the planes (N, P, 4) takes on its box."""
    centres = (boxes[:, 0] + boxes[:, 1]) / 2
    normals = planes[..., :3]
    middle = np.einsum("npi,ni->np", normals, centres) + planes[..., 3]
    reach = np.einsum("npi,ni->np", np.abs(normals), boxes[:, 1] - centres)
    return middle - reach, middle + reach
