"""OpenGL's eight comparisons, as the alpha, stencil and depth tests use them."""

import numpy as np

from gpuview.base.arguments import Array
from gpuview.pipeline.material import COMPARISONS


def passes(comparison: str, incoming: Array, stored: Array | float) -> Array:
    outcome = 1 + (incoming >= stored) + 2 * (incoming > stored)
    return np.asarray(outcome & COMPARISONS.index(comparison) != 0)


def passes_alpha_test(test: tuple[str, float], alpha: Array) -> Array:
    """At the framebuffer's 8 bits."""
    return passes(test[0], np.floor(alpha * 255 + 0.5), np.floor(test[1] * 255 + 0.5))
