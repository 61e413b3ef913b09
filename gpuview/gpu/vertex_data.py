"""Meshes rearranged into the arrays that the vertex shader reads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import Float32Array, FloatArray, IntArray
from gpuview.geometry.arrays import offsets
from gpuview.geometry.mesh import Mesh, derived, topology_of, vertex_arrays_of
from gpuview.pipeline.precision import origin_of


class FaceData(NamedTuple):
    """All that follows from the meshes' faces, and so stays when their vertices change."""

    indices: IntArray
    # For each GPU vertex, its index among the meshes' vertices laid end to end.
    source: IntArray
    # The face ID, and for merged meshes the row, by the name of the shader's input.
    attributes: dict[str, IntArray]
    faces_per_row: IntArray


def face_data(meshes: Sequence[Mesh]) -> FaceData:
    vertex_counts = np.array([len(mesh.vertices) for mesh in meshes])
    indices = np.concatenate([mesh.faces for mesh in meshes])
    if len(meshes) > 1:
        face_counts = [len(mesh.faces) for mesh in meshes]
        indices += np.repeat(offsets(vertex_counts), face_counts)[:, None].astype(np.int32)
    source, face_of_vertex = _give_each_face_a_vertex(indices, int(vertex_counts.sum()))

    faces_per_row = np.concatenate([topology_of(mesh).faces_per_block for mesh in meshes])
    attributes: dict[str, IntArray] = {"in_face": face_of_vertex.astype(np.uint32)}
    if len(faces_per_row) > 1:
        row_of_face = np.repeat(np.arange(len(faces_per_row), dtype=np.int32), faces_per_row)
        rows = attributes["in_row"] = np.zeros(len(source), np.int32)
        rows[indices] = row_of_face[:, None]
        attributes["in_face"] -= offsets(faces_per_row).astype(np.uint32)[rows]
    return FaceData(indices, source, attributes, faces_per_row)


def vertex_attributes(meshes: Sequence[Mesh], source: IntArray) -> dict[str, Float32Array]:
    """By the name of the shader's input, one row for each GPU vertex."""

    def joined(arrays: list[FloatArray | None], width: int, missing: float) -> Float32Array:
        filled = [
            np.full((len(mesh.vertices), width), missing) if array is None else array
            for array, mesh in zip(arrays, meshes, strict=True)
        ]
        return np.concatenate(filled, dtype=np.float32).take(source, axis=0)

    attributes = {"in_position": joined([m.vertices - derived(m, origin_of) for m in meshes], 3, 0)}
    for name, missing in (("normal", 0), ("color", 1), ("uv", 0), ("second_uv", 0)):
        arrays = [getattr(vertex_arrays_of(mesh), f"{name}s") for mesh in meshes]
        if width := next((array.shape[1] for array in arrays if array is not None), 0):
            attributes[f"in_{name}"] = joined(arrays, width, missing)
    return attributes


def _give_each_face_a_vertex(indices: IntArray, vertex_count: int) -> tuple[IntArray, IntArray]:
    """Change `indices` so that no two faces end on one vertex; return sources and owners.

    That last vertex carries the face ID. Unlike gl_PrimitiveID, it stays right when faces are
    merged, sorted or left out.
    """
    faces = np.arange(len(indices), dtype=np.int32)
    last = indices[:, -1].copy()
    owners = np.zeros(vertex_count, np.int32)
    owners[last] = faces
    displaced = faces[owners[last] != faces]
    indices[displaced, -1] = vertex_count + np.arange(len(displaced))
    source = np.concatenate([np.arange(vertex_count, dtype=np.int32), last[displaced]])
    return source, np.concatenate([owners, displaced])
