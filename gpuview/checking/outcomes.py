"""All that any correct driver may show of one picture, in a form that can be stored."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import BoolArray, Float32Array, Int32Array, IntArray, UInt8Array

# In place of a label, where more faces may show at a pixel than are worth listing.
ANY_LABEL = np.iinfo(np.int32).min


class LineSections(NamedTuple):
    """R cuts across lines. A line may stray within a cut, but must keep its width there."""

    # (R,) the number of pixels in each, and those pixels as flat indices, cut after cut.
    lengths: IntArray
    pixels: IntArray
    # (2, R) how many of its pixels show a line, at least and at most.
    counts: IntArray


class Outcomes(NamedTuple):
    """M outcomes, at least one for each pixel. A pixel is right if it fits one as a whole."""

    # (M,) flat indices, in rising order.
    pixels: IntArray
    # (M,) for each label.
    labels: Mapping[str, Int32Array]
    # (2, M) and (2, M, 4), with the least at [0].
    depth: Float32Array
    color: UInt8Array
    # (M,) whether a line has a part in it.
    shows_line: BoolArray
    sections: LineSections
    # The colour is a mean of samples. Its bounds are then the same for all outcomes of a pixel.
    multisampled: bool = False

    @property
    def firsts(self) -> IntArray:
        """For each pixel, the index of its first outcome."""
        return np.flatnonzero(np.diff(self.pixels, prepend=-1))
