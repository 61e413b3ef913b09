"""Model transforms as (4, 4) float64 matrices on column vectors. Angles are degrees."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import (
    Vector,
    as_array,
    as_choice,
    as_direction,
    as_flag,
    as_number,
    as_plane,
    as_vector,
)
from gpuview.base.arrays import Float64Array, FloatArray
from gpuview.errors import InputError
from gpuview.viewing.vectors import cross, divided, dot

UpAxis = Literal["y", "z"]
# For each axis, the two that follow it in the cycle x, y, z.
_NEXT, _LAST = np.array([(1, 2, 0), (2, 0, 1)])
_AXES = {"x": (1, 0, 0), "y": (0, 1, 0), "z": (0, 0, 1)}


def translate(offset: ArrayLike) -> Float64Array:
    """A move.

    Args:
        offset: (3,), or (N, 3) with one for each instance.

    Returns:
        (4, 4), or (N, 4, 4).
    """
    offset = as_array(offset, "offset", (3,), (None, 3))
    matrix = np.tile(np.eye(4), (*offset.shape[:-1], 1, 1))
    matrix[..., :3, 3] = offset
    return matrix


def scale(factors: ArrayLike, about: ArrayLike = (0, 0, 0)) -> Float64Array:
    """A scaling along the axes.

    Args:
        factors: One factor, or (3,) with one for each axis.
        about: (3,) the point that stays in place.

    Returns:
        (4, 4).
    """
    return _about(np.eye(3) * as_array(factors, "factors", (), (3,)), about)


def rotate(
    angle: float, axis: ArrayLike | Literal["x", "y", "z"], about: ArrayLike = (0, 0, 0)
) -> Float64Array:
    """A right-handed turn.

    Args:
        angle: In degrees, counter-clockwise as seen from the axis's tip.
        axis: "x", "y", "z" or a (3,) direction.
        about: (3,) a point on the axis.

    Returns:
        (4, 4).
    """
    if isinstance(axis, str):
        axis = _AXES[as_choice(axis, "axis", _AXES)]
    x, y, z = unit = as_direction(axis, "axis")
    radians = math.radians(as_number(angle, "angle"))
    cos, sin = math.cos(radians), math.sin(radians)
    # Rodrigues' formula, in which skew @ p is the cross product of the axis and p.
    skew = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return _about(cos * np.eye(3) + sin * skew + (1 - cos) * np.outer(unit, unit), about)


def reflect(plane: ArrayLike) -> Float64Array:
    """The mirror image in a plane.

    Args:
        plane: (a, b, c, d) of ax + by + cz + d = 0.

    Returns:
        (4, 4).
    """
    plane = as_plane(plane)
    return np.asarray(np.eye(4) - 2 * np.outer([*plane[:3], 0], plane))


def shear(
    xy: float = 0, xz: float = 0, yx: float = 0, yz: float = 0, zx: float = 0, zy: float = 0
) -> Float64Array:
    """A shear, which adds multiples of one coordinate to another.

    Args:
        xy: The multiple of y that is added to x, so that x' = x + xy * y.
        xz: The multiple of z that is added to x.
        yx: The multiple of x that is added to y.
        yz: The multiple of z that is added to y.
        zx: The multiple of x that is added to z.
        zy: The multiple of y that is added to z.

    Returns:
        (4, 4).
    """
    return _about(as_array([(1, xy, xz), (yx, 1, yz), (zx, zy, 1)], "shear factors"), (0, 0, 0))


def yaw_pitch_roll(yaw: float = 0, pitch: float = 0, roll: float = 0) -> Float64Array:
    """The turn of something that faces -z, with y up.

    Args:
        yaw: Degrees to turn left.
        pitch: Degrees to nose up after that.
        roll: Degrees to bank left after both.

    Returns:
        (4, 4).
    """
    return np.asarray(rotate(yaw, "y") @ rotate(pitch, "x") @ rotate(roll, "z"))


def frame(origin: ArrayLike, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Float64Array:
    """The transform from a local coordinate system to the one that it is given in.

    Args:
        origin: (3,) the local origin.
        x: (3,) the local x axis. The axes need not be perpendicular or of unit length.
        y: (3,) the local y axis.
        z: (3,) the local z axis.

    Returns:
        (4, 4), whose columns are the three axes and the origin.
    """
    matrix = np.eye(4)
    matrix[:3] = as_array([x, y, z, origin], "the origin and the axes", (4, 3)).T
    return matrix


def inverse(matrix: ArrayLike) -> Float64Array:
    """The transform that undoes another.

    Args:
        matrix: (4, 4) or (N, 4, 4).

    Returns:
        An array of the same shape.

    Raises:
        GpuviewError: If a matrix is singular.
    """
    matrix = as_array(matrix, "matrix", (4, 4), (None, 4, 4))
    if (np.linalg.matrix_rank(matrix[..., :3]) < 3).any() or not np.linalg.det(matrix).all():
        raise InputError("the matrix flattens space, so it has no inverse")
    return np.asarray(np.linalg.inv(matrix))


def normal_matrix(matrix: ArrayLike) -> Float64Array:
    """The matrix that keeps normals perpendicular to their surfaces.

    Args:
        matrix: (4, 4) the transform of the points.

    Returns:
        (3, 3) the inverse transpose of its linear part.
    """
    return inverse(_about(as_array(matrix, "matrix", (4, 4))[:3, :3], (0, 0, 0)))[:3, :3].T


def billboard(
    position: ArrayLike, eye: ArrayLike, up: ArrayLike = (0, 1, 0), *, upright: bool = False
) -> Float64Array:
    """The transform that places a model with its +z towards the eye.

    Args:
        position: (3,) where the model's origin goes.
        eye: (3,) the camera's position.
        up: (3,) the direction that the model's +y keeps closest to.
        upright: Whether the model turns about `up` alone, and so never tilts.

    Returns:
        (4, 4) from the model's coordinates to the world's.
    """
    position, up = as_array(position, "position", (3,)), as_direction(up, "up")
    towards = as_array(eye, "eye", (3,)) - position
    if as_flag(upright, "upright"):
        towards = towards - up * (towards @ up)
    return np.asarray(translate(position) @ look_at((0, 0, 0), -towards, up).T)


def shadow(plane: ArrayLike, light: ArrayLike) -> Float64Array:
    """The projection that flattens onto a plane, along the rays of a light.

    Args:
        plane: (a, b, c, d) of ax + by + cz + d = 0.
        light: (x, y, z) or (x, y, z, w). With w = 0 it is infinitely far away in that direction.

    Returns:
        (4, 4), which is projective for a light at a finite distance.

    Raises:
        GpuviewError: The light lies in the plane, or shines along it.
    """
    plane, light = as_plane(plane), as_array(light, "light", (3,), (4,))
    light = np.append(light, 1)[:4]
    height = plane @ light
    if abs(height) <= 1e-12 * np.abs(plane) @ np.abs(light):
        raise InputError("the light lies in the plane or shines along it, so casts no shadow on it")
    # p - t * light lies on the line through p and the light, and in the plane for
    # t = (plane . p) / (plane . light).
    return np.asarray(np.eye(4) - np.outer(light, plane) / height)


def look_at(eye: ArrayLike, target: ArrayLike, up: ArrayLike = (0, 1, 0)) -> Float64Array:
    """A view matrix, as gluLookAt.

    Args:
        eye: (3,) where the camera stands.
        target: (3,) the point that it faces.
        up: (3,) a direction that points up in the image.

    Returns:
        (4, 4) from world to eye coordinates.
    """
    start = as_vector(eye, "eye")
    forward = tuple((as_array(target, "target", (3,)) - start).tolist())
    return look_along(start, forward, as_vector(up, "up"))


def look_along(eye: Vector, forward: Vector, up: Vector) -> Float64Array:
    """(4, 4) `look_at` for a view direction.

    It works in plain floats, because it runs once a frame and NumPy is slow on single vectors.
    """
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


def transform_points(matrix: ArrayLike, points: ArrayLike) -> Float64Array:
    """Points under a matrix, after division by w.

    Args:
        matrix: (4, 4).
        points: (3,) or (N, 3).

    Returns:
        An array of the points' shape.
    """
    points = as_array(points, "points", (3,), (None, 3))
    return project_points(as_array(matrix, "matrix", (4, 4)), points)


def direction_at(azimuth: float, elevation: float, up: UpAxis = "y") -> Float64Array:
    """The unit vector `azimuth` to the right of the front and `elevation` above the horizon.

    The front is +z if `up` is "y", and -y if it is "z".
    """
    turned = rotate(azimuth, "y") @ rotate(-as_number(elevation, "elevation"), "x")
    return with_up(turned[:3, 2], up)


def as_up_axis(value: str) -> UpAxis:
    """The name of the world's upright axis, checked."""
    return "y" if as_choice(value, "up", ("y", "z")) == "y" else "z"


