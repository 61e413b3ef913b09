"""Colours and images as pyrender reads them: integers run to 255, and floats to 1."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arrays import Float32Array, UInt8Array
from gpuview.errors import InputError
from gpuview.pyrender.problems import WrongTypeError

# For each value of `source_channels`, the channels that it takes from an RGBA image.
CHANNELS = {"R": [0], "RG": [0, 1], "GB": [1, 2], "RGB": [0, 1, 2], "RGBA": [0, 1, 2, 3]}


def format_color_vector(value: ArrayLike, length: int) -> Float32Array:
    """One colour as floats.

    Args:
        value: The channels, or one number for all of them. Missing channels are 1.
        length: The number of channels wanted.

    Returns:
        (length,) float32.
    """
    channels = _as_fractions(value)
    if channels.ndim == 0:
        return np.full(length, channels, np.float32)
    if channels.size != max(channels.shape):
        raise InputError(f"a colour must be one row of numbers, but has shape {channels.shape}")
    return _with_channels(channels.ravel(), length)


def format_color_array(value: ArrayLike, shape: tuple[int, int]) -> Float32Array:
    """Many colours as floats.

    Args:
        value: (N, C) colours, or (C,) for all N. Missing channels are 1.
        shape: N, and the number of channels wanted.

    Returns:
        float32 of that shape.
    """
    colors = _as_fractions(value)
    if colors.ndim not in (1, 2):
        raise InputError(f"colours must have shape (N, 3), (N, 4) or (3,), not {colors.shape}")
    colors = _with_channels(colors, shape[1])
    return np.tile(colors, (shape[0], 1)) if colors.ndim == 1 else colors


def format_texture_source(texture: Any, target_channels: str = "RGB") -> UInt8Array | None:
    """An image as the pixels of a texture.

    Args:
        texture: A Pillow image, an array (H, W) or (H, W, C), or None.
        target_channels: "R", "RG", "GB", "RGB" or "RGBA". Grey fills all colour channels.

    Returns:
        uint8 (H, W, len(target_channels)), or (H, W) for "R". None for None.
    """
    if texture is None:
        return None
    if target_channels not in CHANNELS:
        raise InputError(
            f"a texture's source_channels must be one of {tuple(CHANNELS)}, not {target_channels!r}"
        )
    if hasattr(texture, "getbands"):
        texture = np.asarray(texture.convert("RGBA" if target_channels == "RGBA" else "RGB"))
    if not isinstance(texture, np.ndarray) or texture.dtype.kind not in "iuf":
        raise WrongTypeError(
            f"a texture must be a Pillow image or an array of numbers, not {type(texture).__name__}"
        )
    if texture.ndim not in (2, 3) or np.atleast_3d(texture).shape[2] > 4:
        raise InputError(f"a texture must have shape (H, W) or (H, W, 1 to 4), not {texture.shape}")
    scaled = texture * 255 if texture.dtype.kind == "f" else texture
    pixels = np.atleast_3d(scaled if scaled.dtype == np.uint8 else scaled.clip(0, 255))
    wanted, present = CHANNELS[target_channels], pixels.shape[2]
    if present == 2 and len(wanted) > 2:
        raise InputError(f"an image with two channels cannot be read as {target_channels}")
    result = np.full((*pixels.shape[:2], len(wanted)), 255, np.uint8)
    for place, channel in enumerate(wanted):
        if channel < 3 or present == 4:
            # An image with two channels holds just the two that are wanted.
            result[..., place] = pixels[..., {1: 0, 2: place}.get(present, channel)]
    return result[..., 0] if target_channels == "R" else result


def _as_fractions(value: ArrayLike) -> Float32Array:
    try:
        numbers = np.asarray(value)
    except ValueError:
        raise InputError(f"colours must have rows of equal length, not {value!r}") from None
    if numbers.dtype.kind not in "iufb":
        raise InputError(f"a colour must consist of numbers, not {value!r}")
    return np.asarray(numbers / 255 if numbers.dtype.kind in "iu" else numbers, np.float32)


def _with_channels(colors: Float32Array, count: int) -> Float32Array:
    result = np.ones((*colors.shape[:-1], count), np.float32)
    result[..., : colors.shape[-1]] = colors[..., :count]
    return result
