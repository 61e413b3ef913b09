"""Rotations as quaternions (x, y, z, w), and transforms made of them."""

import numpy as np

from gpuview.base.arrays import Float64Array


def trs_matrices(
    translations: Float64Array, rotations: Float64Array, scales: Float64Array
) -> Float64Array:
    """(N, 4, 4) products T R S of (N, 3), (N, 4) and (N, 3) parts. A single row serves all N.

    A unit quaternion (v, w) is the rotation I + 2 w K + 2 K K, where K p is the cross product of
    v and p (the Euler-Rodrigues formula). A quaternion of length 0 does not rotate.
    """
    lengths = np.linalg.norm(rotations, axis=1, keepdims=True)
    x, y, z, w = (rotations / np.where(lengths > 0, lengths, 1)).T
    zero = np.zeros_like(x)
    cross = np.array([[zero, -z, y], [z, zero, -x], [-y, x, zero]]).transpose(2, 0, 1)
    rotation = np.eye(3) + 2 * w[:, None, None] * cross + 2 * cross @ cross
    linear = rotation * scales[:, None]
    matrices = np.tile(np.eye(4), (*np.broadcast_shapes(len(linear), len(translations)), 1, 1))
    matrices[:, :3, :3], matrices[:, :3, 3] = linear, translations
    return matrices


def trs_parts(matrix: Float64Array) -> tuple[Float64Array, Float64Array, Float64Array]:
    """The translation, rotation and scale of a (4, 4) matrix. Any shear is lost.

    The quaternion is the leading eigenvector of a symmetric matrix made from the rotation's
    (Bar-Itzhack, "New method for extracting the quaternion from a rotation matrix", 2000).
    """
    linear = matrix[:3, :3]
    scale = np.linalg.norm(linear, axis=0)
    if np.linalg.det(linear) < 0:
        scale[0] *= -1
    turn = linear / np.where(scale != 0, scale, 1)
    symmetric = np.empty((4, 4))
    symmetric[:3, :3] = turn + turn.T - np.trace(turn) * np.eye(3)
    symmetric[3, :3] = symmetric[:3, 3] = (turn - turn.T)[(2, 0, 1), (1, 2, 0)]
    symmetric[3, 3] = np.trace(turn)
    return matrix[:3, 3], np.linalg.eigh(symmetric)[1][:, -1], scale


def slerp(start: Float64Array, end: Float64Array, share: float) -> Float64Array:
    """The rotation `share` of the way from `start` to `end`, at an even pace by the shorter arc."""
    start, end = start / np.linalg.norm(start), end / np.linalg.norm(end)
    if start @ end < 0:
        end = -end
    # Unlike an arc cosine, this keeps its precision at small angles.
    angle = 2 * np.arctan2(np.linalg.norm(end - start), np.linalg.norm(end + start))
    if angle == 0:
        return start
    blend = np.sin((1 - share) * angle) * start + np.sin(share * angle) * end
    return np.asarray(blend / np.sin(angle))
