"""Polygons in space: planarity, convexity and tessellation."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import as_array
from gpuview.base.arrays import BoolArray, Float64Array, FloatArray, Int32Array, IntArray
from gpuview.errors import InputError
from gpuview.geometry.arrays import dot, grouped, offsets, unit


def is_planar(polygon: ArrayLike, tolerance: float = 1e-6) -> bool:
    """Whether a polygon's corners lie in one plane.

    Args:
        polygon: (N, 3) or (N, 2) corners in order, at least three.
        tolerance: How far a corner may be from the plane, as a fraction of the polygon's size.

    Returns:
        True if every corner is that close to the plane that fits them best.
    """
    corners = _as_polygon(polygon)
    centred = corners - corners.mean(axis=0)
    normal = np.linalg.svd(centred, full_matrices=False)[2][2]
    return bool(np.abs(centred @ normal).max() <= tolerance * np.abs(centred).max())


def is_convex(polygon: ArrayLike) -> bool:
    """Whether a polygon is planar, always turns the same way, and goes round once.

    Args:
        polygon: (N, 3) or (N, 2) corners in order, at least three.

    Returns:
        True if it is convex. Repeated corners and straight angles are allowed.
    """
    corners = _as_polygon(polygon)
    corners = corners[(corners != np.roll(corners, 1, axis=0)).any(axis=1)]
    return len(corners) > 2 and is_planar(corners) and bool(_convex(corners[None])[0])


def triangulate(polygon: ArrayLike, holes: Iterable[ArrayLike] = ()) -> Int32Array:
    """Cut a polygon, convex or not, into triangles by ear clipping.

    Args:
        polygon: (N, 3) or (N, 2) corners in order, at least three.
        holes: Polygons inside it that are left open.

    Returns:
        (F, 3) int32 triangles, wound as the polygon is. They index its corners followed by those of
        each hole.
    """
    import mapbox_earcut

    rings = [_as_polygon(ring) for ring in (polygon, *holes)]
    normal = _area_vectors(rings[0][None])[0]
    # Dropping the normal's largest component keeps the coordinates exact.
    axis = int(np.abs(normal).argmax())
    flat = np.ascontiguousarray(np.concatenate(rings)[:, [(axis + 1) % 3, (axis + 2) % 3]])
    ends = np.cumsum([len(ring) for ring in rings]).astype(np.uint32)
    faces = np.asarray(mapbox_earcut.triangulate_float64(flat, ends), np.int32).reshape(-1, 3)
    u, v = (flat[faces[:, i]] - flat[faces[:, 0]] for i in (1, 2))
    backwards = (u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]) * normal[axis] < 0
    faces[backwards] = faces[backwards, ::-1]
    return faces


def split_polygons(
    vertices: FloatArray, indices: IntArray, counts: IntArray
) -> tuple[IntArray, IntArray]:
    """Triangles for polygons whose `counts` corners follow one another in `indices`.

    Returns (F, 3) positions in `indices`, in the polygons' order, and each one's polygon.
    """
    starts = offsets(counts)
    pieces, owners = [np.empty((0, 3), np.intp)], [np.empty(0, np.intp)]
    for count, chosen in grouped(counts):
        corners = starts[chosen, None] + np.arange(count)
        fans = np.ones(len(chosen), bool) if count == 3 else _convex(vertices[indices[corners]])
        if count == 4:
            # A fan also covers a concave quad, if it starts at the one inward corner.
            inward = _turns(vertices[indices[corners[~fans]]]).argmin(axis=1)
            corners[~fans] = starts[chosen[~fans], None] + (inward[:, None] + np.arange(4)) % 4
            fans[:] = True
        fan = np.arange(count - 2)[:, None] * np.array([0, 1, 1]) + np.arange(3)
        pieces.append(corners[fans][:, fan].reshape(-1, 3))
        owners.append(np.repeat(chosen[fans], count - 2))
        for polygon, ring in zip(chosen[~fans], corners[~fans], strict=True):
            pieces.append(ring[triangulate(vertices[indices[ring]])])
            owners.append(np.full(len(pieces[-1]), polygon))
    polygons = np.concatenate(owners)
    order = np.argsort(polygons, kind="stable")
    return np.concatenate(pieces)[order], polygons[order]


def _as_polygon(polygon: ArrayLike) -> Float64Array:
    corners = as_array(polygon, "a polygon", (None, 3), (None, 2))
    if len(corners) < 3:
        raise InputError(f"a polygon needs at least 3 corners, not {len(corners)}")
    return np.pad(corners, ((0, 0), (0, 3 - corners.shape[1])))


def _area_vectors(polygons: FloatArray) -> Float64Array:
    """(P, 3) normals of polygons (P, C, 3), each as long as twice the area."""
    spokes = polygons - polygons[:, :1]
    return np.asarray(np.cross(spokes[:, :-1], spokes[:, 1:]).sum(axis=1))


def _turns(polygons: FloatArray) -> Float64Array:
    """(P, C) the angle by which each corner turns, positive in the polygon's own sense."""
    leaving = np.roll(polygons, -1, axis=1) - polygons
    arriving = np.roll(leaving, 1, axis=1)
    sines = dot(np.cross(arriving, leaving), unit(_area_vectors(polygons))[:, None])
    return np.asarray(np.arctan2(sines, dot(arriving, leaving)))


def _convex(polygons: FloatArray) -> BoolArray:
    turns = _turns(polygons)
    # The turns must add up to one circle. That rules out stars, and inward corners that are
    # given twice, whose turn reads as 0.
    once_round = np.abs(turns.sum(axis=1) - 2 * np.pi) < 0.5
    return np.asarray((turns >= -1e-9).all(axis=1) & once_round)
