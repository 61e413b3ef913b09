"""The far-to-near order of transparent primitives."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, IntArray
from gpuview.base.runs import run_starts
from gpuview.geometry.mesh import Mesh, derived, topology_of
from gpuview.pipeline.draws import Draw, DrawList
from gpuview.viewing.transforms import homogeneous, project_points
from gpuview.viewing.view import View

# Each change of state is a draw call. Past this many, depth is rounded to as many slabs.
MOST_STATE_CHANGES = 512
# Depths this close, relative to the largest coordinate, are a tie, so rounding decides nothing.
_TIE = 1e-9


def draw_groups(draws: Sequence[Draw]) -> Iterator[tuple[bool, tuple[Draw, ...]]]:
    """Each run of draws in one layer that are all sorted far to near, or all not; and which."""
    for (is_sorted, _), group in groupby(draws, lambda d: (d.state.sorted, d.state.material.layer)):
        yield is_sorted, tuple(group)


def far_to_near(
    draws: Sequence[Draw], draw_list: DrawList, view: View, wanted: BoolArray
) -> list[tuple[int, IntArray]]:
    """Runs of (index into `draws`, primitives), ordered by the depth of each primitive's centre.

    A draw's primitives are numbered part by part, then instance by instance. Only those of the
    `wanted` rows are listed. All shown rows take part in the ordering, so that a pick or a tile,
    which wants fewer, sees the same order as the whole image.
    """
    centres, rows, numbers = zip(*(_shown_primitives(d, draw_list) for d in draws), strict=True)
    owners = np.repeat(np.arange(len(draws)), [len(own) for own in numbers])
    order = _by_depth(homogeneous(view.matrix, np.concatenate(centres))[:, :3])
    if len(run_starts(owners[order])) > MOST_STATE_CHANGES:
        slabs = np.arange(len(order)) * MOST_STATE_CHANGES // len(order)
        order = order[np.lexsort((owners[order], slabs))]
    order = order[wanted[np.concatenate(rows)[order]]]
    starts = run_starts(owners[order])
    runs = np.split(np.concatenate(numbers)[order], starts[1:])
    return list(zip(owners[order[starts]].tolist(), runs, strict=False))


def _by_depth(eye_points: Float64Array) -> IntArray:
    """The indices of (N, 3) points from far to near. Tied points keep their order."""
    z = eye_points[:, 2]
    order = np.argsort(z, kind="stable")
    tied = np.diff(z[order]) <= _TIE * np.abs(eye_points).max(initial=0)
    if not tied.any():
        return order
    ranks = np.concatenate([[0], np.cumsum(~tied)])
    return np.asarray(order[np.argsort(ranks * len(order) + order)])


def _shown_primitives(draw: Draw, draw_list: DrawList) -> tuple[Float64Array, IntArray, IntArray]:
    """The world centre, the row and the number of each."""

    def compute() -> tuple[Float64Array, IntArray, IntArray]:
        centres, rows = _world_centres(draw, draw_list.models)
        numbers = np.flatnonzero(draw_list.shown[rows] & ~_skipped(draw))
        return centres[numbers], rows[numbers], numbers

    return draw_list.cached(draw, compute)


def _skipped(draw: Draw) -> BoolArray:
    """For each primitive, whether it is a NaN point."""
    masks = [(topology_of(mesh).skipped, len(mesh.faces), len(rows)) for mesh, rows in draw.parts]
    return np.concatenate(
        [np.tile(np.zeros(faces, bool) if own is None else own, rows) for own, faces, rows in masks]
    )


def _world_centres(draw: Draw, models: Float64Array) -> tuple[Float64Array, IntArray]:
    centres = [
        project_points(models[rows.start : rows.stop], derived(mesh, _centres)).reshape(-1, 3)
        for mesh, rows in draw.parts
    ]
    owners = [np.repeat(rows, len(mesh.faces)) for mesh, rows in draw.parts]
    return np.concatenate(centres), np.concatenate(owners)


def _centres(mesh: Mesh) -> Float64Array:
    return np.asarray(mesh.vertices[mesh.faces].mean(axis=1))
