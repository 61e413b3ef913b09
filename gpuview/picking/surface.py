"""Exact points on faces that are already known to lie under a pixel."""

from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import Array
from gpuview.geometry.arrays import cross, dot, grouped, unit
from gpuview.geometry.mesh import Mesh, topology_of
from gpuview.geometry.normals import area_vectors
from gpuview.pipeline.draws import DrawList
from gpuview.viewing.transforms import cofactors, project_points


class SurfacePoints(NamedTuple):
    """Vectors are (K, 3), in world space."""

    positions: Array
    normals: Array
    barycentric: Array
    polygon_ids: Array


def surface_points(
    draws: DrawList, rows: Array, faces: Array, origins: Array, directions: Array
) -> SurfacePoints:
    """Where each of K rays meets its face, or, if it just misses, the nearest point on it."""
    positions, normals, barycentric = np.zeros((3, len(rows), 3))
    found = SurfacePoints(positions, normals, barycentric, faces.astype(np.int32))
    for part, chosen in grouped(draws.layout.part_of_row[rows]):
        own = draws.layout.parts[part][1]
        mesh, numbers = own.mesh, faces[chosen]
        if len(topology_of(mesh).faces_per_block) > 1:
            numbers = numbers + own.first_faces[rows[chosen] - own.rows.start]
        models, vertices = draws.models[rows[chosen]], mesh.faces[numbers]
        corners = project_points(models, mesh.vertices[vertices])
        weights = _weights(corners - origins[chosen, None], unit(directions[chosen]))
        found.positions[chosen] = np.einsum("kc,kci->ki", weights, corners)
        found.normals[chosen] = _normals(mesh, models, vertices, corners, weights)
        found.polygon_ids[chosen] = mesh.polygon_ids[numbers]
        found.barycentric[chosen, : weights.shape[1]] = weights
    return found


def _weights(corners: Array, directions: Array) -> Array:
    """(K, C) weights of the point of each face that is nearest to a ray from the origin."""
    # Seen along the ray, the ray is a point, and the problem is flat.
    flat = corners - dot(corners, directions[:, None])[..., None] * directions[:, None]
    if corners.shape[1] < 3:
        return _nearest_on_edges(flat)
    areas = dot(cross(flat[:, [1, 2, 0]], flat[:, [2, 0, 1]]), directions[:, None])
    with np.errstate(divide="ignore", invalid="ignore"):
        weights = areas / areas.sum(axis=1, keepdims=True)
    outside = ~((weights >= 0) & (weights <= 1)).all(axis=1)
    if outside.any():
        weights[outside] = _nearest_on_edges(flat[outside])
    return np.asarray(weights)


def _nearest_on_edges(flat: Array) -> Array:
    count, corners = flat.shape[:2]
    edges = np.roll(flat, -1, axis=1) - flat
    lengths = dot(edges, edges)
    along = np.clip(-dot(flat, edges) / np.where(lengths > 0, lengths, 1), 0, 1)
    gaps = flat + along[..., None] * edges
    each, best = np.arange(count), dot(gaps, gaps).argmin(axis=1)
    weights = np.zeros((count, corners))
    weights[each, best] = 1 - along[each, best]
    weights[each, (best + 1) % corners] += along[each, best]
    return weights


def _normals(mesh: Mesh, models: Array, vertices: Array, corners: Array, weights: Array) -> Array:
    cofactor, determinant = cofactors(models)
    if mesh.normals is not None:
        local = np.einsum("kc,kci->ki", weights, mesh.normals[vertices])
        normals = np.einsum("kij,kj->ki", cofactor, local)
    elif mesh.primitive == "triangles":
        normals = area_vectors(corners)
    else:
        return np.full((len(models), 3), np.nan)
    return unit(np.where(determinant[:, None] < 0, -normals, normals))
