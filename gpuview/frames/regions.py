"""What each object covers in a frame."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import Array
from gpuview.geometry.arrays import run_starts


class PointCloud(NamedTuple):
    """One row for each covered pixel, row by row from the top left."""

    positions: Array
    colors: Array
    object_ids: Array


@dataclass(frozen=True, eq=False)
class Region:
    """`box` is (x, y, width, height) in pixels from the top left."""

    object_id: int
    name: str | None
    pixel_count: int
    box: tuple[int, int, int, int]
    _object_ids: Array = field(repr=False)

    @property
    def mask(self) -> Array:
        """(H, W) bool."""
        return np.asarray(self._object_ids == self.object_id)


def regions_of(object_ids: Array, names: dict[int, str | None]) -> dict[int, Region]:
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
