"""Clipping many points, segments or convex polygons at once, in any number of dimensions."""

from functools import cache

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, IntArray
from gpuview.geometry.arrays import cross
from gpuview.geometry.planes import kept_interval

_FEW_TRIANGLES = 64
# Keeps a corner where three lines meet, whichever way it rounds.
_SLACK = 1e-12


def clip_faces(distances: Float64Array) -> tuple[IntArray, Float64Array, IntArray]:
    """Clip faces whose C corners have (F, C, P) distances from P planes, positive inside.

    Returns the indices of the K faces with something left, their new corners as (K, M, C)
    weights of the old ones, and how many corners each has. Spare rows repeat the last corner.
    """
    # A skipped point's distances are NaN, which counts as outside.
    outside = ~(distances >= 0)
    kept = np.flatnonzero(~np.asarray(outside.all(axis=1)).any(axis=1))
    corners = distances.shape[1]
    weights = np.tile(np.eye(corners), (len(kept), 1, 1))
    counts = np.full(len(kept), corners)
    cut = np.flatnonzero(outside[kept].any(axis=(1, 2)))
    if len(cut) == 0:
        return kept, weights, counts
    clip = _clip_segments if corners == 2 else _clip_polygons
    cut_weights, counts[cut] = clip(distances[kept[cut]])
    weights = weights[:, np.minimum(np.arange(cut_weights.shape[1]), corners - 1)]
    weights[cut] = cut_weights
    left = counts > 0
    return kept[left], weights[left], counts[left]


def clipped_corners(distances: Float64Array) -> tuple[IntArray, Float64Array]:
    """As `clip_faces`, but the new corners come in no order, with repeats.

    For a few triangles, meeting all pairs of bounding lines at once is much quicker than going
    plane by plane.
    """
    count, corners, planes = distances.shape
    if corners != 3 or count > _FEW_TRIANGLES:
        return clip_faces(distances)[:2]
    # In barycentric weights, each edge and each plane is a line l that keeps l . weights >= 0.
    # Two lines meet at their cross product. That point is a corner if all the others keep it.
    lines = np.empty((count, 3 + planes, 3))
    lines[:, :3], lines[:, 3:] = np.eye(3), distances.swapaxes(1, 2)
    first, second, in_pair = _pairs(3 + planes)
    weights = cross(lines.take(first, 1), lines.take(second, 1))
    with np.errstate(all="ignore"):
        weights /= (weights @ np.ones(3))[..., None]
        values = weights @ lines.swapaxes(1, 2)
        satisfied = values >= -_SLACK * np.abs(lines).max(axis=2)[:, None]
    inside = np.asarray((satisfied | in_pair).all(axis=2))
    kept = np.flatnonzero(inside.any(axis=1))
    inside = inside[kept]
    chosen = np.where(inside, np.arange(len(first)), inside.argmax(axis=1)[:, None])
    return kept, weights[kept[:, None], chosen]


@cache
def _pairs(count: int) -> tuple[IntArray, IntArray, BoolArray]:
    """For each pair of `count` lines: the two indices, and a (count,) mask of both."""
    first, second = np.triu_indices(count, 1)
    lines = np.eye(count, dtype=bool)
    return first, second, lines[first] | lines[second]


def _clip_segments(distances: Float64Array) -> tuple[Float64Array, IntArray]:
    """Liang and Barsky's algorithm (1984). Returns the new ends' weights, and counts of 2 or 0."""
    low, high = kept_interval(distances[:, 0], distances[:, 1] - distances[:, 0])
    along = np.column_stack([low, high]).clip(0, 1)
    survives = (low <= high) & (low <= 1) & (high >= 0)
    return np.stack([1 - along, along], axis=-1), np.where(survives, 2, 0)


def _clip_polygons(distances: Float64Array) -> tuple[Float64Array, IntArray]:
    """Sutherland and Hodgman's algorithm (1974). Returns the new corners' weights and counts."""
    count, corners, planes = distances.shape
    weights = np.zeros((count, corners + planes, corners))
    weights[:, :corners], counts = np.eye(corners), np.full(count, corners)
    cuts = np.asarray((distances < 0).any(axis=1)).T
    for plane in np.flatnonzero(cuts.any(axis=1)):
        chosen = (cuts[plane] & (counts > 0)).nonzero()[0]
        if len(chosen):
            weights[chosen], counts[chosen] = _clip_by_plane(
                weights[chosen], counts[chosen], distances[chosen, :, plane]
            )
    last = np.minimum(np.arange(max(counts.max(), corners)), np.maximum(counts, 1)[:, None] - 1)
    return weights[np.arange(count)[:, None], last], counts


def _clip_by_plane(
    weights: Float64Array, counts: IntArray, distances: Float64Array
) -> tuple[Float64Array, IntArray]:
    """One stage: each edge gives its start if that is inside, and then its crossing if any."""
    count, capacity, corners = weights.shape
    each, live = np.arange(count)[:, None], np.arange(capacity) < counts[:, None]
    following = (np.arange(capacity) + 1) % counts[:, None]
    here = np.einsum("kmc,kc->km", weights, distances)
    there = here[each, following]
    crosses = live & ((here < 0) != (there < 0))
    along = (here / np.where(crosses, here - there, 1))[..., None]
    ends = weights[each, following]
    candidates = np.concatenate([weights, weights + along * (ends - weights)], axis=2)
    wanted = np.empty((count, 2 * capacity), bool)
    wanted[:, ::2], wanted[:, 1::2] = live & (here >= 0), crosses
    order = np.argsort(~wanted, axis=1, kind="stable")[:, :capacity]
    return candidates.reshape(count, -1, corners)[each, order], np.minimum(
        wanted.sum(axis=1), capacity
    )
