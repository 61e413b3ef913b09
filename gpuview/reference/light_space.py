"""Coordinates in which a light's rays are parallel, and whose unit is a texel of its shadow map.

The reference has no map. But its rays start two texels clear of a surface, and the checks measure
in texels, so it works out their size by the rules of docs/shadows.md.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array
from gpuview.reference.commands import InstanceBatch
from gpuview.reference.helpers import unit
from gpuview.reference.meshes import MeshPool
from gpuview.reference.uniforms import EyeLight, Uniforms

_SIDES = 512, 1024, 2048, 4096
_RIM_TEXELS = 4
_BIAS_TEXELS = 2
# Shares of the scene's size.
_BIAS_SHARE, _LEAST_WIDTH, _NEAR_SHARE = 2.0**-18, 2.0**-12, 1e-4


class LightSpace(NamedTuple):
    """x and y run from 0 to `side`, and z grows away from the light. Planes stay planes."""

    side: int
    # (4, 4) from the world to a rigid frame whose z is the light's axis.
    frame: Float64Array
    # (4, 4) from there to homogeneous light space. z is the depth, or for a spot -1 / depth.
    projection: Float64Array
    # (4, 4) from eye space to light space, with the bias: a point comes out nearer the light.
    from_eye: Float64Array
    # The least w that counts: 0, or the depth of a spot's near plane.
    near: float
    # The longest side of the scene's box in the frame; for a spot, the greatest depth.
    size: float

    def ray_starts(self, points: Float64Array) -> tuple[Float64Array, BoolArray]:
        """(..., 3) from points in eye space, and (...) which of those lie ahead of the light."""
        projected = points @ self.from_eye[:, :3].T + self.from_eye[:, 3]
        ahead = projected[..., 3] > self.near
        return projected[..., :3] / np.where(ahead, projected[..., 3], 1)[..., None], ahead


class _Boxes(NamedTuple):
    """Of N shown instances: (N, 8, 3) corners in the light's frame, and two flags for each."""

    corners: Float64Array
    casts: BoolArray
    flat: BoolArray


def casting_instances(batch: InstanceBatch) -> BoolArray:
    """(N,) which instances stop light."""
    state = batch.state
    solid_enough = (batch.colors[:, 3] >= 0.5) | (state.blending is None)
    filled = state.drawn_as == "triangles"
    return np.asarray(batch.shown & solid_enough & (filled and state.material.casts_shadow))


def light_space(
    light: EyeLight, uniforms: Uniforms, batches: Sequence[InstanceBatch]
) -> LightSpace | None:
    """None if nothing can shadow anything."""
    if not any(casting_instances(batch).any() for batch in batches):
        return None
    longer = max(uniforms.rect.width, uniforms.rect.height)
    side = next((each for each in _SIDES if each >= 2 * longer), _SIDES[-1])
    to_world = np.asarray(np.linalg.inv(uniforms.view), np.float64)
    frame = _frame(light, to_world)
    boxes = _Boxes(*map(np.concatenate, zip(*(_boxes(b, frame) for b in batches), strict=True)))
    if light.position[3]:
        return _spot_space(boxes, frame, to_world, side, np.tan(np.radians(light.spot_cutoff)))
    return _sun_space(boxes, frame, to_world, side)


def _sun_space(
    boxes: _Boxes, frame: Float64Array, to_world: Float64Array, side: int
) -> LightSpace | None:
    points = boxes.corners.reshape(-1, 3)
    size = float(np.ptp(points, axis=0).max())
    window = _window(boxes.corners[..., :2], boxes.casts, boxes.flat)
    if window is None or size == 0:
        return None
    texel = max(np.ptp(window, axis=0).max(), _LEAST_WIDTH * size) / (side - 2 * _RIM_TEXELS)
    frame[:2, 3] = -window.mean(axis=0)
    frame[2, 3] = -(points[:, 2].min() + points[:, 2].max()) / 2
    projection = np.diag([1 / texel, 1 / texel, 1, 1])
    projection[:2, 3] = side / 2
    from_eye = projection @ frame @ to_world
    from_eye[2, 3] -= _BIAS_TEXELS * texel + _BIAS_SHARE * size
    return LightSpace(side, frame, projection, from_eye, 0.0, size)


