"""Putting a scene's nodes into a pose of its rig."""

from collections.abc import Mapping, Sequence

import numpy as np

from gpuview.base.arguments import as_integer, as_number, brief
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.geometry.mesh import Mesh
from gpuview.pipeline.description import PoseDescription
from gpuview.pipeline.rig import Channel, Rig, RigNode
from gpuview.scene.deforming import deformed
from gpuview.scene.keyframes import value_at
from gpuview.scene.node import Node
from gpuview.viewing.quaternions import trs_matrices

NO_RIG = Rig((), (), {})


class Animator:
    """Each pose starts from the rig at rest, and never from what the nodes hold.

    `moved` has the scene's node for each rig node whose transform is animated, and `deformed` the
    scene's node for each of the rig's deformers.
    """

    def __init__(self, rig: Rig, moved: Mapping[int, Node], deformed: Sequence[Node]) -> None:
        self._rig, self._moved, self._deformed = rig, moved, deformed
        self._channels: tuple[Channel, ...] = ()
        self._seconds = 0.0
        # What the last pose left in the nodes. It shows which have been assigned to since.
        self._transforms: dict[Node, Float64Array] = {}
        self._meshes: dict[Node, Mesh | None] = {}

    def durations(self) -> dict[str, float]:
        return {
            name: max([0.0, *(float(channel.times[-1]) for channel in channels)])
            for name, channels in self._rig.animations.items()
        }

    def name_of(self, animation: str | int) -> str:
        """The key of the animation with this name, or else with this number."""
        names = list(self._rig.animations)
        key = animation if isinstance(animation, str) else as_integer(animation, "an animation")
        if key in names:
            return str(key)
        if str(key) in map(str, range(len(names))):
            return names[int(key)]
        raise InputError(f"there is no animation {brief(key)}; the scene has {names or 'none'}")

    def pose(self, animation: str | int | None, seconds: float) -> None:
        seconds = as_number(seconds, "seconds")
        channels = () if animation is None else self._rig.animations[self.name_of(animation)]
        if not self._rig.nodes:
            return
        posed = list(self._rig.nodes)
        for channel in channels:
            change = {channel.property: value_at(channel, seconds)}
            posed[channel.node] = posed[channel.node]._replace(**change)  # type: ignore[arg-type]
        with np.errstate(all="ignore"):
            transforms = _own_matrices(posed)
            worlds = _world_matrices(posed, transforms)
            if not np.isfinite(worlds).all():
                raise InputError("the transforms of the pose are too large to be multiplied")
            meshes = [deformed(d, posed[d.node].weights, worlds) for d in self._rig.deformers]

        for index, node in self._moved.items():
            node.transform = transforms[index]
        for node, mesh in zip(self._deformed, meshes, strict=True):
            if node._scene is not None:
                node.mesh = mesh
        self._channels, self._seconds = channels, seconds
        self._transforms = {node: node.transform for node in self._moved.values()}
        self._meshes = {node: node.mesh for node in self._deformed}

    def describe(self, indices: Mapping[Node | None, int]) -> PoseDescription | None:
        """The last pose, as it was asked for. `indices` numbers the nodes now in the scene."""
        if not self._rig.nodes:
            return None
        moved = {
            indices[node]: index
            for index, node in self._moved.items()
            if node in indices and node.transform is self._transforms[node]
        }
        deformers = {
            indices[node]: deformer
            for deformer, node in zip(self._rig.deformers, self._deformed, strict=True)
            if node in indices and node.mesh is self._meshes[node]
        }
        return PoseDescription(self._rig.nodes, self._channels, self._seconds, moved, deformers)


def _own_matrices(nodes: Sequence[RigNode]) -> Float64Array:
    """(N, 4, 4) each node's transform, relative to its parent."""
    matrices = trs_matrices(
        np.array([node.translation for node in nodes]),
        np.array([node.rotation for node in nodes]),
        np.array([node.scale for node in nodes]),
    )
    for index, node in enumerate(nodes):
        if node.matrix is not None:
            matrices[index] = node.matrix
    return matrices


def _world_matrices(nodes: Sequence[RigNode], own_matrices: Float64Array) -> Float64Array:
    worlds = own_matrices.copy()
    for index, node in enumerate(nodes):
        if node.parent is not None:
            worlds[index] = worlds[node.parent] @ own_matrices[index]
    return worlds
