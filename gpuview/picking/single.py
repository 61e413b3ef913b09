"""The surface point of one pick, without the overhead of arrays."""

import math

import numpy as np

from gpuview.base.arguments import Array
from gpuview.geometry.mesh import topology_of
from gpuview.picking.surface import surface_points
from gpuview.pipeline.draws import DrawList
from gpuview.viewing.vectors import cross, divided, dot, minus

# Position, normal, barycentric weights and polygon ID.
SurfacePoint = tuple[Array, Array, Array, int]


def surface_point(
    draws: DrawList, row: int, face: int, origin: Array, direction: Array
) -> SurfacePoint:
    if found := _within_a_triangle(draws, row, face, origin, direction):
        return found
    columns = surface_points(
        draws, np.array([row]), np.array([face]), origin[None], direction[None]
    )
    position, normal, weights, polygon_id = (column[0] for column in columns)
    return position, normal, weights, int(polygon_id)


def _within_a_triangle(
    draws: DrawList, row: int, face: int, origin: Array, direction: Array
) -> SurfacePoint | None:
    """The usual case alone; None for lines, points, near misses and projective matrices."""
    mesh, model = draws.layout.parts[draws.layout.part_of_row[row]][1].mesh, draws.models[row]
    if (
        mesh.primitive != "triangles"
        or len(topology_of(mesh).faces_per_block) > 1
        or model[3].tolist() != [0, 0, 0, 1]
    ):
        return None
    vertices, linear = mesh.faces[face], model[:3, :3]
    corners = mesh.vertices.take(vertices, axis=0) @ linear.T + model[:3, 3]
    (a, b, c), ray = (corners - origin).tolist(), direction.tolist()
    ab, ac = minus(b, a), minus(c, a)
    normal, across = cross(ab, ac), cross(ray, a)
    if (whole := dot(normal, ray)) == 0:
        return None
    second, third = -dot(ac, across) / whole, dot(ab, across) / whole
    if not (second >= 0 and third >= 0 and second + third <= 1):
        return None
    weights, (x, y, z) = np.array([1 - (second + third), second, third]), linear.tolist()
    cofactors = cross(y, z), cross(z, x), cross(x, y)
    if mesh.normals is not None:
        local = (weights @ mesh.normals.take(vertices, axis=0)).tolist()
        normal = tuple(dot(cofactor, local) for cofactor in cofactors)
    length = (math.hypot(*normal) or 1.0) * (-1 if dot(x, cofactors[0]) < 0 else 1)
    return (
        weights @ corners,
        np.array(divided(normal, length)),
        weights,
        int(mesh.polygon_ids[face]),
    )
