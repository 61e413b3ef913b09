"""Blended faces, drawn from far to near."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpuview.base.arrays import Float64Array, IntArray
from gpuview.reference.commands import DrawCommand
from gpuview.reference.helpers import run_lengths
from gpuview.reference.state import NO_CHANNELS, WriteMask

# Depths that differ by less than this share of the largest eye coordinate count as equal.
_TIE = 1e-9
# With more changes of state than this, the faces are cut into as many slabs of equal count, and
# each slab is drawn state by state.
_MOST_STATE_CHANGES = 512
# Bounds the memory that a matrix for each face takes.
_FACES_AT_ONCE = 2**16


def far_to_near(draws: Sequence[DrawCommand]) -> list[DrawCommand]:
    """The commands that take the place of these, which are sorted together.

    Colour comes first and leaves the z-buffer alone, so that faces that cross all show. A second
    round then writes z and the IDs of the nearest.
    """
    counts = [draw.batch.total_faces for draw in draws]
    if not any(counts):
        return []
    centres = np.concatenate([_eye_centres(draw) for draw in draws])
    # A point that is NaN is not drawn, and takes no part in the order.
    present = np.flatnonzero(~np.isnan(centres).all(axis=1))
    if len(present) == 0:
        return []
    order = present[_order_by_depth(centres[present])]
    owners = np.repeat(np.arange(len(draws)), counts)[order]
    numbers = np.concatenate([np.arange(count) for count in counts])[order]
    if len(run_lengths(owners)) > _MOST_STATE_CHANGES:
        slabs = np.arange(len(order)) * _MOST_STATE_CHANGES // len(order)
        by_slab_and_state = np.lexsort((owners, slabs))
        owners, numbers = owners[by_slab_and_state], numbers[by_slab_and_state]

    color_only = [
        _with_writes(draw, WriteMask(draw.state.writes.channels, z=False, surface=False))
        for draw in draws
    ]
    commands, start = [], 0
    for length in run_lengths(owners).tolist():
        run = numbers[start : start + length]
        commands.append(color_only[owners[start]]._replace(numbers=run))
        start += length
    for index, draw in enumerate(draws):
        if draw.state.writes.z:
            depth_only = _with_writes(draw, WriteMask(NO_CHANNELS, z=True, surface=True))
            commands.append(depth_only._replace(numbers=numbers[owners == index]))
    return commands


def _with_writes(draw: DrawCommand, writes: WriteMask) -> DrawCommand:
    return draw._replace(state=replace(draw.state, writes=writes))


def _eye_centres(draw: DrawCommand) -> Float64Array:
    """(F, 3) the centre of each of the batch's faces."""
    batch, pool = draw.batch, draw.batch.pool
    centres = np.ones((len(pool.faces), 4))
    centres[:, :3] = pool.positions.take(pool.faces, axis=0).mean(axis=1)
    eye = np.empty((batch.total_faces, 4))
    for start in range(0, len(eye), _FACES_AT_ONCE):
        numbers = np.arange(start, min(start + _FACES_AT_ONCE, len(eye)))
        instances, face_ids = batch.locate(numbers)
        own_centres = centres.take(batch.first_faces[instances] + face_ids, axis=0)
        eye[numbers] = np.einsum("kij,kj->ki", draw.modelviews.take(instances, axis=0), own_centres)
    with np.errstate(divide="ignore", invalid="ignore"):
        return eye[:, :3] / eye[:, 3:]


def _order_by_depth(centres: Float64Array) -> IntArray:
    """Far to near. A chain of neighbours that tie keeps the order in which it was given."""
    # The eye looks along -z, so the lowest z is the furthest.
    order = np.argsort(centres[:, 2], kind="stable")
    largest = np.abs(centres[np.isfinite(centres)]).max(initial=0)
    with np.errstate(invalid="ignore"):
        apart = np.diff(centres[order, 2]) > _TIE * largest
    chains = np.append(0, np.cumsum(apart))
    return order[np.lexsort((order, chains))]
