"""Depth behind a lens that distorts: where a pixel's own ray meets the face that its sample shows.

The sample's ray is up to a quarter pixel from the pixel's, so the pixel's may pass the face by. The
face's plane then stands in for its neighbour. But on a face that is seen edge-on, that step can
lead far along the plane and into empty space. Such a pixel keeps the sample's depth, as do the
pixels of lines and points.
"""

import numpy as np

from gpuview.base.arrays import BoolArray, Float32Array, Float64Array, IntArray
from gpuview.base.runs import run_starts
from gpuview.frames.archive import FACE_OUTPUTS
from gpuview.frames.faces import applied, distinct_faces
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.passes import Pass
from gpuview.viewing.pinhole_tiles import PinholeTile
from gpuview.viewing.rect import Rect

# How far a depth may lie beyond those of its face's corners, in widths of a pixel.
_OVERHANG = 2.0
# A sample lies on a plane if it is off by less than this share of the plane's change nearby.
_FLATNESS = 0.1
# (2, 9, 1) the columns and rows around a sample, and the sample's own in the middle.
_AROUND = np.indices((3, 3)).reshape(2, -1, 1) - 1


def ray_depths(
    pass_: Pass,
    tile: PinholeTile,
    samples: Buffers,
    drawn: Rect,
    nearest: IntArray,
    slopes: Float64Array,
) -> Float32Array:
    """(K,) the depths of pixels whose rays have these (2, K) slopes.

    `samples` holds the part `drawn` of the tile, and `nearest` (K,) indexes its flattened images.
    """
    depths: Float32Array = samples.depth.take(nearest)
    covered = np.flatnonzero(samples.object_id.take(nearest))
    if len(covered) == 0:
        return depths
    nearest, (x, y) = nearest.take(covered), slopes.take(covered, axis=1)
    ids = [samples[name].take(nearest) for name in FACE_OUTPUTS]
    starts = run_starts(*ids)
    faces, face_of_run = distinct_faces(pass_.draws, *(each.take(starts) for each in ids))
    which = face_of_run.repeat(np.diff(starts, append=len(nearest)))

    view = pass_.view
    # Each of these planes is (a, b), and keeps the depths with a * depth <= b.
    near, far = ((view.projection[3] + sign * view.projection[2])[2:] for sign in (1, -1))
    with np.errstate(all="ignore"):
        corners = applied(view.matrix[:3], faces.corners)
        planes = _inverse_depth_planes(corners)
        planes[:, faces.for_each_state(lambda state: state.drawn_as != "triangles")] = np.nan
        own = planes.take(which, axis=1)
        on_plane = 1 / (own[0] * x + own[1] * y + own[2])
        in_view = (on_plane * near[0] <= near[1]) & (on_plane * far[0] <= far[1])

        overhang = _OVERHANG * 2 / (view.projection[0, 0] * view.rect.width)
        least = -corners[2].max(axis=0) * (1 - overhang)
        most = -corners[2].min(axis=0) * (1 + overhang)
        trusted = in_view & (on_plane >= least.take(which)) & (on_plane <= most.take(which))
        if len(doubted := np.flatnonzero(in_view & ~trusted)):
            trusted[doubted] = _goes_on(tile, samples, drawn, nearest[doubted], own[:, doubted])
    depths[covered[trusted]] = on_plane[trusted]
    return depths


def _inverse_depth_planes(corners: Float64Array) -> Float64Array:
    """(3, F) a, b and c of 1 / depth = a x + b y + c in slopes, from (3, 3, F) in eye space.

    The point depth * (x, -y, -1) lies on the plane if its product with the normal is a corner's.
    """
    first, second, third = corners.swapaxes(0, 1)
    normals = np.cross(second - first, third - first, axis=0)
    return np.asarray(normals * np.array([[1], [-1], [-1]]) / (normals * first).sum(axis=0))


def _goes_on(
    tile: PinholeTile, samples: Buffers, drawn: Rect, nearest: IntArray, planes: Float64Array
) -> BoolArray:
    """(K,) whether all samples around each of these lie on its plane, as on a tiled floor."""
    rows, columns = np.divmod(nearest, drawn.width)
    columns = (columns + _AROUND[0]).clip(0, drawn.width - 1)
    rows = (rows + _AROUND[1]).clip(0, drawn.height - 1)
    x, y = tile.slopes_at(columns + drawn.x, rows + drawn.y)
    expected = planes[0] * x + planes[1] * y + planes[2]
    errors = np.abs(1 / samples.depth[rows, columns] - expected)
    return np.asarray(errors.max(axis=0) <= _FLATNESS * np.ptp(expected, axis=0) / 2)
