"""Occlusion culling: skipping heavy instances that lie wholly behind what is already drawn."""

import numpy as np

from gpuview.base.arrays import BoolArray, Float32Array, Float64Array, IntArray
from gpuview.geometry.bounds import box_corners
from gpuview.gpu.batching import Batch
from gpuview.gpu.screen_quads import ScreenQuads
from gpuview.gpu.targets import Target
from gpuview.gpu.z_mapping import ZMapping
from gpuview.viewing.rect import Rect
from gpuview.viewing.transforms import homogeneous
from gpuview.viewing.view import View

# A test stalls the pipeline, which pays only when it may save this many triangles.
WORTHWHILE_FACES = 20_000
# Reading this many pixels of the z-buffer costs what one triangle does.
_PIXELS_A_FACE = 32
_DEPTH_SLACK = 2.0**-18
_BLOCK = 8


def worth_testing(batch: Batch, view: View, region: Rect, shown: BoolArray) -> bool:
    material = batch.state.material
    least = max(WORTHWHILE_FACES, region.width * region.height / _PIXELS_A_FACE)
    return bool(
        batch.faces_per_row >= 64
        and batch.faces_per_row * np.count_nonzero(shown) >= least
        and batch.state.drawn_as == "triangles"
        and material.depth_test in ("less", "lequal")
        and not any(material.polygon_offset)
        and batch.state.classic.stencil is None
        and view.depth_range == (0, 1)
    )


def occluded(
    target: Target,
    quads: ScreenQuads,
    view: View,
    z_mapping: ZMapping,
    region: Rect,
    models: Float64Array,
    boxes: Float64Array,
) -> BoolArray:
    """(N,) bool: whether all that is drawn in a box's screen rectangle is nearer than the box."""
    clip = homogeneous(view.projection @ (view.matrix @ models), box_corners(boxes))
    z, w = clip[..., 2], clip[..., 3]
    in_front = np.asarray(((z > -w) & (w > 0) & np.isfinite(clip).all(axis=2)).all(axis=1))
    if not in_front.any():
        return in_front
    ndc = (clip[in_front, :, :3] / clip[in_front, :, 3:]).transpose(1, 0, 2).copy()
    margin = (*(2 / np.array(view.rect[2:])), _DEPTH_SLACK)
    low, high = (ndc.min(axis=0) - margin).clip(-1, 1), (ndc.max(axis=0) + margin).clip(-1, 1)
    if target.multisampled:
        # Samples cannot be read back, so one query answers for all the boxes. Beyond a fitted
        # range of z the probes would be clipped, and would seem hidden.
        if (1 - low[:, 2].min()) / 2 > z_mapping.span:
            return np.zeros(len(in_front), bool)
        target.set_scissor(region)
        probes = np.column_stack([low[:, :2], high[:, :2], np.zeros((len(low), 2)), low[:, 2]])
        return np.asarray(in_front & (not quads.any_visible(probes, z_mapping)))
    (left, bottom, z), (right, top, _) = (view.to_image(corner).T for corner in (low, high))
    x, y = int(left.min()), int(top.min())
    window = Rect(x, y, int(right.max()) + 1 - x, int(bottom.max()) + 1 - y) & region
    if not window.empty:
        columns, rows = np.array([left, right]) - window.x, np.array([top, bottom]) - window.y
        window_z = z_mapping.window_z(target.read_stored_z(window))
        in_front[in_front] = _furthest(window_z, columns, rows) < z
    return in_front


def _furthest(image: Float32Array, columns: Float64Array, rows: Float64Array) -> Float64Array:
    """For N rectangles between (2, N) columns and rows, a bound on the image's values in each."""
    level, side = _pooled(image, _BLOCK), _BLOCK
    spans = np.maximum(columns[1] - columns[0], rows[1] - rows[0])
    bounds = np.full(len(spans), np.inf)
    # Each rectangle is looked up where it lies within 4 by 4 blocks.
    while len(chosen := np.flatnonzero(np.isinf(bounds))):
        if len(chosen := chosen[spans[chosen] <= 3 * side]):
            y = _four_blocks(rows[:, chosen] // side, level.shape[0])
            x = _four_blocks(columns[:, chosen] // side, level.shape[1])
            bounds[chosen] = level[y[:, None], x].max(axis=(0, 1))
        level, side = _pooled(level, 2), 2 * side
    return bounds


def _four_blocks(ends: Float64Array, count: int) -> IntArray:
    blocks = np.minimum(ends[0] + np.arange(4)[:, None], ends[1])
    return np.asarray(blocks.clip(0, count - 1), np.intp)


def _pooled(image: Float32Array, side: int) -> Float32Array:
    """The greatest value in each block."""
    for _ in range(2):
        pooled = image[::side].copy()
        for start in range(1, side):
            rest = image[start::side]
            np.maximum(pooled[: len(rest)], rest, out=pooled[: len(rest)])
        image = pooled.T
    return image
