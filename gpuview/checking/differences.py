"""Where two images differ, and where an edge that shows in them explains it."""

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import AnyArray, BoolArray, FloatArray, IntArray

# OpenGL promises four sub-pixel bits, so on a slope a value may be that far along it.
_SUBPIXEL = 1 / 16
# Shapes are measured in squares that reach this many pixels from a differing one. A neighbour that
# moves across the border of one square does not also cross those of the others.
_REACHES = 3, 4, 5
# A shape has changed if its area in each square grows by this factor and this many pixels. A corner
# that moves by a pixel stays below that, and a line that doubles its width does not.
_GROWTH, _SPARE_PIXELS = 1.5, 3
# A pattern has changed if more than this share of the largest square differs. For labels that the
# other picture does not even have beside them, the second share is enough.
_MOST_MOVED, _MOST_NEW = 0.6, 0.2


class Differences(NamedTuple):
    differs: BoolArray
    excusable: BoolArray
    # Both sides' (H, W, C) values, and how far apart they may be.
    values: tuple[FloatArray, FloatArray, FloatArray] | None = None


def of_labels(objects: Sequence[IntArray], *parts: Sequence[IntArray]) -> Differences:
    """Each argument is a pair of images."""
    differs, excusable = np.zeros(objects[0].shape, bool), np.ones(objects[0].shape, bool)
    for index, (a, b) in enumerate((objects, *parts)):
        around_a, around_b = _neighbours(a), _neighbours(b)
        beside = (around_a == b).any(axis=0) & (around_b == a).any(axis=0)
        on_edges = (around_a != a).any(axis=0) & (around_b != b).any(axis=0)
        if index == 0:
            excusable &= (beside & ~_reshaped(a, b, a != b, _same_label)) | (
                on_edges & _lonely(a != b)
            )
        else:
            # An object's parts can be smaller than a pixel, so some show in one picture only.
            excusable &= beside | (on_edges & (_share_around(~beside) <= _MOST_NEW))
        differs |= a != b
    return Differences(differs, excusable & (_share_around(differs) <= _MOST_MOVED))


def of_values(
    a: FloatArray, b: FloatArray, base: FloatArray | float, on_slopes: bool
) -> Differences:
    around = _neighbours(a), _neighbours(b)
    slopes = np.minimum(np.abs(around[1][:4] - b), np.abs(around[1][:4:-1] - b)).max(axis=0)
    # A second difference tells an edge from a slope.
    bends = (np.abs(n[:4] + n[:4:-1] - 2 * n[4]).max(axis=0) for n in around)
    edge_a, edge_b = ((bend > base + slopes / 2).any(axis=2) for bend in bends)
    room = base + slopes * _SUBPIXEL * on_slopes
    beyond = np.abs(a - b) > room
    beside = np.ones(a.shape, bool)
    for value, others in zip((b, a), around, strict=True):
        beside &= (value >= others.min(axis=0) - base) & (value <= others.max(axis=0) + base)
    differs = np.asarray(beyond.any(axis=2))
    moved = (beside | ~beyond).all(axis=2) & (edge_a | edge_b)
    moved &= _share_around(differs) <= _MOST_MOVED
    moved &= ~_reshaped(a, b, moved & differs, _nearer_value)
    return Differences(differs, moved | (edge_a & edge_b & _lonely(differs)), (a, b, room))


def edges_of(images: Mapping[str, AnyArray], color_room: float, depth_room: float) -> BoolArray:
    """(H, W) where a label changes, or a colour or a depth bends by more than its tolerance."""
    edges = []
    for name, image in images.items():
        if name not in ("color", "depth"):
            edges.append((_neighbours(image) != image).any(axis=0))
            continue
        values = np.atleast_3d(image).astype(np.float32).clip(-1e37, 1e37)
        room = color_room if name == "color" else depth_room * np.abs(values)
        around = _neighbours(values)
        slopes = np.minimum(np.abs(around[:4] - values), np.abs(around[:4:-1] - values)).max(axis=0)
        bends = np.abs(around[:4] + around[:4:-1] - 2 * values).max(axis=0)
        edges.append((bends > room + slopes / 2).any(axis=2))
    return np.asarray(np.any(edges, axis=0))


def _reshaped(
    a: AnyArray,
    b: AnyArray,
    chosen: BoolArray,
    belongs: Callable[[AnyArray, AnyArray, AnyArray], BoolArray],
) -> BoolArray:
    """Which chosen pixels lie where a shape grew or shrank, and did not just move.

    A pixel has one value in each image, and each value stands for a shape. `belongs` tells whether
    the values of other pixels go with the first of two such values.
    """
    y, x = np.nonzero(chosen)
    reshaped = np.zeros(chosen.shape, bool)
    if len(y) == 0:
        return reshaped
    (height, width), reach, own = chosen.shape, max(_REACHES), (a[y, x], b[y, x])
    # By the distance from the pixel, the shape and the image.
    areas = np.zeros((reach + 1, 2, 2, len(y)), np.int16)
    for dy, dx in product(range(-reach, reach + 1), repeat=2):
        inside = (y + dy >= 0) & (y + dy < height) & (x + dx >= 0) & (x + dx < width)
        for side, image in enumerate((a, b)):
            values = image[(y + dy) % height, (x + dx) % width]
            found = np.array([belongs(values, *own), belongs(values, *own[::-1])])
            areas[max(abs(dx), abs(dy)), :, side] += found & inside
    areas = areas.cumsum(axis=0)[list(_REACHES)]
    grown = areas.max(axis=2) >= _GROWTH * areas.min(axis=2) + _SPARE_PIXELS
    reshaped[y, x] = grown.all(axis=0).any(axis=0)
    return reshaped


def _same_label(values: AnyArray, own: AnyArray, other: AnyArray) -> BoolArray:
    return np.asarray(values == own)


def _nearer_value(values: AnyArray, own: AnyArray, other: AnyArray) -> BoolArray:
    return np.asarray(np.abs(values - own).sum(axis=1) < np.abs(values - other).sum(axis=1))


def _share_around(marked: BoolArray) -> FloatArray:
    """(H, W) the share of marked pixels in the largest square around each."""
    reach = max(_REACHES)
    side = 2 * reach + 1
    sums = np.pad(marked, (reach + 1, reach)).cumsum(axis=0).cumsum(axis=1)
    counts = sums[side:, side:] - sums[:-side, side:] - sums[side:, :-side] + sums[:-side, :-side]
    return np.asarray(counts / side**2)


def _lonely(differs: BoolArray) -> BoolArray:
    """On an edge, a sliver may catch a pixel or two on one driver and none on the next."""
    return np.asarray(_neighbours(differs).sum(axis=0) <= 2)


def _neighbours(image: AnyArray) -> AnyArray:
    """(9, H, W, ...) the image, moved by up to a pixel each way; [4] is the image itself."""
    padded = np.pad(image, [(1, 1), (1, 1)] + [(0, 0)] * (image.ndim - 2), "edge")
    height, width = image.shape[:2]
    return np.array([padded[y : y + height, x : x + width] for y in range(3) for x in range(3)])