def with_up(vector: ArrayLike, up: UpAxis) -> Float64Array:
    """A vector of a y-up world, in a world where `up` is up."""
    x, y, z = np.asarray(vector, np.float64)
    return np.array((x, y, z) if as_up_axis(up) == "y" else (x, -z, y))


def homogeneous(matrices: FloatArray, points: FloatArray) -> Float64Array:
    """(..., 4, 4) applied to (..., K, 3), as (..., K, 4)."""
    if points.ndim == 1:
        return np.asarray(matrices[..., :3] @ points + matrices[..., 3])
    return np.asarray(points @ matrices[..., :3].swapaxes(-1, -2) + matrices[..., None, :, 3])


def project_points(matrices: FloatArray, points: FloatArray) -> Float64Array:
    """(..., 4, 4) applied to (..., K, 3), and divided by w, as (..., K, 3)."""
    moved = homogeneous(matrices, points)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(moved[..., :3] / moved[..., 3:])


def cofactors(matrices: Float64Array) -> tuple[Float64Array, Float64Array]:
    """Cofactor matrices (..., 3, 3) and determinants of the upper left 3x3 blocks."""
    rows = matrices[..., :3, :3]
    cofactor = rows[..., _NEXT[:, None], _NEXT] * rows[..., _LAST[:, None], _LAST]
    cofactor -= rows[..., _NEXT[:, None], _LAST] * rows[..., _LAST[:, None], _NEXT]
    return cofactor, (cofactor[..., 0, :] * rows[..., 0, :]).sum(axis=-1)


def _about(linear: Float64Array, point: ArrayLike) -> Float64Array:
    """(4, 4) applies a (3, 3) linear map so that `point` stays in place."""
    point = as_array(point, "about", (3,))
    matrix = np.eye(4)
    matrix[:3, :3] = linear
    matrix[:3, 3] = point - linear @ point
    return matrix
