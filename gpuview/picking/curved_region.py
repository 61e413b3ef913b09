"""A rectangle of a distorted image, as narrow pyramids with flat sides.

The rays through a rectangle's side do not lie in a plane. So the rectangle is cut into cells whose
sides bend by a negligible amount, and each cell into two triangles.
"""

from collections.abc import Iterator

import numpy as np

from gpuview.base.arrays import Float64Array, IntArray
from gpuview.viewing.rect import Rect
from gpuview.viewing.view import View

# In pixels: how far the side of a cell may lie from the straight line in the image.
_BEND = 0.02
_MOST_CELLS_A_SIDE = 128
# Stands in for the slope of a ray at or beyond a right angle, where a fisheye sees nothing.
_RIM_SLOPE = 1e5
_PAIRS_AT_ONCE = 2**20


class CurvedRegion:
    """The pyramids of a region, in rows."""

    def __init__(self, view: View, region: Rect) -> None:
        grid = _fine_grid(view, region)
        upper = grid[:-1, :-1], grid[:-1, 1:], grid[1:, :-1]
        lower = grid[1:, 1:], grid[1:, :-1], grid[:-1, 1:]
        # (rows, pyramids, 3, 3) the directions of each one's edges, in eye space at depth 1.
        edges = np.concatenate([np.stack(half, axis=2) for half in (upper, lower)], axis=1)
        normals = np.cross(edges, np.roll(edges, -1, axis=2))
        volumes = np.einsum("rpi,rpi->rp", normals[:, :, 0], edges[:, :, 2])
        self._normals = normals * np.sign(volumes)[..., None, None]
        self._low, self._high = edges[..., :2].min(axis=2), edges[..., :2].max(axis=2)
        # One that lies wholly on a fisheye's rim holds nothing, and its box meets no other.
        on_rim = np.linalg.norm(edges[..., :2], axis=3).min(axis=2) > 0.999 * _RIM_SLOPE
        self._low[on_rim | (volumes == 0)] = np.nan

    def meetings(self, corners: Float64Array) -> Iterator[tuple[IntArray, Float64Array]]:
        """Pairs of a face and a pyramid that may meet, from (F, C, 4) corners in eye space.

        Each portion has the (K,) faces, and their corners' (K, C, 3) heights above the sides.
        """
        depths = -corners[..., 2:3]
        slopes = corners[..., :2] / np.where(depths > 0, depths, 1)
        passes_the_eye = (depths <= 0).any(axis=1)
        low = np.where(passes_the_eye, -np.inf, slopes.min(axis=1))
        high = np.where(passes_the_eye, np.inf, slopes.max(axis=1))
        for normals, own_low, own_high in zip(self._normals, self._low, self._high, strict=True):
            in_row = (high >= np.fmin.reduce(own_low)) & (low <= own_high.max(axis=0))
            near, step = np.flatnonzero(in_row.all(axis=1)), _PAIRS_AT_ONCE // len(normals)
            for start in range(0, len(near), step):
                faces = near[start : start + step, None]
                meet = (high[faces, 0] >= own_low[:, 0]) & (low[faces, 0] <= own_high[:, 0])
                meet &= (high[faces, 1] >= own_low[:, 1]) & (low[faces, 1] <= own_high[:, 1])
                chosen, pyramids = np.nonzero(meet)
                faces = faces[chosen, 0]
                yield faces, corners[faces, :, :3] @ normals[pyramids].swapaxes(1, 2)


def _fine_grid(view: View, region: Rect) -> Float64Array:
    """(rows + 1, columns + 1, 3) eye-space directions through the corners of the cells."""
    assert view.distortion is not None
    counts = np.array([1, 1])
    while True:
        # Every other point of this grid is the middle of a side.
        x = region.x + np.linspace(0, region.width, 2 * counts[0] + 1)
        y = region.y + np.linspace(0, region.height, 2 * counts[1] + 1)
        seen = np.array(view.to_slopes(*np.meshgrid(x, y)))
        slopes = np.array(view.distortion.undistort(*seen))
        if (beyond := np.isnan(slopes[0])).any():
            slopes[:, beyond] = seen[:, beyond] / np.hypot(*seen[:, beyond]) * _RIM_SLOPE
        grid = np.dstack([slopes[0], -slopes[1], np.full(beyond.shape, -1.0)])
        bends = _bend(view, grid, y[:, None], 1), _bend(view, grid.swapaxes(0, 1), x[:, None], 0)
        sides = np.array(region[2:]) / counts
        # No bend tells where a rim crosses a cell, so there the cells are simply kept small.
        coarse = (np.array(bends) > _BEND) | (beyond.any() & (sides > 2))
        if not (coarse := coarse & (counts < _MOST_CELLS_A_SIDE)).any():
            return grid[::2, ::2]
        counts[coarse] *= 2


def _bend(view: View, lines: Float64Array, levels: Float64Array, axis: int) -> float:
    """In pixels: how far flat sides stray from the (L, 1) image x or y of (L, N, 3) directions.

    A side is tried at its thirds, since one that is shaped like an S is right in its middle.
    """
    assert view.distortion is not None
    ends = lines[:, ::2] / np.linalg.norm(lines[:, ::2], axis=2, keepdims=True)
    thirds = np.array([2 * ends[:, :-1] + ends[:, 1:], ends[:, :-1] + 2 * ends[:, 1:]])
    x, y, z = np.moveaxis(thirds, 3, 0)
    seen = view.from_slopes(*view.distortion.distort_directions(x, -y, -z))[axis]
    has_rays = np.minimum(-ends[:, :-1, 2], -ends[:, 1:, 2]) > 2 / _RIM_SLOPE
    return float(np.abs(seen - levels).max(where=has_rays, initial=0))
