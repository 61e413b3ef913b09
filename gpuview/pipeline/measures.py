"""Sizes and counts of what a draw list shows, in world space."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gpuview.base.arrays import Float64Array, IntArray
from gpuview.geometry.bounds import box_corners
from gpuview.geometry.mesh import Mesh, topology_of, used_vertices
from gpuview.geometry.normals import area_vectors
from gpuview.pipeline.draws import DrawList
from gpuview.viewing.transforms import project_points

_POINTS_AT_ONCE = 2**20


def placed_meshes(draws: DrawList) -> Iterator[tuple[Mesh, IntArray]]:
    """Each mesh with its shown rows, in portions that are cheap to transform whole."""
    for _, (mesh, rows) in draws.layout.parts:
        shown = rows.start + np.flatnonzero(draws.shown[rows.start : rows.stop])
        step = max(_POINTS_AT_ONCE // max(len(mesh.vertices), mesh.faces.size), 1)
        for start in range(0, len(shown), step):
            yield mesh, shown[start : start + step]


def world_bounds(draws: DrawList) -> Float64Array | None:
    """(2, 3) the lowest and the highest corner of all that is shown; None if nothing is."""
    extremes = []
    for mesh, rows in placed_meshes(draws):
        points = project_points(draws.models[rows], used_vertices(mesh))
        extremes += [points.min(axis=(0, 1)), points.max(axis=(0, 1))]
    return np.array([np.min(extremes, axis=0), np.max(extremes, axis=0)]) if extremes else None


def world_outline(draws: DrawList) -> Float64Array:
    """(N, 3) points whose hull holds all that is shown: the vertices, or boxes around crowds."""
    points = [np.empty((0, 3))]
    for _, (mesh, rows) in draws.layout.parts:
        models = draws.models[rows.start : rows.stop][draws.shown[rows.start : rows.stop]]
        crowd = len(models) > 1 and len(models) * len(mesh.vertices) > _POINTS_AT_ONCE
        outline = box_corners(mesh.bounds) if crowd else used_vertices(mesh)
        points.append(project_points(models, outline).reshape(-1, 3))
    return np.concatenate(points)


def summary(draws: DrawList) -> dict[str, Any]:
    """Primitive counts, area and bounds of the whole, and counts and area of each object."""
    layout = draws.layout
    empty = {"triangles": 0, "lines": 0, "points": 0, "area": 0.0}
    objects: dict[int, dict[str, Any]] = {}
    for mesh, rows in placed_meshes(draws):
        areas = np.zeros(len(rows))
        if mesh.primitive == "triangles":
            corners = project_points(draws.models[rows], mesh.vertices)[:, mesh.faces]
            areas = np.linalg.norm(area_vectors(corners), axis=-1).sum(axis=1) / 2
        ids, which, counts = np.unique(
            layout.object_ids[rows], return_inverse=True, return_counts=True
        )
        totals = np.bincount(which, areas).tolist()
        for object_id, count, area in zip(ids.tolist(), counts.tolist(), totals, strict=True):
            head = {"id": object_id, "name": layout.names[object_id][-1], "instances": 0}
            entry = objects.setdefault(object_id, head | empty)
            entry["instances"] += count
            entry[mesh.primitive] += count * topology_of(mesh).drawn_count
            entry["area"] += area
    bounds = world_bounds(draws)
    return {
        **{key: sum((entry[key] for entry in objects.values()), empty[key]) for key in empty},
        "bounds": None if bounds is None else bounds.tolist(),
        "objects": [objects[object_id] for object_id in sorted(objects)],
    }
