"""Which diagonal splits a smooth quad. OpenGL allows either, and the colours inside differ.

To give the pictures that programs' authors see, this follows Mesa: from the first corner, unless
the quads are in a display list, a polygon mode is set, or any of those drawn together leaves the
view.
"""

import numpy as np

from gpuview.base.arguments import Array
from gpuview.geometry.arrays import offsets, run_starts
from gpuview.geometry.primitives import MODES
from gpuview.legacy.core.recording import Recording
from gpuview.legacy.core.style import Style

_QUADS, _STRIP = MODES.index("quads"), MODES.index("quad_strip")


def fanned_blocks(
    recording: Recording, run: range, style: Style, modelviews: Array
) -> Array | None:
    """(B,) which blocks are quads that split at their first corner; None if none can be."""
    modes, starts, ends = recording.blocks[run.start : run.stop].T
    free = (modes == _STRIP) | ((modes == _QUADS) & (style.material.shading == "smooth"))
    if recording.in_display_list or "edge_flags" in style.attributes or not free.any():
        return None
    modelviews = np.broadcast_to(modelviews, (len(run), 4, 4))
    moved = np.append(False, (modelviews[1:] != modelviews[:-1]).any(axis=(1, 2)))
    firsts = run_starts(modes, np.cumsum(moved))
    counts = np.diff(starts[firsts], append=ends[-1])
    to_clip = style.framing.to_clip(modelviews[firsts])
    sides = [to_clip[:, 3:] + to_clip[:, :3], to_clip[:, 3:] - to_clip[:, :3]]
    planes = np.concatenate(sides, axis=1)
    points = recording.positions[starts[0] : ends[-1]]
    if len(firsts) == 1:
        distances = points @ planes[0, :, :3].T + planes[0, :, 3]
        return np.asarray(free & (distances.min(initial=0) >= 0))
    own = np.repeat(planes, counts, axis=0)
    outside = (np.einsum("kpi,ki->kp", own[..., :3], points) + own[..., 3] < 0).any(axis=1)
    totals = np.append(0, np.cumsum(outside))
    whole = totals[offsets(counts) + counts] == totals[offsets(counts)]
    return np.asarray(free & np.repeat(whole, np.diff(firsts, append=len(run))))
