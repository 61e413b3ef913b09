"""Normals for meshes that come without: smooth on gentle curves, sharp at creases."""

from dataclasses import replace

import numpy as np

from gpuview.base.arguments import Array
from gpuview.geometry.arrays import cross, dot, equal_rows, offsets, portions, sum_by, unit
from gpuview.geometry.mesh import Mesh, derived, mesh_of, topology_of, vertex_arrays_of
from gpuview.geometry.mesh_parts import Topology

# The sides of a nine-sided prism meet at exactly 40 degrees. The small excess makes it smooth all
# round, where rounding would otherwise decide edge by edge.
CREASE_DEGREES = 40.0 + 1e-4
# Bounds the work at a cone's tip, where thousands of faces may meet.
_MOST_NEIGHBOURS = 32


def area_vectors(corners: Array) -> Array:
    """(..., 3) normals of triangles (..., 3, 3), each as long as twice the area."""
    first = corners[..., 0, :]
    return cross(corners[..., 1, :] - first, corners[..., 2, :] - first)


def with_normals(mesh: Mesh, flat: bool) -> Mesh:
    """The mesh itself if it has normals, otherwise one with the same faces that has."""
    if mesh.normals is not None or mesh.primitive != "triangles":
        return mesh
    return derived(mesh, _faceted if flat else _creased)


def _faceted(mesh: Mesh) -> Mesh:
    normals = np.repeat(unit(area_vectors(mesh.vertices[mesh.faces])), 3, axis=0)
    return _regathered(mesh, mesh.faces.ravel(), np.arange(len(normals)).reshape(-1, 3), normals)


def _creased(mesh: Mesh) -> Mesh:
    # Vertices at one position count as one, so texture seams and STL soups are smooth too.
    distinct, site_of_vertex = equal_rows(mesh.vertices)
    sites = mesh.faces
    if len(distinct) < len(mesh.vertices):
        sites = site_of_vertex.astype(np.int32).take(sites)
    areas = np.empty((len(sites), 3))
    for part in portions(len(sites)):
        areas[part] = area_vectors(mesh.vertices.take(mesh.faces[part], axis=0))
    smooth = np.zeros((len(distinct), 3))
    for column in sites.T:
        smooth += sum_by(column.astype(np.intp), areas, len(distinct))
    smooth = unit(smooth)
    on_crease = _creases(sites, areas, smooth)
    split = np.flatnonzero(on_crease[sites].ravel())
    split_normals = _corner_normals(sites.ravel()[split], areas[split // 3])
    del areas

    whole = ~on_crease[site_of_vertex]
    if len(split) == 0:
        normals = smooth.take(site_of_vertex, axis=0)
        return mesh_of(replace(vertex_arrays_of(mesh), normals=normals), topology_of(mesh))
    split_vertices = mesh.faces.ravel()[split]
    kept, copy_of_corner = equal_rows(np.column_stack([split_vertices, split_normals]))
    faces = (np.cumsum(whole, dtype=np.int32) - 1)[mesh.faces]
    faces.ravel()[split] = np.count_nonzero(whole) + copy_of_corner
    return _regathered(
        mesh,
        np.concatenate([np.flatnonzero(whole), split_vertices[kept]]),
        faces,
        np.concatenate([smooth[site_of_vertex[whole]], split_normals[kept]]),
    )


def _regathered(mesh: Mesh, source: Array, faces: Array, normals: Array) -> Mesh:
    """A mesh whose vertex i is vertex `source[i]` of `mesh`, with other faces and normals."""
    vertex_arrays = replace(vertex_arrays_of(mesh).taken(source), normals=normals)
    return mesh_of(vertex_arrays, Topology(faces.astype(np.int32, copy=False)))


def _creases(sites: Array, areas: Array, means: Array) -> Array:
    """Faces within half the crease angle of the mean are within the whole angle of each other."""
    on_crease = np.zeros(len(means), bool)
    for part in portions(len(sites)):
        own = areas[part]
        least = np.cos(np.radians(CREASE_DEGREES / 2)) * np.sqrt(dot(own, own))
        strays = dot(means.take(sites[part], axis=0), own[:, None]) < least[:, None]
        on_crease[sites[part][strays]] = True
    return on_crease


def _corner_normals(sites: Array, areas: Array) -> Array:
    """For each corner, the mean over the faces at its site that lie within the crease angle."""
    order = np.argsort(sites, kind="stable")
    counts = np.bincount(sites)
    starts, sizes = offsets(counts)[sites], counts[sites]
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
