"""The draws of a frame: where each came from, and how they are gathered into passes."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import Array, Vector
from gpuview.geometry.mesh import Mesh
from gpuview.legacy.core.problems import Line
from gpuview.pipeline.draws import Draw, DrawList, DrawState, Layout, Names, Part, Pass, Source
from gpuview.pipeline.environment import Environment
from gpuview.viewing.view import View

# ID 0 is the background, so name 0 gets this; unnamed draws among named ones follow it.
NAME_ZERO = 2**31


class NameStack(NamedTuple):
    names: tuple[int, ...] = ()
    # Counts the changes, each of which ends a hit record.
    epoch: int = 0


class Entry(NamedTuple):
    view: View
    environment: Environment
    state: DrawState
    mesh: Mesh
    models: Array
    color: Vector
    # The number of the draw in its first row.
    first: int


class Ledger(Mapping[int, Source]):
    """By the number of each draw, which is its instance ID."""

    def __init__(self) -> None:
        self.lines: list[Line] = []
        self.stacks: list[NameStack] = []
        self._names = _Names()

    def add(self, lines: Sequence[Line], stacks: Sequence[NameStack]) -> int:
        self.lines += lines
        self.stacks += stacks
        return len(self.lines) - len(lines)

    def passes(self, entries: Sequence[Entry], uses_names: bool) -> Iterator[Pass]:
        for (view, environment), group in groupby(entries, lambda entry: entry[:2]):
            yield Pass(view, self._draw_list(list(group), uses_names), environment)

    def _draw_list(self, entries: list[Entry], uses_names: bool) -> DrawList:
        draws, row = [], 0
        for state, group in groupby(entries, lambda entry: entry.state):
            parts: list[Part] = []
            for entry in group:
                start, row = row, row + len(entry.models)
                if parts and parts[-1].mesh is entry.mesh and len(entry.models) == 1:
                    start = parts.pop().rows.start
                parts.append(Part(entry.mesh, range(start, row)))
            draws.append(Draw(state, tuple(parts)))
        counts = [len(entry.models) for entry in entries]
        numbers = np.concatenate([e.first + np.arange(len(e.models)) for e in entries])
        ids = numbers + 1
        if uses_names:
            stacks = [self.stacks[number].names for number in numbers.tolist()]
            tops = np.array([(names[-1] or NAME_ZERO) if names else 0 for names in stacks])
            ids = np.where(tops, tops, NAME_ZERO + ids)
            self._names.named.update(
                (names[-1] or NAME_ZERO, str(names[-1])) for names in set(stacks) if names
            )
        colors = np.repeat(np.array([entry.color for entry in entries], np.float32), counts, axis=0)
        layout = Layout(
            tuple(draws), ids.astype(np.uint32), numbers.astype(np.int32), self._names, self
        )
        everything = np.ones(row, bool)
        return DrawList(
            layout, np.concatenate([e.models for e in entries]), colors, everything, everything
        )

    def __getitem__(self, number: int) -> Source:
        return "{}:{}".format(*self.lines[number]), "/".join(
            map(str, self.stacks[number].names)
        ) or None

    def __iter__(self) -> Iterator[int]:
        return iter(range(len(self.lines)))

    def __len__(self) -> int:
        return len(self.lines)


class _Names(Mapping[int, Names]):
    def __init__(self) -> None:
        self.named: dict[int, str] = {}

    def __getitem__(self, object_id: int) -> Names:
        return (self.named.get(object_id),)

    def __iter__(self) -> Iterator[int]:
        return iter(self.named)

    def __len__(self) -> int:
        return len(self.named)
