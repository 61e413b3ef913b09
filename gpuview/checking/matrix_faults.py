"""The usual mistakes in a (4, 4) matrix.

Each is a function that takes the right matrix, and yields every wrong one that the mistake could
have made of it. It yields nothing for a kind of matrix to which the mistake does not apply.
"""

import math
from collections.abc import Callable, Iterator
from itertools import permutations

import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.viewing.transforms import rotate

Fault = Callable[[Float64Array], Iterator[Float64Array]]
_FLIP_X = np.diag([-1.0, 1, 1, 1])
_FLIP_Y = np.diag([1.0, -1, 1, 1])
_FLIP_Z = np.diag([1.0, 1, -1, 1])
# This maps clip space's depth range from -1 to 1 onto 0 to 1.
_ZERO_TO_ONE = np.array([(1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 0.5, 0.5), (0, 0, 0, 1)])


def _transposed(matrix: Float64Array) -> Iterator[Float64Array]:
    yield matrix.T


def _inverted(matrix: Float64Array) -> Iterator[Float64Array]:
    if np.linalg.det(matrix):
        yield np.asarray(np.linalg.inv(matrix), np.float64)


def _y_flipped(matrix: Float64Array) -> Iterator[Float64Array]:
    yield _FLIP_Y @ matrix


def _x_flipped(matrix: Float64Array) -> Iterator[Float64Array]:
    yield _FLIP_X @ matrix


def _other_handedness(matrix: Float64Array) -> Iterator[Float64Array]:
    yield matrix @ _FLIP_Z
    if not _is_projection(matrix):
        yield from (_FLIP_Z @ matrix, _FLIP_Z @ matrix @ _FLIP_Z, _FLIP_X @ _FLIP_Z @ matrix)


def _opencv_axes(matrix: Float64Array) -> Iterator[Float64Array]:
    yield matrix @ _FLIP_Y @ _FLIP_Z
    if not _is_projection(matrix):
        yield _FLIP_Y @ _FLIP_Z @ matrix


def _zero_to_one(matrix: Float64Array) -> Iterator[Float64Array]:
    yield _ZERO_TO_ONE @ matrix


def _minus_one_to_one(matrix: Float64Array) -> Iterator[Float64Array]:
    yield np.linalg.solve(_ZERO_TO_ONE, matrix)


def _reversed_z(matrix: Float64Array) -> Iterator[Float64Array]:
    if _is_projection(matrix):
        yield _FLIP_Z @ matrix


def _radians(matrix: Float64Array) -> Iterator[Float64Array]:
    """A field of view or an angle of rotation, converted once too often or once too seldom."""
    if _is_perspective(matrix):
        focal = _focal_lengths(matrix)[1]
        half_fov = math.atan2(1, focal)
        for wrong in (math.degrees(half_fov), math.radians(half_fov)):
            zoom = 1 / math.tan(wrong) / focal
            yield _zoomed(matrix, zoom, zoom)
    elif parts := _decomposed(matrix):
        translation, rotation, scaling = parts
        angle, axis = _angle_and_axis(rotation)
        for given in (angle, angle - 360):
            for wrong in (math.degrees(given), math.radians(given)):
                yield translation @ rotate(wrong, axis) @ scaling


def _other_field_of_view(matrix: Float64Array) -> Iterator[Float64Array]:
    if _is_perspective(matrix):
        x, y = _focal_lengths(matrix)
        yield from (_zoomed(matrix, y / x, y / x), _zoomed(matrix, x / y, x / y))


def _inverted_aspect(matrix: Float64Array) -> Iterator[Float64Array]:
    if _is_projection(matrix):
        x, y = _focal_lengths(matrix)
        yield from (_zoomed(matrix, (y / x) ** 2, 1), _zoomed(matrix, y / x, x / y))


def _other_order(matrix: Float64Array) -> Iterator[Float64Array]:
    """The matrix is taken apart into its likely factors, which are multiplied in other orders."""
    if parts := _decomposed(matrix):
        translation, rotation, scaling = parts
        yield from (a @ b @ c for a, b, c in permutations(parts))
        # The expected matrix may itself have been built as R S T or as R T S, with another T.
        innermost = np.linalg.solve(rotation @ scaling, matrix)
        middle = np.linalg.solve(rotation, translation @ rotation)
        yield innermost @ rotation @ scaling
        yield middle @ rotation @ scaling
        for axes in permutations(range(3)):
            a, b, c = _euler_rotations(rotation, *axes)
            yield translation @ c @ b @ a @ scaling
    elif _is_perspective(matrix) and (view := _view_within(matrix)) is not None:
        # The matrix is P V, so this is V P.
        yield view @ matrix @ np.linalg.inv(view)


