"""Morphing a mesh, and then skinning it by a linear blend of its joints' matrices."""

import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.geometry.arrays import dot, unit
from gpuview.geometry.mesh import Mesh
from gpuview.pipeline.rig import Deformable, Deformer


def deformed(deformer: Deformer, morph_weights: Float64Array, worlds: Float64Array) -> Mesh:
    """The mesh in its node's space. `worlds` (N, 4, 4) has the matrices of the rig's nodes."""
    source, skin = deformer.source, deformer.skin
    positions = _morphed(source.mesh.vertices, source.position_offsets, morph_weights)
    normals = source.mesh.normals
    if normals is not None:
        normals = _morphed(normals, source.normal_offsets, morph_weights)
    if skin is not None:
        # The joints alone place a skinned mesh, so its node's transform is undone in advance.
        to_node = _inverse(worlds[deformer.node])
        joint_matrices = to_node @ worlds[skin.joints] @ skin.inverse_bind_matrices
        matrices = _blended(source, joint_matrices[:, :3])
        linear = matrices[:, :, :3]
        positions = dot(linear, positions[:, None]) + matrices[:, :, 3]
        if normals is not None:
            normals = _turned_normals(linear, normals)
    return source.mesh.with_vertices(positions, None if normals is None else unit(normals))


def _morphed(
    values: Float64Array, offsets: Float64Array | None, weights: Float64Array
) -> Float64Array:
    if offsets is None:
        return values
    # Of a face's many targets, few are in use at once.
    in_use = np.flatnonzero(weights)
    return np.asarray(values + np.tensordot(weights[in_use], offsets[in_use], axes=1))


def _inverse(matrix: Float64Array) -> Float64Array:
    """Of an affine matrix. For one that flattens, it is the pseudo-inverse of the linear part."""
    inverse = np.eye(4)
    inverse[:3, :3] = np.linalg.pinv(matrix[:3, :3])
    inverse[:3, 3] = -inverse[:3, :3] @ matrix[:3, 3]
    return inverse


def _blended(source: Deformable, joint_matrices: Float64Array) -> Float64Array:
    """(V, 3, 4) for each vertex, the weighted sum of its joints' (J, 3, 4) matrices."""
    assert source.joints is not None
    assert source.joint_weights is not None
    matrices = np.zeros((len(source.joints), 3, 4))
    for joints, weights in zip(source.joints.T, source.joint_weights.T, strict=True):
        matrices += weights[:, None, None] * joint_matrices.take(joints, axis=0)
    return matrices


def _turned_normals(linear: Float64Array, normals: Float64Array) -> Float64Array:
    """Each normal times its matrix's cofactors, which are the inverse transpose times det."""
    x, y, z = linear.transpose(2, 0, 1)
    yz, zx, xy = np.cross(y, z), np.cross(z, x), np.cross(x, y)
    turned = yz * normals[:, :1] + zx * normals[:, 1:2] + xy * normals[:, 2:]
    return np.where(dot(x, yz)[:, None] < 0, -turned, turned)
