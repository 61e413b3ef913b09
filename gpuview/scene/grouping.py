"""Gathering nodes that share a state or a mesh into draws."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import groupby, pairwise, starmap

import numpy as np

from gpuview.base.arrays import BoolArray, IntArray
from gpuview.base.runs import run_starts
from gpuview.geometry.arrays import ranges
from gpuview.geometry.mesh import Mesh
from gpuview.pipeline.draws import Draw, Layout, Names, Part
from gpuview.scene.node import Node
from gpuview.scene.states import StateTable


def group_into_draws(
    nodes: list[Node], counts: IntArray, mirrored: BoolArray
) -> tuple[Layout, IntArray]:
    """The layout, and for each of its rows the index of that instance in node order.

    `counts` has the number of instances of each node, and `mirrored` a flag for each instance.
    Draws go by layer, opaque before blended, and then by the first node that has their state.
    """
    table = StateTable()
    # A part is a state with a mesh. Parts are numbered in the order of their first node.
    part_numbers: dict[tuple[int, Mesh], int] = {}
    part_of_node = []
    for node in nodes:
        assert node._mesh is not None
        key = table.number_of(node._material, node._mesh), node._mesh
        part_of_node.append(part_numbers.setdefault(key, len(part_numbers)))
    state_of_part = [state for state, _ in part_numbers]
    mesh_of_part = [mesh for _, mesh in part_numbers]

    priorities = [(state.material.layer, state.sorted) for state in table.states]
    rank_of_state = np.argsort(sorted(range(len(priorities)), key=priorities.__getitem__))
    node_of = np.repeat(np.arange(len(nodes)), counts)
    part_of = np.array(part_of_node, np.intp)[node_of]
    rank_of = rank_of_state[np.array(state_of_part, np.intp)][part_of]
    order = np.lexsort((part_of, mirrored, rank_of))
    part_of, mirrored, node_of = part_of[order], mirrored[order], node_of[order]

    def draw_of(rows: range) -> tuple[int, bool]:
        return state_of_part[part_of[rows.start]], bool(mirrored[rows.start])

    borders = [*run_starts(part_of, mirrored.view(np.uint8)).tolist(), len(order)]
    draws = tuple(
        Draw(
            replace(table.states[state], mirrored=True) if is_mirrored else table.states[state],
            tuple(Part(mesh_of_part[part_of[rows.start]], rows) for rows in group),
        )
        for (state, is_mirrored), group in groupby(starmap(range, pairwise(borders)), draw_of)
    )
    layout = Layout(
        draws,
        object_ids=np.array([node._id for node in nodes], np.uint32)[node_of],
        instance_ids=ranges(np.zeros_like(counts), counts).astype(np.int32)[order],
        names=_Lineages(nodes),
    )
    return layout, order


def with_meshes_swapped(layout: Layout, nodes: Iterable[Node]) -> Layout | None:
    """The layout after these nodes got new vertices. None if it must be grouped anew.

    That is so if a node shared its old mesh with another, or shares its new one.
    """
    meshes = {node._id: node._mesh for node in nodes}
    draws = []
    for draw in layout.draws:
        parts = []
        for part in draw.parts:
            owners = layout.object_ids[part.rows.start : part.rows.stop].tolist()
            if meshes.keys().isdisjoint(owners):
                parts.append(part)
            elif len(set(owners)) == 1 and (mesh := meshes[owners[0]]) is not None:
                parts.append(Part(mesh, part.rows))
            else:
                return None
        if len({part.mesh for part in parts}) < len(parts):
            return None
        draws.append(Draw(draw.state, tuple(parts)))
    return replace(layout, draws=tuple(draws))


class _Lineages(Mapping[int, Names]):
    """Names by object ID. Each is stored once, so a deep hierarchy stays linear in size."""

    def __init__(self, nodes: list[Node]) -> None:
        numbers: dict[Node | None, int] = {None: -1}
        for node in nodes:
            for above in node._lineage():
                if above in numbers:
                    break
                numbers[above] = len(numbers) - 1
        self._links = [(node._name, numbers[node._parent]) for node in numbers if node is not None]
        self._starts = {node._id: numbers[node] for node in nodes if node._id is not None}

    def __getitem__(self, object_id: int) -> Names:
        names, link = [], self._starts[object_id]
        while link >= 0:
            name, link = self._links[link]
            names.append(name)
        return tuple(reversed(names))

    def __iter__(self) -> Iterator[int]:
        return iter(self._starts)

    def __len__(self) -> int:
        return len(self._starts)
