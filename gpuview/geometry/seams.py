"""Values for each corner of each face, turned into values for each vertex."""

from dataclasses import replace

import numpy as np

from gpuview.base.arrays import FloatArray
from gpuview.geometry.arrays import equal_rows
from gpuview.geometry.mesh_parts import Topology, VertexArrays


def split_at_seams(
    arrays: VertexArrays, topology: Topology, at_corners: dict[str, FloatArray]
) -> tuple[VertexArrays, Topology]:
    """The parts of a mesh that has the values `at_corners`, each (F, K, C), by their names.

    Every vertex keeps its place, with the values of its first corner. Where other corners differ,
    copies of the vertex are appended. If none do, the topology is the one that was given.
    """
    if not at_corners:
        return arrays, topology
    count, vertices = len(arrays.positions), topology.faces.ravel()
    columns = {name: v.reshape(len(vertices), v.shape[-1]) for name, v in at_corners.items()}
    # A vertex that no face uses gets a corner past the last.
    first_corner = np.full(count, len(vertices))
    np.minimum.at(first_corner, vertices, np.arange(len(vertices)))
    values = np.hstack(list(columns.values()))
    on_seam = np.flatnonzero((values != values[first_corner[vertices]]).any(axis=1))
    corner_of_vertex = first_corner
    if len(on_seam):
        distinct, copies = equal_rows(np.column_stack([vertices[on_seam], values[on_seam]]))
        source = np.concatenate([np.arange(count), vertices[on_seam[distinct]]]).astype(np.int32)
        corner_of_vertex = np.concatenate([first_corner, on_seam[distinct]])
        faces = topology.faces.copy()
        faces.ravel()[on_seam] = count + copies
        ids = source if topology.vertex_ids is None else topology.vertex_ids[source]
        arrays, topology = arrays.taken(source), replace(topology, faces=faces, vertex_ids=ids)
    # Unused vertices get ones, so that their alpha does not make the mesh translucent.
    padded = {name: np.vstack([c, np.ones(c.shape[1], c.dtype)]) for name, c in columns.items()}
    taken = {name: column.take(corner_of_vertex, axis=0) for name, column in padded.items()}
    return replace(arrays, **taken), topology  # type: ignore[arg-type]
