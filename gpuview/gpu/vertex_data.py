"""Meshes rearranged into the arrays that the vertex shader reads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpuview.arguments import Array
from gpuview.geometry.arrays import offsets
from gpuview.geometry.mesh import Mesh
from gpuview.pipeline.precision import origin_of


class VertexData(NamedTuple):
    # By the name of the shader's input, one row a GPU vertex.
    attributes: dict[str, Array]
    indices: Array
    # For each GPU vertex, its index among the meshes' vertices laid end to end.
    source: Array


def vertex_data(meshes: Sequence[Mesh]) -> VertexData:
    vertex_counts = np.array([len(mesh.vertices) for mesh in meshes])
    face_counts = np.array([len(mesh.faces) for mesh in meshes])
    indices = np.concatenate([mesh.faces for mesh in meshes])
    face_ids = np.arange(len(indices), dtype=np.uint32)
    if len(meshes) > 1:
        indices += np.repeat(offsets(vertex_counts), face_counts)[:, None].astype(np.int32)
        face_ids -= np.repeat(offsets(face_counts), face_counts).astype(np.uint32)
    source, face_of_vertex = _give_each_face_a_vertex(indices, int(vertex_counts.sum()))

    def joined(arrays: list[Array | None], width: int, missing: float) -> Array:
        filled = [
            np.full((count, width), missing) if array is None else array
            for array, count in zip(arrays, vertex_counts, strict=True)
        ]
        return np.concatenate(filled, dtype=np.float32).take(source, axis=0)

    attributes = {
        "in_position": joined([m.vertices - m._cached(origin_of) for m in meshes], 3, 0),
        "in_face": face_ids[face_of_vertex],
        "in_row": np.repeat(np.arange(len(meshes), dtype=np.int32), vertex_counts)[source],
    }
    for name, missing in (("normal", 0), ("color", 1), ("uv", 0)):
        arrays = [getattr(mesh, f"{name}s") for mesh in meshes]
        if width := next((array.shape[1] for array in arrays if array is not None), 0):
            attributes[f"in_{name}"] = joined(arrays, width, missing)
    return VertexData(attributes, indices, source)


def _give_each_face_a_vertex(indices: Array, vertex_count: int) -> tuple[Array, Array]:
    """Change `indices` so that no two faces end on one vertex; return sources and owners.

    That last vertex carries the face ID. Unlike gl_PrimitiveID, it stays right when faces are
    merged, sorted or left out.
    """
    faces = np.arange(len(indices), dtype=np.int32)
    last = indices[:, -1].copy()
    owners = np.zeros(vertex_count, np.int32)
    owners[last] = faces
    homeless = faces[owners[last] != faces]
    indices[homeless, -1] = vertex_count + np.arange(len(homeless))
    source = np.concatenate([np.arange(vertex_count, dtype=np.int32), last[homeless]])
    return source, np.concatenate([owners, homeless])
