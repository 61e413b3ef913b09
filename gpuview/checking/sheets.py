"""Pixels that no single triangle must cover, but that several together must.

Triangles that share an edge leave no gap along it (OpenGL 2.1, section 3.5.1). Take those of one
instance and one facing that may cover a pixel's centre. The number that do, less any that snapping
has flipped, is the winding number of their outline around the centre. Shared edges cancel out of
that outline. If no other edge comes near the centre, no driver can change the winding number, so
if one of the true triangles covers the centre, one of the driver's does too. They form a sheet.
"""

import numpy as np
from numpy.typing import NDArray

from gpuview.base.arrays import BoolArray, Float64Array, IntArray
from gpuview.checking.coverage_bounds import ShapeErrors, clear_of_planes
from gpuview.reference.assembly import Polygons, Primitives
from gpuview.reference.fragments import Fragments
from gpuview.reference.helpers import distinct

_Hashes = NDArray[np.uint64]
# An edge's ends, by the corner opposite to it.
_STARTS, _ENDS = [1, 2, 0], [2, 0, 1]
# A centre this close to a triangle, in pixels, is on it but for the rounding of float64.
_ON_EDGE = 1e-9


def with_sheets(
    fragments: Fragments, errors: ShapeErrors, sure: BoolArray, z: Float64Array
) -> tuple[BoolArray, Float64Array]:
    """`sure` (K,) and the bounds `z` (2, K), with each sheet's first fragment standing in for it.

    That fragment becomes sure, and as far away as the sheet's furthest. The others still may
    arrive after it, and so add their own values. This holds where the nearest fragment wins.
    """
    members = np.flatnonzero(~sure)
    if len(members) < 2:
        return sure, z
    unsure = fragments.where(members)
    front = fragments.assembly.front[unsure.shape_indices]
    groups = (unsure.pixels * (int(unsure.instances.max()) + 1) + unsure.instances) * 2 + front
    order = np.argsort(groups, kind="stable")
    members, unsure = members[order], unsure.where(order)
    firsts = np.flatnonzero(np.diff(groups[order], prepend=-1))

    shapes, shape_of_member = distinct(unsure.shape_indices)
    triangles = errors.primitives.where(shapes)
    corners = triangles.gather(errors.polygons.window)[shape_of_member, :, :2]
    near, inside = _edges_at_centres(unsure, errors, corners)
    hashes = _edge_hashes(errors.polygons, triangles)[shape_of_member]
    closed = np.add.reduceat((hashes * near).sum(axis=1), firsts) == 0
    reliable = clear_of_planes(unsure, errors) & ~errors.unreliable[unsure.shape_indices]
    # Where z is clamped, ties are exact, and the stand-in would have to keep the order of drawing.
    reliable &= z[0, members] < z[1, members]
    is_sheet = closed & np.logical_or.reduceat(inside, firsts)
    is_sheet &= np.logical_and.reduceat(reliable, firsts)

    sure, z, leaders = sure.copy(), z.copy(), members[firsts[is_sheet]]
    sure[leaders] = True
    z[1, leaders] = np.maximum.reduceat(z[1, members], firsts)[is_sheet]
    return sure, z


def _edges_at_centres(
    fragments: Fragments, errors: ShapeErrors, corners: Float64Array
) -> tuple[BoolArray, BoolArray]:
    """(K, 3) which edges a driver may move across the centre, and (K,) whether it is inside."""
    edges = fragments.assembly.shapes.edges[fragments.shape_indices]
    values = np.einsum("kef,kf->ke", edges, fragments.offsets)
    gradients = np.abs(edges[..., 0]) + np.abs(edges[..., 1])
    radii = errors.edges_at(fragments)[:, None]
    # A segment meets a square if its line does, and its box does.
    from_centre = corners - (np.column_stack([fragments.x, fragments.y]) + 0.5)[:, None]
    starts, ends = from_centre[:, _STARTS], from_centre[:, _ENDS]
    box_gaps = np.maximum(np.minimum(starts, ends), -np.maximum(starts, ends))
    near = np.maximum(box_gaps[..., 0], box_gaps[..., 1]) <= radii
    near &= np.abs(values) <= radii * gradients
    return near, np.asarray((values >= -_ON_EDGE * gradients).all(axis=1))


def _edge_hashes(polygons: Polygons, triangles: Primitives) -> _Hashes:
    """(P, 3) numbers that add up to 0, modulo 2^64, for an edge and the same edge reversed.

    Corners are the same if the mesh gives them one position, since the driver then transforms
    them alike (OpenGL 2.1, appendix A).
    """
    faces = polygons.faces
    pool = faces.batch.pool
    positions = pool.positions[pool.faces[faces.pool_faces[triangles.polygons]]]
    # Adding 0 turns -0 into 0.
    x, y, z = np.moveaxis((positions.astype(np.float64) + 0.0).view(np.uint64), 2, 0)
    of_face = _directed(_mixed(_mixed(_mixed(x) + y) + z))

    # Clipping leaves parts of the face's own edges, at whose ends one corner has no weight. Other
    # edges run along a clip plane or through the polygon, and belong to that polygon alone.
    unused = triangles.gather(polygons.weights) == 0
    along = unused[:, _STARTS] & unused[:, _ENDS]
    corner_numbers: IntArray = triangles.polygons[:, None] * polygons.weights.shape[1]
    of_polygon = _directed(_mixed((corner_numbers + triangles.corners).astype(np.uint64)))
    return np.where(along.sum(axis=2) == 1, (along * of_face[:, None]).sum(axis=2), of_polygon)


def _directed(corners: _Hashes) -> _Hashes:
    """(P, 3) for the edges, from (P, 3) for the corners. Swapping an edge's ends negates it."""
    starts, ends = corners[:, _STARTS], corners[:, _ENDS]
    return _mixed(_mixed(starts) + ends) - _mixed(_mixed(ends) + starts)


def _mixed(values: _Hashes) -> _Hashes:
    """One step of SplitMix64 (Steele, Lea and Flood, 2014)."""
    values = values + np.uint64(0x9E3779B97F4A7C15)
    values = (values ^ (values >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ (values >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return values ^ (values >> np.uint64(31))
