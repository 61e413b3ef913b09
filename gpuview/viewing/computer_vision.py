"""OpenCV's conventions: x right, y down, z forward, and pixel centres at whole numbers."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import Size, as_array, as_choice
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.viewing.lenses import Intrinsics
from gpuview.viewing.placement import Placement, check_rigid

Convention = Literal["opencv", "colmap"]
# Converts between OpenCV's camera axes and OpenGL's, in either direction.
FLIP_AXES = np.diag([1.0, -1.0, -1.0, 1.0])
# Where each convention puts the centre of the top-left pixel.
_FIRST_CENTRES = {"opencv": 0.0, "colmap": 0.5}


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


def field_of_view(projection: Float64Array, size: Size) -> tuple[float, float]:
    """A perspective's two angles in degrees, each summed over both sides of the view axis."""
    (fx, _, cx), (_, fy, cy), _ = intrinsics_of(projection, size, "colmap")
    x, y = np.arctan([cx / fx, cy / fy]) + np.arctan((np.array(size) - (cx, cy)) / (fx, fy))
    return abs(math.degrees(x)), abs(math.degrees(y))


def placement_of(rotation: ArrayLike, translation: ArrayLike | None) -> Placement:
    """The place of a camera with these extrinsics, in any form that `with_extrinsics` takes."""
    matrix = np.eye(4)
    if translation is None:
        given = as_array(rotation, "extrinsics without a translation", (4, 4), (3, 4))
        matrix[: len(given)] = given
    else:
        given = as_array(rotation, "the rotation", (3, 3), (9,), (4,))
        matrix[:3, :3] = _quaternion_matrix(given) if given.size == 4 else given.reshape(3, 3)
        matrix[:3, 3] = as_array(translation, "the translation", (3,), (3, 1)).ravel()
    check_rigid(matrix, "the extrinsics")
    pose = np.asarray(np.linalg.inv(FLIP_AXES @ matrix))
    return Placement.of_pose(pose, "the extrinsics")


def _first_centre(convention: Convention) -> float:
    return _FIRST_CENTRES[as_choice(convention, "convention", _FIRST_CENTRES)]


def _quaternion_matrix(quaternion: Float64Array) -> Float64Array:
    """(3, 3) Rodrigues' formula in half angles: I + 2w[v] + 2[v][v], where [v]p = v x p."""
    if not quaternion.any():
        raise InputError("the quaternion (w, x, y, z) must not be all 0")
    w, x, y, z = quaternion / np.linalg.norm(quaternion)
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.asarray(np.eye(3) + 2 * w * cross + 2 * cross @ cross)
