"""OpenGL's eight comparisons, as the alpha, stencil and depth tests use them."""

from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import AnyArray, BoolArray, Float64Array


class Accepts(NamedTuple):
    """Whether a comparison passes an incoming value below, at, or above the stored one."""

    less: bool = False
    equal: bool = False
    greater: bool = False


ACCEPTS = {
    "never": Accepts(),
    "less": Accepts(less=True),
    "equal": Accepts(equal=True),
    "lequal": Accepts(less=True, equal=True),
    "greater": Accepts(greater=True),
    "notequal": Accepts(less=True, greater=True),
    "gequal": Accepts(equal=True, greater=True),
    "always": Accepts(less=True, equal=True, greater=True),
}


def passes(comparison: str, incoming: AnyArray | float, stored: AnyArray | float) -> BoolArray:
    less, equal, greater = ACCEPTS[comparison]
    return np.where(incoming < stored, less, np.where(incoming > stored, greater, equal))


def passes_alpha_test(test: tuple[str, float], alpha: Float64Array) -> BoolArray:
    """Both sides are compared at the framebuffer's 8 bits."""
    comparison, threshold = test
    return passes(comparison, np.floor(alpha * 255 + 0.5), np.floor(threshold * 255 + 0.5))
