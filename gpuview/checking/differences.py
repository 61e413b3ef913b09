"""Where two images differ, and where an edge that shows in them explains it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import AnyArray, BoolArray, FloatArray, IntArray

# OpenGL promises four sub-pixel bits, so on a slope a value may be that far along it.
_SUBPIXEL = 1 / 16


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
        # Any number of an object's parts can be smaller than a pixel.
        excusable &= beside | (on_edges & (_lonely(a != b) | (index > 0)))
        differs |= a != b
    return Differences(differs, excusable)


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
    return Differences(differs, moved | (edge_a & edge_b & _lonely(differs)), (a, b, room))


def _lonely(differs: BoolArray) -> BoolArray:
    """On an edge, a sliver may catch a pixel or two on one driver and none on the next."""
    return np.asarray(_neighbours(differs).sum(axis=0) <= 2)


def _neighbours(image: AnyArray) -> AnyArray:
    """(9, H, W, ...) the image, moved by up to a pixel each way; [4] is the image itself."""
    padded = np.pad(image, [(1, 1), (1, 1)] + [(0, 0)] * (image.ndim - 2), "edge")
    height, width = image.shape[:2]
    return np.array([padded[y : y + height, x : x + width] for y in range(3) for x in range(3)])
