"""Rays against triangles, watertight, after Woop, Benthin and Wald (2013)."""

from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, IntArray
from gpuview.geometry.hierarchy import BoxHierarchy
from gpuview.geometry.mesh import Mesh, derived


class Crossings(NamedTuple):
    """The K points at which rays cross faces."""

    rays: IntArray
    faces: IntArray
    # How far along its ray each lies, in lengths of the ray's direction.
    steps: Float64Array
    # (K, 3) barycentric weights.
    weights: Float64Array
    # The ray comes from the side on which the corners run counter-clockwise.
    front: BoolArray


def intersect_mesh(
    mesh: Mesh,
    origins: Float64Array,
    directions: Float64Array,
    low: Float64Array,
    high: Float64Array,
) -> Crossings:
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
    rays, faces = rays[inside], faces[inside]
    within = (steps >= low[rays]) & (steps <= high[rays])
    return Crossings(rays[within], faces[within], steps[within], weights[within], front[within])


def _hierarchy(mesh: Mesh) -> BoxHierarchy:
    a, b, c = (mesh.vertices[corner] for corner in mesh.faces.T)
    boxes = np.stack([np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)], axis=1)
    return BoxHierarchy(boxes, leaf_size=4)
