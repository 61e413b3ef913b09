"""How much of the range of z a scene uses.

Reversed z is (1 - NDC z) / 2: it is 1 on the near plane and 0 on the far one. Under a perspective
it is about near / depth, so with a small `near` the whole scene lies very close to 0. A driver
without clip control rounds z to a fixed step of the range, and so the range must be fitted.
"""

import math

import numpy as np

from gpuview.base.arrays import Float64Array, IntArray
from gpuview.geometry.arrays import dot, unit
from gpuview.geometry.mesh import topology_of, used_vertices
from gpuview.geometry.normals import area_vectors
from gpuview.pipeline.culling import rows_in_view
from gpuview.pipeline.passes import Pass
from gpuview.viewing.transforms import project_points

# A box that comes this near, as a share of its size, says little about the faces within it.
_CLOSE = 1e-3
# Bounds the work of looking at those faces one by one.
_MOST_FACES = 2**16


def reversed_z_row(projection: Float64Array) -> Float64Array:
    """(4,) from eye coordinates to reversed z times w."""
    return np.asarray((projection[3] - projection[2]) / 2)


def fitted_z_span(pass_: Pass) -> float:
    """A power of two, at most 1, that no fragment's reversed z reaches."""
    projection, draws = pass_.view.projection, pass_.draws
    plain_perspective = not projection[2:, :2].any() and projection[3, 3] == 0
    # Offsets and the marks of shadows are given in window z, and may lie anywhere in it.
    offset = any(any(draw.state.material.polygon_offset) for draw in draws.layout.draws)
    if not plain_perspective or offset or pass_.shadows:
        return 1.0
    depth = _least_depth(pass_)
    if not 0 < depth < math.inf:
        return 1.0
    eye_point = np.array([0, 0, -depth, 1])
    greatest = float(reversed_z_row(projection) @ eye_point / (projection[3] @ eye_point))
    return min(2.0 ** math.ceil(math.log2(1.5 * greatest)), 1.0) if greatest > 0 else 1.0


def _least_depth(pass_: Pass) -> float:
    """A lower bound on the depth of all that the view shows."""
    view, draws = pass_.view, pass_.draws
    rows = np.flatnonzero(rows_in_view(pass_, view.rect))
    # A point in view is at least this deep for each unit of its distance from the eye.
    x, y, width, height = view.rect
    _, steps = view.rays(
        x + width * np.array([0.0, 1, 0, 1]), y + height * np.array([0.0, 0, 1, 1])
    )
    depth_per_distance = 1 / np.linalg.norm(steps, axis=1).max()

    eye, axis = view.pose[:3, 3], -view.matrix[2, :3]
    centres, halves = draws.world_boxes[:3, rows].T - eye, draws.world_boxes[3:, rows].T
    distances = np.linalg.norm(np.maximum(np.abs(centres) - halves, 0), axis=1)
    depths = np.maximum(centres @ axis - halves @ np.abs(axis), distances * depth_per_distance)
    close = np.flatnonzero(depths < _CLOSE * halves.max(axis=1, initial=0))
    parts = draws.layout.part_of_row[rows[close]]
    if sum(len(draws.layout.parts[part][1].mesh.faces) for part in parts) <= _MOST_FACES:
        for index, part in zip(close, parts, strict=True):
            mesh = draws.layout.parts[part][1].mesh
            vertices, faces = mesh.vertices, mesh.faces
            if topology_of(mesh).skipped is not None:
                vertices = used_vertices(mesh)
                faces = np.arange(len(vertices), dtype=np.int32)[:, None]
            points = project_points(view.matrix @ draws.models[rows[index]], vertices)
            depths[index] = _least_face_depth(points, faces, depth_per_distance)
    return float(depths.min(initial=math.inf))


def _least_face_depth(points: Float64Array, faces: IntArray, depth_per_distance: float) -> float:
    """The same bound for faces on (V, 3) points in eye space, such as those of a room."""
    if not np.isfinite(points).all():
        return 0.0
    corners = points[faces]
    corners = corners[corners[..., 2].min(axis=1) < 0]
    low, high = corners.min(axis=1), corners.max(axis=1)
    distances = np.linalg.norm(np.maximum(np.maximum(low, -high), 0), axis=1)
    if faces.shape[1] == 3:
        from_plane = np.abs(dot(unit(area_vectors(corners)), corners[:, 0]))
        distances = np.maximum(distances, from_plane)
    return float(np.maximum(-high[:, 2], distances * depth_per_distance).min(initial=math.inf))
