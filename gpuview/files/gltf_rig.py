"""glTF's skins, morph weights and animations, as a rig."""

import re
from typing import get_args

import numpy as np

from gpuview.base.arguments import brief
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.files.gltf_data import Buffers
from gpuview.files.gltf_json import JsonObject
from gpuview.pipeline.rig import (
    Channel,
    Deformable,
    Deformer,
    Interpolation,
    Property,
    Rig,
    RigNode,
    Skin,
)
from gpuview.scene.animation import Animator
from gpuview.scene.node import Node, as_transform
from gpuview.viewing.quaternions import trs_matrices, trs_parts

POINTER = "KHR_animation_pointer"
# The parts of a node's transform, with their defaults. The rotation is a quaternion (x, y, z, w).
TRS_DEFAULTS = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}
_PROPERTIES: dict[str, Property] = {name: name for name in get_args(Property)}
_INTERPOLATIONS: dict[str, Interpolation] = {name: name for name in get_args(Interpolation)}
_NODE_POINTER = re.compile(rf"/nodes/(\d{{1,9}})/({'|'.join(_PROPERTIES)})")
_NOT_SKINNED = "a skin is not applied"


def node_matrix(item: JsonObject) -> Float64Array:
    """(4, 4) the node's transform at rest."""
    if (matrix := _given_matrix(item)) is not None:
        return matrix
    return np.asarray(trs_matrices(*(part[None] for part in _trs(item)))[0])


class RigReader:
    """Is told of each node of the scene, and gathers those that move or deform into a rig."""

    def __init__(self, root: JsonObject, data: Buffers) -> None:
        self._root, self._data, self._problems = root, data, root.problems
        # These are all by location in the JSON.
        self._scene_nodes: dict[str, Node] = {}
        self._parents: dict[str, JsonObject | None] = {}
        self._indices: dict[str, int] = {}
        self._skins: dict[str, Skin] = {}
        self._primitives: list[tuple[JsonObject, Deformable, Node]] = []
        self._nodes: list[RigNode] = []
        self._moved: dict[int, Node] = {}

    def add_node(self, item: JsonObject, parent: JsonObject | None, node: Node) -> None:
        self._scene_nodes[item.location], self._parents[item.location] = node, parent

    def add_primitive(self, item: JsonObject, source: Deformable, node: Node) -> None:
        """`node` draws one of the primitives of the glTF node `item`."""
        if "skin" in item or _is_morphed(source):
            self._primitives.append((item, source, node))

    def animator(self) -> Animator | None:
        """None for a model in which nothing moves or deforms."""
        described = self._root.children("animations")
        if not (described or self._primitives):
            return None
        # A joint may lie outside the scene that is shown.
        for item in self._root.children("nodes"):
            for child in item.follow_all("children", "nodes"):
                self._parents.setdefault(child.location, item)
        animations: dict[str, tuple[Channel, ...]] = {}
        for number, animation in enumerate(described):
            name = animation.get("name", str, "")
            key = name if name and name not in animations else str(number)
            while key in animations:
                key += "'"
            animations[key] = self._channels(animation)
        morphing = {c.node for each in animations.values() for c in each if c.property == "weights"}
        deformers, deformed = [], []
        for item, source, node in self._primitives:
            index = self._index(item)
            skin = self._skin_for(item, source)
            if skin is not None or index in morphing or self._nodes[index].weights.any():
                weight_count = len(self._nodes[index].weights)
                deformers.append(Deformer(index, _with_targets(source, weight_count), skin))
                deformed.append(node)
        rig = Rig(tuple(self._nodes), tuple(deformers), animations)
        return Animator(rig, self._moved, deformed)

    def moves(self, item: JsonObject) -> bool:
        """Whether an animation moves this node or one above it. Ask after `animator`."""
        moved, above = set(self._moved.values()), self._scene_nodes.get(item.location)
        while above is not None and above not in moved:
            above = above.parent
        return above is not None

    def _index(self, item: JsonObject) -> int:
        """The node's index in the rig. It is added if it is new, after all those above it."""
        chain: dict[str, JsonObject] = {}
        above: JsonObject | None = item
        while above is not None and above.location not in self._indices:
            if above.location in chain:
                raise InputError(f"{above.location} is its own ancestor")
            chain[above.location] = above
            above = self._parents.get(above.location)
        parent = None if above is None else self._indices[above.location]
        for link in reversed(chain.values()):
            self._nodes.append(RigNode(parent, _given_matrix(link), *_trs(link), _weights(link)))
            parent = self._indices[link.location] = len(self._nodes) - 1
        return self._indices[item.location]

    def _skin_for(self, item: JsonObject, source: Deformable) -> Skin | None:
        if "skin" not in item:
            return None
        with self._problems.forgiving(_NOT_SKINNED):
            described = item.follow("skin", "skins")
            if described.location not in self._skins:
                self._skins[described.location] = self._skin(described)
            skin = self._skins[described.location]
            if source.joints is None:
                raise InputError(f"a primitive of {item.location} has no joints")
            if (highest := source.joints.max(initial=0)) >= len(skin.joints):
                raise InputError(
                    f"a vertex names joint {highest} of the {len(skin.joints)} that "
                    f"{described.location} has"
                )
            return skin
        return None

    def _skin(self, item: JsonObject) -> Skin:
        nodes = [item.numbered(index, "nodes", "joints") for index in item.get("joints", list)]
        joints = np.array([self._index(node) for node in nodes], np.intp)
        if "inverseBindMatrices" not in item:
            return Skin(joints, np.tile(np.eye(4), (len(joints), 1, 1)))
        columns = self._data.floats(item.follow("inverseBindMatrices", "accessors"), 16)
        if len(columns) < len(joints):
            raise InputError(
                f"{item.location} has {len(columns)} matrices for {len(joints)} joints"
            )
        matrices = columns[: len(joints)].reshape(-1, 4, 4).transpose(0, 2, 1).copy()
        # They must be affine, and exporters leave rounding errors in this row.
        matrices[:, 3] = 0, 0, 0, 1
        return Skin(joints, matrices)

    def _channels(self, animation: JsonObject) -> tuple[Channel, ...]:
        channels, samplers = [], animation.children("samplers")
        for item in animation.children("channels"):
            with self._problems.forgiving("an animation channel is left out", item.location):
                if (number := item.get("sampler", int)) >= len(samplers):
                    raise InputError(f"it names sampler {number} of {len(samplers)}")
                channels.append(self._channel(samplers[number], *_target(item.child("target"))))
        return tuple(channels)

    def _channel(self, sampler: JsonObject, item: JsonObject, property_: Property) -> Channel:
        index = self._index(item)
        node = self._nodes[index]
        interpolation = sampler.choice("interpolation", _INTERPOLATIONS, "LINEAR")
        times = self._data.floats(sampler.follow("input", "accessors"), 1)[:, 0]
        if len(times) == 0 or (np.diff(times) < 0).any():
            raise InputError("its times are missing, or do not rise")
        width = len(getattr(node, property_))
        if width == 0:
            raise InputError(f"{item.location} has no morph targets")
        output = sampler.follow("output", "accessors")
        values = self._data.floats(output, 1 if property_ == "weights" else width)
        shape = (len(times), 3, width) if interpolation == "CUBICSPLINE" else (len(times), width)
        if values.size != (size := int(np.prod(shape))):
            cause = f"{output.location} has {values.size} numbers where {size} are needed"
            if values.size < size or property_ == "weights":
                raise InputError(cause)
            self._problems.note("surplus data is not used", cause)
        values = values.ravel()[:size].reshape(shape)
        keys = values[:, 1] if interpolation == "CUBICSPLINE" else values
        if property_ == "rotation" and not keys.any(axis=1).all():
            raise InputError("one of its rotations is (0, 0, 0, 0)")
        if property_ != "weights":
            if node.matrix is not None:
                # glTF forbids an animated node to have a matrix, but exporters write them.
                self._nodes[index] = RigNode(
                    node.parent, None, *trs_parts(node.matrix), node.weights
                )
            if item.location in self._scene_nodes:
                self._moved[index] = self._scene_nodes[item.location]
        return Channel(index, property_, interpolation, times, values)


