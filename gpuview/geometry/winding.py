"""The region that flat contours enclose by a winding rule, as outlines and as triangles."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import Array
from gpuview.geometry.polygons import triangulate

RULES: dict[str, Callable[[Array], Array]] = {
    "odd": lambda turns: turns % 2 == 1,
    "nonzero": lambda turns: turns != 0,
    "positive": lambda turns: turns > 0,
    "negative": lambda turns: turns < 0,
    "abs_geq_two": lambda turns: np.abs(turns) >= 2,
}
_CLOSE = 1e-9


class Region(NamedTuple):
    # The given points, followed by one for each crossing.
    points: Array
    # For each crossing, the four ends of its two edges and their weights.
    crossings: list[tuple[list[int], list[float]]]
    # Indices of points, with the region on their left.
    loops: list[list[int]]

    def triangles(self) -> Array:
        areas = [signed_area(self.points[loop]) for loop in self.loops]
        outers = sorted((a, i) for i, a in enumerate(areas) if a > 0)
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


def signed_area(points: Array) -> float:
    return float(_cross(*_edges(points - points[0])).sum() / 2)


def enclosed(contours: Sequence[Array], rule: str) -> Region:
    """Contours (N, 2) may cross themselves and each other."""
    points = np.concatenate([np.empty((0, 2)), *contours])
    ends = np.cumsum([len(contour) for contour in contours], dtype=np.intp)
    following = np.concatenate(
        [
            np.empty(0, np.intp),
            *(
                np.roll(np.arange(end - len(c), end), -1)
                for c, end in zip(contours, ends, strict=True)
            ),
        ]
    )
    places: dict[tuple[float, ...], int] = {}
    size = np.ptp(points) if len(points) else 0

    def number(point: Array, new: int) -> int:
        return places.setdefault(tuple(np.rint(point / (size or 1) / _CLOSE).tolist()), new)

    same = np.array([number(point, index) for index, point in enumerate(points)], np.intp)
    edges = np.column_stack([same, same[following]])
    edges = edges[edges[:, 0] != edges[:, 1]]
    starts, runs = points[edges[:, 0]], points[edges[:, 1]] - points[edges[:, 0]]
    extra: list[Array] = []
    crossings, pieces = [], set[tuple[int, int]]()
    for (first, last), start, run in zip(edges.tolist(), starts, runs, strict=True):
        with np.errstate(divide="ignore", invalid="ignore"):
            own, other = (_cross(starts - start, by) / _cross(run, runs) for by in (runs, run))
        stops = []
        for hit in np.flatnonzero(
            (np.abs(own - 0.5) < 0.5 - _CLOSE) & (np.abs(other - 0.5) <= 0.5 + _CLOSE)
        ):
            index = number(point := start + own[hit] * run, len(points) + len(extra))
            if index == len(points) + len(extra):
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
    return Region(points, crossings, _linked(points, outline))


def _linked(points: Array, edges: Array) -> list[list[int]]:
    """Where loops touch, each takes the sharpest left turn, and so stays apart from the others."""
    leaving = defaultdict(list)
    for start, end in edges.tolist():
        leaving[start].append(end)
    loops = []
    for first in list(leaving):
        while leaving[first]:
            loop = [first, leaving[first].pop()]
            while loop[-1] != first and (options := leaving[loop[-1]]):
                arriving, onward = (
                    points[loop[-1]] - points[loop[-2]],
                    points[options] - points[loop[-1]],
                )
                loop.append(
                    options.pop(
                        int(np.arctan2(_cross(arriving, onward), onward @ arriving).argmax())
                    )
                )
            if len(loop) > 3:
                loops.append(loop[:-1])
    return loops


def _edges(ring: Array) -> tuple[Array, Array]:
    return ring, np.roll(ring, -1, axis=0)


def _beside(starts: Array, ends: Array) -> tuple[Array, Array]:
    """Points just left and just right of the middle of each edge."""
    step = (ends - starts)[:, ::-1] * (-1e-6, 1e-6)
    return (starts + ends) / 2 + step, (starts + ends) / 2 - step


def _windings(probes: Array, starts: Array, ends: Array) -> Array:
    turns = np.zeros(len(probes), np.intp)
    for start, end in zip(starts, ends, strict=True):
        rising = (start[1] <= probes[:, 1]).astype(np.intp) - (end[1] <= probes[:, 1])
        turns += rising * (rising * _cross(end - start, probes - start) > 0)
    return turns


def _cross(a: Array, b: Array) -> Array:
    return np.asarray(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0])
