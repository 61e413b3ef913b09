"""Draws regrouped into as few GPU draw calls as their state allows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, IntArray, RecordArray
from gpuview.geometry.arrays import offsets
from gpuview.geometry.mesh import Mesh, derived, topology_of
from gpuview.gpu.uniforms import material_block
from gpuview.gpu.variants import Variant, variant_of
from gpuview.pipeline.draw_state import DrawState
from gpuview.pipeline.draws import Draw, DrawList, Layout, Part
from gpuview.pipeline.environment import Environment
from gpuview.pipeline.ordering import draw_groups
from gpuview.pipeline.precision import origin_of
from gpuview.pipeline.uniform_blocks import INSTANCE

# Above this a draw call of its own costs less than reading the matrix from a table.
_SMALL_MESH_FACES = 2048
# Bounds what must be uploaded again when one mesh joins or leaves.
_MERGED_FACES = 2**18


@dataclass(frozen=True, eq=False)
class Batch:
    """One draw call: one mesh with any number of rows, or one row for each of the meshes."""

    state: DrawState
    meshes: tuple[Mesh, ...]
    rows: slice
    # Sorted batches are drawn in turns, so two of them cannot share buffers.
    copy: int = 0

    @cached_property
    def key(self) -> bytes:
        """Identifies the batch's buffers. It is bytes, since those remember their hash."""
        return np.array([self.copy, *map(id, self.meshes)], np.uint64).tobytes()

    @cached_property
    def topology_key(self) -> bytes:
        """Identifies the batch's faces, which meshes with other vertices may share."""
        topologies = map(topology_of, self.meshes)
        return np.array([self.copy, *map(id, topologies)], np.uint64).tobytes()

    def variant(self, environment: Environment, shadow: bool) -> Variant:
        """The last one is remembered, as the lights seldom change between frames."""
        last: tuple[object, Variant] | None = self.__dict__.get("_last_variant")
        if last is None or last[0] != (environment, shadow):
            merged = len(self.meshes) > 1 or self.has_blocks
            variant = variant_of(self.state, environment)._replace(
                merged=merged, vertex_colors=self._has_colors, shadow=shadow
            )
            last = self.__dict__["_last_variant"] = (environment, shadow), variant
        return last[1]

    @cached_property
    def has_blocks(self) -> bool:
        """Whether a mesh holds several glBegin blocks, each with its own row."""
        return any(len(topology_of(mesh).faces_per_block) > 1 for mesh in self.meshes)

    @cached_property
    def _has_colors(self) -> bool:
        return any(mesh.colors is not None for mesh in self.meshes)

    @cached_property
    def faces_per_row(self) -> float:
        spans = [topology_of(mesh).faces_per_block for mesh in self.meshes]
        return float(np.concatenate(spans).mean())

    @cached_property
    def as_shadow(self) -> "Batch":
        return replace(self, state=self.state.as_shadow)

    @cached_property
    def material_block(self) -> bytes:
        return material_block(self.state)


@dataclass(frozen=True, eq=False)
class BatchGroup:
    """The batches of one layer that are all sorted far to near, or all not."""

    batches: list[Batch]
    # If set, these draws, one for each batch, are drawn far to near.
    sorted_draws: tuple[Draw, ...] | None


class Plan:
    """All that can be prepared from a layout, before the camera and the transforms are known.

    Unless it is `colored`, nothing is lit or textured, and meshes need no normals.
    """

    def __init__(self, layout: Layout, colored: bool) -> None:
        self.groups = []
        for is_sorted, draws in draw_groups(layout.draws):
            own = draws if colored else [Draw(d.state.without_color, d.parts) for d in draws]
            if is_sorted:
                batches = [_expanded(draw, copy) for copy, draw in enumerate(own, 1)]
            else:
                batches = [batch for draw in own for batch in _batches(draw)]
            self.groups.append(BatchGroup(batches, draws if is_sorted else None))
        self.batches = [batch for group in self.groups for batch in group.batches]
        self._ids = np.zeros((len(layout.object_ids), 4), np.uint32)
        self._ids[:, 0], self._ids[:, 1] = layout.object_ids, layout.instance_ids
        for batch in self.batches:
            if len(batch.meshes) == batch.rows.stop - batch.rows.start > 1:
                self._ids[batch.rows, 2] = offsets(np.array([len(m.faces) for m in batch.meshes]))
        origins = [derived(part.mesh, origin_of) for _, part in layout.parts]
        self._origins = np.array(origins)[layout.part_of_row, :, None] if np.any(origins) else None

    def instances(self, views: Float64Array, draws: DrawList, wanted: BoolArray) -> RecordArray:
        """(..., rows) INSTANCE records for (..., 4, 4) views. Only the `wanted` need be filled in.

        The view and model matrices are multiplied in float64, so that large offsets cancel
        before the product is rounded to float32.
        """
        shape = (*views.shape[:-2], len(wanted))
        rows: slice | IntArray = slice(None)
        if 8 * np.count_nonzero(wanted) > len(wanted):
            records = np.empty(shape, INSTANCE)
        else:
            records, rows = np.zeros(shape, INSTANCE), wanted.nonzero()[0]
        records["color"][..., rows, :] = draws.colors[rows]
        records["ids"][..., rows, :] = self._ids[rows]
        records["ids"][..., 3] = wanted
        # GLSL wants columns. Stacked, those of all rows are one product, which is quickest.
        columns = draws.cached(Plan.instances, lambda: self._model_columns(draws))[rows]
        modelviews = columns.reshape(-1, 4) @ views.swapaxes(-1, -2)
        records["modelview"][..., rows, :, :] = modelviews.reshape(*shape[:-1], *columns.shape)
        return records

    def _model_columns(self, draws: DrawList) -> Float64Array:
        """(rows, 4, 4) transposed matrices, for vertices relative to their mesh's origin."""
        columns = draws.models.swapaxes(1, 2).copy()
        if self._origins is not None:
            columns[:, 3] += (draws.models[..., :3] @ self._origins)[..., 0]
        return columns


def _expanded(draw: Draw, copy: int) -> Batch:
    """A copy of the mesh for each instance, so that any face of any instance can come next."""
    meshes = tuple(draw.state.shaded(mesh) for mesh, rows in draw.parts for _ in rows)
    return Batch(draw.state, meshes, draw.rows, copy)


def _batches(draw: Draw) -> Iterator[Batch]:
    """Neighbouring small meshes that are used once are merged. Each other mesh is a batch."""
    group: list[Part] = []
    room = 0
    for part in draw.parts:
        faces = len(part.mesh.faces)
        mergeable = (
            len(part.rows) == len(topology_of(part.mesh).faces_per_block)
            and faces <= _SMALL_MESH_FACES
        )
        if not mergeable or faces > room:
            if group:
                yield _batch(draw.state, group)
            group, room = [], _MERGED_FACES if mergeable else 0
        group.append(part)
        room -= faces
    yield _batch(draw.state, group)


def _batch(state: DrawState, parts: list[Part]) -> Batch:
    rows = slice(parts[0].rows.start, parts[-1].rows.stop)
    return Batch(state, tuple(state.shaded(part.mesh) for part in parts), rows)
