"""Culling whole clusters of faces that are turned away, by the cones around their normals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import BoolArray, Float32Array, Float64Array, Int32Array, RecordArray
from gpuview.geometry.mesh import Mesh, derived, first_mesh_of
from gpuview.gpu.compute.layout import LANES
from gpuview.gpu.compute.schedule import schedule_of
from gpuview.pipeline.passes import Pass
from gpuview.pipeline.precision import origin_of

LEAST_FACES = 50_000
# The cones are worked out this many clusters at a time, which keeps the copies in the cache.
_CLUSTERS_AT_ONCE = 32
# In radians. It covers the rounding of float32 normals.
_ANGLE_MARGIN = 0.01


class Clusters(NamedTuple):
    """C runs of consecutive faces, in coordinates that are relative to the mesh's origin."""

    # (3, C) and (C,): a sphere around the first corner of each face.
    centres: Float32Array
    radii: Float32Array
    # (3, C) and (C,): no face's normal is further from the axis than the angle.
    axes: Float32Array
    angles: Float32Array


def skipped_groups(
    mesh: Mesh, passes: Sequence[Pass], instances: RecordArray, culled_winding: int
) -> bytes:
    """For each pass and work group, a word that tells whether all its faces are culled.

    `instances` holds the mesh's one INSTANCE in each pass. The result is empty where cones do not
    pay: for a small mesh, and for one whose vertices are likely to change with every frame.
    """
    if len(mesh.faces) < LEAST_FACES or first_mesh_of(mesh) is not None:
        return b""
    clusters = derived(mesh, _clusters_of)
    skipped = np.zeros((len(passes), schedule_of(len(mesh.faces), 1).groups), np.uint32)
    for own, pass_, modelview in zip(skipped, passes, instances["modelview"], strict=True):
        to_clip = pass_.view.projection @ modelview.T
        own[: len(clusters.radii)] = _turned_away(clusters, to_clip, culled_winding)
    return skipped.tobytes()


def _clusters_of(mesh: Mesh) -> Clusters:
    """One for each work group that has faces."""
    size = schedule_of(len(mesh.faces), 1).turns * LANES
    positions = np.empty(mesh.vertices.shape[::-1], np.float32)
    np.subtract(mesh.vertices.T, derived(mesh, origin_of)[:, None], out=positions)
    step, pieces = size * _CLUSTERS_AT_ONCE, []
    for start in range(0, len(mesh.faces), step):
        faces = mesh.faces[start : start + step]
        padded = np.pad(faces, ((0, -len(faces) % size), (0, 0)), "edge")
        with np.errstate(all="ignore"):
            pieces.append(_bounded(positions, padded.T.reshape(3, -1, size)))
    return Clusters(*(np.concatenate(field, axis=-1) for field in zip(*pieces, strict=True)))


def _turned_away(clusters: Clusters, to_clip: Float64Array, winding: int) -> BoolArray:
    """(C,) the clusters whose faces all have this winding on the screen; 1 is anticlockwise.

    The winding is the sign of the determinant of the corners' clip x, y and w. That is
    n . (e - e_w p) for a face with the normal n and a corner p, where (e, e_w) is the homogeneous
    centre of projection: the cofactors of those three rows of `to_clip`.
    """
    rows = to_clip[[0, 1, 3]]
    minors = np.linalg.det(rows[:, [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]]].swapaxes(0, 1))
    eye = winding * minors * (1, -1, 1, -1)
    to_eye = eye[:3, None] - eye[3] * clusters.centres
    distances = np.linalg.norm(to_eye, axis=0)
    with np.errstate(all="ignore"):
        off_axis = np.arccos(np.clip((to_eye * clusters.axes).sum(axis=0) / distances, -1, 1))
    widest = np.minimum(off_axis + clusters.angles + _ANGLE_MARGIN, np.pi)
    # Where a cone is NaN, as for faces without area, this is False.
    return np.asarray(distances * np.cos(widest) > abs(eye[3]) * clusters.radii)


def _bounded(positions: Float32Array, corners: Int32Array) -> Clusters:
    """From (3, V) positions, and (3, C, size) indices of the first, second and third corners."""
    a, b, c = (positions.take(indices, axis=1) for indices in corners)
    (ux, uy, uz), (vx, vy, vz) = b - a, c - a
    normals = np.array([uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx])
    normals /= np.sqrt((normals * normals).sum(axis=0))
    axes = normals.sum(axis=2)
    axes /= np.linalg.norm(axes, axis=0)
    least_cosines = (normals * axes[..., None]).sum(axis=0).min(axis=1)
    low, high = a.min(axis=2), a.max(axis=2)
    radii = np.linalg.norm(high - low, axis=0) / 2
    return Clusters((low + high) / 2, radii, axes, np.arccos(np.clip(least_cosines, -1, 1)))
