"""From a scene's nodes to batches, in the order in which they are drawn.

Batches go by layer, opaque before blended, and otherwise as their states first appear among the
nodes. Mirrored instances follow the others of their state. Within a batch, instances go mesh by
mesh, as the meshes first appear with that state, and then in the order of the nodes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array
from gpuview.geometry.mesh import Mesh, Primitive, topology_of, vertex_arrays_of
from gpuview.pipeline.description import NodeDescription
from gpuview.pipeline.material import Material
from gpuview.pipeline.texture import Texture
from gpuview.reference.commands import InstanceBatch
from gpuview.reference.helpers import ranks_in_blocks
from gpuview.reference.matrices import composed
from gpuview.reference.meshes import MeshPool
from gpuview.reference.state import RenderState, TextureUnit, render_state

_PRIMITIVES: dict[int, Primitive] = {1: "points", 2: "lines", 3: "triangles"}
# Colour belongs to the instance, so materials that differ only in it share a state.
_STATE_FIELDS = [field.name for field in fields(Material) if field.name != "color"]


class _PlacedNode(NamedTuple):
    node: NodeDescription
    # (N, 4, 4) object to world, for each of its instances.
    models: Float64Array
    shown: bool


class _MeshTraits(NamedTuple):
    """All of a mesh that bears on its state."""

    primitive: Primitive
    has_normals: bool
    translucent: bool


def _has_something_to_draw(mesh: Mesh) -> bool:
    faces, positions = topology_of(mesh).faces, vertex_arrays_of(mesh).positions
    return len(faces) > 0 and (faces.shape[1] > 1 or not np.isnan(positions[:, 0]).all())


def batches_of(nodes: Sequence[NodeDescription], *, for_picking: bool) -> list[InstanceBatch]:
    states = _States()
    members: dict[RenderState, dict[Mesh, list[_PlacedNode]]] = {}
    for placed in _placed_nodes(nodes, for_picking):
        mesh = placed.node.mesh
        if mesh is not None and _has_something_to_draw(mesh):
            state = states.of(placed.node.material, mesh)
            members.setdefault(state, {}).setdefault(mesh, []).append(placed)
    order = sorted(members, key=lambda state: (state.material.layer, state.blending is not None))
    return [batch for state in order for batch in _batches(state, members[state])]


def _placed_nodes(nodes: Sequence[NodeDescription], for_picking: bool) -> list[_PlacedNode]:
    placed: list[_PlacedNode] = []
    for node in nodes:
        models = node.transform.reshape(-1, 4, 4)
        shown = node.visible and (node.pickable or not for_picking)
        if node.parent is not None:
            parent = placed[node.parent]
            models, shown = composed(parent.models, models), parent.shown and shown
        placed.append(_PlacedNode(node, models, shown))
    return placed


def _batches(state: RenderState, members: dict[Mesh, list[_PlacedNode]]) -> Iterator[InstanceBatch]:
    """One batch of the instances that are not mirrored, and one of those that are."""
    pool = MeshPool(list(members), flat=state.material.shading == "flat")
    nodes = [placed for group in members.values() for placed in group]
    instance_counts = np.array([len(placed.models) for placed in nodes])
    node_of_instance = np.repeat(np.arange(len(nodes)), instance_counts)
    mesh_of_node = np.repeat(np.arange(len(members)), [len(group) for group in members.values()])
    shown = np.array([placed.shown for placed in nodes])
    colors = np.array([placed.node.material.color for placed in nodes], np.float32)
    object_ids = np.array([placed.node.object_id for placed in nodes], np.int64)
    instance_ids = ranks_in_blocks(instance_counts)
    models = np.concatenate([placed.models for placed in nodes])

    reflections = _is_reflection(models)
    for mirrored in (False, True):
        chosen = np.flatnonzero(reflections == mirrored)
        if len(chosen) == 0:
            continue
        owners = node_of_instance[chosen]
        meshes = mesh_of_node[owners]
        yield InstanceBatch(
            state=replace(state, mirrored=mirrored),
            pool=pool,
            mesh_indices=meshes,
            first_faces=pool.first_faces[meshes],
            face_counts=np.where(shown[owners], pool.face_counts[meshes], 0),
            models=models[chosen],
            colors=colors[owners],
            object_ids=object_ids[owners],
            instance_ids=instance_ids[chosen],
        )


def _is_reflection(models: Float64Array) -> BoolArray:
    """A matrix that flattens is none, even if rounding leaves its determinant just below 0."""
    linear = models[:, :3, :3]
    cofactors = np.cross(linear[:, [1, 2, 0]], linear[:, [2, 0, 1]])
    terms = linear * cofactors
    determinants = terms[:, 0].sum(axis=1)
    return np.asarray(determinants < -1e-12 * np.abs(terms).sum(axis=(1, 2)))


class _States:
    """Settles what materials leave open. Equal results are one object."""

    def __init__(self) -> None:
        self._traits: dict[Mesh, _MeshTraits] = {}
        self._translucent_textures: dict[Texture, bool] = {}
        # Most nodes share a few materials, and a material's identity is quicker than its fields.
        self._by_identity: dict[tuple[int, _MeshTraits], RenderState] = {}
        self._by_value: dict[tuple[object, ...], RenderState] = {}

    def of(self, material: Material, mesh: Mesh) -> RenderState:
        if mesh not in self._traits:
            self._traits[mesh] = _traits_of(mesh)
        key = id(material), self._traits[mesh]
        if key not in self._by_identity:
            self._by_identity[key] = self._settled(material, self._traits[mesh])
        return self._by_identity[key]

    def _settled(self, material: Material, mesh: _MeshTraits) -> RenderState:
        # Normals can be generated for triangles alone.
        lit = material.lit and (mesh.has_normals or mesh.primitive == "triangles")
        blend = material.blend
        if blend == "auto":
            blend = "alpha" if self._needs_blending(material, mesh, lit) else "opaque"
        key = (mesh.primitive, lit, blend, *(getattr(material, name) for name in _STATE_FIELDS))
        if key not in self._by_value:
            alpha_test = material.alpha_test
            if alpha_test is None and blend == "alpha":
                # A fully clear fragment changes no colour, and must not take the pixel's IDs.
                alpha_test = "greater", 0.0
            state = render_state(
                material, mesh.primitive, lit=lit, blend=blend, alpha_test=alpha_test
            )
            if material.alpha_test is None and blend == "alpha" and state.textures:
                state = replace(state, cut_out=_cut_out_of(state.textures[0]))
            self._by_value[key] = state
        return self._by_value[key]

    def _needs_blending(self, material: Material, mesh: _MeshTraits, lit: bool) -> bool:
        for side in (material, material.back or material):
            follows_color = not lit or isinstance(side.diffuse, str)
            if (side.color if follows_color else side.diffuse)[3] < 1:
                return True
        if material.alpha_test is not None:
            return False  # Alpha in the vertices or the texture then cuts holes.
        texture = material.texture
        if mesh.translucent or texture is None:
            return mesh.translucent
        if texture not in self._translucent_textures:
            self._translucent_textures[texture] = lowers_alpha(texture)
        return self._translucent_textures[texture]


def _traits_of(mesh: Mesh) -> _MeshTraits:
    arrays = vertex_arrays_of(mesh)
    return _MeshTraits(
        primitive=_PRIMITIVES[topology_of(mesh).faces.shape[1]],
        has_normals=arrays.normals is not None,
        translucent=arrays.colors is not None
        and bool(arrays.colors[~np.isnan(arrays.positions[:, 0]), 3].min() < 1),
    )


def lowers_alpha(texture: Texture) -> bool:
    if texture.image.shape[2] == 3 or texture.mode == "decal":
        return False
    if "border" in texture.wrap and texture.border_color[3] < 1:
        return True
    return bool(texture.image[..., 3].min() < 255)


def _cut_out_of(unit: TextureUnit) -> TextureUnit | None:
    """The unit at full resolution, if its texture has holes and no alpha between 0 and 1."""
    texture = unit.texture
    if not lowers_alpha(texture):
        return None
    partly_clear = np.bincount(texture.image[..., 3].ravel(), minlength=256)[1:255].any()
    if partly_clear or ("border" in texture.wrap and texture.border_color[3] not in (0, 1)):
        return None
    return unit._replace(texture=replace(texture, mipmap=None, min_filter=None))
