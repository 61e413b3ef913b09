"""Model transforms as (4, 4) float64 matrices on column vectors. Angles are degrees."""

import math

import numpy as np
from numpy.typing import ArrayLike

from gpuview.arguments import Array, as_array, as_choice, as_direction, as_number
from gpuview.errors import InputError

_AXES = {"x": (1, 0, 0), "y": (0, 1, 0), "z": (0, 0, 1)}


def translate(offset: ArrayLike) -> Array:
    """A move by (x, y, z). Offsets of shape (N, 3) give (N, 4, 4), one for each instance."""
    offset = as_array(offset, "offset", (3,), (None, 3))
    matrix = np.tile(np.eye(4), (*offset.shape[:-1], 1, 1))
    matrix[..., :3, 3] = offset
    return matrix


def scale(factors: ArrayLike, about: ArrayLike = (0, 0, 0)) -> Array:
    """A scaling by one factor or by (x, y, z) that leaves the point `about` in place."""
    return _about(np.eye(3) * as_array(factors, "factors", (), (3,)), about)


def rotate(angle: float, axis: ArrayLike | str, about: ArrayLike = (0, 0, 0)) -> Array:
    """A right-handed turn around "x", "y", "z" or any direction, through the point `about`."""
    if isinstance(axis, str):
        axis = _AXES[as_choice(axis, "axis", _AXES)]
    x, y, z = unit = as_direction(axis, "axis")
    radians = math.radians(as_number(angle, "angle"))
    cos, sin = math.cos(radians), math.sin(radians)
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return _about(cos * np.eye(3) + sin * cross + (1 - cos) * np.outer(unit, unit), about)


def look_at(eye: ArrayLike, target: ArrayLike, up: ArrayLike = (0, 1, 0)) -> Array:
    """The view matrix, world to eye, of a camera at `eye` that faces `target`."""
    eye = as_array(eye, "eye", (3,))
    back = eye - as_array(target, "target", (3,))
    if not back.any():
        raise InputError("eye and target are the same point, so there is no view direction")
    back /= math.hypot(*back)
    right = _cross(as_direction(up, "up"), back)
    sine = math.hypot(*right)
    if sine < 1e-9:
        raise InputError(
            "the view direction is parallel to up; give another up, such as (0, 0, -1)"
        )
    right /= sine
    matrix = np.eye(4)
    matrix[:3, :3] = right, _cross(back, right), back
    matrix[:3, 3] = -matrix[:3, :3] @ eye
    return matrix


def transform_points(matrix: ArrayLike, points: ArrayLike) -> Array:
    """Points (3,) or (N, 3) under a matrix, after division by w."""
    points = as_array(points, "points", (3,), (None, 3))
    return project_points(as_array(matrix, "matrix", (4, 4)), points)


def homogeneous(matrices: Array, points: Array) -> Array:
    """(..., 4, 4) applied to (..., K, 3), as (..., K, 4)."""
    if points.ndim == 1:
        return np.asarray(matrices[..., :3] @ points + matrices[..., 3])
    return np.asarray(points @ matrices[..., :3].swapaxes(-1, -2) + matrices[..., None, :, 3])


def project_points(matrices: Array, points: Array) -> Array:
    moved = homogeneous(matrices, points)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(moved[..., :3] / moved[..., 3:])


def cofactors(matrices: Array) -> tuple[Array, Array]:
    """Cofactor matrices (..., 3, 3) and determinants of the upper left 3x3 blocks."""
    rows = matrices[..., :3, :3]
    cofactor = np.cross(rows[..., [1, 2, 0], :], rows[..., [2, 0, 1], :])
    return cofactor, (cofactor[..., 0, :] * rows[..., 0, :]).sum(axis=-1)


def _cross(a: Array, b: Array) -> Array:
    # np.cross costs ten times as much on single vectors, and this runs once a frame.
    (ax, ay, az), (bx, by, bz) = a.tolist(), b.tolist()
    return np.array([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx])


def _about(linear: Array, point: ArrayLike) -> Array:
    point = as_array(point, "about", (3,))
    matrix = np.eye(4)
    matrix[:3, :3] = linear
    matrix[:3, 3] = point - linear @ point
    return matrix
