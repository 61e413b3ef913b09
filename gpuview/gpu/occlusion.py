"""Occlusion culling: skipping a heavy batch that lies wholly behind what is already drawn."""

import numpy as np

from gpuview.arguments import Array
from gpuview.geometry.bounds import box_corners
from gpuview.gpu.batching import Batch
from gpuview.gpu.screen_quads import ScreenQuads
from gpuview.viewing.transforms import homogeneous
from gpuview.viewing.view import View

# A query stalls the pipeline, which pays only when it may save this many triangles.
WORTHWHILE_FACES = 20_000
_DEPTH_SLACK = 2.0**-18


def worth_testing(batch: Batch, view: View, shown: Array) -> bool:
    material = batch.state.material
    return bool(
        len(batch.meshes) == 1
        and len(batch.meshes[0].faces) >= 64
        and len(batch.meshes[0].faces) * np.count_nonzero(shown) >= WORTHWHILE_FACES
        and batch.state.drawn_as == "triangles"
        and material.depth_test in ("less", "lequal")
        and not any(material.polygon_offset)
        and batch.state.classic.stencil is None
        and view.depth_range == (0, 1)
    )


def hidden(quads: ScreenQuads, view: View, models: Array, boxes: Array) -> bool:
    """Whether no sample inside any box's screen rectangle is as far as its nearest corner."""
    clip = homogeneous(view.projection @ (view.matrix @ models), box_corners(boxes))
    if (clip[..., 2] <= -clip[..., 3]).any() or (clip[..., 3] <= 0).any():
        return False
    ndc = clip[..., :3] / clip[..., 3:]
    pixel = 2 / np.array(view.rect[2:])
    low, high = ndc.min(axis=1), ndc.max(axis=1)
    level = np.zeros((len(low), 2))
    probes = [low[:, :2] - pixel, high[:, :2] + pixel, level, low[:, 2] - _DEPTH_SLACK]
    return not quads.any_visible(np.column_stack(probes).clip(-1, 1))