# Each text completes "The matrix ...". When faults come together, they are applied in this order.
FAULTS: dict[str, Fault] = {
    "uses radians for degrees, or degrees for radians": _radians,
    "has a horizontal for a vertical field of view, or the reverse": _other_field_of_view,
    "has an inverted aspect ratio: height / width for width / height": _inverted_aspect,
    "has reversed z: near and far change places": _reversed_z,
    "has the other handedness: z points the other way": _other_handedness,
    "has y flipped": _y_flipped,
    "has x flipped": _x_flipped,
    "has OpenCV's camera axes for OpenGL's, or the reverse: y and z are negated": _opencv_axes,
    "has a depth range of 0 to 1, as in Direct3D and Vulkan, not -1 to 1": _zero_to_one,
    "has OpenGL's depth range of -1 to 1, not 0 to 1": _minus_one_to_one,
    "is inverted": _inverted,
    "is transposed: row vectors for column vectors, or row-major for column-major": _transposed,
    "is multiplied in the other order": _other_order,
}


def _is_perspective(matrix: Float64Array) -> bool:
    return bool(matrix[3, :3].any())


def _is_projection(matrix: Float64Array) -> bool:
    """A perspective, or an orthographic box, which scales each axis and reverses z."""
    linear = matrix[:3, :3]
    is_box = not np.triu(linear, 1).any() and not np.tril(linear, -1).any()
    return _is_perspective(matrix) or bool(
        is_box and linear[2, 2] < 0 < linear[0, 0] * linear[1, 1]
    )


def _focal_lengths(matrix: Float64Array) -> tuple[float, float]:
    """The scales of x and y, which a rigid view before the projection leaves as they are."""
    w = matrix[3, :3]
    # The cross product drops the part along w, which is the offset of an off-centre frustum.
    rows = np.cross(matrix[:2, :3], w) / (w @ w) if w.any() else matrix[:2, :3]
    x, y = np.linalg.norm(rows, axis=1).tolist()
    return x or 1.0, y or 1.0


def _zoomed(matrix: Float64Array, x: float, y: float) -> Float64Array:
    return np.asarray(np.diag([x, y, 1, 1]) @ matrix)


def _view_within(matrix: Float64Array) -> Float64Array | None:
    """The rigid view V of a matrix that is a perspective times V; None if it is degenerate."""
    # The row for w points along the line of sight, and the row for y lies in the upright plane.
    back = -matrix[3, :3] / np.linalg.norm(matrix[3, :3])
    right = np.cross(matrix[1, :3], back)
    right /= np.linalg.norm(right) or 1
    xyw = matrix[[0, 1, 3]]
    if not (np.linalg.det(xyw[:, :3]) and right.any()):
        return None
    # The eye is the one point at which x, y and w are all 0.
    eye = -np.linalg.solve(xyw[:, :3], xyw[:, 3])
    view = np.eye(4)
    view[:3, :3] = right, np.cross(back, right), back
    view[:3, 3] = -view[:3, :3] @ eye
    return view


def _decomposed(matrix: Float64Array) -> tuple[Float64Array, Float64Array, Float64Array] | None:
    """Translation, rotation and scaling, whose product in that order is the matrix.

    This is the polar decomposition: the SVD U D V' is the rotation U V' times the scaling V D V'.
    Perspectives and mirrorings have none, and give None.
    """
    if _is_perspective(matrix) or np.linalg.det(matrix[:3, :3]) <= 0:
        return None
    left, lengths, right = np.linalg.svd(matrix[:3, :3])
    translation, rotation, scaling = np.eye(4), np.eye(4), np.eye(4)
    translation[:3, 3] = matrix[:3, 3]
    rotation[:3, :3] = left @ right
    scaling[:3, :3] = (right.T * lengths) @ right
    return translation, rotation, scaling


def _angle_and_axis(rotation: Float64Array) -> tuple[float, Float64Array]:
    """Degrees from 0 to 180, and a unit axis, of a (4, 4) rotation."""
    # By Rodrigues' formula, the antisymmetric part holds the axis times the sine of the angle.
    axis_times_sine = (rotation - rotation.T)[(2, 0, 1), (1, 2, 0)] / 2
    cosine = (np.trace(rotation) - 2) / 2
    angle = math.degrees(math.atan2(math.hypot(*axis_times_sine), cosine))
    # That part vanishes at 180 degrees, so the axis is taken from the symmetric part instead,
    # as the eigenvector with the largest eigenvalue.
    axis = np.linalg.eigh((rotation + rotation.T)[:3, :3])[1][:, 2]
    return angle, axis if axis @ axis_times_sine >= 0 else -axis


def _euler_rotations(rotation: Float64Array, i: int, j: int, k: int) -> list[Float64Array]:
    """Rotations about the axes i, j and k, whose product in that order is `rotation`."""
    sign = 1 if (j - i) % 3 == 1 else -1
    angles = {
        i: math.atan2(-sign * rotation[j, k], rotation[k, k]),
        j: math.asin(np.clip(sign * rotation[i, k], -1, 1)),
        k: math.atan2(-sign * rotation[i, j], rotation[i, i]),
    }
    return [rotate(math.degrees(angle), np.eye(3)[axis]) for axis, angle in angles.items()]
