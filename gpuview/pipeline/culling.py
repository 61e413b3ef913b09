"""View-frustum culling of whole instances."""

import math

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array
from gpuview.geometry.bounds import box_corners
from gpuview.pipeline.draws import DrawList
from gpuview.pipeline.passes import Pass
from gpuview.viewing.rect import Rect
from gpuview.viewing.transforms import homogeneous

# The GPU clips in float32, so what lies this close to a plane is left for it to decide.
_RELATIVE_SLACK = 1e-5
_MOST_SEPARATE_BOXES = 64


def rows_in_view(pass_: Pass, region: Rect) -> BoolArray:
    """(N,) bool: the shown rows whose bounding box may reach a pixel of `region`."""
    view, draws = pass_.view, pass_.draws
    planes = view.planes(region.grown(1 + math.ceil(draws.layout.thickness / 2)))
    return rows_within(draws, planes @ view.matrix, _RELATIVE_SLACK * np.abs(planes[:, 3]))


def rows_within(
    draws: DrawList, planes: Float64Array, slack: Float64Array | float = 0.0
) -> BoolArray:
    """(N,) bool: the shown rows whose box reaches the positive side of each world plane."""
    normals = planes[:, :3]
    # The corner of a box that is furthest along a normal n lies at n . centre + |n| . half size.
    reaches = np.concatenate([normals, np.abs(normals) * (1 + _RELATIVE_SLACK)], axis=1)
    greatest = reaches @ draws.world_boxes
    return np.asarray(draws.shown & (greatest >= -(planes[:, 3] + slack)[:, None]).all(axis=0))


def eye_planes(pass_: Pass, region: Rect) -> Float64Array:
    """The sides of the region's view volume, and the clip planes."""
    sides, environment = pass_.view.planes(region), pass_.environment
    if not environment.clip_planes:
        return sides
    return np.vstack([sides, environment.planes @ pass_.view.pose])


def covered_rect(pass_: Pass) -> Rect:
    """A part of the viewport outside which the pass draws nothing."""
    view, draws = pass_.view, pass_.draws
    if pass_.shadows:
        return view.rect
    corners = draws.cached(covered_rect, lambda: _corners_around(draws))
    if len(corners) == 0:
        return Rect(view.rect.x, view.rect.y, 0, 0)
    with np.errstate(all="ignore"):
        # The view comes first, so that large offsets cancel before they are projected.
        clip = (corners @ view.matrix.T) @ view.projection.T
        ndc = clip[:, :2] / clip[:, 3:]
    # Near the eye's own plane, float32 may put a corner anywhere.
    if not clip[:, 3].min() > 1e-3 * clip[:, 3].max() or not np.isfinite(ndc).all():
        return view.rect
    (left, bottom), (right, top) = ndc.min(axis=0).tolist(), ndc.max(axis=0).tolist()
    x, y, width, height = view.rect
    first_x, last_x = (math.floor(x + (side + 1) / 2 * width) for side in (left, right))
    first_y, last_y = (math.floor(y + (1 - side) / 2 * height) for side in (top, bottom))
    box = Rect(first_x, first_y, last_x - first_x + 1, last_y - first_y + 1)
    return box.grown(2 + math.ceil(draws.layout.thickness / 2)) & view.rect


def _corners_around(draws: DrawList) -> Float64Array:
    """(K, 4) world points whose hull holds every shown row: their boxes, or one box around many."""
    shown = np.flatnonzero(draws.shown)
    if len(shown) <= _MOST_SEPARATE_BOXES:
        corners = homogeneous(draws.models[shown], box_corners(draws.layout.boxes[shown]))
        return corners.reshape(-1, 4)
    centres, halves = np.split(draws.world_boxes.take(shown, axis=1), 2)
    box = np.array([(centres - halves).min(axis=1), (centres + halves).max(axis=1)])
    return np.column_stack([box_corners(box), np.ones(8)])
