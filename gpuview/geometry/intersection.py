"""Rays against triangles, watertight, after Woop, Benthin and Wald (2013)."""

from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import Array
from gpuview.geometry.hierarchy import BoxHierarchy
from gpuview.geometry.mesh import Mesh, derived


class Crossings(NamedTuple):
    rays: Array
    faces: Array
    steps: Array
    weights: Array
    # The ray comes from the side on which the corners run counter-clockwise.
    front: Array


def cross_mesh(mesh: Mesh, origins: Array, directions: Array, low: Array, high: Array) -> Crossings:
    """Every crossing at origin + step * direction with low <= step <= high.

    A ray through a shared edge crosses both faces, and never neither: the two compute that
    edge's function from the same numbers, so their results differ in sign alone.
    """
    rays, faces = derived(mesh, _hierarchy).candidates(origins, directions, low, high)
    # Axes are rotated so that z is the ray's longest, and sheared so that the ray is that axis.
    axes = ((np.abs(directions).argmax(axis=1)[:, None] + np.array([1, 2, 0])) % 3)[rays]
    along = np.take_along_axis(directions[rays], axes, axis=1)
    relative = mesh.vertices[mesh.faces[faces]] - origins[rays, None]
    x, y, z = np.take_along_axis(relative, axes[:, None], axis=2).transpose(2, 0, 1)
    z = z / along[:, 2:]
    x, y = x - along[:, :1] * z, y - along[:, 1:2] * z
    after, before = [1, 2, 0], [2, 0, 1]
    edges = x[:, after] * y[:, before] - y[:, after] * x[:, before]
    total = edges.sum(axis=1)
    inside = np.flatnonzero(((edges >= 0).all(axis=1) | (edges <= 0).all(axis=1)) & (total != 0))
    weights = edges[inside] / total[inside, None]
    steps = (weights * z[inside]).sum(axis=1)
    front = (total * along[:, 2] < 0)[inside]
    found = Crossings(rays[inside], faces[inside], steps, weights, front)
    within = (steps >= low[found.rays]) & (steps <= high[found.rays])
    return Crossings(*(column[within] for column in found))


def _hierarchy(mesh: Mesh) -> BoxHierarchy:
    a, b, c = (mesh.vertices[corner] for corner in mesh.faces.T)
    boxes = np.stack([np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)], axis=1)
    return BoxHierarchy(boxes, leaf_size=4)
