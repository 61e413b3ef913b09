"""The far-to-near order of transparent primitives."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from gpuview.base.arguments import Array
from gpuview.geometry.arrays import run_starts
from gpuview.geometry.mesh import Mesh, derived
from gpuview.pipeline.draws import Draw, DrawList
from gpuview.viewing.transforms import project_points
from gpuview.viewing.view import View

# Each change of state is a draw call. Past this many, depth is rounded to as many slabs.
MOST_STATE_CHANGES = 512


def stages(draws: Sequence[Draw]) -> Iterator[tuple[bool, tuple[Draw, ...]]]:
    """Consecutive draws that are, or are not, sorted together."""
    for (is_sorted, _), group in groupby(draws, lambda d: (d.state.sorted, d.state.material.layer)):
        yield is_sorted, tuple(group)


def far_to_near(
    draws: Sequence[Draw], draw_list: DrawList, view: View, shown: Array
) -> list[tuple[int, Array]]:
    """Runs of (index into `draws`, primitives), ordered by the depth of each primitive's centre.

    A draw's primitives are numbered part by part, then instance by instance. Rows that are not
    `shown` are left out.
    """
    depths, numbers = zip(*(_depths(draw, draw_list, view, shown) for draw in draws), strict=True)
    owners = np.repeat(np.arange(len(draws)), [len(depth) for depth in depths])
    order = np.argsort(-np.concatenate(depths), kind="stable")
    starts = run_starts(owners[order])
    if len(starts) > MOST_STATE_CHANGES:
        slabs = np.arange(len(order)) * MOST_STATE_CHANGES // len(order)
        order = order[np.lexsort((owners[order], slabs))]
        starts = run_starts(owners[order])
    runs = np.split(np.concatenate(numbers)[order], starts[1:])
    return list(zip(owners[order[starts]].tolist(), runs, strict=False))


def _depths(draw: Draw, draw_list: DrawList, view: View, shown: Array) -> tuple[Array, Array]:
    centres, rows = draw_list.cached(draw, lambda: _world_centres(draw, draw_list.models))
    numbers = np.flatnonzero(shown[rows])
    return -(centres @ view.matrix[2, :3])[numbers], numbers


def _world_centres(draw: Draw, models: Array) -> tuple[Array, Array]:
    centres = [
        project_points(models[rows.start : rows.stop], derived(mesh, _centres)).reshape(-1, 3)
        for mesh, rows in draw.parts
    ]
    owners = [np.repeat(rows, len(mesh.faces)) for mesh, rows in draw.parts]
    return np.concatenate(centres), np.concatenate(owners)


def _centres(mesh: Mesh) -> Array:
    return np.asarray(mesh.vertices[mesh.faces].mean(axis=1))
