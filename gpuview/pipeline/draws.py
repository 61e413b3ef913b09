"""A picture as a list of draws: what every front end makes and every back end takes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeVar, cast

import numpy as np

from gpuview.base.arrays import (
    BoolArray,
    Float32Array,
    Float64Array,
    Int32Array,
    IntArray,
    UInt32Array,
)
from gpuview.geometry.arrays import offsets
from gpuview.geometry.bounds import moved_boxes
from gpuview.geometry.mesh import Mesh, topology_of
from gpuview.pipeline.draw_state import DrawState

Names = tuple[str | None, ...]
Source = tuple[str | None, str | None]
T = TypeVar("T")


class Part(NamedTuple):
    """A mesh, and the rows of the instance table that place it."""

    mesh: Mesh
    rows: range

    @property
    def face_counts(self) -> IntArray:
        return np.broadcast_to(topology_of(self.mesh).faces_per_block, len(self.rows))

    @property
    def first_faces(self) -> IntArray:
        """For each row, where its faces start in the mesh."""
        return np.broadcast_to(offsets(topology_of(self.mesh).faces_per_block), len(self.rows))


@dataclass(frozen=True, eq=False)
class Draw:
    """Parts that share all state. Their rows follow one another without gaps."""

    state: DrawState
    parts: tuple[Part, ...]

    @property
    def rows(self) -> slice:
        return slice(self.parts[0].rows.start, self.parts[-1].rows.stop)


@dataclass(frozen=True, eq=False)
class Layout:
    """What stays while things move, hide or change colour. Back ends key their plans on it."""

    draws: tuple[Draw, ...]
    # One row an instance.
    object_ids: UInt32Array
    instance_ids: Int32Array
    # By object ID: the names from the top of the hierarchy down to the object.
    names: Mapping[int, Names]
    # By instance ID, for a classic program: the file and line that drew it, and its name stack.
    sources: Mapping[int, Source] = field(default_factory=dict)

    @cached_property
    def parts(self) -> list[tuple[DrawState, Part]]:
        return [(draw.state, part) for draw in self.draws for part in draw.parts]

    @cached_property
    def part_of_row(self) -> IntArray:
        counts = np.array([len(part.rows) for _, part in self.parts], np.intp)
        return np.repeat(np.arange(len(counts)), counts)

    @cached_property
    def boxes(self) -> Float64Array:
        """(N, 2, 3) the object-space bounds of each row's mesh."""
        bounds = np.array([part.mesh.bounds for _, part in self.parts]).reshape(-1, 2, 3)
        return np.asarray(bounds[self.part_of_row])

    @cached_property
    def scissors(self) -> IntArray:
        """(N, 4) the rectangle outside which each row is not drawn."""
        rects = [state.material.scissor or (0, 0, 2**31, 2**31) for state, _ in self.parts]
        return np.asarray(np.array(rects, np.int64).reshape(-1, 4)[self.part_of_row])

    @cached_property
    def thickness(self) -> float:
        return max((draw.state.thickness for draw in self.draws), default=0.0)

    @cached_property
    def _rows_by_key(self) -> tuple[IntArray, IntArray]:
        keys = instance_keys(self.object_ids, self.instance_ids)
        order = np.argsort(keys, kind="stable")
        return keys[order], order

    def rows_of(self, object_ids: IntArray, instance_ids: IntArray) -> IntArray:
        """The row of each pair of IDs, which must be in the table."""
        keys, rows = self._rows_by_key
        return np.asarray(rows[np.searchsorted(keys, instance_keys(object_ids, instance_ids))])


@dataclass(frozen=True, eq=False)
class DrawList:
    """A scene at one moment. Nothing in it changes afterwards."""

    layout: Layout
    # For each row: its (4, 4) matrix from object to world, its RGBA colour, and two flags.
    models: Float64Array
    colors: Float32Array
    shown: BoolArray
    pickable: BoolArray
    _derived: dict[object, object] = field(default_factory=dict, init=False, repr=False)

    def cached(self, key: object, compute: Callable[[], T]) -> T:
        """Work that holds for any camera is done once for each state of the scene."""
        if key not in self._derived:
            self._derived[key] = compute()
        return cast(T, self._derived[key])

    @cached_property
    def world_boxes(self) -> Float64Array:
        """(6, N) the centre and the half sizes of each row's axis-aligned box in the world."""
        return np.ascontiguousarray(np.hstack(moved_boxes(self.models, self.layout.boxes)).T)

    @cached_property
    def only_pickable(self) -> "DrawList":
        return self if self.pickable.all() else replace(self, shown=self.shown & self.pickable)


def instance_keys(object_ids: IntArray, instance_ids: IntArray) -> IntArray:
    """One sortable number for each pair of IDs."""
    return np.asarray(
        object_ids.astype(np.uint64) << np.uint64(32) | instance_ids.astype(np.uint32)
    )
