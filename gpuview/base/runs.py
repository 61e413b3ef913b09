"""Runs of equal values in arrays."""

import numpy as np

from gpuview.base.arrays import IntArray


def run_starts(*keys: IntArray) -> IntArray:
    """Indices at which any of the keys differs from its previous value, and 0."""
    changed = np.zeros(len(keys[0]), bool)
    changed[:1] = True
    for key in keys:
        changed[1:] |= key[1:] != key[:-1]
    return changed.nonzero()[0]
