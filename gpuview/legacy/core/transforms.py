"""The matrices of OpenGL 2.1, section 2.11.2, and of GLU 1.3, section 4.1."""

import math

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import Float64Array
from gpuview.geometry.arrays import unit
from gpuview.legacy.core.problems import require

# Rows of numbers are cheaper to make than an array, and NumPy multiplies by either.
Matrix = Float64Array | tuple[Vector, ...]
IDENTITY = np.eye(4)


def translation(x: float, y: float, z: float) -> Matrix:
    return (1, 0, 0, x), (0, 1, 0, y), (0, 0, 1, z), (0, 0, 0, 1)


def scaling(x: float, y: float, z: float) -> Matrix:
    return (x, 0, 0, 0), (0, y, 0, 0), (0, 0, z, 0), (0, 0, 0, 1)


def rotation(degrees: float, x: float, y: float, z: float) -> Matrix:
    """Rodrigues' formula. An axis of no length turns nothing."""
    length = math.hypot(x, y, z)
    if length == 0:
        return IDENTITY
    x, y, z = x / length, y / length, z / length
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    versine = 1 - cos
    return (
        (x * x * versine + cos, x * y * versine - z * sin, x * z * versine + y * sin, 0),
        (x * y * versine + z * sin, y * y * versine + cos, y * z * versine - x * sin, 0),
        (x * z * versine - y * sin, y * z * versine + x * sin, z * z * versine + cos, 0),
        (0, 0, 0, 1),
    )


def from_values(values: Vector, *, row_major: bool) -> Float64Array:
    return np.reshape(values, (4, 4), order="C" if row_major else "F").copy()


def ortho(
    left: float, right: float, bottom: float, top: float, near: float, far: float
) -> Float64Array:
    has_volume = left != right and bottom != top and near != far
    require(has_volume, "the volume has no width, height or depth")
    low, high = np.array([(left, bottom, near), (right, top, far)])
    matrix = np.diag([*(np.array([2, 2, -2]) / (high - low)), 1])
    matrix[:3, 3] = -(high + low) / (high - low)
    return matrix


def frustum(
    left: float, right: float, bottom: float, top: float, near: float, far: float
) -> Float64Array:
    require(near > 0 and far > 0, "near and far must be greater than 0")
    # This maps the frustum to the box that has the same near face and the same depth.
    to_box = (near, 0, 0, 0), (0, near, 0, 0), (0, 0, near + far, near * far), (0, 0, -1, 0)
    return np.asarray(ortho(left, right, bottom, top, near, far) @ to_box)


def perspective(fovy: float, aspect: float, near: float, far: float) -> Matrix | None:
    """None if the angle, the aspect or the depth is 0."""
    tangent, span = math.tan(math.radians(fovy / 2)), near - far
    if not (tangent and aspect and span):
        return None
    return (
        (1 / (tangent * aspect), 0, 0, 0),
        (0, 1 / tangent, 0, 0),
        (0, 0, (far + near) / span, 2 * far * near / span),
        (0, 0, -1, 0),
    )


def look_at(eye: Float64Array, target: Float64Array, up: Float64Array) -> Float64Array:
    """The first two rows are 0 if the line of sight has no length, or lies along `up`."""
    back = unit(eye - target)
    right = unit(np.cross(up, back))
    matrix = np.eye(4)
    matrix[:3, :3] = right, np.cross(back, right), back
    matrix[:3, 3] = -matrix[:3, :3] @ eye
    return matrix


def point_in_eye_space(modelview: Float64Array, point: Vector) -> Vector:
    return tuple((modelview @ point).tolist())


def direction_in_eye_space(modelview: Float64Array, direction: Vector) -> Vector:
    return tuple((modelview[:3, :3] @ direction).tolist())


def plane_in_eye_space(modelview: Float64Array, plane: Vector) -> Vector:
    return tuple((plane @ np.linalg.pinv(modelview)).tolist())
