"""What the reference's two front ends make, and its painter carries out."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import BoolArray, Float64Array, FloatArray, IntArray
from gpuview.reference.meshes import MeshPool
from gpuview.reference.state import ALL_CHANNELS, RenderState
from gpuview.reference.uniforms import Uniforms
from gpuview.viewing.rect import Rect


@dataclass(frozen=True, eq=False)
class InstanceBatch:
    """N instances that share a state. Their faces are numbered instance by instance."""

    state: RenderState
    pool: MeshPool
    # (N,) which of the pool's meshes each instance shows, and which stretch of the pool's faces.
    # An invisible instance has no faces.
    mesh_indices: IntArray
    first_faces: IntArray
    face_counts: IntArray
    # (N, 4, 4) and (N, 4).
    models: Float64Array
    colors: FloatArray
    object_ids: IntArray
    instance_ids: IntArray
    # (N,) if a classic program's calls made the models: the largest translation along the way.
    longest_translations: Float64Array | None = None

    @cached_property
    def face_ends(self) -> IntArray:
        """(N,) one past the number of each instance's last face."""
        return np.cumsum(self.face_counts)

    @property
    def total_faces(self) -> int:
        return int(self.face_ends[-1])

    @property
    def shown(self) -> BoolArray:
        return self.face_counts > 0

    def locate(self, numbers: IntArray) -> tuple[IntArray, IntArray]:
        """The instance of each numbered face, and the face's index within that instance."""
        instances = np.searchsorted(self.face_ends, numbers, side="right")
        return instances, numbers - self.face_ends[instances] + self.face_counts[instances]


class ClearCommand(NamedTuple):
    """None leaves a buffer as it is. Measures and labels are cleared with the colour."""

    rect: Rect
    color: Vector | None
    z: float | None
    stencil: int | None
    channels: tuple[bool, ...] = ALL_CHANNELS
    stencil_mask: int = 255


class DrawCommand(NamedTuple):
    uniforms: Uniforms
    state: RenderState
    batch: InstanceBatch
    # (N, 4, 4) for the batch's instances.
    modelviews: Float64Array
    # Which of the batch's faces to draw, in order. None draws all.
    numbers: IntArray | None = None


class ViewSetup(NamedTuple):
    """One view of a scene, or one pass of a classic program."""

    uniforms: Uniforms
    batches: list[InstanceBatch]


class CommandList(NamedTuple):
    """One picture."""

    commands: list[ClearCommand | DrawCommand]
    # For checking the vertices: the views that the commands draw, in order.
    views: list[ViewSetup]


def draw_whole(uniforms: Uniforms, batch: InstanceBatch) -> DrawCommand:
    """The command that draws all of a batch in its own state."""
    return DrawCommand(uniforms, batch.state, batch, uniforms.view @ batch.models)
