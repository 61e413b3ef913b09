"""The vertex stage: the corners of a draw command's faces, in eye and clip space."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, FloatArray, IntArray
from gpuview.reference.columns import (
    homogeneous,
    rows_of,
    transformed,
    transformed_by,
)
from gpuview.reference.commands import DrawCommand, InstanceBatch
from gpuview.reference.meshes import Attribute
from gpuview.reference.state import RenderState
from gpuview.reference.uniforms import Uniforms

# The planes -w <= x, y, z <= w in clip space.
VIEW_VOLUME = np.array(
    [(1, 0, 0, 1), (-1, 0, 0, 1), (0, 1, 0, 1), (0, -1, 0, 1), (0, 0, 1, 1), (0, 0, -1, 1)], float
)
# Bounds the memory, however many faces there are.
_FACES_AT_ONCE = 2**15


@dataclass(frozen=True)
class Faces:
    """K faces of C corners each, in the order of drawing."""

    command: DrawCommand
    # (K,) each face's instance in the batch, and its index within that instance.
    instances: IntArray
    face_ids: IntArray
    # (K, C, 4). `eye` differs from `unflattened` only for a shadow, which lies on its plane.
    unflattened: Float64Array
    eye: Float64Array
    clip: Float64Array

    def __len__(self) -> int:
        return len(self.instances)

    @property
    def uniforms(self) -> Uniforms:
        return self.command.uniforms

    @property
    def state(self) -> RenderState:
        return self.command.state

    @property
    def batch(self) -> InstanceBatch:
        return self.command.batch

    @property
    def pool_faces(self) -> IntArray:
        """(K,) each face's index in the batch's pool of meshes."""
        return self.batch.first_faces[self.instances] + self.face_ids

    def where(self, chosen: IntArray | BoolArray) -> "Faces":
        unflattened = rows_of(self.unflattened, chosen)
        eye = unflattened if self.eye is self.unflattened else rows_of(self.eye, chosen)
        instances, face_ids = self.instances[chosen], self.face_ids[chosen]
        return Faces(
            self.command, instances, face_ids, unflattened, eye, rows_of(self.clip, chosen)
        )

    def at_sample(self, offset: tuple[float, float]) -> "Faces":
        """The faces as a sample sees them that lies `offset` from its pixel's centre."""
        # Moving the picture the other way brings the sample to the centre.
        viewport = self.uniforms.viewport.copy()
        viewport[:2, 3] -= offset
        uniforms = replace(self.uniforms, viewport=viewport, multisampled=True)
        return replace(self, command=self.command._replace(uniforms=uniforms))

    def attribute(self, name: Attribute) -> FloatArray | None:
        """(K, C, n); None if the meshes lack it."""
        return self.batch.pool.at_corners(name, self.pool_faces)

    @cached_property
    def distances(self) -> Float64Array:
        """(K, C, P) from the six sides of the view volume, and then from the user's planes."""
        from_sides = transformed(VIEW_VOLUME, self.clip)
        if len(self.uniforms.clip_planes) == 0:
            return from_sides
        from_planes = transformed(self.uniforms.clip_planes, self.unflattened)
        return np.concatenate([from_sides, from_planes], axis=2)


def faces_of(command: DrawCommand) -> Iterator[Faces]:
    """The faces that a command draws, in portions."""
    chosen = command.numbers
    if command.state.primitive == "points":
        chosen = _without_nan_points(command.batch, chosen)
    count = command.batch.total_faces if chosen is None else len(chosen)
    for start in range(0, count, _FACES_AT_ONCE):
        portion = np.arange(start, min(start + _FACES_AT_ONCE, count))
        yield _transformed_faces(command, portion if chosen is None else chosen[portion])


def _without_nan_points(batch: InstanceBatch, numbers: IntArray | None) -> IntArray | None:
    """Those of the points `numbers` that have a position. None stands for all."""
    is_nan = np.isnan(batch.pool.positions[:, 0])
    if not is_nan.any():
        return numbers
    numbers = np.arange(batch.total_faces) if numbers is None else numbers
    instances, face_ids = batch.locate(numbers)
    vertices = batch.pool.faces[batch.first_faces[instances] + face_ids, 0]
    return np.asarray(numbers[~is_nan[vertices]])


def _transformed_faces(command: DrawCommand, numbers: IntArray) -> Faces:
    batch, uniforms = command.batch, command.uniforms
    instances, face_ids = batch.locate(numbers)
    points = batch.pool.corner_positions(batch.first_faces[instances] + face_ids)
    unflattened = transformed_by(command.modelviews, instances, homogeneous(points))
    eye = unflattened
    if uniforms.shadow_matrix is not None:
        eye = transformed(uniforms.shadow_matrix, unflattened)
    clip = transformed(uniforms.projection, eye)
    return Faces(command, instances, face_ids, unflattened, eye, clip)
