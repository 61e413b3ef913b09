"""The vertex normals of a trimesh.Trimesh, as trimesh defines them."""

from typing import Any

import numpy as np

from gpuview.base.arrays import Float64Array, IntArray


def vertex_normals_of(mesh: Any) -> Float64Array:
    """(V, 3) those that the mesh has, or else those that trimesh would work out.

    trimesh itself is very slow at this without SciPy. It also leaves megabytes of intermediate
    arrays on the mesh, which only the garbage collector frees, so a loop's memory would climb.
    """
    vertices, cache = np.asarray(mesh.vertices), mesh._cache
    # Each `in` on trimesh's cache would hash the whole mesh, so it is brought up to date just once.
    cache.verify()
    if cache.cache.keys() & {"vertex_normals", "face_normals"} or not len(mesh.faces):
        return np.asarray(mesh.vertex_normals).reshape(-1, 3)
    return _angle_weighted(vertices, np.asarray(mesh.faces))


def _angle_weighted(vertices: Float64Array, faces: IntArray) -> Float64Array:
    """Each face's unit normal counts with its angle at the vertex (Thürmer and Wüthrich, 1998)."""
    # These arrays are indexed [axis, corner, face], so that NumPy works along long rows.
    indices = np.ascontiguousarray(faces.T)
    corners = np.ascontiguousarray(vertices.T).take(indices, axis=1)
    outgoing = corners[:, [1, 2, 0]] - corners
    (ax, ay, az), (bx, by, bz) = outgoing[:, 0], outgoing[:, 1]
    normals = np.array([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx])
    # At every corner, the two edges' cross product has this same length.
    sines = np.sqrt(np.einsum("af,af->f", normals, normals))
    cosines = -np.einsum("acf,acf->cf", outgoing, outgoing[:, [2, 0, 1]])
    angles = np.arctan2(sines, cosines)
    normals /= np.where(sines > 0, sines, 1)
    sums = np.array(
        [np.bincount(indices.ravel(), (angles * axis).ravel(), len(vertices)) for axis in normals]
    )
    lengths = np.sqrt(np.einsum("av,av->v", sums, sums))
    return np.asarray(sums / np.where(lengths > 0, lengths, 1)).T
