"""The least and the greatest texel values that a correct driver may sample."""

from itertools import product

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, IntArray, UInt8Array
from gpuview.pipeline.precision import FLOAT32_ERROR
from gpuview.pipeline.texture import Texture
from gpuview.reference.columns import (
    rows_of,
    set_rows,
)
from gpuview.reference.fragments import Fragments
from gpuview.reference.mipmaps import mipmap_levels
from gpuview.reference.shading import clamped, texel_rates
from gpuview.reference.state import TextureUnit
from gpuview.reference.texturing import divided, has_alpha, texels_at

# Filters weigh texels with 8 bits, and each of their interpolations may round to 8 bits.
_SUBTEXEL = 1 / 256
_STEP = 1 / 255
# The error of a logarithm that is linear between powers of two.
_LOG_ERROR = 0.09
# Texels along each axis that are searched for their extremes. Beyond that, the whole level is.
_FOOTPRINT = 4
# This reaches every texel from any coordinate, and keeps the texels' indices within 64 bits.
_LARGEST_UV_ERROR = 1e10
_CORNERS = list(product((-1, 1), repeat=2))


def texel_bounds(
    fragments: Fragments,
    unit: TextureUnit,
    radii: Float64Array,
    gain: Float64Array,
    sliver: BoolArray,
    arbitrary: BoolArray,
) -> Float64Array:
    """(2, K, 4). Samples lie within (K, 2) `radii` of the centres, or anywhere if `arbitrary`.

    `gain` magnifies the rounding of the corners' coordinates.
    """
    texture, functions = unit.texture, fragments.texture_functions(unit)
    exact = divided(functions[:, 2])
    uv = clamped(unit, exact)
    nearby = divided(_at_box_corners(functions, radii))
    uv_error = np.abs(nearby - exact).max(axis=0)
    uv_error += 4 * FLOAT32_ERROR * gain[:, None] * (1 + np.abs(uv))
    uv_error = np.minimum(uv_error, _LARGEST_UV_ERROR)
    low, high = _lod_bounds(fragments, unit, functions)
    # Snapping changes the derivatives across a sliver by any factor.
    low[sliver], high[sliver] = -np.inf, np.inf

    levels = mipmap_levels(texture)
    bounds = np.stack([np.ones((len(uv), 4), order="F"), np.zeros((len(uv), 4), order="F")])

    def include(level: UInt8Array, filter_: str, possible: BoolArray) -> None:
        if len(chosen := np.flatnonzero(possible)):
            level_bounds = _nearest_bounds if filter_ == "nearest" else _linear_bounds
            size = level.shape[1], level.shape[0]
            position, error = (
                rows_of(uv, chosen) * size,
                rows_of(uv_error, chosen) * size + _SUBTEXEL,
            )
            least, greatest = level_bounds(texture, level, position, error)
            set_rows(bounds[0], chosen, np.minimum(rows_of(bounds[0], chosen), least))
            set_rows(bounds[1], chosen, np.maximum(rows_of(bounds[1], chosen), greatest))

    min_filter = texture.min_filter or texture.filter
    # With these filters, magnification may last up to a level of detail of 0.5 (section 3.8.9).
    switches_late = texture.mipmap and (texture.filter, min_filter) == ("linear", "nearest")
    include(levels[0], texture.filter, low <= (0.5 if switches_late else 0))
    span = 1 if texture.mipmap == "linear" else 0.5
    for number, level in enumerate(levels):
        within = (np.minimum(low, len(levels) - 1) <= number + span) & (high >= number - span)
        include(level, min_filter, (high > 0) & within)
    if texture.mipmap == "linear":
        bounds += np.outer([-_STEP, _STEP], high > 0)[..., None]
    bounds[0, arbitrary], bounds[1, arbitrary] = 0, 1
    if not has_alpha(texture):
        bounds[..., 3] = 1
    return bounds.clip(0, 1)


def _at_box_corners(functions: Float64Array, radii: Float64Array) -> Float64Array:
    """(4, K, 3) s, t and q over w at the corners of a box around each pixel's centre."""
    by_x, by_y, at_centre = functions.swapaxes(0, 1)
    by_x, by_y = by_x * radii[:, :1], by_y * radii[:, 1:]
    return np.stack([at_centre + i * by_x + j * by_y for i, j in _CORNERS])


