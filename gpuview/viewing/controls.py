"""Trackball, fly and walk controls. Each takes a camera and returns the moved one."""

import math

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import Size, as_array, as_direction, as_number, as_size
from gpuview.base.arrays import Float64Array
from gpuview.viewing.camera import Camera
from gpuview.viewing.placement import Placement
from gpuview.viewing.transforms import rotate, translate, yaw_pitch_roll

# In degrees. Looking straight up or down would leave a walker with no heading.
_STEEPEST = 89.0


def trackball_rotation(start: ArrayLike, end: ArrayLike) -> Float64Array:
    """The turn of a ball of radius 1 that is dragged by a point of its surface.

    Args:
        start: (2,) where the drag starts, from the ball's centre, with x right and y up. A position
            outside the ball counts as on its rim.
        end: (2,) where it ends.

    Returns:
        (4, 4) a rotation in eye space.
    """
    a, b = _on_ball(as_array(start, "start", (2,))), _on_ball(as_array(end, "end", (2,)))
    axis = np.cross(a, b)
    angle = math.degrees(math.atan2(math.hypot(*axis), a @ b))
    # Opposite points of the rim have no axis between them; the drag went over the top.
    return rotate(angle, axis if math.hypot(*axis) > 1e-12 else (a[1], -a[0], 1e-300))


def trackball(
    camera: Camera, start: ArrayLike, end: ArrayLike, size: Size, pivot: ArrayLike | None = None
) -> Camera:
    """Circle the camera about a pivot, so that the scene follows a drag of the mouse.

    Args:
        camera: The camera before the drag.
        start: (2,) the image position where the drag starts, in pixels from the top left.
        end: (2,) where it ends.
        size: The image's (width, height). The ball spans the shorter side.
        pivot: (3,) by default the point that the camera was told to look at.

    Returns:
        The camera after the drag.
    """
    sides = np.array(as_size(size))
    drag = (2 * as_array([start, end], "start and end", (2, 2)) - sides) / sides.min() * (1, -1)
    place = camera._placement
    centre = np.add(place.eye, place.forward) if pivot is None else as_array(pivot, "pivot", (3,))
    axes, turn = place.matrix[:3, :3], np.eye(4)
    turn[:3, :3] = axes.T @ trackball_rotation(*drag)[:3, :3].T @ axes
    return camera._at(place.carried(translate(centre) @ turn @ translate(-centre)))


def fly(
    camera: Camera,
    forward: float = 0,
    right: float = 0,
    up: float = 0,
    *,
    yaw: float = 0,
    pitch: float = 0,
    roll: float = 0,
) -> Camera:
    """Turn and then move, all along the camera's own axes.

    Args:
        camera: The camera before the move.
        forward: How far to move along the view, in scene units.
        right: How far to move to the right.
        up: How far to move towards the top of the image.
        yaw: Degrees to turn left.
        pitch: Degrees to turn up.
        roll: Degrees to bank left.

    Returns:
        The moved camera.
    """
    place = camera._placement
    step = translate((right, up, -as_number(forward, "forward")))
    pose = place.pose @ yaw_pitch_roll(yaw, pitch, roll) @ step
    return camera._at(Placement.of_pose(pose, "pose", math.hypot(*place.forward)))


def walk(
    camera: Camera,
    forward: float = 0,
    right: float = 0,
    *,
    yaw: float = 0,
    pitch: float = 0,
    up: ArrayLike = (0, 1, 0),
) -> Camera:
    """Turn and then move on level ground. The view never rolls, and stops short of vertical.

    Args:
        camera: The camera before the move.
        forward: How far to move ahead along the ground, in scene units.
        right: How far to move to the right.
        yaw: Degrees to turn left.
        pitch: Degrees to turn up. The view stays within 89 degrees of level.
        up: (3,) the ground's normal.

    Returns:
        The moved camera.
    """
    place, up = camera._placement, as_direction(up, "up")
    _, above, back = place.matrix[:3, :3]
    elevation = math.degrees(math.asin(np.clip(-back @ up, -1, 1)))
    level = -back + up * (back @ up)
    # A camera that looks straight up or down takes its heading from the top of its image.
    ahead = level if math.hypot(*level) > 1e-9 else above * (back @ up)
    ahead = rotate(yaw, up)[:3, :3] @ as_direction(ahead, "the heading")
    side = np.cross(ahead, up)
    eye = place.eye + as_number(forward, "forward") * ahead + as_number(right, "right") * side
    raised = np.clip(elevation + as_number(pitch, "pitch"), -_STEEPEST, _STEEPEST)
    gaze = rotate(raised, side)[:3, :3] @ ahead * math.hypot(*place.forward)
    return camera._at(Placement(tuple(eye), tuple(gaze), tuple(up)))


def _on_ball(point: Float64Array) -> Float64Array:
    """(3,) the point of the unit sphere's front half that lies over (x, y), or else on its rim."""
    point = point / max(math.hypot(*point), 1)
    return np.append(point, math.sqrt(max(1 - float(point @ point), 0)))
