"""Which diagonal splits a smooth quad. OpenGL allows either, and the colours inside differ.

To give the pictures that programs' authors see, this follows Mesa: from the first corner, unless
the quads are in a display list, a polygon mode is set, or any of those drawn together leaves the
view.
"""

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array
from gpuview.base.runs import run_starts
from gpuview.geometry.arrays import offsets
from gpuview.geometry.primitives import MODES
from gpuview.legacy.core.recording import Recording
from gpuview.legacy.core.style import Style

_QUADS, _QUAD_STRIP = MODES.index("quads"), MODES.index("quad_strip")


def fanned_blocks(
    recording: Recording, run: range, style: Style, modelviews: Float64Array
) -> BoolArray | None:
    """(B,) which blocks are quads that split at their first corner; None if none can be."""
    modes, starts, ends = recording.blocks[run.start : run.stop].T
    smooth = style.material.shading == "smooth"
    eligible = (modes == _QUAD_STRIP) | ((modes == _QUADS) & smooth)
    if recording.in_display_list or "edge_flags" in style.attributes or not eligible.any():
        return None

    # Mesa draws neighbouring blocks as one batch while the mode and the matrix stay the same.
    modelviews = np.broadcast_to(modelviews, (len(run), 4, 4))
    moved = np.append(False, (modelviews[1:] != modelviews[:-1]).any(axis=(1, 2)))
    first_blocks = run_starts(modes, np.cumsum(moved))
    vertex_counts = np.diff(starts[first_blocks], append=ends[-1])

    # Each batch's view volume is -w <= x, y, z <= w, which is six planes in object space.
    to_clip = style.framing.to_clip(modelviews[first_blocks])
    xyz_rows, w_row = to_clip[:, :3], to_clip[:, 3:]
    planes = np.concatenate([w_row + xyz_rows, w_row - xyz_rows], axis=1)
    points = recording.positions[starts[0] : ends[-1]]
    if len(first_blocks) == 1:
        distances = points @ planes[0, :, :3].T + planes[0, :, 3]
        return np.asarray(eligible & (distances.min(initial=0) >= 0))
    planes = np.repeat(planes, vertex_counts, axis=0)
    distances = np.einsum("kpi,ki->kp", planes[..., :3], points) + planes[..., 3]
    outside_before = np.append(0, np.cumsum((distances < 0).any(axis=1)))
    first_vertices = offsets(vertex_counts)
    all_inside = outside_before[first_vertices + vertex_counts] == outside_before[first_vertices]
    return np.asarray(eligible & np.repeat(all_inside, np.diff(first_blocks, append=len(run))))
