"""The least and the greatest texel values that a correct driver may sample."""

from itertools import product

import numpy as np

from gpuview.base.arguments import Array
from gpuview.pipeline.precision import PRODUCT
from gpuview.pipeline.texture import Texture
from gpuview.reference.fragments import Fragments
from gpuview.reference.shading import clamped, texel_rates
from gpuview.reference.texturing import divided, texels_at

# Filters weigh texels with 8 bits, and each of their interpolations may round to 8 bits.
_SUBTEXEL = 1 / 256
_STEP = 1 / 255
# The error of a logarithm that is linear between powers of two.
_LOG_ERROR = 0.09
_CORNERS = list(product((-1, 1), repeat=2))


def texel_bounds(
    fragments: Fragments, texture: Texture, attribute: str, held: int, reach: Array, wild: Array
) -> Array:
    """(2, K, 4). Values are taken anywhere within `reach` pixels, or anywhere at all if `wild`."""
    functions = fragments.texture_functions(texture, attribute)

    def around(distance: Array | float) -> Array:
        return np.array(
            [
                functions[:, 2] + (i * functions[:, 0] + j * functions[:, 1]) * distance
                for i, j in _CORNERS
            ]
        )

    nearby = divided(around(reach[:, None]))
    uv = clamped(held, divided(functions[:, 2]))
    radius = np.abs(nearby - divided(functions[:, 2])).max(axis=0) + 4 * PRODUCT * (1 + np.abs(uv))

    # Derivatives are differences within a block of 2x2 pixels, and the specification lets the
    # scale lie anywhere from the larger of the two rates to their sum.
    block = around(1.0)
    rates = np.array([texel_rates(functions, stq) for stq in block]) * texture.image.shape[1::-1]
    slowest = np.maximum(np.maximum(rates.min(axis=0), -rates.max(axis=0)), 0).max(axis=(1, 2))
    fastest = np.abs(rates).max(axis=(0, 2)).sum(axis=1)
    low = np.log2(np.maximum(slowest, 1e-30)) - _LOG_ERROR
    high = np.log2(np.maximum(fastest, 1e-30)) + _LOG_ERROR
    any_level = np.ptp(np.sign(block[..., 2]), axis=0) > 0
    any_level |= bool(fragments.assembly.faces.state.thickness)
    low[any_level], high[any_level] = -np.inf, np.inf

    bounds = np.array([np.ones((len(uv), 4)), np.zeros((len(uv), 4))])

    def include(level: int, filter_: str, wanted: Array) -> None:
        if len(chosen := np.flatnonzero(wanted)):
            found = _level_bounds(texture, level, filter_, uv[chosen], radius[chosen])
            bounds[0, chosen] = np.minimum(bounds[0, chosen], found[0])
            bounds[1, chosen] = np.maximum(bounds[1, chosen], found[1])

    minifying, last = texture.min_filter or texture.filter, len(texture._levels) - 1
    late_switch = texture.mipmap and (texture.filter, minifying) == ("linear", "nearest")
    include(0, texture.filter, low <= (0.5 if late_switch else 0))
    spread = 1 if texture.mipmap == "linear" else 0.5
    for level in range(last + 1):
        within = (np.minimum(low, last) <= level + spread) & (high >= level - spread)
        include(level, minifying, (high > 0) & within)
    if texture.mipmap == "linear":
        bounds += np.outer([-_STEP, _STEP], high > 0)[..., None]
    bounds[0, wild], bounds[1, wild] = 0, 1
    if not texture._has_alpha:
        bounds[..., 3] = 1
    return bounds.clip(0, 1)


def _level_bounds(texture: Texture, level: int, filter_: str, uv: Array, radius: Array) -> Array:
    pixels = texture._levels[level]
    position, radius = uv * pixels.shape[1::-1], radius * pixels.shape[1::-1] + _SUBTEXEL
    if filter_ == "nearest":
        cells = [np.floor(position + radius * corner).astype(np.int64) for corner in _CORNERS]
        found = np.array([texels_at(texture, pixels, *cell.T) for cell in cells])
        # A border colour is rounded to 8 bits too.
        slack = np.where(
            (radius > 0.5).any(axis=1, keepdims=True), 1, _STEP / 2 * ("border" in texture.wrap)
        )
        return np.array([found.min(axis=0) - slack, found.max(axis=0) + slack])
    first = np.floor(position - 0.5)
    fractions = position - 0.5 - first
    steps = list(product((0, 1), repeat=2))
    found = np.array([texels_at(texture, pixels, *(first + s).astype(np.int64).T) for s in steps])
    shares = np.array([np.where(s, fractions, 1 - fractions).prod(axis=1) for s in steps])
    # Within its cell the value changes by at most the texels' contrast a texel; beyond, by 1.
    beyond = np.maximum(radius - np.minimum(fractions, 1 - fractions), 0).sum(axis=1, keepdims=True)
    slack = np.ptp(found, axis=0) * radius.sum(axis=1, keepdims=True) + beyond + 2 * _STEP
    value = np.einsum("sk,ski->ki", shares, found)
    return np.array([value - slack, value + slack])
