"""What each object covers in a frame."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, UInt8Array, UInt32Array
from gpuview.geometry.arrays import run_starts


class PointCloud(NamedTuple):
    """One row for each covered pixel, row by row from the top left."""

    positions: Float64Array
    colors: UInt8Array
    object_ids: UInt32Array


@dataclass(frozen=True, eq=False)
class Region:
    """The pixels that one object covers. `box` is (x, y, width, height) from the top left."""

    object_id: int
    name: str | None
    pixel_count: int
    box: tuple[int, int, int, int]
    _object_ids: UInt32Array = field(repr=False)

    @property
    def mask(self) -> BoolArray:
        """(H, W) bool."""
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
