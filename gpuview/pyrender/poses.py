"""Between a matrix and its translation, rotation and scale. Quaternions are (x, y, z, w)."""

from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import Float64Array

_IDENTITY = np.eye(3)


class Parts(NamedTuple):
    """The matrix T R S."""

    translation: Float64Array
    rotation: Float64Array
    scale: Float64Array


def composed(parts: Parts) -> Float64Array:
    """(4, 4) from the parts. The quaternion is normalised first."""
    x, y, z, w = parts.rotation / np.linalg.norm(parts.rotation)
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    matrix = np.eye(4)
    matrix[:3, :3] = (_IDENTITY + 2 * (w * cross + cross @ cross)) * parts.scale
    matrix[:3, 3] = parts.translation
    return matrix


def decomposed(matrix: Float64Array) -> Parts:
    """The parts of a (4, 4) matrix. A shear or a reflection gives way to the nearest rotation."""
    scale = np.linalg.norm(matrix[:3, :3], axis=0)
    axes = matrix[:3, :3] / np.where(scale > 0, scale, 1)
    return Parts(matrix[:3, 3].copy(), _nearest_quaternion(axes), scale)


def is_orthonormal(axes: Float64Array, tolerance: float) -> bool:
    """Whether the columns of a (3, 3) matrix have length 1 and stand at right angles."""
    return bool(np.abs(axes.T @ axes - _IDENTITY).max() <= tolerance)


def _nearest_quaternion(axes: Float64Array) -> Float64Array:
    """After Bar-Itzhack, "New method for extracting the quaternion from a rotation matrix" (2000).

    It is the eigenvector with the greatest eigenvalue of the symmetric matrix built here.
    """
    trace, skew = np.trace(axes), axes - axes.T
    symmetric = np.full((4, 4), trace)
    symmetric[:3, :3] = axes + axes.T - trace * _IDENTITY
    symmetric[3, :3] = symmetric[:3, 3] = skew[2, 1], skew[0, 2], skew[1, 0]
    values, vectors = np.linalg.eigh(symmetric / 3)
    quaternion = vectors[:, np.argmax(values)]
    return np.asarray(-quaternion if quaternion[3] < 0 else quaternion)
