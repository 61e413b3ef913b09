"""Keeping a scene's draw list up to date, with work only for what changed."""

import threading
from collections.abc import Iterable
from itertools import compress, repeat
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import frozen
from gpuview.base.arrays import BoolArray, Float64Array, IntArray
from gpuview.geometry.mesh import topology_of
from gpuview.pipeline.draws import DrawList
from gpuview.scene.grouping import group_into_draws, with_meshes_swapped
from gpuview.scene.node import Change, Node, compose
from gpuview.viewing.transforms import cofactors


class _Inherited(NamedTuple):
    """A node's matrix and flags, once those of the nodes above it are applied."""

    world: Float64Array
    shown: bool
    pickable: bool


class _Leaves(NamedTuple):
    """The nodes with one instance and no children."""

    # Each one's index into `instances` and `parent_of`.
    numbers: dict[Node, int]
    # Each one's instance, in node order.
    instances: IntArray
    # Their distinct parents, and each one's index among those.
    parents: list[Node | None]
    parent_of: IntArray


_ROOT = _Inherited(np.eye(4), True, True)


class Compiler:
    """Instances are held in the order of the nodes; `_order` takes them to the draws' rows."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._current: DrawList | None = None
        self._touched: set[Node] = set()
        self._recolored: set[Node] = set()
        self._reshaped: set[Node] = set()
        self._moved = False
        self._leaves: _Leaves | None = None

    def __reduce__(self) -> tuple[type["Compiler"], tuple[()]]:
        return Compiler, ()

    def restructure(self) -> None:
        """The next draw list is built from nothing."""
        self._current = None
        self._touched.clear()
        self._recolored.clear()
        self._reshaped.clear()

    def note(self, node: Node, change: Change) -> None:
        """The next draw list takes the node's change into account."""
        if change == "structure":
            self.restructure()
        elif self._current is not None:
            changed = {"color": self._recolored, "vertices": self._reshaped}
            changed.get(change, self._touched).add(node)

    def move(self, nodes: list[Node], transforms: Float64Array) -> None:
        """Note that the nodes moved. Leaves are updated at once, with no work for each."""
        with self._lock:
            if self._current is None:
                return
            leaves = self._leaves = self._leaves or self._find_leaves()
            numbers = np.fromiter(map(leaves.numbers.get, nodes, repeat(-1)), np.intp, len(nodes))
            if not (simple := numbers >= 0).all():
                self._touched.update(compress(nodes, ~simple))
                numbers, transforms = numbers[simple], transforms[simple]
            if leaves.parents != [None]:
                above = np.array([self._inherited[p].world.ravel() for p in leaves.parents])
                transforms = above.reshape(-1, 4, 4)[leaves.parent_of[numbers]] @ transforms
            self._models[leaves.instances[numbers]], self._moved = transforms, True

    def draw_list(self, roots: Iterable[Node]) -> DrawList:
        with self._lock:
            current = self._current
            changed = self._touched or self._moved or self._recolored or self._reshaped
            if current is not None and changed:
                current = self._updated()
            self._current = current = current or self._rebuilt(roots)
            self._moved = False
            return current

    def _rebuilt(self, roots: Iterable[Node]) -> DrawList:
        self._inherited: dict[Node | None, _Inherited] = {None: _ROOT}
        nodes = [node for root in roots for node in self._inherit(root)]
        worlds, shown, pickable = ([self._inherited[n][i] for n in nodes] for i in range(3))
        counts = np.array([np.size(world) // 16 for world in worlds], np.intp)
        ends = np.cumsum(counts).tolist()
        self._slots = dict(zip(nodes, map(slice, [0, *ends], ends), strict=False))
        self._models = np.concatenate([np.empty(0), *map(np.ravel, worlds)]).reshape(-1, 4, 4)
        self._shown = np.repeat(np.array(shown, bool), counts)
        self._pickable = np.repeat(np.array(pickable, bool), counts)
        self._mirrored = _mirrors(self._models)
        self._leaves = None
        self._layout, self._order = group_into_draws(nodes, counts, self._mirrored)
        colors = np.array([node._material.color for node in nodes], np.float32).reshape(-1, 4)
        self._colors = np.repeat(colors, counts, axis=0)
        self._row_colors = frozen(self._colors.take(self._order, axis=0))
        return self._copied()

    def _updated(self) -> DrawList | None:
        """None if the change alters the draws themselves."""
        touched, self._touched = self._touched, set()
        recolored, self._recolored = self._recolored, set()
        reshaped, self._reshaped = self._reshaped, set()
        if reshaped:
            if (layout := with_meshes_swapped(self._layout, reshaped)) is None:
                return None
            self._layout = layout
        if recolored:
            for node in filter(self._slots.__contains__, recolored):
                self._colors[self._slots[node]] = node._material.color
            self._row_colors = frozen(self._colors.take(self._order, axis=0))
        for top in touched:
            # A node below another touched one is refreshed along with that one.
            if top._parent is not None and not touched.isdisjoint(top._parent._lineage()):
                continue
            for node in self._inherit(top):
                slot, (world, shown, pickable) = self._slots[node], self._inherited[node]
                if world.size != 16 * (slot.stop - slot.start):
                    return None
                self._models[slot], self._shown[slot], self._pickable[slot] = world, shown, pickable
        if (touched or self._moved) and not np.array_equal(_mirrors(self._models), self._mirrored):
            return None
        return self._copied()

    def _inherit(self, top: Node) -> list[Node]:
        """Refresh what `top` and all below it inherit; return those with something to draw."""
        drawn = []
        for node in top._subtree():
            above = self._inherited[node._parent]
            self._inherited[node] = _Inherited(
                node._transform if above is _ROOT else compose(above.world, node._transform),
                above.shown and node._visible,
                above.pickable and node._pickable,
            )
            if node._mesh is not None and topology_of(node._mesh).drawn_count:
                drawn.append(node)
        return drawn

    def _find_leaves(self) -> _Leaves:
        rows = {
            n: s.start for n, s in self._slots.items() if s.stop == s.start + 1 and not n._children
        }
        parents: dict[Node | None, int] = {}
        parent_of = [parents.setdefault(node._parent, len(parents)) for node in rows]
        numbers = {node: number for number, node in enumerate(rows)}
        return _Leaves(
            numbers, np.array([*rows.values()], np.intp), [*parents], np.array(parent_of, np.intp)
        )

    def _copied(self) -> DrawList:
        models, shown, pickable = (
            frozen(np.take(column, self._order, axis=0))
            for column in (self._models, self._shown, self._pickable)
        )
        return DrawList(self._layout, models, self._row_colors, shown, pickable)


def _mirrors(models: Float64Array) -> BoolArray:
    """Which matrices are reflections. A flattening one is not, whatever rounding makes of it."""
    (a, b, c), (d, e, f), (g, h, i) = models[:, :3, :3].transpose(1, 2, 0)
    mirrors: BoolArray = a * (e * i - f * h) + b * (f * g - d * i) + c * (d * h - e * g) < 0
    if mirrors.any():
        cofactor, determinant = cofactors(suspects := models[mirrors])
        terms = np.abs(cofactor * suspects[:, :3, :3]).sum(axis=(1, 2))
        mirrors[mirrors] = determinant < -1e-12 * terms
    return mirrors
