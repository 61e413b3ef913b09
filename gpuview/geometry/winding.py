"""The region that flat contours enclose by a winding rule, as outlines and as triangles.

The rules are those of the GLU tessellator. Edges are split where they cross. A piece then belongs
to the outline if the rule accepts the winding number on just one of its sides.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, IntArray
from gpuview.geometry.polygons import triangulate

RULES: dict[str, Callable[[IntArray], BoolArray]] = {
    "odd": lambda turns: turns % 2 == 1,
    "nonzero": lambda turns: turns != 0,
    "positive": lambda turns: turns > 0,
    "negative": lambda turns: turns < 0,
    "abs_geq_two": lambda turns: np.abs(turns) >= 2,
}
# Points closer than this fraction of the contours' size count as one.
_CLOSE = 1e-9


class Enclosure(NamedTuple):
    """What contours enclose, as loops that do not cross."""

    # The given points, followed by one for each crossing.
    points: Float64Array
    # For each crossing, the four ends of its two edges and their weights.
    crossings: list[tuple[list[int], list[float]]]
    # Indices of points, with the region on their left.
    loops: list[list[int]]

    def triangles(self) -> IntArray:
        """(F, 3) indices of points. A hole belongs to the smallest outer loop around it."""
        areas = [signed_area(self.points[loop]) for loop in self.loops]
        outers = sorted((area, index) for index, area in enumerate(areas) if area > 0)
        holes = defaultdict(list)
        for loop, area in zip(self.loops, areas, strict=True):
            if area < 0:
                beside = _beside(*self.points[loop[:2], None])[0]
                around = (
                    i
                    for _, i in outers
                    if _windings(beside, *_edges(self.points[self.loops[i]]))[0]
                )
                holes[next(around, -1)].append(loop)
        faces = [np.empty((0, 3), np.intp)]
        for _, index in outers:
            rings = [self.loops[index], *holes[index]]
            found = triangulate(self.points[rings[0]], [self.points[ring] for ring in rings[1:]])
            faces.append(np.concatenate(rings)[found])
        return np.concatenate(faces)


def signed_area(points: Float64Array) -> float:
    """The area of an (N, 2) ring by the shoelace formula; positive if it is counter-clockwise."""
    return float(_cross(*_edges(points - points[0])).sum() / 2)


def enclosed(contours: Sequence[Float64Array], rule: str) -> Enclosure:
    """What (N, 2) contours enclose by one of `RULES`. They may cross themselves and each other."""
    points = np.concatenate([np.empty((0, 2)), *contours])
    places: dict[tuple[float, ...], int] = {}
    size = np.ptp(points) if len(points) else 0

    def number(point: Float64Array, new: int) -> int:
        """The index of the first point at this place, which is `new` if there was none."""
        return places.setdefault(tuple(np.rint(point / (size or 1) / _CLOSE).tolist()), new)

    same = np.array([number(point, index) for index, point in enumerate(points)], np.intp)
    edges = np.column_stack([same, same[_successors(contours)]])
    edges = edges[edges[:, 0] != edges[:, 1]]
    starts, runs = points[edges[:, 0]], points[edges[:, 1]] - points[edges[:, 0]]
    extra: list[Float64Array] = []
    crossings, pieces = [], set[tuple[int, int]]()
    for (first, last), start, run in zip(edges.tolist(), starts, runs, strict=True):
        # This edge meets each other one at the fraction `own` of its length, and `other` of theirs.
        with np.errstate(divide="ignore", invalid="ignore"):
            own, other = (_cross(starts - start, by) / _cross(run, runs) for by in (runs, run))
        between_own_ends = np.abs(own - 0.5) < 0.5 - _CLOSE
        on_other_edge = np.abs(other - 0.5) <= 0.5 + _CLOSE
        stops = []
        for hit in np.flatnonzero(between_own_ends & on_other_edge):
            point, unused_index = start + own[hit] * run, len(points) + len(extra)
            index = number(point, unused_index)
            if index == unused_index:
                extra.append(point)
                weights = np.array([1 - own[hit], own[hit], 1 - other[hit], other[hit]]) / 2
                crossings.append(([first, last, *edges[hit].tolist()], weights.tolist()))
            stops.append((own[hit], index))
        chain = [first, *(index for _, index in sorted(stops)), last]
        pieces.update((min(pair), max(pair)) for pair in pairwise(chain) if pair[0] != pair[1])
    points = np.vstack([points, *extra])
    pairs = np.array(sorted(pieces), np.intp).reshape(-1, 2)
    left, right = (
        RULES[rule](_windings(side, starts, starts + runs)) for side in _beside(*points[pairs.T])
    )
    outline = np.vstack([pairs[left & ~right], pairs[right & ~left, ::-1]])
    return Enclosure(points, crossings, _linked(points, outline))


def _successors(contours: Sequence[Float64Array]) -> IntArray:
    """For each point of the joined contours, the index of the next point on its own contour."""
    successors, start = [np.empty(0, np.intp)], 0
    for contour in contours:
        successors.append(np.roll(np.arange(start, start + len(contour)), -1))
        start += len(contour)
    return np.concatenate(successors)


def _linked(points: Float64Array, edges: IntArray) -> list[list[int]]:
    """Directed edges, joined into loops.

    Where loops touch, each takes the sharpest left turn, and so stays apart from the others.
    """
    leaving = defaultdict(list)
    for start, end in edges.tolist():
        leaving[start].append(end)
    loops = []
    for first in list(leaving):
        while leaving[first]:
            loop = [first, leaving[first].pop()]
            while loop[-1] != first and (options := leaving[loop[-1]]):
                arriving = points[loop[-1]] - points[loop[-2]]
                onward = points[options] - points[loop[-1]]
                left_turns = np.arctan2(_cross(arriving, onward), onward @ arriving)
                loop.append(options.pop(int(left_turns.argmax())))
            if len(loop) > 3:
                loops.append(loop[:-1])
    return loops


def _edges(ring: Float64Array) -> tuple[Float64Array, Float64Array]:
    return ring, np.roll(ring, -1, axis=0)


def _beside(starts: Float64Array, ends: Float64Array) -> tuple[Float64Array, Float64Array]:
    """Points just left and just right of the middle of each edge."""
    step = (ends - starts)[:, ::-1] * (-1e-6, 1e-6)
    return (starts + ends) / 2 + step, (starts + ends) / 2 - step


def _windings(probes: Float64Array, starts: Float64Array, ends: Float64Array) -> IntArray:
    """Each probe's winding number, by Sunday's method.

    Of the edges that pass to the probe's right, a rising one counts 1 and a falling one -1.
    """
    turns = np.zeros(len(probes), np.intp)
    for start, end in zip(starts, ends, strict=True):
        rising = (start[1] <= probes[:, 1]).astype(np.intp) - (end[1] <= probes[:, 1])
        turns += rising * (rising * _cross(end - start, probes - start) > 0)
    return turns


def _cross(a: Float64Array, b: Float64Array) -> Float64Array:
    return np.asarray(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0])
