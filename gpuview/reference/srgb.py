"""The sRGB transfer function of IEC 61966-2-1."""

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arrays import Float64Array


def decoded(colors: ArrayLike) -> Float64Array:
    """(..., 3 or 4) in linear light. Alpha stays as it is."""
    linear = np.array(colors, np.float64)
    rgb = linear[..., :3]
    rgb[:] = np.where(rgb <= 0.04045, rgb / 12.92, ((np.maximum(rgb, 0) + 0.055) / 1.055) ** 2.4)
    return linear


def encoded(linear: Float64Array) -> Float64Array:
    """(..., 3) from linear light, which is first cut to the range from 0 to 1."""
    linear = linear.clip(0, 1)
    return np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
