"""Keyframes, morph targets and skins, by sections 3.7 and 3.11 and appendix C of glTF 2.0.

pyrr's matrices act on row vectors, and so do all that are made here until they are handed on.
"""

from collections.abc import Sequence

import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.geometry.mesh import Mesh, vertex_arrays_of
from gpuview.pipeline.description import NodeDescription, SceneDescription, ViewDescription
from gpuview.pipeline.rig import Channel, Deformer, Property, RigNode
from gpuview.reference.helpers import unit
from gpuview.reference.pyrr_import import matrix44


def posed(scene: SceneDescription) -> SceneDescription:
    """The scene with the transforms and meshes of its pose worked out anew."""
    if (pose := scene.pose) is None:
        return scene
    animated: list[dict[Property, Float64Array]] = [{} for _ in pose.rig_nodes]
    for channel in pose.channels:
        animated[channel.node][channel.property] = _sample(channel, pose.seconds)
    local: list[Float64Array] = []
    global_: list[Float64Array] = []
    for node, values in zip(pose.rig_nodes, animated, strict=True):
        local.append(_local_transform(node, values))
        above = np.eye(4) if node.parent is None else global_[node.parent]
        global_.append(matrix44.multiply(local[-1], above))

    nodes = list(scene.nodes)
    for index, rig_index in pose.moved.items():
        nodes[index] = nodes[index]._replace(transform=local[rig_index].T)
    for index, deformer in pose.deformers.items():
        weights = animated[deformer.node].get("weights", pose.rig_nodes[deformer.node].weights)
        nodes[index] = nodes[index]._replace(mesh=_deformed_mesh(deformer, weights, global_))
    views = tuple(_carried(view, nodes) for view in scene.views)
    return scene._replace(nodes=tuple(nodes), views=views, pose=None)


def _sample(channel: Channel, time: float) -> Float64Array:
    times, keys = channel.times, channel.values
    values: Sequence[Float64Array] = list(keys[:, 1] if keys.ndim == 3 else keys)
    if time < times[0]:
        return values[0]
    if time >= times[-1]:
        return values[-1]
    k = int(np.count_nonzero(times <= time)) - 1
    duration = times[k + 1] - times[k]
    t = float((time - times[k]) / duration)
    if channel.interpolation == "STEP":
        return values[k]
    if channel.interpolation == "CUBICSPLINE":
        out_tangent, in_tangent = keys[k, 2], keys[k + 1, 0]
        return np.asarray(
            (2 * t**3 - 3 * t**2 + 1) * values[k]
            + duration * (t**3 - 2 * t**2 + t) * out_tangent
            + (-2 * t**3 + 3 * t**2) * values[k + 1]
            + duration * (t**3 - t**2) * in_tangent
        )
    if channel.property != "rotation":
        return (1 - t) * values[k] + t * values[k + 1]
    first, second = unit(values[k]), unit(values[k + 1])
    cosine = float(first @ second)
    angle, sign = np.arccos(min(abs(cosine), 1)), -1 if cosine < 0 else 1
    # sin(t a) / sin(a) is t sinc(t a) / sinc(a), which also holds at a = 0.
    shares = np.array([1 - t, t])
    factors = shares * np.sinc(shares * angle / np.pi) / np.sinc(angle / np.pi)
    return np.asarray(factors[0] * first + sign * factors[1] * second)


def _local_transform(node: RigNode, animated: dict[Property, Float64Array]) -> Float64Array:
    if node.matrix is not None:
        return node.matrix.T
    scale = matrix44.create_from_scale(animated.get("scale", node.scale))
    rotation = _rotation(animated.get("rotation", node.rotation))
    translation = matrix44.create_from_translation(animated.get("translation", node.translation))
    return np.asarray(matrix44.multiply(matrix44.multiply(scale, rotation), translation))


def _rotation(quaternion: Float64Array) -> Float64Array:
    """The quaternion is a multiple of (axis sin(angle / 2), cos(angle / 2))."""
    if (sine := np.linalg.norm(quaternion[:3])) == 0:
        return np.eye(4)
    angle = 2 * np.arctan2(sine, quaternion[3])
    return np.asarray(matrix44.create_from_axis_rotation(quaternion[:3] / sine, angle))


def _deformed_mesh(
    deformer: Deformer, weights: Float64Array, global_: Sequence[Float64Array]
) -> Mesh:
    source, stored = deformer.source, vertex_arrays_of(deformer.source.mesh)
    positions, normals = stored.positions, stored.normals
    for target, weight in enumerate(weights):
        if source.position_offsets is not None:
            positions = positions + weight * source.position_offsets[target]
        if source.normal_offsets is not None and normals is not None:
            normals = normals + weight * source.normal_offsets[target]

    if (skin := deformer.skin) is not None:
        assert source.joints is not None
        assert source.joint_weights is not None
        pairs = zip(skin.inverse_bind_matrices, skin.joints, strict=True)
        joint_matrices = np.array([matrix44.multiply(bind.T, global_[j]) for bind, j in pairs])
        skin_matrices = np.einsum(
            "vi,virc->vrc", source.joint_weights, joint_matrices[source.joints]
        )
        in_world = np.einsum("vr,vrc->vc", positions, skin_matrices[:, :3, :3])
        in_world += skin_matrices[:, 3, :3]
        # The mesh's node must have no effect, and yet its transform is applied later.
        node_transform = global_[deformer.node]
        undo = np.linalg.pinv(node_transform[:3, :3])
        positions = (in_world - node_transform[3, :3]) @ undo
        if normals is not None:
            normals = _transformed_normals(normals, skin_matrices[:, :3, :3] @ undo)
    return source.mesh.with_vertices(positions, None if normals is None else unit(normals))


def _transformed_normals(normals: Float64Array, linear: Float64Array) -> Float64Array:
    """By the inverse transpose, up to a positive factor, so that a flattening matrix has one."""
    cofactors = np.cross(linear[:, [1, 2, 0]], linear[:, [2, 0, 1]])
    signs = np.where(np.linalg.det(linear) < 0, -1.0, 1.0)
    return np.asarray(np.einsum("v,vr,vrc->vc", signs, normals, cofactors))


def _carried(view: ViewDescription, nodes: Sequence[NodeDescription]) -> ViewDescription:
    """The view with the posed transforms of the nodes that carry its camera."""
    carriers, index = [], view.carrier_node
    while index is not None:
        carriers.append(nodes[index].transform)
        index = nodes[index].parent
    return view._replace(carriers=tuple(carriers)) if carriers else view
