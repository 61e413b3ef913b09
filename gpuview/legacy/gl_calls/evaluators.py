"""Evaluators: Bezier curves and surfaces."""

from collections.abc import Sequence

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import Float64Array, IntArray
from gpuview.legacy.core import stream
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.problems import Line, program_line, require, word
from gpuview.legacy.core.recording import Recording
from gpuview.legacy.core.registry import call, suffixed
from gpuview.legacy.core.splines import Spline, bezier, evaluated
from gpuview.legacy.core.state import MAPPED, MAPS
from gpuview.legacy.core.values import ScalarType, array_of, integer, number, numbers

LARGEST_ORDER = 30


def _register_maps(suffix: str, dtype: ScalarType) -> None:
    @call(f"glMap1{suffix}", listed=False, restyles=False)
    def map_1(machine: Machine, target: int, u1: float, u2: float, *rest: object) -> None:
        """The rest is (points), or (stride, order, points)."""
        layout = [rest[:-1], (0, 1)] if rest[1:] else []
        _define(machine, target, "map1", [(u1, u2), (0, 1)], layout, rest[-1], dtype)

    @call(f"glMap2{suffix}", listed=False, restyles=False)
    def map_2(machine: Machine, target: int, u1: float, u2: float, *rest: object) -> None:
        """The rest is (v1, v2, points), or (stride, order, v1, v2, stride, order, points)."""
        v1, v2 = map(number, rest[2:4] if len(rest) == 7 else rest[:-1])
        layout = [rest[:2], rest[4:6]] if len(rest) == 7 else []
        _define(machine, target, "map2", [(u1, u2), (v1, v2)], layout, rest[-1], dtype)


_register_maps("", np.float64)
_register_maps("d", np.float64)
_register_maps("f", np.float32)


def _define(
    machine: Machine,
    target: int,
    prefix: str,
    domains: list[tuple[float, float]],
    layout: Sequence[tuple[object, ...]],
    points: object,
    dtype: ScalarType,
) -> None:
    """`layout` has a stride and an order for u and for v. If empty, the points' shape tells."""
    name = word(target, [name for name in MAPS if name.startswith(prefix)], [f"{prefix}_index"])
    size = MAPPED[name[5:]]
    if layout:
        u, v = (integer(stride) * np.arange(integer(order)) for stride, order in layout)
        needed = int(u.max(initial=0) + v.max(initial=0) + size)
        given = np.array(numbers(points, dtype, needed))
        require(needed <= given.size, "the points are too few")
        control = given[np.add.outer(np.add.outer(u, v), np.arange(size))]
    else:
        control = array_of(points).astype(np.float64)
    control = control[:, None] if prefix == "map1" and not layout else control
    require(control.ndim == 3 and control.shape[2] >= size, f"each point needs {size} numbers")
    require(all(0 < n <= LARGEST_ORDER for n in control.shape[:2]), "the order is out of range")
    require(all(low != high for low, high in domains), "the domain is empty")
    machine.run_or_record(_store_map, name, bezier(control[..., :size], *domains))


def _store_map(machine: Machine, target: str, spline: Spline) -> None:
    machine.evaluator_maps[target] = spline


@call(*suffixed("glMapGrid1", "f d"), restyles=False)
def grid_1(machine: Machine, count: int, u1: float, u2: float) -> None:
    require(count > 0, "the count must be greater than 0")
    machine.state["map1_grid_segments"], machine.state["map1_grid_domain"] = count, (u1, u2)


@call(*suffixed("glMapGrid2", "f d"), restyles=False)
def grid_2(
    machine: Machine, u_count: int, u1: float, u2: float, v_count: int, v1: float, v2: float
) -> None:
    require(min(u_count, v_count) > 0, "the counts must be greater than 0")
    machine.state["map2_grid_segments"], machine.state["map2_grid_domain"] = (
        (u_count, v_count),
        (u1, u2, v1, v2),
    )


def _evaluate(
    machine: Machine, dimensions: int, mode: str, parameters: Float64Array
) -> Recording | None:
    names = {kind: f"map{dimensions}_{kind}" for kind in MAPPED}
    maps = {
        kind: machine.evaluator_maps[name]
        for kind, name in names.items()
        if machine.state[name] and name in machine.evaluator_maps
    }
    return evaluated(maps, mode, parameters, dimensions == 2 and machine.state["auto_normal"])


def _on_grid(machine: Machine, *steps: int | IntArray) -> Float64Array:
    """(..., 2) parameters of grid points."""
    prefix = f"map{len(steps)}_grid"
    low, high = np.reshape(machine.state[f"{prefix}_domain"], (-1, 2)).T
    fractions = np.stack(np.broadcast_arrays(*steps), axis=-1) / machine.state[f"{prefix}_segments"]
    parameters = low + fractions * (high - low)
    # A curve is a surface at v = 0.
    return np.asarray(parameters if len(steps) == 2 else parameters * (1, 0))


@call(
    *(f"glEvalCoord{n}{t}{v}" for n in "12" for t in "fd" for v in ("", "v")),
    in_block=True,
    restyles=False,
)
def evaluate_at(machine: Machine, *parameters: Vector) -> None:
    given = sum(parameters, ())
    _add_evaluated_vertex(machine, len(given), np.array((*given, 0)[:2]))


@call("glEvalPoint1", "glEvalPoint2", in_block=True, restyles=False)
def evaluate_point(machine: Machine, *steps: int) -> None:
    _add_evaluated_vertex(machine, len(steps), _on_grid(machine, *steps))


def _add_evaluated_vertex(machine: Machine, dimensions: int, parameters: Float64Array) -> None:
    if vertex := _evaluate(machine, dimensions, "points", parameters.reshape(1, 1, 2)):
        # Evaluated colours, normals and coordinates do not become the current ones.
        before = {name: machine.current(name) for name in vertex.attributes}
        stream.put_back(vertex.positions, vertex.attributes)
        for name, value in before.items():
            stream.set_attribute(name, value)


@call("glEvalMesh1", listed=False, restyles=False)
def mesh_1(machine: Machine, mode: int, first: int, last: int) -> None:
    machine.run_or_record(
        _draw_mesh, word(mode, ("point", "line")), [np.arange(first, last + 1)], program_line()
    )


@call("glEvalMesh2", listed=False, restyles=False)
def mesh_2(machine: Machine, mode: int, i1: int, i2: int, j1: int, j2: int) -> None:
    steps = [np.arange(i1, i2 + 1), np.arange(j1, j2 + 1)[:, None]]
    machine.run_or_record(_draw_mesh, word(mode, ("point", "line", "fill")), steps, program_line())


def _draw_mesh(machine: Machine, mode: str, steps: list[IntArray], line: Line) -> None:
    grid = _on_grid(machine, *steps).reshape(-1, max(len(steps[0]), 1), 2)
    if mode == "fill":
        # Each strip zigzags between one row of the grid and the next.
        strips = np.stack([grid[:-1], grid[1:]], axis=2).reshape(-1, 2 * grid.shape[1], 2)
        pieces = [("triangle_strip", strips)]
    elif mode == "line":
        pieces = [("line_strip", each) for each in (grid, grid.swapaxes(0, 1))[: len(steps)]]
    else:
        pieces = [("points", grid)]
    for primitive, parameters in pieces:
        if recording := _evaluate(machine, len(steps), primitive, parameters):
            machine.draw(recording, line, lasting=False)
