"""Which pixels the bounds hold to a narrow range, and why they do not hold the others."""

from enum import IntFlag

import numpy as np

from gpuview.base.arrays import AnyArray, BoolArray, UInt8Array
from gpuview.reference.assembly import LARGEST_Z

# The widest bounds that count as narrow: in steps of 1/255, and as a fraction of the depth.
NARROW_COLOR = 32
NARROW_DEPTH = 0.01
# Close to the far plane, a fraction of what is left of z is less than its rounding.
_NARROW_Z_STEPS = 16
# In pixels. An edge that is less certain than this is a band, and no longer a line.
COARSE_EDGE = 0.25


class Cause(IntFlag):
    """What widened the bounds of a fragment, apart from edges and ties."""

    SLIVER = 1
    ROUNDING = 2
    TEXTURE = 4
    SHADOW = 8


_EXPLANATIONS = {
    Cause.SLIVER: "faces there are too thin for the driver's sub-pixel grid, or seen edge-on",
    Cause.ROUNDING: f"rounding may move corners of the faces there by over {COARSE_EDGE} pixel",
    Cause.TEXTURE: "drivers may choose other texels or mipmap levels there",
    Cause.SHADOW: "they lie within a shadow map's texel or its bias of a shadow's edge",
}
_OTHER_EXPLANATION = "lighting, blending or a steep slope magnifies rounding there"


def narrow_colors(bounds: AnyArray) -> BoolArray:
    """(K,) from bounds (2, K, 4) in steps of 1/255."""
    return np.asarray((bounds[1] - bounds[0] <= NARROW_COLOR).all(axis=1))


def narrow_depths(bounds: AnyArray) -> BoolArray:
    """(K,) from bounds (2, K). Empty bounds allow nothing, so they are narrow."""
    return np.asarray(bounds[1] - bounds[0] <= NARROW_DEPTH * np.abs(bounds[0]))


def narrow_z(bounds: AnyArray) -> BoolArray:
    """(K,) from bounds (2, K) in steps. In perspective, 1 - z is about proportional to 1/depth."""
    allowed = np.maximum(NARROW_DEPTH * (LARGEST_Z - bounds[0]), _NARROW_Z_STEPS)
    return np.asarray(bounds[1] - bounds[0] <= allowed)


def looseness_notes(loose: BoolArray, ambiguous: BoolArray, causes: UInt8Array) -> list[str]:
    """One note for each cause. A loose pixel counts once, for the first cause that it has."""
    notes, unexplained = [], loose.copy()
    for cause, explanation in _EXPLANATIONS.items():
        explained = unexplained & (causes & cause.value != 0)
        unexplained &= ~explained
        if count := explained.sum():
            notes.append(f"{count} pixels are judged loosely: {explanation}")
    if count := (unexplained & ambiguous).sum():
        notes.append(
            f"{count} pixels lie on an edge or a tie, where more than one outcome is right"
        )
    if count := (unexplained & ~ambiguous).sum():
        notes.append(f"{count} pixels are judged loosely: {_OTHER_EXPLANATION}")
    return notes
