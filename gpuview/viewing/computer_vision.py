"""OpenCV's conventions: x right, y down, z forward, and pixel centres at whole numbers."""

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import Array, Size, as_array, as_choice
from gpuview.errors import InputError
from gpuview.viewing.lenses import Intrinsics
from gpuview.viewing.placement import Placement, check_rigid

# Between OpenCV's camera axes and OpenGL's, either way.
FLIP_AXES = np.diag([1.0, -1.0, -1.0, 1.0])
# Where each convention puts the centre of the top-left pixel.
_FIRST_CENTRES = {"opencv": 0.0, "colmap": 0.5}


def lens_of(K: ArrayLike, size: Size, near: float, far: float, convention: str) -> Intrinsics:
    (fx, skew, cx), (lower, fy, cy), last = as_array(K, "K", (3, 3), (9,)).reshape(3, 3).tolist()
    if lower != 0 or last != [0, 0, 1]:
        raise InputError("K must be [[fx, s, cx], [0, fy, cy], [0, 0, 1]]; is it transposed?")
    first = _first_centre(convention)
    return Intrinsics(near, far, fx, fy, cx - first, cy - first, skew, size)


def intrinsics_of(projection: Array, size: Size, convention: str) -> Array:
    if projection[3, 2] == 0:
        raise InputError("a parallel projection has no pinhole intrinsics")
    (width, height), shift = size, _first_centre(convention) - 0.5
    to_pixels = [(width / 2, 0, width / 2 + shift), (0, -height / 2, height / 2 + shift), (0, 0, 1)]
    K = np.array(to_pixels) @ projection[[0, 1, 3], :3] @ FLIP_AXES[:3, :3]
    return np.asarray(K / K[2, 2] + 0.0)


def placement_of(rotation: ArrayLike, translation: ArrayLike | None) -> Placement:
    matrix = np.eye(4)
    if translation is None:
        given = as_array(rotation, "extrinsics without a translation", (4, 4), (3, 4))
        matrix[: len(given)] = given
    else:
        given = as_array(rotation, "the rotation", (3, 3), (9,), (4,))
        matrix[:3, :3] = _of_quaternion(given) if given.size == 4 else given.reshape(3, 3)
        matrix[:3, 3] = as_array(translation, "the translation", (3,), (3, 1)).ravel()
    check_rigid(matrix, "the extrinsics")
    return Placement.of_pose(np.linalg.inv(FLIP_AXES @ matrix), "the extrinsics")


def _first_centre(convention: str) -> float:
    return _FIRST_CENTRES[as_choice(convention, "convention", _FIRST_CENTRES)]


def _of_quaternion(quaternion: Array) -> Array:
    if not quaternion.any():
        raise InputError("the quaternion (w, x, y, z) must not be all 0")
    w, x, y, z = quaternion / np.linalg.norm(quaternion)
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.asarray(np.eye(3) + 2 * w * cross + 2 * cross @ cross)
