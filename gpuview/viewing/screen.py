"""The off-axis view through a rectangle in space, as for a wall display or a portal.

The method is Kooima's, in "Generalized Perspective Projection" (2008): face the screen's plane
squarely, and let an asymmetric frustum pass through the screen's edges.
"""

import numpy as np

from gpuview.base.arguments import Vector, as_direction, as_positive
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.viewing.lenses import Frustum
from gpuview.viewing.placement import Placement


def screen_view(
    eye: Vector, corners: Float64Array, near: float, far: float
) -> tuple[Frustum, Placement]:
    """`corners` (3, 3) are the screen's lower left, lower right and upper left, in the world."""
    from_eye = corners - eye
    right = as_direction(from_eye[1] - from_eye[0], "the screen's lower edge")
    up = as_direction(from_eye[2] - from_eye[0], "the screen's left edge")
    if abs(right @ up) > 1e-6:
        raise InputError("the screen's corners must form a right angle at lower_left")
    forward = np.cross(up, right)
    distance = from_eye[0] @ forward
    if distance <= 0:
        raise InputError("the eye must be in front of the screen, not behind it or in its plane")
    on_near_plane = from_eye * as_positive(near, "near") / distance
    left_edge, right_edge = on_near_plane[[0, 1]] @ right
    bottom_edge, top_edge = on_near_plane[[0, 2]] @ up
    lens = Frustum(near, far, left_edge, right_edge, bottom_edge, top_edge)
    return lens, Placement(eye, tuple(forward), tuple(up))
