"""Picking from the ID buffer, alone or refined by an exact ray."""

import math
from collections.abc import Sequence

import numpy as np

from gpuview.base.arguments import as_number
from gpuview.base.arrays import FloatArray, IntArray
from gpuview.errors import InputError
from gpuview.picking.hit import Hit
from gpuview.picking.surface import surface_point
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.draws import DrawList
from gpuview.viewing.rect import Rect
from gpuview.viewing.view import View

Pixel = tuple[int, int]


def pixel_at(x: float, y: float, image: Rect) -> Pixel:
    """The pixel that holds an image position, which must lie within the image."""
    column, row = math.floor(as_number(x, "x")), math.floor(as_number(y, "y"))
    if not (0 <= column < image.width and 0 <= row < image.height):
        raise InputError(
            f"pixel ({x}, {y}) is outside the {image.width}x{image.height} image; x runs from 0 "
            f"to {image.width - 1} and y from 0 to {image.height - 1}"
        )
    return column, row


def around(pixel: Pixel, radius: float, image: Rect) -> Rect:
    """The square of the image that holds every pixel within `radius` of this one."""
    return Rect(*pixel, 1, 1).grown(math.floor(as_number(radius, "radius", 0))) & image


def nearest_covered(
    object_ids: IntArray, depths: FloatArray, region: Rect, pixel: Pixel, radius: float
) -> Pixel | None:
    """The covered pixel closest to `pixel`; among equals, the one nearest to the camera."""
    if object_ids[pixel[1] - region.y, pixel[0] - region.x]:
        return pixel
    rows, columns = np.nonzero(object_ids)
    x, y = columns + region.x, rows + region.y
    gaps = np.hypot(x - pixel[0], y - pixel[1])
    if not (gaps <= radius).any():
        return None
    best = np.lexsort((depths[rows, columns], gaps))[0]
    return int(x[best]), int(y[best])


def view_at(views: Sequence[View], pixel: Pixel) -> int | None:
    """Index of the topmost view that holds the pixel."""
    inside = [index for index, v in enumerate(views) if not (v.rect & Rect(*pixel, 1, 1)).empty]
    return inside[-1] if inside else None


def buffer_hit(
    buffers: Buffers, region: Rect, pixel: Pixel, view: View, draws: DrawList, *, exact: bool
) -> Hit:
    """The hit at a covered pixel. With `exact`, depth and position come from the ray."""
    at = pixel[1] - region.y, pixel[0] - region.x
    object_id, instance_id = buffers.object_id[at], buffers.instance_id[at]
    face_id, depth = int(buffers.face_id[at]), float(buffers.depth[at])
    origin, step = view.rays(pixel[0] + 0.5, pixel[1] + 0.5)
    position = origin + depth * step
    if face_id >= 0:
        row = int(draws.layout.rows_of(object_id, instance_id))
        on_face, normal, weights, polygon_id = surface_point(draws, row, face_id, origin, step)
        # Behind a lens that distorts, the ray may miss its sample's face by a quarter pixel. The
        # buffer's depth then keeps the hit on the ray.
        if exact and (view.distortion is None or weights.min() > 0):
            position, depth = on_face, -float(view.matrix[2, :3] @ (on_face - origin))
    else:
        (normal, weights), polygon_id = np.full((2, 3), np.nan), -1
    ids = int(object_id), int(instance_id)
    source, name = draws.layout.sources.get(ids[1], (None, draws.layout.names[ids[0]][-1]))
    return Hit(ids[0], name, ids[1], face_id, depth, position, normal, weights, polygon_id, source)
