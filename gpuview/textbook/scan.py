"""Lines and regions as pixels. Pixel (x, y) has its centre at (x + 0.5, y + 0.5)."""

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import as_array, as_flag, as_integer, as_items
from gpuview.base.arrays import BoolArray, Float64Array, IntArray
from gpuview.errors import InputError
from gpuview.geometry.arrays import ranges


def dda(start: ArrayLike, end: ArrayLike) -> IntArray:
    """The pixels of a line, by the digital differential analyser: equal steps, then rounding.

    Args:
        start: The first pixel, (x, y) in whole numbers.
        end: The last pixel.

    Returns:
        (N, 2) pixels (x, y) in order, with both ends included.
    """
    first, last = np.array(_pixel(start, "start")), np.array(_pixel(end, "end"))
    extent = np.abs(last - first)
    steps = int(extent.max())
    moves = np.outer(np.arange(steps + 1), extent) / max(steps, 1)
    return np.asarray(first + np.sign(last - first) * np.floor(moves + 0.5).astype(int))


def bresenham(start: ArrayLike, end: ArrayLike) -> IntArray:
    """The same pixels as `dda`, found with whole numbers alone by Bresenham's algorithm.

    Args:
        start: The first pixel, (x, y) in whole numbers.
        end: The last pixel.

    Returns:
        (N, 2) pixels (x, y) in order, with both ends included.
    """
    here, last = list(_pixel(start, "start")), _pixel(end, "end")
    runs = [abs(b - a) for a, b in zip(here, last, strict=True)]
    steps = [1 if b > a else -1 for a, b in zip(here, last, strict=True)]
    major, minor = (0, 1) if runs[0] >= runs[1] else (1, 0)
    pixels = []
    # This is how far the line passes beyond the midpoint of the next two candidates, times twice
    # the major run, which makes it a whole number.
    decision = 2 * runs[minor] - runs[major]
    for _ in range(runs[major] + 1):
        pixels.append(tuple(here))
        here[major] += steps[major]
        if decision >= 0:
            here[minor] += steps[minor]
            decision -= 2 * runs[major]
        decision += 2 * runs[minor]
    return np.array(pixels)


def scanline_fill(
    polygon: ArrayLike, values: ArrayLike | None = None
) -> tuple[IntArray, Float64Array]:
    """The pixels whose centres lie inside a polygon by the odd-even rule, row by row.

    Polygons that share an edge share no pixel.

    Args:
        polygon: (N, 2) corners (x, y). It may be concave, or cross itself.
        values: (N,) or (N, C) values at the corners, which are interpolated along the edges and
            then across each span.

    Returns:
        (K, 2) pixels (x, y), and the (K,) or (K, C) values at their centres. With no `values`,
        the second array has the shape (K, 0).
    """
    corners = as_array(polygon, "polygon", (None, 2))
    count = len(corners)
    given: Float64Array = np.empty((count, 0))
    if values is not None:
        given = as_array(values, "values", (count,), (count, None))
    starts = np.column_stack([corners, given])
    ends = np.roll(starts, -1, axis=0)
    # From its lower end, an edge gives the same crossings in both polygons that share it.
    falling = (starts[:, 1] > ends[:, 1])[:, None]
    lower, upper = np.where(falling, ends, starts), np.where(falling, starts, ends)
    _, rows, crossings = _at_pixel_centres(lower, upper, axis=1)
    # Along a row, the crossings take turns to enter the polygon and to leave it.
    order = np.lexsort((crossings[:, 0], rows))
    entering, leaving = order[::2], order[1::2]
    spans, columns, inside = _at_pixel_centres(crossings[entering], crossings[leaving], axis=0)
    pixels = np.column_stack([columns, rows[entering][spans]])
    return pixels, inside[:, 2:].reshape(len(pixels), *given.shape[1:])


def _at_pixel_centres(
    starts: Float64Array, ends: Float64Array, axis: int
) -> tuple[IntArray, IntArray, Float64Array]:
    """Interpolate rising segments of (x, y, values...) at each pixel centre along one axis.

    A centre counts if start <= centre < end. Returns, for each one, the index of its segment,
    its pixel coordinate on the axis, and the interpolated (x, y, values...).
    """
    first = np.ceil(starts[:, axis] - 0.5).astype(int)
    counts = np.ceil(ends[:, axis] - 0.5).astype(int) - first
    segments = np.repeat(np.arange(len(starts)), counts)
    pixels = ranges(first, counts)
    change = (ends - starts)[segments]
    travelled = pixels + 0.5 - starts[segments, axis]
    return segments, pixels, starts[segments] + change * travelled[:, None] / change[:, [axis]]


def flood_fill(image: ArrayLike, seed: ArrayLike, *, diagonal: bool = False) -> BoolArray:
    """The region of one colour around a pixel, filled span by span (Smith, "Tint Fill", 1979).

    Args:
        image: (H, W) or (H, W, C) pixels, indexed [y, x].
        seed: The pixel (x, y) to start from.
        diagonal: Whether pixels that touch only at a corner are connected.

    Returns:
        (H, W) True for each pixel that has the seed's colour and is connected to it.
    """
    pixels = np.atleast_3d(as_array(image, "image", (None, None), (None, None, None)))
    x, y = _pixel(seed, "seed")
    reach = 1 if as_flag(diagonal, "diagonal") else 0
    height, width = pixels.shape[:2]
    if not (0 <= x < width and 0 <= y < height):
        raise InputError(f"the seed ({x}, {y}) is outside the {width}x{height} image")
    # A border of False ends every span, so that no index needs checking.
    same_color = np.pad((pixels == pixels[y, x]).all(axis=2), 1)
    unfilled, seeds = same_color.copy(), [(x + 1, y + 1)]
    while seeds:
        x, y = seeds.pop()
        if not unfilled[y, x]:
            continue
        # The span runs to the first False on either side, which is what argmin finds.
        left = x + 1 - int(unfilled[y, x::-1].argmin())
        right = x + int(unfilled[y, x:].argmin())
        unfilled[y, left:right] = False
        # Each unfilled run that touches the span from above or below gets one seed.
        for row in (y - 1, y + 1):
            beside = unfilled[row, left - reach : right + reach].astype(int)
            starts = np.flatnonzero(np.diff(beside, prepend=0) == 1)
            seeds += [(left - reach + start, row) for start in starts.tolist()]
    return np.asarray((same_color & ~unfilled)[1:-1, 1:-1])


def _pixel(value: ArrayLike, name: str) -> tuple[int, int]:
    x, y = as_items(value, name, "x", "y")
    return as_integer(x, f"{name}'s x"), as_integer(y, f"{name}'s y")
