"""One picture from a stereo pair."""

import numpy as np

from gpuview.base.arguments import as_instance
from gpuview.base.arrays import UInt8Array
from gpuview.errors import InputError
from gpuview.frames.frame import Frame

_LUMA = np.array([0.299, 0.587, 0.114])


def anaglyph(left: Frame, right: Frame) -> UInt8Array:
    """One picture for red-cyan glasses.

    Red holds the left image's brightness, so that green and blue things reach that eye too.

    Args:
        left: The frame of the left eye.
        right: The frame of the right eye, of the same size.

    Returns:
        (H, W, 3) uint8 RGB.
    """
    if as_instance(left, "left", Frame).size != as_instance(right, "right", Frame).size:
        raise InputError(f"the two frames differ in size: {left.size} and {right.size}")
    red = np.rint(left.color[..., :3] @ _LUMA).astype(np.uint8)
    return np.dstack([red, right.color[..., 1:3]])
