"""The meshes of a draw call, laid end to end so that many small ones cost as little as one."""

from collections.abc import Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, FloatArray, IntArray
from gpuview.geometry.mesh import Mesh, topology_of, vertex_arrays_of
from gpuview.reference.columns import (
    rows_of,
)
from gpuview.reference.helpers import block_starts
from gpuview.reference.normals import generated_normals

Attribute = Literal["normals", "colors", "uvs", "second_uvs"]


class MeshPool:
    """`faces` (F, C) indexes `positions` (V, 3). `first_faces` says where each mesh starts."""

    def __init__(self, meshes: Sequence[Mesh], *, flat: bool) -> None:
        """With `flat`, a mesh that has no normals gets one for each face."""
        self.meshes, self._flat = meshes, flat
        self._vertex_arrays = [vertex_arrays_of(mesh) for mesh in meshes]
        self._own_faces = [topology_of(mesh).faces for mesh in meshes]
        self._attributes: dict[Attribute, FloatArray | None] = {}

        vertex_counts = np.array([len(arrays.positions) for arrays in self._vertex_arrays])
        self.face_counts: IntArray = np.array([len(faces) for faces in self._own_faces])
        self.first_faces = block_starts(self.face_counts)
        self.positions: Float64Array = self._vertex_arrays[0].positions
        self.faces: IntArray = self._own_faces[0]
        if len(meshes) > 1:
            self.positions = np.concatenate([arrays.positions for arrays in self._vertex_arrays])
            first_vertices = np.repeat(block_starts(vertex_counts), self.face_counts)
            self.faces = np.concatenate(self._own_faces) + first_vertices[:, None]

    def corner_positions(self, faces: IntArray) -> Float64Array:
        """(K, C, 3) for K of the faces."""
        return rows_of(self.positions, rows_of(self.faces, faces))

    def at_corners(self, name: Attribute, faces: IntArray) -> FloatArray | None:
        """(K, C, n) an attribute at the corners of K of the faces; None if no mesh has it."""
        if name == "normals" and self._corner_normals is not None:
            return rows_of(self._corner_normals, faces)
        if name not in self._attributes:
            self._attributes[name] = self._joined(name)
        values = self._attributes[name]
        return None if values is None else rows_of(values, rows_of(self.faces, faces))

    @cached_property
    def stipple_restarts(self) -> BoolArray:
        """(F,) the segments at which a line stipple starts again. By default it does at each."""
        parts = []
        for topology in map(topology_of, self.meshes):
            given = topology.stipple_restarts
            parts.append(np.ones(len(topology.faces), bool) if given is None else given)
        return np.concatenate(parts)

    def _joined(self, name: Attribute) -> FloatArray | None:
        given: list[FloatArray | None] = [getattr(arrays, name) for arrays in self._vertex_arrays]
        width = next((values.shape[1] for values in given if values is not None), None)
        if width is None:
            return None
        default = 1.0 if name == "colors" else 0.0
        filled = [
            np.full((len(arrays.positions), width), default) if values is None else values
            for values, arrays in zip(given, self._vertex_arrays, strict=True)
        ]
        return filled[0] if len(filled) == 1 else np.concatenate(filled)

    @cached_property
    def _corner_normals(self) -> Float64Array | None:
        """(F, 3, 3), if any mesh needs generated normals. Those differ around a vertex."""
        given = [arrays.normals for arrays in self._vertex_arrays]
        if self.faces.shape[1] != 3 or all(normals is not None for normals in given):
            return None
        parts = [
            generated_normals(mesh, flat=self._flat) if normals is None else normals[faces]
            for mesh, normals, faces in zip(self.meshes, given, self._own_faces, strict=True)
        ]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)
