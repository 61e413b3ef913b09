"""Normals for meshes that come without: smooth on gentle curves, sharp at creases."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, FloatArray, IntArray
from gpuview.geometry.arrays import cross, dot, equal_rows, offsets, portions, sum_by, unit
from gpuview.geometry.mesh import (
    Mesh,
    derived,
    first_mesh_of,
    mesh_of,
    topology_of,
    vertex_arrays_of,
)
from gpuview.geometry.mesh_parts import Topology
from gpuview.geometry.smoothing import SmoothingGroups

# The sides of a nine-sided prism meet at exactly 40 degrees. The small excess makes it smooth all
# round, where rounding would otherwise decide edge by edge.
CREASE_DEGREES = 40.0 + 1e-4
# Bounds the work at a cone's tip, where thousands of faces may meet.
_MOST_NEIGHBOURS = 32


def area_vectors(corners: FloatArray) -> Float64Array:
    """(..., 3) normals of triangles (..., 3, 3), each as long as twice the area."""
    first = corners[..., 0, :]
    return cross(corners[..., 1, :] - first, corners[..., 2, :] - first)


class _Welded(NamedTuple):
    """A mesh in which vertices at one position count as one.

    So texture seams and the separate triangles of an STL file are smooth too.
    """

    # (V,) and (F, 3): the welded vertex of each vertex, and of each corner.
    of_vertex: IntArray
    of_corner: IntArray
    # (F, 3) the faces' area vectors.
    areas: Float64Array
    # For each welded vertex: the mean normal of its faces, and whether it may lie on a crease.
    means: Float64Array
    on_crease: BoolArray


class _Creases(NamedTuple):
    """The first mesh's vertices, split along its creases, for the meshes that follow it."""

    # For each new vertex, the one that it is a copy of; None if there is no crease.
    source: IntArray | None
    topology: Topology
    groups: SmoothingGroups


def with_normals(mesh: Mesh, flat: bool) -> Mesh:
    """The mesh itself if it was given normals, otherwise one with the same faces that has some."""
    if vertex_arrays_of(mesh).normals is not None or mesh.primitive != "triangles":
        return mesh
    if (first := first_mesh_of(mesh)) is not None and first.normals is not None:
        return derived(mesh, _with_normals_stored)
    return derived(mesh, _faceted if flat else _creased if first is None else _creased_as_first)


def _with_normals_stored(mesh: Mesh) -> Mesh:
    return _regathered(mesh, None, topology_of(mesh), mesh.normals)


def _faceted(mesh: Mesh) -> Mesh:
    """Each triangle with three vertices of its own, which carry its normal."""
    normals = np.repeat(unit(area_vectors(mesh.vertices[mesh.faces])), 3, axis=0)
    topology = derived(first_mesh_of(mesh) or mesh, _separate_triangles)
    return _regathered(mesh, mesh.faces.ravel(), topology, normals)


def _separate_triangles(mesh: Mesh) -> Topology:
    return Topology(np.arange(mesh.faces.size, dtype=np.int32).reshape(-1, 3))


def _weld(mesh: Mesh) -> _Welded:
    distinct, of_vertex = equal_rows(mesh.vertices)
    of_corner = mesh.faces
    if len(distinct) < len(mesh.vertices):
        of_corner = of_vertex.astype(np.int32).take(of_corner)
    areas = np.empty((len(of_corner), 3))
    for part in portions(len(of_corner)):
        areas[part] = area_vectors(mesh.vertices.take(mesh.faces[part], axis=0))
    sums = np.zeros((len(distinct), 3))
    for column in of_corner.T:
        sums += sum_by(column.astype(np.intp), areas, len(distinct))
    means = unit(sums)
    return _Welded(of_vertex, of_corner, areas, means, _creases(of_corner, areas, means))


