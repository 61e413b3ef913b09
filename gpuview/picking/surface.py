"""Exact points on faces that are already known to lie under a pixel.

`surface_points` serves every case. For a single point NumPy's overhead would add a quarter to the
time of a pick, so `surface_point` works out the usual case in plain floats.
"""

import math
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import Float64Array, Int32Array, IntArray
from gpuview.geometry.arrays import cross, dot, grouped, unit
from gpuview.geometry.mesh import Mesh, topology_of
from gpuview.geometry.normals import area_vectors
from gpuview.pipeline.draws import DrawList
from gpuview.viewing import vectors
from gpuview.viewing.transforms import cofactors, project_points


class SurfacePoints(NamedTuple):
    """Vectors are (K, 3), in world space."""

    positions: Float64Array
    normals: Float64Array
    barycentric: Float64Array
    polygon_ids: Int32Array


class SurfacePoint(NamedTuple):
    """One row of `SurfacePoints`."""

    position: Float64Array
    normal: Float64Array
    barycentric: Float64Array
    polygon_id: int


def surface_points(
    draws: DrawList,
    rows: IntArray,
    faces: IntArray,
    origins: Float64Array,
    directions: Float64Array,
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
        weights = nearest_weights(corners - origins[chosen, None], unit(directions[chosen]))
        found.positions[chosen] = np.einsum("kc,kci->ki", weights, corners)
        found.normals[chosen] = _normals(mesh, models, vertices, corners, weights)
        found.polygon_ids[chosen] = mesh.polygon_ids[numbers]
        found.barycentric[chosen, : weights.shape[1]] = weights
    return found


def surface_point(
    draws: DrawList, row: int, face: int, origin: Float64Array, direction: Float64Array
) -> SurfacePoint:
    """`surface_points` for one ray."""
    if found := _within_a_triangle(draws, row, face, origin, direction):
        return found
    positions, normals, weights, polygon_ids = surface_points(
        draws, np.array([row]), np.array([face]), origin[None], direction[None]
    )
    return SurfacePoint(positions[0], normals[0], weights[0], int(polygon_ids[0]))


def _within_a_triangle(
    draws: DrawList, row: int, face: int, origin: Float64Array, direction: Float64Array
) -> SurfacePoint | None:
    """The usual case; None for lines, points, near misses, blocks and projective matrices."""
    mesh, model = draws.layout.parts[draws.layout.part_of_row[row]][1].mesh, draws.models[row]
    if (
        mesh.primitive != "triangles"
        or len(topology_of(mesh).faces_per_block) > 1
        or model[3].tolist() != [0, 0, 0, 1]
    ):
        return None
    vertices, linear = mesh.faces[face], model[:3, :3]
    corners = mesh.vertices.take(vertices, axis=0) @ linear.T + model[:3, 3]

    # Cramer's rule solves a + second * ab + third * ac = t * ray (Moller and Trumbore, 1997).
    (a, b, c), ray = (corners - origin).tolist(), direction.tolist()
    ab, ac = vectors.minus(b, a), vectors.minus(c, a)
    normal, across = vectors.cross(ab, ac), vectors.cross(ray, a)
    determinant = vectors.dot(normal, ray)
    if determinant == 0:
        return None
    second, third = -vectors.dot(ac, across) / determinant, vectors.dot(ab, across) / determinant
    if not (second >= 0 and third >= 0 and second + third <= 1):
        return None
    weights = np.array([1 - (second + third), second, third])

    # The normal is transformed as in `_normals`.
    x, y, z = linear.tolist()
    cofactor_rows = vectors.cross(y, z), vectors.cross(z, x), vectors.cross(x, y)
    if mesh.normals is not None:
        local = (weights @ mesh.normals.take(vertices, axis=0)).tolist()
        normal = tuple(vectors.dot(cofactor_row, local) for cofactor_row in cofactor_rows)
    sign = -1 if vectors.dot(x, cofactor_rows[0]) < 0 else 1
    normal = vectors.divided(normal, sign * (math.hypot(*normal) or 1.0))
    return SurfacePoint(weights @ corners, np.array(normal), weights, int(mesh.polygon_ids[face]))


def nearest_weights(corners: Float64Array, directions: Float64Array) -> Float64Array:
    """(K, C) weights of the point of each face that is nearest to a ray from the origin."""
    # Projected along the ray, the ray becomes the origin. Each corner's weight is then the share
    # of the area that the origin spans with the opposite edge.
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


def _nearest_on_edges(flat: Float64Array) -> Float64Array:
    """(K, C) weights of the point on each face's outline that is nearest to the origin."""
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


def _normals(
    mesh: Mesh,
    models: Float64Array,
    vertices: IntArray,
    corners: Float64Array,
    weights: Float64Array,
) -> Float64Array:
    """(K, 3) unit normals in the world.

    The cofactor matrix is the inverse transpose times the determinant. So it turns normals the same
    way, apart from the determinant's sign, and it exists for a flattening matrix too.
    """
    cofactor, determinant = cofactors(models)
    if mesh.normals is not None:
        local = np.einsum("kc,kci->ki", weights, mesh.normals[vertices])
        normals = np.einsum("kij,kj->ki", cofactor, local)
    elif mesh.primitive == "triangles":
        normals = area_vectors(corners)
    else:
        return np.full((len(models), 3), np.nan)
    return unit(np.where(determinant[:, None] < 0, -normals, normals))
