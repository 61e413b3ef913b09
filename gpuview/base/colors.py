"""Colours for IDs and depth, and conversions between colour models."""

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import as_colors, as_floats, as_triples
from gpuview.base.arrays import Float64Array, IntArray, UInt8Array, UInt32Array
from gpuview.base.runs import run_starts
from gpuview.base.tensors import as_numpy
from gpuview.errors import InputError

# Multiples of an irrational step, modulo 1, spread evenly (a Weyl sequence), so no run of IDs has
# two colours alike. These are 1 over the golden ratio, the plastic number and its square.
_STEPS = np.array([0.6180339887498949, 0.7548776662466927, 0.5698402909980532])
_DEPTH_RAMP = np.array([(255, 244, 190), (250, 160, 80), (200, 70, 110), (70, 40, 130)])


def id_colors(ids: ArrayLike) -> UInt8Array:
    """Colours that are easy to tell apart, for showing an ID buffer.

    Args:
        ids: (...) whole numbers from 0 to 2**32 - 1.

    Returns:
        (..., 3) uint8. An ID always has the same colour, and ID 0 is black.
    """
    ids = _as_ids(ids, 2**32 - 1)
    # An image has long runs of one ID, and sorting those is much quicker than sorting its pixels.
    flat = ids.ravel()
    starts = run_starts(flat)
    distinct, which = np.unique(flat[starts], return_inverse=True)
    hue, saturation, value = (np.multiply.outer(distinct, _STEPS) % 1).T[..., None]
    # HSV to RGB, within ranges that keep clear of grey and of black.
    palette = (1 - (0.45 + 0.45 * saturation) * (1 - _saturated(hue))) * (0.65 + 0.35 * value)
    palette[distinct == 0] = 0
    colors: UInt8Array = np.rint(palette * 255).astype(np.uint8)[which]
    return colors.repeat(np.diff(starts, append=flat.size), axis=0).reshape(*ids.shape, 3)


def encode_ids(ids: ArrayLike) -> UInt8Array:
    """IDs as the classic picking colours, with the lowest byte in red.

    Args:
        ids: (...) whole numbers from 0 to 2**24 - 1.

    Returns:
        (..., 3) uint8.
    """
    return np.asarray(_as_ids(ids, 2**24 - 1)[..., None] >> np.array([0, 8, 16]) & 255, np.uint8)


def decode_ids(colors: ArrayLike) -> UInt32Array:
    """The IDs that `encode_ids` turned into colours.

    Args:
        colors: (..., 3 or 4) whole numbers from 0 to 255. Alpha plays no part.

    Returns:
        (...) uint32.
    """
    colors = as_numpy(colors, "colors")
    if colors.shape[-1:] not in ((3,), (4,)):
        raise InputError(f"colors must have 3 or 4 channels, not the shape {colors.shape}")
    channels = _as_ids(colors[..., :3], 255, "colour channels")
    return np.asarray((channels << np.array([0, 8, 16])).sum(axis=-1), np.uint32)


def depth_colors(depth: ArrayLike) -> UInt8Array:
    """A picture of a depth buffer, scaled to its own range, so for the eye only.

    Args:
        depth: (...) depths. Those that are not finite are background.

    Returns:
        (..., 3) uint8. Light is near, dark is far, and background is black.
    """
    depth = as_floats(depth, "depth")
    seen = np.isfinite(depth)
    image = np.zeros((*depth.shape, 3), np.uint8)
    if seen.any():
        values = depth[seen]
        along = (values - values.min()) / (np.ptp(values) or 1) * (len(_DEPTH_RAMP) - 1)
        stops = np.arange(len(_DEPTH_RAMP))
        image[seen] = np.rint(np.transpose([np.interp(along, stops, c) for c in _DEPTH_RAMP.T]))
    return image


def rgb_to_cmy(colors: ArrayLike) -> Float64Array:
    """The inks that print these colours: each is 1 minus the light that it absorbs.

    Args:
        colors: (..., 3) red, green and blue from 0 to 1, or uint8.

    Returns:
        (..., 3) cyan, magenta and yellow from 0 to 1.
    """
    return np.asarray(1 - as_triples(as_colors(colors, "colors"), "colors"))


def cmy_to_rgb(colors: ArrayLike) -> Float64Array:
    """The inverse of `rgb_to_cmy`.

    Args:
        colors: (..., 3) cyan, magenta and yellow from 0 to 1, or uint8.

    Returns:
        (..., 3) red, green and blue from 0 to 1.
    """
    return rgb_to_cmy(colors)


def rgb_to_hsl(colors: ArrayLike) -> Float64Array:
    """Colours as hue, saturation and lightness.

    Args:
        colors: (..., 3) red, green and blue from 0 to 1, or uint8.

    Returns:
        (..., 3) hue in degrees from 0 to 360, then saturation and lightness from 0 to 1.
    """
    rgb = as_triples(as_colors(colors, "colors"), "colors")
    chroma, lightness = np.ptp(rgb, axis=-1), (rgb.max(axis=-1) + rgb.min(axis=-1)) / 2
    strongest = rgb.argmax(axis=-1)[..., None]
    # Red, green and blue lie at 0, 120 and 240 degrees. The hue leaves the strongest of them by up
    # to 60 degrees, towards the stronger of the other two.
    next_minus_previous = np.roll(rgb, -1, -1) - np.roll(rgb, 1, -1)
    imbalance = np.take_along_axis(next_minus_previous, strongest, axis=-1)[..., 0]
    hue = (120 * strongest[..., 0] + 60 * imbalance / np.where(chroma > 0, chroma, 1)) % 360
    saturation = chroma / np.where(chroma > 0, 2 * np.minimum(lightness, 1 - lightness), 1)
    return np.stack([hue, np.minimum(saturation, 1), lightness], axis=-1)


def hsl_to_rgb(colors: ArrayLike) -> Float64Array:
    """The inverse of `rgb_to_hsl`.

    Args:
        colors: (..., 3) hue in degrees, then saturation and lightness from 0 to 1.

    Returns:
        (..., 3) red, green and blue from 0 to 1.
    """
    hsl = as_triples(colors, "colors")
    saturation, lightness = np.split(as_colors(hsl[..., 1:], "saturation and lightness"), 2, -1)
    chroma = 2 * saturation * np.minimum(lightness, 1 - lightness)
    return np.asarray(lightness + chroma * (_saturated(hsl[..., :1] / 360) - 0.5))


def _saturated(hue: Float64Array) -> Float64Array:
    """The fully saturated colours of hues (..., 1), given in turns."""
    return np.asarray(np.clip(np.abs((6 * hue + np.array([0, 4, 2])) % 6 - 3) - 1, 0, 1))


def _as_ids(ids: ArrayLike, largest: int, name: str = "IDs") -> IntArray:
    ids = as_numpy(ids, name)
    if ids.dtype.kind not in "iu" or (ids.size and not 0 <= ids.min() <= ids.max() <= largest):
        raise InputError(f"{name} must be whole numbers from 0 to {largest} here")
    return ids.astype(np.int64)
