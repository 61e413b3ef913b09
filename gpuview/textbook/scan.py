"""Lines and regions as pixels. Pixel (x, y) has its centre at (x + 0.5, y + 0.5)."""

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import Array, as_array, as_integer, as_items
from gpuview.errors import InputError
from gpuview.geometry.arrays import ranges


def dda(start: ArrayLike, end: ArrayLike) -> Array:
    """(N, 2) pixels from one pixel to another, both included, by equal steps and rounding."""
    a, b = np.array(_pixel(start, "start")), np.array(_pixel(end, "end"))
    steps = int(np.abs(b - a).max())
    moves = np.outer(np.arange(steps + 1), np.abs(b - a)) / max(steps, 1)
    return np.asarray(a + np.sign(b - a) * np.floor(moves + 0.5).astype(int))


def bresenham(start: ArrayLike, end: ArrayLike) -> Array:
    """The same pixels as `dda`, found with whole numbers alone."""
    here, last = list(_pixel(start, "start")), _pixel(end, "end")
    runs = [abs(b - a) for a, b in zip(here, last, strict=True)]
    steps = [1 if b > a else -1 for a, b in zip(here, last, strict=True)]
    major, minor = (0, 1) if runs[0] >= runs[1] else (1, 0)
    pixels, decision = [], 2 * runs[minor] - runs[major]
    for _ in range(runs[major] + 1):
        pixels.append(tuple(here))
        here[major] += steps[major]
        if decision >= 0:
            here[minor] += steps[minor]
            decision -= 2 * runs[major]
        decision += 2 * runs[minor]
    return np.array(pixels)


def scanline_fill(polygon: ArrayLike, values: ArrayLike | None = None) -> tuple[Array, Array]:
    """The pixels (K, 2) inside a polygon (N, 2) by the odd-even rule, row by row.

    `values` (N,) or (N, C) are interpolated along the edges and then across each span. Polygons
    that share an edge share no pixel.
    """
    corners = as_array(polygon, "polygon", (None, 2))
    count = len(corners)
    given = (
        np.empty((count, 0))
        if values is None
        else as_array(values, "values", (count,), (count, None))
    )
    starts = np.column_stack([corners, given])
    ends = np.roll(starts, -1, axis=0)
    # From its lower end, an edge gives the same crossings in both polygons that share it.
    falling = (starts[:, 1] > ends[:, 1])[:, None]
    starts, ends = np.where(falling, ends, starts), np.where(falling, starts, ends)
    first, last = (np.ceil(each[:, 1] - 0.5).astype(int) for each in (starts, ends))
    edge, rows = np.repeat(np.arange(count), last - first), ranges(first, last - first)
    run = (ends - starts)[edge]
    crossings = starts[edge] + run * (rows + 0.5 - starts[edge, 1])[:, None] / run[:, 1:2]
    order = np.lexsort((crossings[:, 0], rows))
    left, right, rows = crossings[order[::2]], crossings[order[1::2]], rows[order[::2]]
    first, last = (np.ceil(each[:, 0] - 0.5).astype(int) for each in (left, right))
    span, columns = np.repeat(np.arange(len(rows)), last - first), ranges(first, last - first)
    run = (right - left)[span]
    found = left[span] + run * (columns + 0.5 - left[span, 0])[:, None] / run[:, :1]
    return np.column_stack([columns, rows[span]]), found[:, 2:].reshape(len(span), *given.shape[1:])


def flood_fill(image: ArrayLike, seed: ArrayLike, *, diagonal: bool = False) -> Array:
    """(H, W) bool: the pixels of the seed's colour that connect to (x, y), span by span."""
    pixels = np.atleast_3d(as_array(image, "image", (None, None), (None, None, None)))
    x, y = _pixel(seed, "seed")
    height, width = pixels.shape[:2]
    if not (0 <= x < width and 0 <= y < height):
        raise InputError(f"the seed ({x}, {y}) is outside the {width}x{height} image")
    # A border of other pixels ends every span.
    unfilled = np.pad((pixels == pixels[y, x]).all(axis=2), 1)
    alike, seeds = unfilled.copy(), [(x + 1, y + 1)]
    while seeds:
        x, y = seeds.pop()
        if not unfilled[y, x]:
            continue
        left, right = x + 1 - int(unfilled[y, x::-1].argmin()), x + int(unfilled[y, x:].argmin())
        unfilled[y, left:right] = False
        for row in (y - 1, y + 1):
            beside = unfilled[row, left - diagonal : right + diagonal].astype(int)
            starts = np.flatnonzero(np.diff(beside, prepend=0) == 1)
            seeds += [(left - diagonal + start, row) for start in starts.tolist()]
    return np.asarray((alike & ~unfilled)[1:-1, 1:-1])


def _pixel(value: ArrayLike, name: str) -> tuple[int, int]:
    x, y = as_items(value, name, "x", "y")
    return as_integer(x, f"{name}'s x"), as_integer(y, f"{name}'s y")
