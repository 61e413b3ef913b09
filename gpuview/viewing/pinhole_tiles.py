"""Covering the image of a lens that distorts with pinhole pictures.

A rasteriser draws only what a matrix can project. So the image is cut into blocks, within each of
which the lens is nearly linear. A block gets a finer pinhole picture, its *tile*, whose pixels are
called *samples*. Each pixel of the block then takes the sample that is nearest to its own ray.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpuview.base.arguments import Size
from gpuview.base.arrays import Float64Array, IntArray
from gpuview.viewing.distortion import Pair
from gpuview.viewing.rect import Rect
from gpuview.viewing.view import View

# In samples. It is even, and far below what any driver allows.
LARGEST_TILE = 1280
# Samples for each pixel, along an axis. The nearest sample is at most half a diagonal away, so
# 2 sqrt(2) keep it within a quarter pixel. The rest allows for the lens between the probes.
_LEAST_DENSITY = 2.92
# How much the density may vary within a tile. More would waste samples.
_SPREAD = 1.6
# Lines and points have one width in samples for all tiles, so with them the density stays close to
# this. It never passes 4, and so a line of 4 samples cannot slip between two pixels.
EVEN_DENSITY, _EVEN_SPREAD = 3.6, 1.22
# Samples around those of the pixels' centres, for smoothing.
RIM = 4
# A tile may be turned to face its rays if they pass the first slope, and must be at the second.
_TURNING_SLOPE, _STEEPEST_SLOPE = 0.8, 2.0
# The lens is probed at this many pixels along each side of a block.
_PROBES = 12
# In pixels from a pixel's centre: the (2, 9) places whose mean is its smoothed colour.
_SMOOTHING_OFFSETS = (np.indices((3, 3)).reshape(2, -1) - 1) / 3


@dataclass(frozen=True, eq=False)
class PinholeTile:
    """One block of an image, and the pinhole picture that it is taken from.

    Attributes:
        view: The lens, with its viewport at (0, 0).
        block: The pixels that the tile serves.
        slopes: (2, h, w) those of the block's rays; NaN where a pixel has none.
        size: The tile's (width, height) in samples.
        matrix: (3, 3) from eye space to (u w, v w, w), where (u, v) is a position in the tile.
    """

    view: View
    block: Rect
    slopes: Float64Array
    size: Size
    matrix: Float64Array

    @cached_property
    def turned(self) -> bool:
        """Whether it faces away from the view axis, so that its w is not the depth."""
        return bool((self.matrix[2] != (0, 0, -1)).any())

    @cached_property
    def least_w(self) -> float:
        """A lower bound on w at depth 1, for all samples that are used."""
        if not self.turned:
            return 1.0
        return 0.9 * float(np.nanmin(_applied(self.matrix, _directions(self.slopes))[2]))

    @cached_property
    def nearest_samples(self) -> IntArray:
        """(2, h, w) the column and the row of each pixel's sample; -1 if it has no ray."""
        return _as_indices(self._positions())

    @cached_property
    def smoothing_samples(self) -> IntArray:
        """(2, 9, h, w) likewise, for nine places that are spread over each pixel."""
        positions = self._positions()
        (a, b), (c, d) = _pixels_a_step(self.view, self._to_eye, positions, 0.01)
        inverse = np.array([(d, -b), (-c, a)]) / (a * d - b * c)
        steps = np.einsum("ijyx,jk->ikyx", inverse.astype(np.float32), _SMOOTHING_OFFSETS)
        return _as_indices(positions[:, None] + steps)

    def slopes_at(self, columns: IntArray, rows: IntArray) -> Pair:
        """The slopes of the rays through the centres of samples."""
        centres = np.array([columns + 0.5, rows + 0.5, np.ones(columns.shape)])
        x, y, z = _applied(self._to_eye, centres)
        return x / -z, y / z

    @cached_property
    def _to_eye(self) -> Float64Array:
        return np.asarray(np.linalg.inv(self.matrix), np.float64)

    def _positions(self) -> Float64Array:
        return _divided(_applied(self.matrix, _directions(self.slopes)))


def pinhole_tiles(view: View, slopes: Float64Array, *, even: bool) -> list[PinholeTile]:
    """Tiles for all pixels that have a ray, from the (2, H, W) slopes of those rays.

    With `even`, their density suits lines and points.
    """

    def cover(block: Rect) -> Iterator[PinholeTile]:
        rows, columns = block.slices(view.rect)
        own = slopes[:, rows, columns]
        if np.isnan(own[0]).all():
            return
        if (tile := _fitted(view, block, own, even)) is not None:
            yield tile
        else:
            for half in _halves(block):
                yield from cover(half)

    return list(cover(view.rect))