def _lod_bounds(
    fragments: Fragments, unit: TextureUnit, functions: Float64Array
) -> tuple[Float64Array, Float64Array]:
    """(K,) each: the lowest and the highest level of detail.

    Derivatives are differences within a block of 2x2 pixels, and section 3.8.8 of OpenGL 2.1 lets
    the scale lie anywhere from the larger of the two rates to their sum.
    """
    block = _at_box_corners(functions, np.ones((1, 2)))
    rates = np.stack([texel_rates(unit, functions, stq) for stq in block])
    least_magnitudes = np.maximum(np.maximum(rates.min(axis=0), -rates.max(axis=0)), 0)
    slowest = least_magnitudes.max(axis=(1, 2))
    fastest = np.abs(rates).max(axis=(0, 2)).sum(axis=1)
    low = np.log2(np.maximum(slowest, 1e-30)) - _LOG_ERROR
    high = np.log2(np.maximum(fastest, 1e-30)) + _LOG_ERROR
    # Differences mean nothing where q changes sign within the block, or on lines and points.
    any_level = np.ptp(np.sign(block[..., 2]), axis=0) > 0
    any_level |= fragments.faces.state.drawn_as != "triangles"
    low[any_level], high[any_level] = -np.inf, np.inf
    return low, high


def _nearest_bounds(
    texture: Texture, level: UInt8Array, position: Float64Array, error: Float64Array
) -> tuple[Float64Array, Float64Array]:
    """(K, 4) each, for (K, 2) positions and their errors in texels."""
    cells = [np.floor(position + error * corner).astype(np.int64) for corner in _CORNERS]
    texels = np.stack([texels_at(texture, level, *cell.T) for cell in cells])
    least, greatest = texels.min(axis=0), texels.max(axis=0)
    # Past half a texel, the corners skip some texels.
    wide = (error > 0.5).any(axis=1)
    if wide.any():
        least[wide], greatest[wide] = _extremes(texture, level, cells[0][wide], cells[-1][wide])
    # A border colour is rounded to 8 bits too.
    rounding = _STEP / 2 if "border" in texture.wrap else 0
    return least - rounding, greatest + rounding


def _linear_bounds(
    texture: Texture, level: UInt8Array, position: Float64Array, error: Float64Array
) -> tuple[Float64Array, Float64Array]:
    first = np.floor(position - 0.5)
    fractions = position - 0.5 - first
    steps = list(product((0, 1), repeat=2))
    texels = np.stack([texels_at(texture, level, *(first + s).astype(np.int64).T) for s in steps])
    shares = np.array([np.where(s, fractions, 1 - fractions).prod(axis=1) for s in steps])
    value = np.einsum("sk,ski->ki", shares, texels)
    # Between these four texels, a step of one texel changes the value by at most their contrast.
    within = np.ptp(texels, axis=0) * error.sum(axis=1, keepdims=True)
    beyond = np.maximum(error - np.minimum(fractions, 1 - fractions), 0).sum(axis=1, keepdims=True)
    least, greatest = value - within - beyond, value + within + beyond
    # Beyond them, it changes it by at most 1. Where that matters, the contrast of all texels in
    # reach is worth finding. The value also lies between their extremes.
    if len(wide := np.flatnonzero(beyond > _STEP)):
        lowest = np.floor(position[wide] - 0.5 - error[wide]).astype(np.int64)
        highest = np.floor(position[wide] + 0.5 + error[wide]).astype(np.int64)
        darkest, brightest = _extremes(texture, level, lowest, highest)
        slack = within[wide] + beyond[wide] * (brightest - darkest)
        least[wide] = np.maximum(value[wide] - slack, darkest)
        greatest[wide] = np.minimum(value[wide] + slack, brightest)
    return least - 2 * _STEP, greatest + 2 * _STEP


def _extremes(
    texture: Texture, level: UInt8Array, lowest: IntArray, highest: IntArray
) -> tuple[Float64Array, Float64Array]:
    """(K, 4) each: bounds on the texels in the boxes from (K, 2) `lowest` to `highest`."""
    least, greatest = np.ones((2, len(lowest), 4))
    spans = (highest - lowest).max(axis=1) + 1
    small = spans <= _FOOTPRINT
    if small.any():
        first, last = lowest[small], highest[small]
        steps = product(range(spans[small].max()), repeat=2)
        cells = (np.minimum(first + step, last) for step in steps)
        texels = np.stack([texels_at(texture, level, *cell.T) for cell in cells])
        least[small], greatest[small] = texels.min(axis=0), texels.max(axis=0)
    if not small.all():
        channels = level.shape[2]
        candidates = [level.min(axis=0).min(axis=0) / 255, level.max(axis=0).max(axis=0) / 255]
        if "border" in texture.wrap:
            candidates.append(np.array(texture.border_color[:channels]))
        least[~small, :channels] = np.min(candidates, axis=0)
        greatest[~small, :channels] = np.max(candidates, axis=0)
    return least, greatest
