"""View-frustum culling of whole instances."""

import math

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array
from gpuview.pipeline.draws import DrawList
from gpuview.pipeline.passes import Pass
from gpuview.viewing.rect import Rect

# The GPU clips in float32, so what lies this close to a plane is left for it to decide.
_RELATIVE_SLACK = 1e-5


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
