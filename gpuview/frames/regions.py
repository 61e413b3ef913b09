"""What each object covers in a frame."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, UInt8Array, UInt32Array
from gpuview.base.runs import run_starts


class PointCloud(NamedTuple):
    """One row for each covered pixel, row by row from the top left.

    Attributes:
        positions: (N, 3) float64, in the world.
        colors: (N, 3) uint8 RGB.
        object_ids: (N,) uint32, the ID of the node at each point.
    """

    positions: Float64Array
    colors: UInt8Array
    object_ids: UInt32Array


@dataclass(frozen=True, eq=False)
class Region:
    """The pixels that one object covers.

    Attributes:
        object_id: The node's ID.
        name: The node's name, if it has one.
        pixel_count: How many pixels show it; at least 1.
        box: (x, y, width, height) around those pixels, from the top left.
    """

    object_id: int
    name: str | None
    pixel_count: int
    box: tuple[int, int, int, int]
    _object_ids: UInt32Array = field(repr=False)

    @property
    def mask(self) -> BoolArray:
        """(H, W) bool, made anew each time: where the object shows."""
        return np.asarray(self._object_ids == self.object_id)


def regions_of(object_ids: UInt32Array, names: Mapping[int, str | None]) -> dict[int, Region]:
    """The region of each object in an (H, W) image of IDs."""
    y, x = np.nonzero(object_ids)
    if len(x) == 0:
        return {}
    order = np.argsort(object_ids[y, x], kind="stable")
    pixels = np.column_stack([x, y])[order]
    starts = run_starts(object_ids[y, x][order])
    low, high = np.minimum.reduceat(pixels, starts), np.maximum.reduceat(pixels, starts)
    boxes, counts = np.hstack([low, high - low + 1]), np.diff(starts, append=len(order))
    ids = object_ids[y, x][order[starts]]
    return {
        id_: Region(id_, names.get(id_), count, tuple(box), object_ids)
        for id_, count, box in zip(ids.tolist(), counts.tolist(), boxes.tolist(), strict=True)
    }
