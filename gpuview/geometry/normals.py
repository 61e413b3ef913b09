"""Normals for meshes that come without: smooth on gentle curves, sharp at creases."""

from dataclasses import replace

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, FloatArray, IntArray
from gpuview.geometry.arrays import cross, dot, equal_rows, offsets, portions, sum_by, unit
from gpuview.geometry.mesh import Mesh, derived, mesh_of, topology_of, vertex_arrays_of
from gpuview.geometry.mesh_parts import Topology

# The sides of a nine-sided prism meet at exactly 40 degrees. The small excess makes it smooth all
# round, where rounding would otherwise decide edge by edge.
CREASE_DEGREES = 40.0 + 1e-4
# Bounds the work at a cone's tip, where thousands of faces may meet.
_MOST_NEIGHBOURS = 32


def area_vectors(corners: FloatArray) -> Float64Array:
    """(..., 3) normals of triangles (..., 3, 3), each as long as twice the area."""
    first = corners[..., 0, :]
    return cross(corners[..., 1, :] - first, corners[..., 2, :] - first)


def with_normals(mesh: Mesh, flat: bool) -> Mesh:
    """The mesh itself if it has normals, otherwise one with the same faces that has."""
    if mesh.normals is not None or mesh.primitive != "triangles":
        return mesh
    return derived(mesh, _faceted if flat else _creased)


def _faceted(mesh: Mesh) -> Mesh:
    """Each triangle with three vertices of its own, which carry its normal."""
    normals = np.repeat(unit(area_vectors(mesh.vertices[mesh.faces])), 3, axis=0)
    return _regathered(mesh, mesh.faces.ravel(), np.arange(len(normals)).reshape(-1, 3), normals)


def _creased(mesh: Mesh) -> Mesh:
    """The mesh with area-weighted mean normals, and its vertices split along creases."""
    # Vertices at one position are welded into one, so that texture seams and the separate
    # triangles of an STL file are smooth too.
    distinct, welded_index = equal_rows(mesh.vertices)
    welded_faces = mesh.faces
    if len(distinct) < len(mesh.vertices):
        welded_faces = welded_index.astype(np.int32).take(welded_faces)
    areas = np.empty((len(welded_faces), 3))
    for part in portions(len(welded_faces)):
        areas[part] = area_vectors(mesh.vertices.take(mesh.faces[part], axis=0))
    smooth = np.zeros((len(distinct), 3))
    for column in welded_faces.T:
        smooth += sum_by(column.astype(np.intp), areas, len(distinct))
    smooth = unit(smooth)
    on_crease = _creases(welded_faces, areas, smooth)
    split = np.flatnonzero(on_crease[welded_faces].ravel())
    split_normals = _corner_normals(welded_faces.ravel()[split], areas[split // 3])
    del areas

    is_smooth = ~on_crease[welded_index]
    if len(split) == 0:
        normals = smooth.take(welded_index, axis=0)
        return mesh_of(replace(vertex_arrays_of(mesh), normals=normals), topology_of(mesh))
    # On a crease, each vertex gets one copy for each distinct normal of its corners.
    split_vertices = mesh.faces.ravel()[split]
    kept, copy_of_corner = equal_rows(np.column_stack([split_vertices, split_normals]))
    faces = (np.cumsum(is_smooth, dtype=np.int32) - 1)[mesh.faces]
    faces.ravel()[split] = np.count_nonzero(is_smooth) + copy_of_corner
    return _regathered(
        mesh,
        np.concatenate([np.flatnonzero(is_smooth), split_vertices[kept]]),
        faces,
        np.concatenate([smooth[welded_index[is_smooth]], split_normals[kept]]),
    )


def _regathered(mesh: Mesh, source: IntArray, faces: IntArray, normals: Float64Array) -> Mesh:
    """A mesh whose vertex i is vertex `source[i]` of `mesh`, with other faces and normals."""
    vertex_arrays = replace(vertex_arrays_of(mesh).taken(source), normals=normals)
    return mesh_of(vertex_arrays, Topology(faces.astype(np.int32, copy=False)))


def _creases(welded_faces: IntArray, areas: Float64Array, means: Float64Array) -> BoolArray:
    """Which welded vertices may lie on a crease.

    Faces that are all within half the crease angle of their mean are within the whole angle of each
    other, so only the other vertices need their faces compared in pairs.
    """
    on_crease = np.zeros(len(means), bool)
    for part in portions(len(welded_faces)):
        own = areas[part]
        least_dot = np.cos(np.radians(CREASE_DEGREES / 2)) * np.sqrt(dot(own, own))
        deviates = dot(means.take(welded_faces[part], axis=0), own[:, None]) < least_dot[:, None]
        on_crease[welded_faces[part][deviates]] = True
    return on_crease


def _corner_normals(welded_vertices: IntArray, areas: Float64Array) -> Float64Array:
    """For each corner, the mean over the faces at its welded vertex within the crease angle."""
    order = np.argsort(welded_vertices, kind="stable")
    counts = np.bincount(welded_vertices)
    starts, sizes = offsets(counts)[welded_vertices], counts[welded_vertices]
    directions = unit(areas)
    crowded = sizes > _MOST_NEIGHBOURS
    total = np.where(crowded[:, None], areas, 0.0)
    active = np.flatnonzero(~crowded)
    for step in range(_MOST_NEIGHBOURS):
        active = active[sizes[active] > step]
        if len(active) == 0:
            break
        other = order[starts[active] + step]
        close = dot(directions[active], directions[other]) >= np.cos(np.radians(CREASE_DEGREES))
        total[active[close]] += areas[other[close]]
    return unit(total)
