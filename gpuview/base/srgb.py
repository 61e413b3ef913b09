"""The sRGB transfer function of IEC 61966-2-1, on values from 0 to 1."""

import numpy as np

from gpuview.base.arrays import FloatArray


def srgb_from_linear(linear: FloatArray) -> FloatArray:
    """Values beyond the range are clipped."""
    linear = linear.clip(0, 1)
    # This is 1.055 p - 0.055, arranged so that white comes out as exactly 1.
    curve = 1 + 1.055 * (linear ** (1 / 2.4) - 1)
    return np.where(linear <= 0.0031308, 12.92 * linear, curve)


def linear_from_srgb(encoded: FloatArray) -> FloatArray:
    return np.where(encoded <= 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)
