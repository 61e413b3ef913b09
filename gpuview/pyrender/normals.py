"""The vertex normals of a trimesh.Trimesh, as trimesh defines them."""

from typing import Any

import numpy as np

from gpuview.base.arrays import Float64Array, IntArray

_CACHED_NORMALS = {"vertex_normals", "face_normals"}


def vertex_normals_of(mesh: Any) -> Float64Array:
    """(V, 3) those that the mesh has, or else those that trimesh would work out.

    trimesh itself is very slow at this without SciPy. It also leaves megabytes of intermediate
    arrays on the mesh, which only the garbage collector frees, so a loop's memory would climb.
    """
    vertices, cache = np.asarray(mesh.vertices), mesh._cache
    # Bringing trimesh's cache up to date hashes the whole mesh, and can only take entries away.
    if cache.cache.keys() & _CACHED_NORMALS:
        cache.verify()
    if cache.cache.keys() & _CACHED_NORMALS or not len(mesh.faces):
        return np.asarray(mesh.vertex_normals).reshape(-1, 3)
    return _angle_weighted(vertices, np.asarray(mesh.faces))


def _angle_weighted(vertices: Float64Array, faces: IntArray) -> Float64Array:
    """Each face's unit normal counts with its angle at the vertex (Thürmer and Wüthrich, 1998)."""
    # These arrays have a row for each axis or corner, so that NumPy works along long rows.
    indices, positions = np.ascontiguousarray(faces.T), np.ascontiguousarray(vertices.T)
    a, b, c = (positions.take(corner, axis=1) for corner in indices)
    outgoing = b - a, c - b, a - c
    (ux, uy, uz), (vx, vy, vz) = outgoing[:2]
    normals = np.array([uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx])
    # At every corner, the two edges' cross product has this same length.
    sines = np.sqrt(np.einsum("af,af->f", normals, normals))
    cosines = [-np.einsum("af,af->f", outgoing[at], outgoing[at - 1]) for at in range(3)]
    angles = np.arctan2(sines, cosines)
    normals /= np.where(sines > 0, sines, 1)
    sums = np.array(
        [np.bincount(indices.ravel(), (angles * axis).ravel(), len(vertices)) for axis in normals]
    )
    lengths = np.sqrt(np.einsum("av,av->v", sums, sums))
    return np.asarray(sums / np.where(lengths > 0, lengths, 1)).T
