"""A model's keyframes, skins and morph targets, as its file gave them.

This is plain data. The scene and the reference each work out a pose from it in their own way.
"""

from typing import Literal, NamedTuple

from gpuview.base.arrays import Float64Array, IntArray
from gpuview.geometry.mesh import Mesh

Property = Literal["translation", "rotation", "scale", "weights"]
Interpolation = Literal["STEP", "LINEAR", "CUBICSPLINE"]


class RigNode(NamedTuple):
    """A node at rest. Its transform is `matrix`, or if that is None, the product T R S."""

    # An index into the rig's nodes, lower than this node's own; None at the top.
    parent: int | None
    matrix: Float64Array | None
    translation: Float64Array
    # A quaternion (x, y, z, w), of any length but 0.
    rotation: Float64Array
    scale: Float64Array
    # (T,) the weight of each of its mesh's morph targets.
    weights: Float64Array


class Channel(NamedTuple):
    """The keyframes of one property of one node."""

    # An index into the rig's nodes.
    node: int
    property: Property
    interpolation: Interpolation
    # (K,) seconds, which never fall.
    times: Float64Array
    # (K, C), or for a cubic spline (K, 3, C): the in-tangent, the value and the out-tangent.
    values: Float64Array


class Skin(NamedTuple):
    # (J,) indices into the rig's nodes.
    joints: IntArray
    # (J, 4, 4) from the mesh's space to each joint's.
    inverse_bind_matrices: Float64Array


class Deformable(NamedTuple):
    """A mesh as it is stored, with what its vertices need to be morphed and skinned."""

    mesh: Mesh
    # (T, V, 3) what each morph target adds to the positions, and to the normals.
    position_offsets: Float64Array | None = None
    normal_offsets: Float64Array | None = None
    # (V, I) indices into a skin's joints, and their weights, which sum to 1 for each vertex.
    joints: IntArray | None = None
    joint_weights: Float64Array | None = None


class Deformer(NamedTuple):
    """One node's use of a deformable mesh."""

    # An index into the rig's nodes. The deformed mesh lies in this node's space.
    node: int
    source: Deformable
    skin: Skin | None


class Rig(NamedTuple):
    # All that move, deform or are joints, and all above those.
    nodes: tuple[RigNode, ...]
    deformers: tuple[Deformer, ...]
    animations: dict[str, tuple[Channel, ...]]
