"""Whether a picture has changed by more than any of `verify`'s tolerances could excuse."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Images = Mapping[str, NDArray[Any]]

LEAST_PIXELS = 6
ID_IMAGES = ("object_id", "instance_id", "face_id")
# Steps of 255 for colour. Depth is compared by its logarithm, so this is 1% of it.
TOLERANCES = {"color": 8, "depth": 0.01, "zbuffer": 0.01}


def visibly_changed(before: Images, after: Images) -> bool:
    """Whether several pixels of either picture show what the other has nowhere beside them.

    So edges and slopes may move by a pixel, while a thin line that moves further is noticed.
    """
    changed = np.zeros(before["depth"].shape, bool)
    # Where a silhouette has moved, a steep surface goes on to depths that the other picture has
    # nowhere. The IDs alone say if it moved too far.
    same_coverage = (before["object_id"] == 0) == (after["object_id"] == 0)
    for name in (*ID_IMAGES, *TOLERANCES):
        if not np.array_equal(before[name], after[name]):
            foreign = _foreign(name, before[name], after[name])
            foreign |= _foreign(name, after[name], before[name])
            changed |= foreign & same_coverage if name in ("depth", "zbuffer") else foreign
    return bool(changed.sum() >= LEAST_PIXELS)


def _foreign(name: str, image: NDArray[Any], other: NDArray[Any]) -> NDArray[np.bool_]:
    """(H, W): where `image` lies outside what the 3x3 pixels around it hold in `other`."""
    values, others = (np.atleast_3d(each).astype(float) for each in (image, other))
    if name == "depth":
        # Like a logarithm, but defined at 0 and below.
        values, others = np.arcsinh(1000 * values), np.arcsinh(1000 * others)
    padded = np.pad(others, ((1, 1), (1, 1), (0, 0)), "edge")
    around = np.lib.stride_tricks.sliding_window_view(padded, (3, 3), axis=(0, 1))
    if name in ID_IMAGES:
        familiar = (around == values[..., None, None]).any(axis=(3, 4))
    else:
        low, high = around.min(axis=(3, 4)), around.max(axis=(3, 4))
        familiar = (values >= low - TOLERANCES[name]) & (values <= high + TOLERANCES[name])
    return np.asarray(~familiar.all(axis=2))