def _target(target: JsonObject) -> tuple[JsonObject, Property]:
    """The node that a channel animates, and which of its properties."""
    if (extension := target.extension(POINTER)) is None:
        return target.follow("node", "nodes"), target.choice("path", _PROPERTIES)
    pointer = extension.get("pointer", str)
    if (match := _NODE_POINTER.fullmatch(pointer)) is None:
        raise InputError(f"{brief(pointer)} is neither a node's transform nor its weights")
    return extension.numbered(int(match[1]), "nodes", "pointer"), _PROPERTIES[match[2]]


def _given_matrix(item: JsonObject) -> Float64Array | None:
    if "matrix" in item:
        with item.problems.forgiving("a node's matrix is not used", item.location):
            # glTF stores a matrix column by column.
            return as_transform(item.numbers("matrix", None, (16,)).reshape(4, 4).T)
    return None


def _trs(item: JsonObject) -> tuple[Float64Array, Float64Array, Float64Array]:
    translation, rotation, scale = (
        item.numbers(key, default, (len(default),)) for key, default in TRS_DEFAULTS.items()
    )
    if not rotation.any():
        item.problems.note("a rotation of (0, 0, 0, 0) is not used", item.location)
    if "skin" in item and "children" not in item:
        # A skinned mesh ignores its node's transform, and a scale of 0 could not be undone.
        scale = np.where(scale == 0, 1.0, scale)
    return translation, rotation, scale


def _weights(item: JsonObject) -> Float64Array:
    """(T,) the node's own morph weights, or else its mesh's."""
    try:
        mesh = item.follow("mesh", "meshes")
    except InputError:
        return np.zeros(0)
    counts = [len(primitive.get("targets", list, [])) for primitive in mesh.children("primitives")]
    weights = np.zeros(max(counts, default=0))
    for owner in (mesh, item):
        weights = owner.numbers("weights", weights, weights.shape)
    return weights


def _is_morphed(source: Deformable) -> bool:
    return source.position_offsets is not None or source.normal_offsets is not None


def _with_targets(source: Deformable, count: int) -> Deformable:
    """All primitives of a mesh must have as many targets. One with fewer gets empty ones."""
    positions, normals = (
        offsets
        if offsets is None or len(offsets) == count
        else np.pad(offsets, ((0, count - len(offsets)), (0, 0), (0, 0)))
        for offsets in (source.position_offsets, source.normal_offsets)
    )
    return source._replace(position_offsets=positions, normal_offsets=normals)
