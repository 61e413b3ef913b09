"""Model transforms as (4, 4) float64 matrices on column vectors. Angles are degrees."""

import math

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import (
    Array,
    Vector,
    as_array,
    as_choice,
    as_direction,
    as_number,
    as_plane,
    as_vector,
)
from gpuview.errors import InputError
from gpuview.viewing.vectors import cross, divided, dot

_NEXT, _LAST = np.array([(1, 2, 0), (2, 0, 1)])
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


def reflect(plane: ArrayLike) -> Array:
    """The mirror image in the plane ax + by + cz + d = 0."""
    plane = as_plane(plane)
    return np.asarray(np.eye(4) - 2 * np.outer([*plane[:3], 0], plane))


def shear(
    xy: float = 0, xz: float = 0, yx: float = 0, yz: float = 0, zx: float = 0, zy: float = 0
) -> Array:
    """Each factor adds its second coordinate to its first: `xy` gives x' = x + xy * y."""
    return _about(as_array([(1, xy, xz), (yx, 1, yz), (zx, zy, 1)], "shear factors"), (0, 0, 0))


def yaw_pitch_roll(yaw: float = 0, pitch: float = 0, roll: float = 0) -> Array:
    """For something that faces -z: turn left, then nose up, then bank left."""
    return np.asarray(rotate(yaw, "y") @ rotate(pitch, "x") @ rotate(roll, "z"))


def frame(origin: ArrayLike, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Array:
    """From coordinates in the frame with this origin and these axes to the outer ones."""
    matrix = np.eye(4)
    matrix[:3] = as_array([x, y, z, origin], "the origin and the axes", (4, 3)).T
    return matrix


def inverse(matrix: ArrayLike) -> Array:
    matrix = as_array(matrix, "matrix", (4, 4), (None, 4, 4))
    if (np.linalg.matrix_rank(matrix[..., :3]) < 3).any() or not np.linalg.det(matrix).all():
        raise InputError("the matrix flattens space, so it has no inverse")
    return np.linalg.inv(matrix)


def normal_matrix(matrix: ArrayLike) -> Array:
    """(3, 3) the inverse transpose, which keeps normals perpendicular to their surfaces."""
    return inverse(_about(as_array(matrix, "matrix", (4, 4))[:3, :3], (0, 0, 0)))[:3, :3].T


def billboard(
    position: ArrayLike, eye: ArrayLike, up: ArrayLike = (0, 1, 0), *, upright: bool = False
) -> Array:
    """Puts a model at `position` with its +z towards `eye`; if `upright`, it never tilts."""
    position, up = as_array(position, "position", (3,)), as_direction(up, "up")
    towards = as_array(eye, "eye", (3,)) - position
    if upright:
        towards = towards - up * (towards @ up)
    return np.asarray(translate(position) @ look_at((0, 0, 0), -towards, up).T)


def shadow(plane: ArrayLike, light: ArrayLike) -> Array:
    """Flattens onto a plane, along the rays of a light at (x, y, z), or at (x, y, z, w).

    With w = 0 the light is infinitely far away in that direction.
    """
    plane, light = as_plane(plane), as_array(light, "light", (3,), (4,))
    light = np.append(light, 1)[:4]
    height = plane @ light
    if abs(height) <= 1e-12 * np.abs(plane) @ np.abs(light):
        raise InputError("the light lies in the plane or shines along it, so casts no shadow on it")
    return np.asarray(np.eye(4) - np.outer(light, plane) / height)


def look_at(eye: ArrayLike, target: ArrayLike, up: ArrayLike = (0, 1, 0)) -> Array:
    """The view matrix, world to eye, of a camera at `eye` that faces `target`."""
    start = as_vector(eye, "eye")
    forward = tuple((as_array(target, "target", (3,)) - start).tolist())
    return look_along(start, forward, as_vector(up, "up"))


def look_along(eye: Vector, forward: Vector, up: Vector) -> Array:
    """In plain floats: this runs once a frame, and NumPy is slow on single vectors."""
    if not any(forward):
        raise InputError("eye and target are the same point, so there is no view direction")
    if not any(up):
        raise InputError("up is a direction and must not be (0, 0, 0)")
    back = divided(forward, -math.hypot(*forward))
    right = cross(divided(up, math.hypot(*up)), back)
    sine = math.hypot(*right)
    if sine < 1e-9:
        raise InputError(
            "the view direction is parallel to up; give another up, such as (0, 0, -1)"
        )
    right = divided(right, sine)
    rows = [(*axis, -dot(axis, eye)) for axis in (right, cross(back, right), back)]
    return np.array([*rows, (0.0, 0.0, 0.0, 1.0)])


def transform_points(matrix: ArrayLike, points: ArrayLike) -> Array:
    """Points (3,) or (N, 3) under a matrix, after division by w."""
    points = as_array(points, "points", (3,), (None, 3))
    return project_points(as_array(matrix, "matrix", (4, 4)), points)


def direction_at(azimuth: float, elevation: float, up: str = "y") -> Array:
    """The unit vector `azimuth` to the right of the front and `elevation` above the horizon.

    The front is +z if `up` is "y", and -y if it is "z".
    """
    turned = rotate(azimuth, "y") @ rotate(-as_number(elevation, "elevation"), "x")
    return with_up(turned[:3, 2], up)


def with_up(vector: ArrayLike, up: str) -> Array:
    """A vector of a y-up world, in a world where `up` is up."""
    x, y, z = np.asarray(vector, np.float64)
    return np.array((x, y, z) if as_choice(up, "up", ("y", "z")) == "y" else (x, -z, y))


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
    cofactor = rows[..., _NEXT[:, None], _NEXT] * rows[..., _LAST[:, None], _LAST]
    cofactor -= rows[..., _NEXT[:, None], _LAST] * rows[..., _LAST[:, None], _NEXT]
    return cofactor, (cofactor[..., 0, :] * rows[..., 0, :]).sum(axis=-1)


def _about(linear: Array, point: ArrayLike) -> Array:
    point = as_array(point, "about", (3,))
    matrix = np.eye(4)
    matrix[:3, :3] = linear
    matrix[:3, 3] = point - linear @ point
    return matrix