def _creased(mesh: Mesh) -> Mesh:
    """The mesh with area-weighted mean normals, and its vertices split along creases."""
    of_vertex, of_corner, areas, means, on_crease = _weld(mesh)
    split = np.flatnonzero(on_crease[of_corner].ravel())
    areas = areas[split // 3]
    if len(split) == 0:
        return _regathered(mesh, None, topology_of(mesh), means.take(of_vertex, axis=0))
    sums = np.zeros_like(areas)
    for corners, others in _smooth_neighbours(of_corner.ravel()[split], areas):
        sums[corners] += areas[others]
    split_normals = unit(sums)
    # On a crease, each vertex gets one copy for each distinct normal of its corners.
    split_vertices, is_smooth = mesh.faces.ravel()[split], ~on_crease[of_vertex]
    kept, copy_of_corner = equal_rows(np.column_stack([split_vertices, split_normals]))
    return _regathered(
        mesh,
        np.concatenate([np.flatnonzero(is_smooth), split_vertices[kept]]),
        _split_faces(mesh, is_smooth, split, copy_of_corner),
        np.concatenate([means[of_vertex[is_smooth]], split_normals[kept]]),
    )


def _creased_as_first(mesh: Mesh) -> Mesh:
    source, topology, groups = derived(first_mesh_of(mesh) or mesh, _creases_of)
    return _regathered(mesh, source, topology, groups.normals(mesh.vertices))


def _creases_of(mesh: Mesh) -> _Creases:
    """Smooth vertices are grouped as they are welded. Each corner on a crease is its own group."""
    of_vertex, of_corner, areas, _, on_crease = _weld(mesh)
    is_split = on_crease[of_corner].ravel()
    split, whole = np.flatnonzero(is_split), np.flatnonzero(~is_split)
    groups, members = [of_corner.ravel()[whole]], [whole // 3]
    for corners, others in _smooth_neighbours(of_corner.ravel()[split], areas[split // 3]):
        groups.append(len(on_crease) + corners)
        members.append(split[others] // 3)
    source, topology, group_of_vertex = None, topology_of(mesh), of_vertex
    if len(split):
        is_smooth, copies = ~on_crease[of_vertex], np.arange(len(split))
        source = np.concatenate([np.flatnonzero(is_smooth), mesh.faces.ravel()[split]])
        topology = _split_faces(mesh, is_smooth, split, copies)
        group_of_vertex = np.concatenate([of_vertex[is_smooth], len(on_crease) + copies])
    pairs = np.concatenate(groups), np.concatenate(members)
    return _Creases(source, topology, SmoothingGroups(mesh.faces, group_of_vertex, *pairs))


def _split_faces(mesh: Mesh, is_smooth: BoolArray, split: IntArray, copies: IntArray) -> Topology:
    """Faces on the smooth vertices, followed by the `copies` that the `split` corners take."""
    faces = (np.cumsum(is_smooth, dtype=np.int32) - 1)[mesh.faces]
    faces.ravel()[split] = np.count_nonzero(is_smooth) + copies
    return Topology(faces.astype(np.int32, copy=False))


def _regathered(
    mesh: Mesh, source: IntArray | None, topology: Topology, normals: Float64Array | None
) -> Mesh:
    """A mesh whose vertex i is vertex `source[i]` of `mesh`, with other faces and normals."""
    arrays = vertex_arrays_of(mesh) if source is None else vertex_arrays_of(mesh).taken(source)
    regathered = mesh_of(replace(arrays, normals=normals), topology)
    # It has the same points, so they need not be searched again.
    regathered.__dict__["bounds"] = mesh.bounds
    return regathered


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


def _smooth_neighbours(
    welded_vertices: IntArray, areas: Float64Array
) -> Iterator[tuple[IntArray, IntArray]]:
    """Pairs of corners at one welded vertex, whose faces are within the crease angle.

    Each corner is also paired with itself. In each portion, a corner comes first at most once.
    """
    order = np.argsort(welded_vertices, kind="stable")
    counts = np.bincount(welded_vertices)
    starts, sizes = offsets(counts)[welded_vertices], counts[welded_vertices]
    directions = unit(areas)
    crowded = np.flatnonzero(sizes > _MOST_NEIGHBOURS)
    yield crowded, crowded
    active = np.flatnonzero(sizes <= _MOST_NEIGHBOURS)
    for step in range(_MOST_NEIGHBOURS):
        active = active[sizes[active] > step]
        if len(active) == 0:
            break
        other = order[starts[active] + step]
        close = dot(directions[active], directions[other]) >= np.cos(np.radians(CREASE_DEGREES))
        close |= active == other
        yield active[close], other[close]
