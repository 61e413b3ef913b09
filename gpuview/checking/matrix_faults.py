"""The usual mistakes in a (4, 4) matrix. Each gives the matrices that it would turn one into."""

import math
from collections.abc import Callable, Iterator
from itertools import permutations

import numpy as np

from gpuview.base.arguments import Array
from gpuview.viewing.transforms import rotate

Fault = Callable[[Array], Iterator[Array]]
_FLIP_X, _FLIP_Y, _FLIP_Z = (np.diag(1 - 2 * np.eye(4)[axis]) for axis in range(3))
_ZERO_TO_ONE = np.array([(1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 0.5, 0.5), (0, 0, 0, 1)])


def _transposed(matrix: Array) -> Iterator[Array]:
    yield matrix.T


def _inverted(matrix: Array) -> Iterator[Array]:
    if np.linalg.det(matrix):
        yield np.linalg.inv(matrix)


def _y_flipped(matrix: Array) -> Iterator[Array]:
    yield _FLIP_Y @ matrix


def _x_flipped(matrix: Array) -> Iterator[Array]:
    yield _FLIP_X @ matrix


def _other_handedness(matrix: Array) -> Iterator[Array]:
    yield matrix @ _FLIP_Z
    if not _is_projection(matrix):
        yield from (_FLIP_Z @ matrix, _FLIP_Z @ matrix @ _FLIP_Z, _FLIP_X @ _FLIP_Z @ matrix)


def _opencv_axes(matrix: Array) -> Iterator[Array]:
    yield matrix @ _FLIP_Y @ _FLIP_Z
    if not _is_projection(matrix):
        yield _FLIP_Y @ _FLIP_Z @ matrix


def _zero_to_one(matrix: Array) -> Iterator[Array]:
    yield _ZERO_TO_ONE @ matrix


def _minus_one_to_one(matrix: Array) -> Iterator[Array]:
    yield np.linalg.solve(_ZERO_TO_ONE, matrix)


def _reversed_z(matrix: Array) -> Iterator[Array]:
    if _is_projection(matrix):
        yield _FLIP_Z @ matrix


def _radians(matrix: Array) -> Iterator[Array]:
    if matrix[3, :3].any():
        y = _focal_lengths(matrix)[1]
        half = math.atan2(1, y)
        for wrong in (math.degrees(half), math.radians(half)):
            yield _zoomed(matrix, *[1 / math.tan(wrong) / y] * 2)
    elif parts := _parts(matrix):
        move, turn, scale = parts
        skew = (turn - turn.T)[(2, 0, 1), (1, 2, 0)] / 2
        angle = math.degrees(math.atan2(math.hypot(*skew), (np.trace(turn) - 2) / 2))
        axis = np.linalg.eigh((turn + turn.T)[:3, :3])[1][:, 2]
        axis = axis if axis @ skew >= 0 else -axis
        for given in (angle, angle - 360):
            for wrong in (math.degrees(given), math.radians(given)):
                yield move @ rotate(wrong, axis) @ scale


def _other_field_of_view(matrix: Array) -> Iterator[Array]:
    if matrix[3, :3].any():
        x, y = _focal_lengths(matrix)
        yield from (_zoomed(matrix, y / x, y / x), _zoomed(matrix, x / y, x / y))


def _inverted_aspect(matrix: Array) -> Iterator[Array]:
    if _is_projection(matrix):
        x, y = _focal_lengths(matrix)
        yield from (_zoomed(matrix, (y / x) ** 2, 1), _zoomed(matrix, y / x, x / y))


def _other_order(matrix: Array) -> Iterator[Array]:
    if parts := _parts(matrix):
        move, turn, scale = parts
        yield from (a @ b @ c for a, b, c in permutations(parts))
        # The expected matrix may itself apply its move first.
        early = np.linalg.solve(turn @ scale, matrix)
        yield from (early @ turn @ scale, np.linalg.solve(turn, move @ turn) @ turn @ scale)
        for axes in permutations(range(3)):
            a, b, c = _euler_turns(turn, *axes)
            yield move @ c @ b @ a @ scale
    elif matrix[3, :3].any():
        # A projection times a rigid view: the view's axes are in the rows for w and y.
        back = -matrix[3, :3] / np.linalg.norm(matrix[3, :3])
        right = np.cross(matrix[1, :3], back)
        right /= np.linalg.norm(right) or 1
        view = np.eye(4)
        view[:3, :3] = right, np.cross(back, right), back
        if np.linalg.det(matrix[[0, 1, 3], :3]) and right.any():
            view[:3, 3] = view[:3, :3] @ np.linalg.solve(
                matrix[[0, 1, 3], :3], matrix[[0, 1, 3], 3]
            )
            yield view @ matrix @ np.linalg.inv(view)


# In the order in which they are applied when several come together.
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


def _is_projection(matrix: Array) -> bool:
    """A perspective, or an orthographic box, which scales each axis and reverses z."""
    linear = matrix[:3, :3]
    is_box = not np.triu(linear, 1).any() and not np.tril(linear, -1).any()
    return bool(matrix[3, :3].any() or (is_box and linear[2, 2] < 0 < linear[0, 0] * linear[1, 1]))


def _focal_lengths(matrix: Array) -> tuple[float, float]:
    """The scales of x and y, which a rigid view before the projection leaves as they are."""
    w = matrix[3, :3]
    rows = np.cross(matrix[:2, :3], w) / (w @ w) if w.any() else matrix[:2, :3]
    x, y = np.linalg.norm(rows, axis=1).tolist()
    return x or 1.0, y or 1.0


def _zoomed(matrix: Array, x: float, y: float) -> Array:
    return np.asarray(np.diag([x, y, 1, 1]) @ matrix)


def _parts(matrix: Array) -> tuple[Array, Array, Array] | None:
    """Translation, rotation and scaling, whose product in that order is the matrix."""
    if matrix[3, :3].any() or np.linalg.det(matrix[:3, :3]) <= 0:
        return None
    move, turn, scale = np.eye(4), np.eye(4), np.eye(4)
    left, lengths, right = np.linalg.svd(matrix[:3, :3])
    move[:3, 3], turn[:3, :3], scale[:3, :3] = (
        matrix[:3, 3],
        left @ right,
        right.T * lengths @ right,
    )
    return move, turn, scale


def _euler_turns(turn: Array, i: int, j: int, k: int) -> list[Array]:
    """Rotations about the axes i, j and k whose product is `turn`."""
    sign = 1 if (j - i) % 3 == 1 else -1
    angles = (
        math.atan2(-sign * turn[j, k], turn[k, k]),
        math.asin(np.clip(sign * turn[i, k], -1, 1)),
        math.atan2(-sign * turn[i, j], turn[i, i]),
    )
    return [rotate(math.degrees(a), "xyz"[axis]) for a, axis in zip(angles, (i, j, k), strict=True)]
