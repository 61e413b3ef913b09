"""Normals for meshes that come without: smooth on gentle curves, sharp at creases."""

import numpy as np

from gpuview.arguments import Array
from gpuview.geometry.arrays import dot, equal_rows, offsets, sum_by, unit
from gpuview.geometry.mesh import Mesh

CREASE_DEGREES = 40.0
# Bounds the work at a cone's tip, where thousands of faces may meet.
_MOST_NEIGHBOURS = 32


def area_vectors(corners: Array) -> Array:
    """(..., 3) normals of triangles (..., 3, 3), each as long as twice the area."""
    first = corners[..., 0, :]
    return np.cross(corners[..., 1, :] - first, corners[..., 2, :] - first)


def with_normals(mesh: Mesh, flat: bool) -> Mesh:
    """The mesh itself if it has normals, otherwise one with the same faces that has."""
    if mesh.normals is not None or mesh.primitive != "triangles":
        return mesh
    return mesh._cached(_faceted if flat else _creased)


def _faceted(mesh: Mesh) -> Mesh:
    normals = np.repeat(unit(area_vectors(mesh.vertices[mesh.faces])), 3, axis=0)
    return mesh._regathered(mesh.faces.ravel(), np.arange(len(normals)).reshape(-1, 3), normals)


def _creased(mesh: Mesh) -> Mesh:
    # Vertices at one position count as one, so texture seams and STL soups are smooth too.
    distinct, site_of_vertex = equal_rows(mesh.vertices)
    sites = site_of_vertex[mesh.faces]
    areas = area_vectors(mesh.vertices[mesh.faces])
    directions = unit(areas)
    smooth = unit(sum(sum_by(column, areas, len(distinct)) for column in sites.T) + np.zeros(3))

    # Faces within half the crease angle of the mean are within the whole angle of each other.
    has_area = areas.any(axis=1)
    on_crease = np.zeros(len(distinct), bool)
    for column in sites.T:
        strays = dot(smooth[column], directions) < np.cos(np.radians(CREASE_DEGREES / 2))
        on_crease[column[strays & has_area]] = True
    split = np.flatnonzero(on_crease[sites].ravel())
    split_normals = _corner_normals(sites.ravel()[split], areas[split // 3])

    split_vertices = mesh.faces.ravel()[split]
    kept, copy_of_corner = equal_rows(np.column_stack([split_vertices, split_normals]))
    whole = np.flatnonzero(~on_crease[site_of_vertex])
    faces = (np.cumsum(~on_crease[site_of_vertex]) - 1)[mesh.faces]
    faces.ravel()[split] = len(whole) + copy_of_corner
    return mesh._regathered(
        np.concatenate([whole, split_vertices[kept]]),
        faces,
        np.concatenate([smooth[site_of_vertex[whole]], split_normals[kept]]),
    )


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
