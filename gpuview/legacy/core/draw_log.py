"""The draws of a frame: where each came from, and how they are gathered into passes."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import Float64Array, IntArray
from gpuview.geometry.mesh import Mesh
from gpuview.legacy.core.problems import Line
from gpuview.pipeline.draw_state import DrawState
from gpuview.pipeline.draws import Draw, DrawList, Layout, Names, Part, Source
from gpuview.pipeline.environment import Environment
from gpuview.pipeline.matrix_calls import Chain, PassCalls, ViewCalls
from gpuview.pipeline.passes import Pass
from gpuview.viewing.view import View

# Object ID 0 is the background, so the name 0 gets this ID. In a program that uses names, the
# draws without one get the IDs above it.
ID_OF_NAME_ZERO = 2**31


class NameStack(NamedTuple):
    names: tuple[int, ...] = ()
    # Every change ends a hit record, even one that brings back the same names.
    change_count: int = 0


class QueuedDraw(NamedTuple):
    """A mesh that waits to become part of a pass, with a row for each of its blocks."""

    view: View
    environment: Environment
    state: DrawState
    mesh: Mesh
    # (R, 4, 4)
    models: Float64Array
    color: Vector
    # The number of its first row in the log. The other rows follow.
    first_number: int
    # Bitmaps and images are placed in window coordinates, by no matrix call.
    view_calls: ViewCalls | None = None
    modelview_calls: Sequence[Chain] = ()


class DrawLog(Mapping[int, Source]):
    """The program's line and name stack by the number of each draw, which is its instance ID."""

    def __init__(self) -> None:
        self.lines: list[Line] = []
        self.name_stacks: list[NameStack] = []
        self._object_names = _ObjectNames()

    def add(self, lines: Sequence[Line], name_stacks: Sequence[NameStack]) -> int:
        """Enter some draws, and return the number of the first."""
        first_number = len(self.lines)
        self.lines += lines
        self.name_stacks += name_stacks
        return first_number

    def passes(self, queued: Sequence[QueuedDraw], uses_names: bool) -> Iterator[Pass]:
        """One pass for each run of draws that share their view and environment."""
        groups = groupby(queued, lambda draw: (draw.view, draw.environment, draw.view_calls))
        for (view, environment, view_calls), group in groups:
            draws, calls = list(group), None
            if view_calls is not None:
                modelviews = chain.from_iterable(draw.modelview_calls for draw in draws)
                calls = PassCalls(view_calls, tuple(modelviews))
            yield Pass(view, self._draw_list(draws, uses_names), environment, matrix_calls=calls)

    def _draw_list(self, queued: list[QueuedDraw], uses_names: bool) -> DrawList:
        row_counts = [len(draw.models) for draw in queued]
        numbers = np.concatenate([d.first_number + np.arange(len(d.models)) for d in queued])
        object_ids = self._ids_from_names(numbers) if uses_names else numbers + 1
        colors = np.array([draw.color for draw in queued], np.float32)
        layout = Layout(
            _grouped_by_state(queued),
            object_ids.astype(np.uint32),
            numbers.astype(np.int32),
            self._object_names,
            self,
        )
        models = np.concatenate([draw.models for draw in queued])
        every_row = np.ones(len(models), bool)
        return DrawList(layout, models, np.repeat(colors, row_counts, axis=0), every_row, every_row)

    def _ids_from_names(self, numbers: IntArray) -> IntArray:
        stacks = [self.name_stacks[number].names for number in numbers.tolist()]
        top_ids = np.array([(names[-1] or ID_OF_NAME_ZERO) if names else 0 for names in stacks])
        self._object_names.by_id.update(
            (names[-1] or ID_OF_NAME_ZERO, str(names[-1])) for names in set(stacks) if names
        )
        return np.where(top_ids, top_ids, ID_OF_NAME_ZERO + 1 + numbers)

    def __getitem__(self, number: int) -> Source:
        file, line = self.lines[number]
        names = "/".join(map(str, self.name_stacks[number].names))
        return f"{file}:{line}", names or None

    def __iter__(self) -> Iterator[int]:
        return iter(range(len(self.lines)))

    def __len__(self) -> int:
        return len(self.lines)


def _grouped_by_state(queued: list[QueuedDraw]) -> tuple[Draw, ...]:
    draws, end = [], 0
    for state, group in groupby(queued, lambda draw: draw.state):
        parts: list[Part] = []
        for draw in group:
            start, end = end, end + len(draw.models)
            # The same mesh again, as from a display list, is one more instance of the last part.
            if parts and parts[-1].mesh is draw.mesh and len(draw.models) == 1:
                start = parts.pop().rows.start
            parts.append(Part(draw.mesh, range(start, end)))
        draws.append(Draw(state, tuple(parts)))
    return tuple(draws)


class _ObjectNames(Mapping[int, Names]):
    """Answers for every object ID, with None for a draw that has no name."""

    def __init__(self) -> None:
        self.by_id: dict[int, str] = {}

    def __getitem__(self, object_id: int) -> Names:
        return (self.by_id.get(object_id),)

    def __iter__(self) -> Iterator[int]:
        return iter(self.by_id)

    def __len__(self) -> int:
        return len(self.by_id)
