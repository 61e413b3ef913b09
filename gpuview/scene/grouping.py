"""Gathering nodes that share a state or a mesh into draws."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from gpuview.base.arguments import Array
from gpuview.geometry.arrays import ranges, run_starts
from gpuview.geometry.mesh import Mesh
from gpuview.pipeline.draws import Draw, Layout, Names, Part
from gpuview.scene.node import Node
from gpuview.scene.states import States


def group_into_draws(nodes: list[Node], counts: Array, mirrored: Array) -> tuple[Layout, Array]:
    """The layout, and for each of its rows the index of that instance in node order.

    Draws go by layer, opaque before blended, and otherwise in the order of the nodes.
    """
    states = States()
    parts: dict[tuple[int, Mesh], int] = {}
    part_of_node = [
        parts.setdefault((states.number_of(node._material, node._mesh), node._mesh), len(parts))
        for node in nodes
        if node._mesh is not None
    ]
    part_keys = list(parts)
    priorities = [(state.material.layer, state.sorted) for state in states.found]
    ranks = np.argsort(sorted(range(len(priorities)), key=priorities.__getitem__))
    node_of = np.repeat(np.arange(len(nodes)), counts)
    part_of = np.array(part_of_node, np.intp)[node_of]
    rank_of = ranks[np.array([state for state, _ in part_keys], np.intp)][part_of]
    order = np.lexsort((part_of, mirrored, rank_of))
    part_of, mirrored, node_of = part_of[order], mirrored[order], node_of[order]

    stretches = pairwise([*run_starts(part_of, mirrored).tolist(), len(order)])
    draws = tuple(
        Draw(
            replace(states.found[state], mirrored=is_mirrored),
            tuple(Part(part_keys[part_of[start]][1], range(start, stop)) for start, stop in group),
        )
        for (state, is_mirrored), group in groupby(
            stretches, lambda rows: (part_keys[part_of[rows[0]]][0], bool(mirrored[rows[0]]))
        )
    )
    layout = Layout(
        draws,
        object_ids=np.array([node._id for node in nodes], np.uint32)[node_of],
        instance_ids=ranges(np.zeros_like(counts), counts).astype(np.int32)[order],
        colors=np.array([n._material.color for n in nodes], np.float32).reshape(-1, 4)[node_of],
        names=_Lineages(nodes),
    )
    return layout, order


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
