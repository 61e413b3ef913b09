"""A batch's meshes as the compute shaders read them: a table of faces and a table of vertices.

The two are cached apart, so a mesh with new vertices keeps the faces that are on the GPU.
"""

from collections.abc import Sequence

import numpy as np

from gpuview.geometry.mesh import Mesh, derived, vertex_arrays_of
from gpuview.gpu.compute.buffers import TexelBuffer
from gpuview.gpu.compute.layout import FACES_UNIT, VERTICES_UNIT
from gpuview.gpu.context import Context
from gpuview.gpu.declarations import TEXEL_BYTES
from gpuview.pipeline.precision import origin_of

# The tables are converted in pieces of this many rows, which bounds the memory of the copies. They
# go column by column, which NumPy does several times as fast as row by row.
_ROWS_AT_ONCE = 2**16


class FaceTable(TexelBuffer):
    """For each face: its three vertices, and which of the merged meshes it belongs to."""

    def __init__(self, context: Context, meshes: Sequence[Mesh]) -> None:
        self.count = sum(len(mesh.faces) for mesh in meshes)
        super().__init__(context, "RGBA32I", FACES_UNIT, self.count * TEXEL_BYTES)
        offset = first_vertex = 0
        for row, mesh in enumerate(meshes):
            for start in range(0, len(mesh.faces), _ROWS_AT_ONCE):
                faces = mesh.faces[start : start + _ROWS_AT_ONCE]
                texels = np.full((len(faces), 4), row, np.int32)
                for corner in range(3):
                    texels[:, corner] = faces[:, corner] + first_vertex
                self.buffer.write(texels, offset)
                offset += texels.nbytes
            first_vertex += len(mesh.vertices)


class VertexTable(TexelBuffer):
    """All positions, and then all of each other array that any of the meshes has."""

    def __init__(self, context: Context, meshes: Sequence[Mesh]) -> None:
        vertex_arrays = [vertex_arrays_of(mesh) for mesh in meshes]
        self.count = sum(len(mesh.vertices) for mesh in meshes)
        self.arrays = [
            name
            for name in ("positions", "normals", "colors", "uvs")
            if any(getattr(own, name) is not None for own in vertex_arrays)
        ]
        super().__init__(
            context, "RGBA32F", VERTICES_UNIT, len(self.arrays) * self.count * TEXEL_BYTES
        )
        offset = 0
        for name in self.arrays:
            for mesh, own in zip(meshes, vertex_arrays, strict=True):
                given, origin = getattr(own, name), derived(mesh, origin_of)
                recentred = name == "positions" and origin.any()
                for start in range(0, len(own.positions), _ROWS_AT_ONCE):
                    count = min(len(own.positions) - start, _ROWS_AT_ONCE)
                    # A mesh without colours is white.
                    texels = np.ones((count, 4), np.float32)
                    if given is not None:
                        values = given[start : start + count]
                        for axis, column in enumerate((values - origin if recentred else values).T):
                            texels[:, axis] = column
                    self.buffer.write(texels, offset)
                    offset += texels.nbytes

    def place_of(self, name: str) -> int:
        """Which of the table's arrays this is; 0 if it has none, and so is never read."""
        return self.arrays.index(name) if name in self.arrays else 0
