"""The "ray" and "extents" picks: small ID buffers that are filled with no GL."""

from collections.abc import Sequence

import numpy as np

from gpuview.picking.candidates import Candidates
from gpuview.picking.extents import box_candidates
from gpuview.picking.rays import Rays, crossings
from gpuview.picking.thin import thin_candidates
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.passes import Pass
from gpuview.viewing.rect import Rect


def traced_buffers(passes: Sequence[Pass], region: Rect, *, boxes_only: bool) -> Buffers:
    """IDs and float64 depth for the pixels of `region`; colour and z-buffer stay blank."""
    buffers = Buffers.blank(region.width, region.height)
    buffers = buffers.replaced(depth=buffers.depth.astype(np.float64))
    for pass_ in passes:
        if (own := region & pass_.view.rect).empty:
            continue
        found, layout = _nearest(pass_, own, boxes_only), pass_.draws.layout
        window, pixels = own.slices(region), np.divmod(found.rays, own.width)
        for image, background, values in (
            (buffers.depth, np.inf, found.steps),
            (buffers.object_id, 0, layout.object_ids[found.rows]),
            (buffers.instance_id, -1, layout.instance_ids[found.rows]),
            (buffers.face_id, -1, found.faces),
        ):
            image[window] = background
            image[window][pixels] = values
    return buffers


def _nearest(pass_: Pass, region: Rect, boxes_only: bool) -> Candidates:
    view, layout = pass_.view, pass_.draws.layout
    y, x = np.indices(region[:1:-1]).reshape(2, -1) + np.array([[region.y], [region.x]])
    planes = np.vstack([view.planes(region)[4:] @ view.matrix, pass_.environment.planes])
    origins, steps = view.rays(x + 0.5, y + 0.5)
    if view.distortion is not None:
        # Beyond a fisheye's rim there is no ray. Any other stands in, and its hits are dropped.
        no_ray = np.isnan(steps[:, 0])
        origins[no_ray], steps[no_ray] = view.pose[:3, 3], -view.pose[:3, 2]
    rays = Rays.within(planes, origins, steps)
    if boxes_only:
        found = box_candidates(pass_, region, rays)
    else:
        found = Candidates.joined([crossings(pass_.draws, rays), *thin_candidates(pass_, region)])
    if view.distortion is not None:
        found = found.where(~no_ray[found.rays])
    left, top, width, height = layout.scissors[found.rows].T
    x, y = x[found.rays] - left, y[found.rays] - top
    return found.where((x >= 0) & (x < width) & (y >= 0) & (y < height)).nearest()
