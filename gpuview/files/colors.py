"""A file's colours, from whatever range it uses to the range from 0 to 1."""

import numpy as np

from gpuview.base.arrays import AnyArray, Float32Array
from gpuview.files.context import LoadContext

# Rounding and interpolation overshoot 1, but not by this much.
_LARGEST_OVERSHOOT = 2
# An error below this does not change an 8-bit picture.
_HALF_A_LEVEL = 0.5 / 255


def normalized_colors(
    colors: AnyArray, context: LoadContext, full_scale: int | None = None
) -> Float32Array:
    """(N, 3 or 4) colours from 0 to 1. Bad values are mended, with a warning.

    `full_scale` is the value of white. Without it, the values tell whether it is 1 or 255.
    """
    scales = np.full(colors.shape[1], full_scale or 1, np.float32)
    if full_scale is None:
        # Some files give alpha as a fraction beside channels that run to 255.
        for channels in (slice(0, 3), slice(3, 4)):
            scales[channels] = 255 if mostly_above(colors[:, channels], _LARGEST_OVERSHOOT) else 1
    scaled = colors.astype(np.float32)
    scaled /= scales
    finite = np.isfinite(scaled)
    if (finite & ((scaled < -_HALF_A_LEVEL) | (scaled > 1 + _HALF_A_LEVEL))).any():
        context.warn(f"colours outside the range from 0 to {scales[0]:g} are clamped")
    scaled.clip(0, 1, out=scaled)
    if not finite.all():
        context.warn("colours that are NaN or infinite are replaced by the mean of the others")
        for channel, is_finite in zip(scaled.T, finite.T, strict=True):
            channel[~is_finite] = channel[is_finite].mean() if is_finite.any() else 1
    return scaled


def mostly_above(colors: AnyArray, limit: float) -> bool:
    """Whether the (N, C) colours use a range beyond `limit`.

    The colours vote, so that a stray one cannot rescale the rest. Black fits every range, and so
    has no vote. A tie goes to the wider range if all values are whole numbers.
    """
    brightest = colors.max(axis=1, initial=0)
    brightest = brightest[np.isfinite(brightest) & (brightest > 0)]
    above = np.count_nonzero(brightest > limit)
    if above and 2 * above == len(brightest):
        return not (colors % 1 > 0).any()
    return bool(2 * above > len(brightest))
