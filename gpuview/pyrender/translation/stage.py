"""A gpuview Scene that follows a pyrender Scene from one render to the next."""

from collections.abc import Container, Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.geometry.mesh import Mesh
from gpuview.pipeline.material import Material
from gpuview.pyrender.attributes import instance_of, revision_of
from gpuview.pyrender.constants import RenderFlags
from gpuview.pyrender.node import Node as PyrenderNode
from gpuview.pyrender.primitive import Primitive
from gpuview.pyrender.problems import warn
from gpuview.pyrender.scene import Scene as PyrenderScene
from gpuview.pyrender.scene import world_poses
from gpuview.pyrender.translation.geometry import Geometry, geometry_of
from gpuview.pyrender.translation.lights import NO_LIGHT, lights_of
from gpuview.pyrender.translation.materials import UNLIT, Gain, Materials
from gpuview.pyrender.translation.reuse import Recent
from gpuview.pyrender.translation.view import View, view_of
from gpuview.scene.node import Node
from gpuview.scene.scene import Scene

_as_primitive = instance_of(Primitive)


class _Part(NamedTuple):
    """One primitive of one node."""

    id: int
    owner: PyrenderNode
    name: str | None
    primitive: Primitive
    geometry: Geometry
    transform: Float64Array


class _Draw(NamedTuple):
    """All that makes one gpuview node."""

    id: int
    name: str | None
    mesh: Mesh
    material: Material
    transform: Float64Array


class Stage:
    """Each primitive of each node becomes one top-level gpuview node.

    Attributes:
        scene: The gpuview scene. Only `update` changes it.
        owners: The pyrender node of each object ID that is drawn.
    """

    def __init__(self) -> None:
        self.scene = Scene()
        self.owners: dict[int, PyrenderNode] = {}
        self._nodes: dict[int, Node] = {}
        self._geometries: Recent[Geometry] = Recent()
        self._materials = Materials()

    def update(
        self,
        source: PyrenderScene,
        size: tuple[int, int],
        flags: int,
        point_size: float,
        only: Container[PyrenderNode] | None,
    ) -> View:
        """Bring the scene up to date, with all nodes or `only` some. Returns the main camera."""
        camera_node, poses = source.main_camera_node, world_poses(source)
        if camera_node is None or camera_node.camera is None:
            raise InputError("a scene needs a camera to be rendered; add one with scene.add")
        multisampled, world_scale = not flags & RenderFlags.SEG, 1.0
        view = view_of(camera_node.camera, poses[camera_node], size, multisampled=multisampled)
        if view.world_change is not None:
            poses = {node: view.world_change @ pose for node, pose in poses.items()}
            world_scale = abs(np.linalg.det(view.world_change)) ** (1 / 3)

        parts = list(self._parts(poses, only))
        gain = max((part.geometry.gain for part in parts), default=1.0)
        self.owners = {part.id: part.owner for part in parts}
        self._place([self._draw(part, view, flags, point_size, gain) for part in parts])
        self._geometries.end_render()
        self._materials.end_render()
        self.scene.lights = (
            [NO_LIGHT] if flags & UNLIT else lights_of(poses, flags, world_scale, gain)
        )
        self.scene.ambient = (source.ambient_light * gain).tolist()
        # OpenGL cuts a clear colour to this range, so [255.0, 255.0, 255.0] is white.
        background = source.bg_color.clip(0, 1).tolist()
        self.scene.background = (0, 0, 0) if flags & RenderFlags.SEG else background
        return view

    def __del__(self) -> None:
        self._clear()

    def _clear(self) -> None:
        """A scene and its nodes refer to each other. Once parted, they are freed at once."""
        while self._nodes:
            self.scene.remove(self._nodes.popitem()[1])

    def _parts(
        self, poses: Mapping[PyrenderNode, Float64Array], only: Container[PyrenderNode] | None
    ) -> Iterator[_Part]:
        next_id = 1
        for node, pose in poses.items():
            if (source := node.mesh) is None:
                continue
            # Invisible primitives use up their IDs too, so that hiding one renumbers no other.
            first_id, next_id = next_id, next_id + len(source.primitives)
            if not source.is_visible or (only is not None and node not in only):
                continue
            if node.skin is not None or node.weights is not None or source.weights is not None:
                warn("skins and morph weights are not applied, here as in pyrender")
            for object_id, primitive in enumerate(source.primitives, first_id):
                key = _as_primitive(primitive, "a mesh's primitive"), revision_of(primitive)
                geometry = self._geometries.get(key, partial(geometry_of, primitive))
                transform = pose if primitive.poses is None else pose @ primitive.poses
                name = node.name or source.name
                yield _Part(object_id, node, name, primitive, geometry, transform)

    def _draw(self, part: _Part, view: View, flags: int, point_size: float, gain: float) -> _Draw:
        geometry = part.geometry
        material = self._materials.get(
            part.primitive.material,
            flags,
            point_size,
            mirrored=_mirrors(part.transform) != view.mirrors,
            translucent_vertices=geometry.translucent,
            gain=Gain(geometry.gain, gain),
        )
        mesh = geometry.mesh if flags & UNLIT else geometry.lit_mesh
        return _Draw(part.id, part.name, mesh, material, part.transform)

    def _place(self, draws: list[_Draw]) -> None:
        """Only what differs is assigned, since gpuview keeps its preparation of all the rest."""
        placed = [(object_id, node.mesh) for object_id, node in self._nodes.items()]
        if placed != [(draw.id, draw.mesh) for draw in draws]:
            self._clear()
            self.scene = Scene()
        for draw in draws:
            if (node := self._nodes.get(draw.id)) is None:
                node = self.scene.add(draw.mesh, draw.transform, draw.material, draw.id, draw.name)
                self._nodes[draw.id] = node
                continue
            if node.material is not draw.material:
                node.material = draw.material
            if node.name != draw.name:
                node.name = draw.name
            if node.transform.tobytes() != draw.transform.tobytes():
                node.transform = draw.transform


def _mirrors(transform: Float64Array) -> bool:
    """Whether a (4, 4) matrix, or each of (N, 4, 4), is a reflection."""
    return bool((np.linalg.det(transform[..., :3, :3]) < 0).all())