def _halves(block: Rect) -> tuple[Rect, Rect]:
    x, y, width, height = block
    if width >= height:
        return Rect(x, y, width // 2, height), Rect(x + width // 2, y, width - width // 2, height)
    return Rect(x, y, width, height // 2), Rect(x, y + height // 2, width, height - height // 2)


def _fitted(view: View, block: Rect, slopes: Float64Array, even: bool) -> PinholeTile | None:
    """None if the block is too large for one tile, or the lens varies too much across it."""
    if max(block.width, block.height) * _LEAST_DENSITY > LARGEST_TILE:
        return None
    probes = _directions(_probes(slopes))
    steepest = np.hypot(probes[0], probes[1]).max()
    probes /= np.linalg.norm(probes, axis=0)
    tile = None
    if steepest <= _STEEPEST_SLOPE:
        tile = _tile(view, block, slopes, probes, np.diag([1.0, -1.0, -1.0]), even)
    # A turned tile follows the lens better, but only the driver's rasteriser can draw it.
    if tile is None and (even or steepest > _TURNING_SLOPE):
        tile = _tile(view, block, slopes, probes, _turned_axes(view, probes), even)
    return tile


def _tile(
    view: View,
    block: Rect,
    slopes: Float64Array,
    probes: Float64Array,
    axes: Float64Array,
    even: bool,
) -> PinholeTile | None:
    """The tile on the plane of these axes, if it suits the (3, K) unit directions of the probes."""
    if not (axes[2] @ probes).min() > 0.4:
        return None
    # The tile's grid follows the block's on average, so that a point stays a square.
    to_eye = np.asarray(np.linalg.inv(axes), np.float64)
    steps = _pixels_a_step(view, to_eye, _divided(axes @ probes), 1e-6).transpose(2, 0, 1)
    mean = steps.mean(axis=0)
    stretches = np.linalg.svd(steps @ np.linalg.inv(mean), compute_uv=False)
    least, most = stretches.min(), stretches.max()
    if block[2:] != (1, 1) and not most <= least * (_EVEN_SPREAD if even else _SPREAD):
        return None
    density = EVEN_DENSITY * math.sqrt(least * most) if even else _LEAST_DENSITY * most
    matrix = np.vstack([density * mean @ axes[:2], axes[2]])

    positions = _divided(_applied(matrix, _directions(slopes))).reshape(2, -1)
    low, high = np.nanmin(positions, axis=1), np.nanmax(positions, axis=1)
    # The winding of faces is read from the ray through a viewport's centre. A turned tile keeps its
    # mean ray there, since the middle of its box may lie behind the camera.
    centre = np.zeros(2) if axes[2, :2].any() else (low + high) / 2
    half = np.ceil(np.maximum(high - centre, centre - low)) + RIM
    if 2 * half.max() > LARGEST_TILE:
        return None
    matrix[:2] += np.outer(half - centre, matrix[2])
    return PinholeTile(view, block, slopes, (2 * int(half[0]), 2 * int(half[1])), matrix)


def _probes(slopes: Float64Array) -> Float64Array:
    """(2, K) some of a block's slopes: a grid, and the last ones before a fisheye's rim."""
    has_ray = ~np.isnan(slopes[0])
    chosen = np.zeros_like(has_ray)
    chosen[np.ix_(*(np.linspace(0, side - 1, _PROBES).astype(int) for side in chosen.shape))] = True
    if not has_ray.all():
        around = np.pad(has_ray, 1, constant_values=True)
        chosen |= ~(around[:-2, 1:-1] & around[2:, 1:-1] & around[1:-1, :-2] & around[1:-1, 2:])
    return np.asarray(slopes[:, chosen & has_ray])


def _turned_axes(view: View, probes: Float64Array) -> Float64Array:
    """(3, 3) the rows for u, v and w of a pinhole that sees the probes much as the lens does.

    u and v are 0 for the probes' mean direction. With g for their slopes about that direction, the
    image positions are fitted by (A g + b) / (1 + c . g), which is linear once multiplied out.
    """
    forward = probes.mean(axis=1) / np.linalg.norm(probes.mean(axis=1))
    right = np.array([-forward[2], 0, forward[0]]) / math.hypot(forward[0], forward[2])
    axes = np.array([right, np.cross(forward, right), forward])
    slopes, seen = _divided(axes @ probes).T, _seen(view, probes)
    seen -= seen.mean(axis=1, keepdims=True)
    linear = np.kron(np.eye(2), np.column_stack([slopes, np.ones(len(slopes))]))
    terms = np.hstack([linear, -seen.reshape(-1, 1) * np.vstack([slopes, slopes])])
    axes[2] += np.linalg.lstsq(terms, seen.ravel(), rcond=1e-6)[0][-2:] @ axes[:2]
    return axes


def _seen(view: View, directions: Float64Array) -> Float64Array:
    """(2, ...) the image positions of (3, ...) directions in eye space."""
    assert view.distortion is not None
    x, y, z = directions
    return np.array(view.from_slopes(*view.distortion.distort_directions(x, -y, -z)))


def _pixels_a_step(
    view: View, to_eye: Float64Array, positions: Float64Array, step: float
) -> Float64Array:
    """(2, 2, ...) the derivatives of the image's x and y by a pinhole's (2, ...) positions.

    `to_eye` (3, 3) takes that pinhole's (u, v, 1) to a direction in eye space.
    """
    seen = []
    for across, down in ((0, 0), (step, 0), (0, step)):
        moved = np.array([positions[0] + across, positions[1] + down, np.ones_like(positions[0])])
        seen.append(_seen(view, _applied(to_eye, moved)))
    return np.stack([seen[1] - seen[0], seen[2] - seen[0]], axis=1) / step


def _directions(slopes: Float64Array) -> Float64Array:
    """(3, ...) in eye space, at depth 1."""
    return np.array([slopes[0], -slopes[1], np.full_like(slopes[0], -1)])


def _applied(matrix: Float64Array, vectors: Float64Array) -> Float64Array:
    return np.tensordot(matrix, vectors, 1)


def _divided(homogeneous: Float64Array) -> Float64Array:
    return np.asarray(homogeneous[:2] / homogeneous[2])


def _as_indices(positions: Float64Array) -> IntArray:
    return np.where(np.isnan(positions), -1, positions).astype(np.int16)
