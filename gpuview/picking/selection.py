"""The hit list of a rectangle, as GL_SELECT gives it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gpuview.base.arguments import as_number, as_positive
from gpuview.base.arrays import Float64Array, FloatArray, IntArray
from gpuview.base.runs import run_starts
from gpuview.errors import InputError
from gpuview.geometry.clipping import clipped_corners
from gpuview.picking.curved_region import CurvedRegion
from gpuview.picking.projected import ProjectedFaces, projected_faces
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.culling import eye_planes
from gpuview.pipeline.draws import Layout
from gpuview.pipeline.passes import Pass
from gpuview.viewing.rect import Rect

# Rows, and the least and the greatest window z of each.
Spans = tuple[IntArray, FloatArray, FloatArray]


@dataclass(frozen=True)
class HitRecord:
    """One instance that touches a selection's rectangle.

    Attributes:
        object_id: The ID of the node.
        instance_id: Which of the node's instances it is.
        names: From the top of the hierarchy down to the node, without unnamed nodes.
        zmin: Its least window z within the rectangle, from 0 to 1.
        zmax: Its greatest window z there.
    """

    object_id: int
    instance_id: int
    names: tuple[str, ...]
    zmin: float
    zmax: float


def selected_pixels(x: float, y: float, width: float, height: float, image: Rect) -> Rect:
    """The pixels of the image that the rectangle touches."""
    left, top = math.floor(as_number(x, "x")), math.floor(as_number(y, "y"))
    right, bottom = x + as_positive(width, "width"), y + as_positive(height, "height")
    region = Rect(left, top, math.ceil(right) - left, math.ceil(bottom) - top) & image
    if region.empty:
        raise InputError(
            f"the rectangle ({x}, {y}, {width}, {height}) is outside the "
            f"{image.width}x{image.height} image"
        )
    return region


def touching(passes: Sequence[Pass], region: Rect) -> list[HitRecord]:
    """Every instance with a face in the region, occluded or not, from near to far.

    Each pass counts only where no later viewport covers it.
    """
    spans: list[Spans] = []
    for index, pass_ in enumerate(passes):
        pieces = [region & pass_.view.rect]
        for above in passes[index + 1 :]:
            pieces = [rest for piece in pieces for rest in piece.without(above.view.rect)]
        spans += [span for piece in pieces if not piece.empty for span in _spans(pass_, piece)]
    return _records(passes[0].draws.layout, spans)


def visible(layout: Layout, buffers: Buffers) -> list[HitRecord]:
    """Every instance that has a pixel in the buffers, from near to far."""
    covered = buffers.object_id != 0
    rows = layout.rows_of(buffers.object_id[covered], buffers.instance_id[covered])
    return _records(layout, [(rows, buffers.zbuffer[covered], buffers.zbuffer[covered])])


def _spans(pass_: Pass, region: Rect) -> Iterator[Spans]:
    planes, view = eye_planes(pass_, region), pass_.view
    near, far = view.depth_range
    curved = None if view.distortion is None else CurvedRegion(view, region)
    for projected in projected_faces(pass_, planes):
        for rows, eye, distances in _with_distances(projected, planes, curved):
            kept, weights = clipped_corners(distances)
            z, w = (weights @ (eye[kept] @ view.projection[2:].T)).transpose(2, 0, 1)
            window = near + (far - near) * (z / w + 1).clip(0, 2) / 2
            yield rows[kept], window.min(axis=1), window.max(axis=1)


def _with_distances(
    projected: ProjectedFaces, planes: Float64Array, curved: CurvedRegion | None
) -> Iterator[tuple[IntArray, Float64Array, Float64Array]]:
    """Faces' rows, their corners, and the corners' distances from the planes that clip them.

    In a curved region, a face comes once for each piece, whose sides replace the first four planes.
    """
    if curved is None:
        yield projected.rows, projected.eye, projected.eye @ planes.T
        return
    for faces, from_sides in curved.meetings(projected.eye):
        eye = projected.eye[faces]
        yield projected.rows[faces], eye, np.concatenate([from_sides, eye @ planes[4:].T], axis=2)


def _records(layout: Layout, spans: list[Spans]) -> list[HitRecord]:
    if not any(len(span[0]) for span in spans):
        return []
    rows, lows, highs = map(np.concatenate, zip(*spans, strict=True))
    order = rows.argsort(kind="stable")
    rows = rows[order]
    starts = run_starts(rows)
    rows = rows[starts]
    columns = (
        np.minimum.reduceat(lows[order], starts),
        layout.object_ids[rows],
        layout.instance_ids[rows],
        np.maximum.reduceat(highs[order], starts),
    )
    return [
        HitRecord(id_, instance, tuple(n for n in layout.names[id_] if n is not None), low, high)
        for low, id_, instance, high in sorted(zip(*(c.tolist() for c in columns), strict=True))
    ]
