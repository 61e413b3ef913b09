"""Bounds on what float32 does to the corners of faces. docs/bounds.md derives them."""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.geometry.mesh import Mesh, derived, topology_of, vertex_arrays_of
from gpuview.pipeline.precision import FLOAT32_ERROR, FLOAT64_ERROR
from gpuview.reference.columns import (
    rows_of,
    transformed,
    transformed_by,
)
from gpuview.reference.commands import InstanceBatch
from gpuview.reference.faces import VIEW_VOLUME, Faces
from gpuview.reference.helpers import dot
from gpuview.reference.meshes import MeshPool

_ORIGINS: WeakKeyDictionary[MeshPool, Float64Array] = WeakKeyDictionary()
# The two sides multiply out a classic program's matrix calls separately, and each call rounds.
# This allows for 2¹⁷ roundings in float64, which is a 4096th of one in float32.
_CALL_CHAIN = 2.0**-36
# A mesh that lies more than this many of its own sizes from its origin is owed the precision of
# one that is centred there.
_FAR_AWAY = 4


def call_chain_errors(batch: InstanceBatch) -> Float64Array:
    """(N, 4) weights of a point's |x|, |y|, |z| and 1 in the error of its eye coordinates.

    They are 0 unless the instance's matrix came from a chain of a classic program's calls.
    """
    if batch.longest_translations is None:
        return np.zeros((len(batch.models), 4))
    column_sizes = np.abs(batch.models[:, :3, :3]).max(axis=1)
    return _CALL_CHAIN * np.column_stack([column_sizes, batch.longest_translations])


class CornerErrors:
    """The most by which a GPU's values at the corners of K faces may be off."""

    def __init__(self, faces: Faces, z_floor: float) -> None:
        """`z_floor` is what `reversed_z_floor` gives for the driver."""
        self._faces, self._uniforms, self.z_floor = faces, faces.uniforms, z_floor

    @cached_property
    def unflattened(self) -> Float64Array:
        """(K, C, 4) of the model-view product."""
        faces, pool = self._faces, self._faces.batch.pool
        points = pool.corner_positions(faces.pool_faces)
        origins = rows_of(owed_origins(pool), faces.batch.mesh_indices[faces.instances])
        uploaded = np.abs(points - origins[:, None])
        terms = transformed_by(np.abs(faces.command.modelviews[..., :3]), faces.instances, uploaded)
        # With u = 2⁻²⁴, rounding the position, the matrix and their products costs u `terms` each.
        # The translation and each of three partial sums are at most `terms` + |eye|, and cost u
        # times that. The total is under 8u (`terms` + |eye|).
        in_float32 = FLOAT32_ERROR * (terms + np.abs(faces.unflattened))
        largest = np.abs(self._uniforms.view).max() + np.abs(points).max(initial=0)
        errors: Float64Array = in_float32 + FLOAT64_ERROR * largest
        if faces.batch.longest_translations is not None:
            weights = call_chain_errors(faces.batch)[faces.instances, :, None]
            errors[..., :3] += np.abs(points) @ weights[:, :3] + weights[:, 3:]
        return errors

    @cached_property
    def eye(self) -> Float64Array:
        """(K, C, 4)"""
        shadow_matrix = self._uniforms.shadow_matrix
        return self.unflattened if shadow_matrix is None else self._after(shadow_matrix)

    @cached_property
    def projection(self) -> Float64Array:
        """(K, C, 4) what the product with the projection adds to the error in clip space."""
        return FLOAT32_ERROR * transformed(
            np.abs(self._uniforms.projection), np.abs(self._faces.eye)
        )

    @cached_property
    def reversed_z(self) -> Float64Array:
        """(K, C) what the projection adds to the error of a scene's reversed z, times w."""
        projection, faces = self._uniforms.projection, self._faces
        terms = dot(np.abs(faces.eye), np.abs(projection[3] - projection[2]) / 2)
        return np.asarray(FLOAT32_ERROR * terms + self.z_floor * np.abs(faces.clip[..., 3]))

    @cached_property
    def distances(self) -> Float64Array:
        """(K, C, P) of `Faces.distances`."""
        from_sides = transformed(np.abs(VIEW_VOLUME @ self._uniforms.projection), self.eye)
        from_projection = transformed(np.abs(VIEW_VOLUME), self.projection)
        if self._uniforms.float_z:
            # The distance from the far plane is twice reversed z, and the two add up to 2w.
            from_projection[..., 5] = 2 * self.reversed_z
            from_projection[..., 4] = 2 * (self.reversed_z + self.projection[..., 3])
        from_sides += from_projection
        if len(self._uniforms.clip_planes) == 0:
            return from_sides
        return np.concatenate([from_sides, self._after(self._uniforms.clip_planes)], axis=2)

    def _after(self, matrix: Float64Array) -> Float64Array:
        """The error of a matrix's product with the unflattened corners."""
        before = self.unflattened + FLOAT32_ERROR * np.abs(self._faces.unflattened)
        return transformed(np.abs(matrix), before)


def owed_origins(pool: MeshPool) -> Float64Array:
    """(M, 3) for each mesh, the point from which its vertices may round to float32.

    The GPU's own choice is not asked, since a bad one would widen the tolerances that judge it.
    """
    if pool not in _ORIGINS:
        _ORIGINS[pool] = np.array([derived(mesh, _owed_origin) for mesh in pool.meshes])
    return _ORIGINS[pool]


def _owed_origin(mesh: Mesh) -> Float64Array:
    arrays, faces = vertex_arrays_of(mesh), topology_of(mesh).faces
    if not arrays.may_recentre or faces.size == 0:
        return np.zeros(3)
    in_use = np.zeros(len(arrays.positions), bool)
    in_use[faces] = True
    in_use &= ~np.isnan(arrays.positions[:, 0])
    coordinates = np.ascontiguousarray(arrays.positions[in_use].T)
    low, high = coordinates.min(axis=1), coordinates.max(axis=1)
    centre: Float64Array = (low + high) / 2
    return centre if np.abs(centre).max() > _FAR_AWAY * (high - low).max() else np.zeros(3)
