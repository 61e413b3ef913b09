"""OpenCV's conventions: x right, y down, z forward, and pixel centres at whole numbers."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import Size, as_array, as_choice
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.viewing.distortion import Distortion
from gpuview.viewing.lenses import Intrinsics
from gpuview.viewing.placement import Placement, check_rigid

Convention = Literal["opencv", "colmap"]
# Converts between OpenCV's camera axes and OpenGL's, in either direction.
FLIP_AXES = np.diag([1.0, -1.0, -1.0, 1.0])
# Where each convention puts the centre of the top-left pixel.
_FIRST_CENTRES = {"opencv": 0.0, "colmap": 0.5}
# The shapes in which OpenCV hands out rvec and tvec.
_VECTOR_SHAPES = (3,), (3, 1), (1, 3)


def lens_of(
    K: ArrayLike, size: Size, near: float, far: float, convention: Convention
) -> Intrinsics:
    """The projection of a (3, 3) camera matrix."""
    (fx, skew, cx), (lower, fy, cy), last = as_array(K, "K", (3, 3), (9,)).reshape(3, 3).tolist()
    if lower != 0 or last != [0, 0, 1]:
        raise InputError("K must be [[fx, s, cx], [0, fy, cy], [0, 0, 1]]; is it transposed?")
    first = _first_centre(convention)
    return Intrinsics(near, far, fx, fy, cx - first, cy - first, skew, size)


def intrinsics_of(projection: Float64Array, size: Size, convention: Convention) -> Float64Array:
    """(3, 3) the camera matrix of a (4, 4) perspective projection."""
    if projection[3, 2] == 0:
        raise InputError("a parallel projection has no pinhole intrinsics")
    (width, height), shift = size, _first_centre(convention) - 0.5
    to_pixels = [(width / 2, 0, width / 2 + shift), (0, -height / 2, height / 2 + shift), (0, 0, 1)]
    K = np.array(to_pixels) @ projection[[0, 1, 3], :3] @ FLIP_AXES[:3, :3]
    # Adding 0.0 turns -0.0 into 0.0.
    return np.asarray(K / K[2, 2] + 0.0)


def field_of_view(
    projection: Float64Array, size: Size, distortion: Distortion | None
) -> tuple[float, float]:
    """A perspective's two angles in degrees, each summed over both sides of the view axis."""
    (fx, _, cx), (_, fy, cy), _ = intrinsics_of(projection, size, "colmap")
    # The slopes of the left and the right side, and then of the top and the bottom.
    x = np.array([-cx, size[0] - cx, 0, 0]) / fx
    y = np.array([0, 0, -cy, size[1] - cy]) / fy
    if distortion is not None:
        # A fisheye sees nothing beyond a right angle.
        found = np.array(distortion.undistort(x, y))
        x, y = np.where(np.isnan(found), np.copysign(np.inf, [x, y]), found)
    left, right, top, bottom = np.degrees(np.arctan([*x[:2], *y[2:]])).tolist()
    return abs(right - left), abs(bottom - top)


def placement_of(rotation: ArrayLike, translation: ArrayLike | None) -> Placement:
    """The place of a camera with these extrinsics, in any form that `with_extrinsics` takes."""
    matrix = np.eye(4)
    if translation is None:
        given = as_array(rotation, "extrinsics without a translation", (4, 4), (3, 4))
        matrix[: len(given)] = given
    else:
        given = as_array(rotation, "the rotation", (3, 3), (9,), (4,), *_VECTOR_SHAPES)
        if given.size == 3:
            given = _quaternion_of(given.ravel())
        matrix[:3, :3] = _quaternion_matrix(given) if given.size == 4 else given.reshape(3, 3)
        matrix[:3, 3] = as_array(translation, "the translation", *_VECTOR_SHAPES).ravel()
    check_rigid(matrix, "the extrinsics")
    pose = np.asarray(np.linalg.inv(FLIP_AXES @ matrix))
    return Placement.of_pose(pose, "the extrinsics")


def _first_centre(convention: Convention) -> float:
    return _FIRST_CENTRES[as_choice(convention, "convention", _FIRST_CENTRES)]


def _quaternion_of(rotation_vector: Float64Array) -> Float64Array:
    """(w, x, y, z) of a turn about the vector, by its length in radians."""
    angle = math.hypot(*rotation_vector)
    return np.append(math.cos(angle / 2), rotation_vector / (angle or 1) * math.sin(angle / 2))


def _quaternion_matrix(quaternion: Float64Array) -> Float64Array:
    """(3, 3) Rodrigues' formula in half angles: I + 2w[v] + 2[v][v], where [v]p = v x p."""
    if not quaternion.any():
        raise InputError("the quaternion (w, x, y, z) must not be all 0")
    w, x, y, z = quaternion / np.linalg.norm(quaternion)
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.asarray(np.eye(3) + 2 * w * cross + 2 * cross @ cross)
