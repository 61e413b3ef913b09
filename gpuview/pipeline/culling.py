"""View-frustum culling of whole instances."""

import math

import numpy as np

from gpuview.arguments import Array
from gpuview.geometry.bounds import plane_ranges
from gpuview.pipeline.draws import Pass
from gpuview.viewing.view import Rect

# The GPU clips in float32, so what lies this close to a plane is left for it to decide.
_RELATIVE_SLACK = 1e-5


def rows_in_view(pass_: Pass, modelviews: Array, region: Rect) -> Array:
    """(N,) bool: the shown rows whose bounding box may reach a pixel of `region`."""
    layout = pass_.draws.layout
    planes = pass_.view.planes(region.grown(1 + math.ceil(layout.thickness / 2)))
    least, greatest = plane_ranges(planes @ modelviews, layout.boxes)
    slack = _RELATIVE_SLACK * (greatest - least + np.abs(planes[:, 3]))
    return np.asarray(pass_.draws.shown & (greatest >= -slack).all(axis=1))
