"""Normals for a triangle mesh that has none.

A corner's normal is the area-weighted mean over the faces that meet at its position and lie within
the crease angle of its own face. Where all those faces lie within half that angle of their mean,
every corner takes the mean. Otherwise, where more than 32 corners meet, each keeps its face's.
A mesh that `with_vertices` made takes its means over the faces that its first mesh joins.
"""

from weakref import WeakKeyDictionary

import numpy as np

from gpuview.base.arrays import Float64Array, IntArray
from gpuview.geometry.mesh import Mesh, first_mesh_of, topology_of, vertex_arrays_of
from gpuview.reference.helpers import block_starts, dot, ranks_in_blocks, unit

# A little over 40 degrees, the angle between the sides of a nine-sided prism.
_CREASE_ANGLE = np.radians(40 + 1e-4)
_MOST_CORNERS = 32
# Positions, as shares of the mesh's size, and normals are compared at this many steps a unit.
_WELD_STEPS = 2**20
# Bounds the memory that the pairs of corners take.
_CORNERS_AT_ONCE = 2**14
_SMOOTH_NORMALS: WeakKeyDictionary[Mesh, Float64Array] = WeakKeyDictionary()


def generated_normals(mesh: Mesh, *, flat: bool) -> Float64Array:
    """(F, 3, 3) a unit normal for each corner of each face. With `flat`, it is the face's."""
    positions, faces = vertex_arrays_of(mesh).positions, topology_of(mesh).faces
    first = vertex_arrays_of(first_mesh_of(mesh) or mesh)
    if flat and first.normals is None:
        return np.repeat(unit(_area_vectors(positions, faces))[:, None], 3, axis=1)
    if mesh not in _SMOOTH_NORMALS:
        areas = _area_vectors(positions, faces)
        if first.normals is None:
            _SMOOTH_NORMALS[mesh] = _smooth_normals(first.positions, faces, areas)
        else:
            _SMOOTH_NORMALS[mesh] = _shared_normals(first.positions, first.normals, faces, areas)
    return _SMOOTH_NORMALS[mesh]


def _area_vectors(positions: Float64Array, faces: IntArray) -> Float64Array:
    a, b, c = (positions.take(column, axis=0) for column in faces.T)
    return np.cross(b - a, c - a)


def _welded(positions: Float64Array) -> IntArray:
    """(V,) a number for each vertex, which those at the same position share."""
    order = np.lexsort(positions.T)
    ordered = positions.take(order, axis=0)
    points = np.zeros(len(positions), np.intp)
    points[order[1:]] = np.cumsum((ordered[1:] != ordered[:-1]).any(axis=1))
    return points


def _sums(keys: IntArray, vectors: Float64Array) -> Float64Array:
    """Row k is the sum of the (N, 3) vectors whose key is k."""
    return np.column_stack([np.bincount(keys, component) for component in vectors.T])


def _shared_normals(
    positions: Float64Array, normals: Float64Array, faces: IntArray, weights: Float64Array
) -> Float64Array:
    """The mean of the faces' `weights` over the corners that had one position and one normal."""
    size = (positions.max(axis=0) - positions.min(axis=0)).max()
    relative = (positions - positions[0]) / (size if size > 0 else 1)
    keys = _welded(np.rint(np.column_stack([relative, normals]) * _WELD_STEPS)).take(faces).ravel()
    return unit(_sums(keys, np.repeat(weights, 3, axis=0))).take(keys, axis=0).reshape(-1, 3, 3)


def _smooth_normals(
    positions: Float64Array, faces: IntArray, weights: Float64Array
) -> Float64Array:
    """`positions` decide where the creases are. The means are those of the faces' `weights`."""
    areas = _area_vectors(positions, faces)
    directions = unit(areas)
    # Corner i belongs to face i // 3.
    points = _welded(positions).take(faces).ravel()
    normals = unit(_sums(points, np.repeat(areas, 3, axis=0))).take(points, axis=0)

    cosines = dot(normals.reshape(-1, 3, 3), directions[:, None])
    far_from_mean = (cosines < np.cos(_CREASE_ANGLE / 2)) & areas.any(axis=1, keepdims=True)
    on_crease = np.bincount(points, far_from_mean.ravel())[points] > 0
    crowded = np.bincount(points)[points] > _MOST_CORNERS
    if not np.array_equal(weights, areas):
        normals = unit(_sums(points, np.repeat(weights, 3, axis=0))).take(points, axis=0)
    faceted = np.flatnonzero(on_crease & crowded)
    normals[faceted] = unit(weights[faceted // 3])

    # Each of the remaining corners is paired with every corner at its point.
    creased = np.flatnonzero(on_crease & ~crowded)
    creased = creased[np.argsort(points[creased], kind="stable")]
    counts = np.bincount(points[creased])
    starts = block_starts(counts)
    for first in range(0, len(creased), _CORNERS_AT_ONCE):
        corners = creased[first : first + _CORNERS_AT_ONCE]
        sizes = counts[points[corners]]
        owners = np.repeat(np.arange(len(corners)), sizes)
        own_faces = corners[owners] // 3
        other_faces = creased[starts[points[corners]][owners] + ranks_in_blocks(sizes)] // 3
        cosines = dot(directions.take(own_faces, axis=0), directions.take(other_faces, axis=0))
        joined = (cosines >= np.cos(_CREASE_ANGLE)) | (own_faces == other_faces)
        shares = weights.take(other_faces, axis=0) * joined[:, None]
        normals[corners] = unit(_sums(owners, shares))
    return normals.reshape(-1, 3, 3)