def _spot_space(
    boxes: _Boxes, frame: Float64Array, to_world: Float64Array, side: int, spread: float
) -> LightSpace | None:
    size = float(boxes.corners[..., 2].max())
    if size <= 0:
        return None
    near = _NEAR_SHARE * size
    ahead = (boxes.corners[..., 2] > near).any(axis=1)
    corners, casts, flat = boxes.corners[ahead], boxes.casts[ahead], boxes.flat[ahead]
    tangents = corners[..., :2] / corners[..., 2:].clip(near)
    # A box that reaches behind the light is taken to fill the cone.
    tangents[(corners[..., 2] < near).any(axis=1)] = np.tile([[-spread], [spread]], (4, 2))
    window = _window(tangents, casts, flat)
    if window is None or (window[0] > spread).any() or (window[1] < -spread).any():
        return None
    window = window.clip(-spread, spread)
    texel = max(np.ptp(window, axis=0).max(), _LEAST_WIDTH * spread) / (side - 2 * _RIM_TEXELS)
    projection = np.zeros((4, 4))
    projection[[0, 1, 2, 3], [0, 1, 3, 2]] = 1 / texel, 1 / texel, -1, 1
    projection[:2, 2] = side / 2 - window.mean(axis=0) / texel
    from_eye = projection @ frame @ to_world
    from_eye[2] *= 1 + _BIAS_TEXELS * texel + _BIAS_SHARE
    return LightSpace(side, frame, projection, from_eye, near, size)


def _frame(light: EyeLight, to_world: Float64Array) -> Float64Array:
    """Its y is as near the world's y as can be, or the world's z for a light along y."""
    position = to_world @ light.position
    is_spot = bool(light.position[3])
    axis = unit(to_world[:3, :3] @ light.spot_direction if is_spot else -position[:3])
    upwards = np.eye(3)[2 if abs(axis[1]) > 0.99 else 1]
    up = unit(upwards - (upwards @ axis) * axis)
    pose = np.eye(4)
    pose[:3, :3] = np.column_stack([np.cross(up, axis), up, axis])
    if is_spot:
        pose[:3, 3] = position[:3]
    return np.asarray(np.linalg.inv(pose), np.float64)


def _boxes(batch: InstanceBatch, frame: Float64Array) -> _Boxes:
    low, high = (ends[batch.mesh_indices[batch.shown]] for ends in _mesh_bounds(batch.pool))
    corners = np.stack([np.where(pick, high, low) for pick in product((0, 1), repeat=3)], axis=1)
    matrices = frame @ batch.models[batch.shown]
    placed = np.einsum("nij,ncj->nci", matrices[..., :3], corners) + matrices[:, None, :, 3]
    w = placed[..., 3:]
    placed = placed[..., :3] / np.where(w > 0, w, 1)
    return _Boxes(placed, casting_instances(batch)[batch.shown], (low == high).any(axis=1))


def _mesh_bounds(pool: MeshPool) -> tuple[Float64Array, Float64Array]:
    """(M, 3) each, of the vertices in use that are not NaN."""
    points, starts = pool.positions[pool.faces.ravel()], pool.first_faces * pool.faces.shape[1]
    return np.fmin.reduceat(points, starts), np.fmax.reduceat(points, starts)


def _window(seen: Float64Array, casts: BoolArray, flat: BoolArray) -> Float64Array | None:
    """(2, 2) the low and high corner of where shadows can lie, from (N, 8, 2) boxes' corners.

    A shadow needs a caster, and either two instances or one that is not flat.
    """
    window = np.empty((2, 2))
    for row, sign in enumerate((-1, 1)):
        ends = (sign * seen).max(axis=1)
        of_two = np.sort(ends, axis=0)[-2] if len(ends) > 1 else -np.inf
        of_solids = ends[~flat].max(axis=0, initial=-np.inf)
        of_casters = ends[casts].max(axis=0, initial=-np.inf)
        window[row] = sign * np.minimum(np.maximum(of_two, of_solids), of_casters)
    return window if (window[0] <= window[1]).all() else None
