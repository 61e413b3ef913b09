"""Planar shadows: the casters flattened onto a plane, and drawn where that plane shows.

The stencil first marks the pixels at which the plane is not hidden. The first caster to reach a
pixel uses up its mark. So casters need no depth test, and no pixel is darkened twice.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.geometry.mesh import Mesh
from gpuview.pipeline.classic import Stencil
from gpuview.pipeline.material import Material
from gpuview.pipeline.shadows import Shadow
from gpuview.reference.commands import ClearCommand, DrawCommand, InstanceBatch, draw_whole
from gpuview.reference.matrices import unit_plane
from gpuview.reference.meshes import MeshPool
from gpuview.reference.state import (
    ALL_CHANNELS,
    NO_CHANNELS,
    RenderState,
    WriteMask,
    blending_of,
    render_state,
)
from gpuview.reference.uniforms import Uniforms, eye_planes, light_position

# The plane counts as a slab, since a floor that lies in it must receive the shadow on any driver.
# It is this thick for each unit of the scene's reach from the eye,
_THICKNESS = 2e-6
# and thicker in NDC by its slope over this many pixels, and by this constant.
_SLOPE_PIXELS, _NDC_MARGIN = 0.25, 2.0**-19
# What one unit of polygon offset can amount to in NDC.
_OFFSET_UNIT = 2.0**-22
# The reach of a box that a projective matrix throws to infinity.
_UNBOUNDED = 1e30
# In NDC it covers the whole viewport.
_COVERING_TRIANGLE = Mesh([(-1, -1, 0), (3.1, -1, 0), (-1, 3.1, 0)], [(0, 1, 2)])
_MARKING_STATE = replace(
    render_state(Material(), "triangles", lit=False, blend="opaque", alpha_test=None),
    depth_test="lequal",
    writes=WriteMask(NO_CHANNELS, z=False, surface=False),
)


def shadow_commands(
    shadow: Shadow, uniforms: Uniforms, draws: Sequence[DrawCommand]
) -> list[ClearCommand | DrawCommand]:
    """The commands for one shadow of a view's `draws`. There are none from its unlit side."""
    eye_to_world = np.asarray(np.linalg.inv(uniforms.view), np.float64)
    clip_to_world = eye_to_world @ np.linalg.inv(uniforms.projection)
    light = light_position(shadow.light)
    if shadow.light.follows_camera:
        light = eye_to_world @ light
    plane = unit_plane(shadow.plane)
    if plane @ light < 0:
        plane = -plane
    light_height = plane @ light
    # Seen from the lit side, the height above the plane falls as clip z grows.
    if light_height == 0 or (plane @ clip_to_world)[2] >= 0:
        return []

    reach = max((_reach(draw.batch, eye_to_world[:3, 3]) for draw in draws), default=0.0)
    thickness = np.array([0, 0, 0, _THICKNESS * reach])
    offsets = [(0.0, 0.0), *(draw.state.material.polygon_offset for draw in draws)]
    largest_offset = np.abs(offsets).max(axis=0)

    commands: list[ClearCommand | DrawCommand] = [ClearCommand(uniforms.rect, None, None, 0)]
    # The near side of the slab sets the mark. Its far side takes it back where nothing is in front.
    for side, mark in [(-1, 1), (1, 0)] if shadow.surfaces_only else [(-1, 1)]:
        clip_plane = (plane + side * thickness) @ clip_to_world
        z_function = _z_function(clip_plane, side, largest_offset, uniforms)
        commands.append(_marking(uniforms, z_function, mark))

    # A point p goes to the point of the line through p and the light whose height is 0.
    flatten = np.eye(4) - np.outer(light, plane) / light_height
    casting_side = eye_planes([plane - 2 * thickness], uniforms.view)
    flattened = replace(
        uniforms,
        clip_planes=np.vstack([uniforms.clip_planes, casting_side]),
        shadow_matrix=uniforms.view @ flatten @ eye_to_world,
        shadow_color=shadow.color,
    )
    for draw in draws:
        if draw.state.material.casts_shadow:
            commands.append(draw._replace(uniforms=flattened, state=_as_caster(draw.state)))
    return commands


def _reach(batch: InstanceBatch, eye: Float64Array) -> float:
    """How far from the eye, along any world axis, the boxes of the shown instances extend."""
    pool, shown = batch.pool, batch.shown
    if not shown.any():
        return 0.0
    corners = pool.positions.take(pool.faces.ravel(), axis=0)
    starts = pool.first_faces * pool.faces.shape[1]
    meshes, models = batch.mesh_indices[shown], batch.models[shown]
    # These pass over the points that are NaN.
    low = np.fmin.reduceat(corners, starts)[meshes]
    high = np.fmax.reduceat(corners, starts)[meshes]
    reach = 0.0
    for sides in product((False, True), repeat=3):
        world = np.einsum("nij,nj->ni", models[..., :3], np.where(sides, high, low))
        world += models[..., 3]
        if (world[:, 3] <= 0).any():
            return _UNBOUNDED
        reach = max(reach, float(np.abs(world[:, :3] / world[:, 3:] - eye).max()))
    return reach


def _z_function(
    clip_plane: Float64Array, side: int, polygon_offset: Float64Array, uniforms: Uniforms
) -> Float64Array:
    """(a, b, c) of a plane z = ax + by + c in NDC, moved a little nearer (-1) or further (1)."""
    # The plane ax + by + cz + d = 0, solved for z.
    z_function = -clip_plane[[0, 1, 3]] / clip_plane[2]
    pixel_size = 2 / np.array([uniforms.rect.width, uniforms.rect.height])
    slope = np.abs(z_function[:2]) @ pixel_size
    # A floor with a polygon offset lies that much off its plane in the z-buffer.
    factor, units = polygon_offset
    z_function[2] += side * ((_SLOPE_PIXELS + factor) * slope + units * _OFFSET_UNIT + _NDC_MARGIN)
    return np.asarray(z_function)


def _marking(uniforms: Uniforms, z_function: Float64Array, mark: int) -> DrawCommand:
    """Sets the stencil to `mark` where the plane z = ax + by + c in NDC passes the depth test."""
    stencil = Stencil("always", mark, 255, "keep", "keep", "replace", 255)
    # The model matrix takes the triangle from z = 0 onto the plane.
    model = np.eye(4)
    model[2] = z_function[0], z_function[1], 0, z_function[2]
    zero, one = np.zeros(1, np.intp), np.ones(1, np.intp)
    batch = InstanceBatch(
        state=replace(_MARKING_STATE, stencil=stencil),
        pool=MeshPool([_COVERING_TRIANGLE], flat=False),
        mesh_indices=zero,
        first_faces=zero,
        face_counts=one,
        models=model[None],
        colors=np.ones((1, 4)),
        object_ids=zero,
        instance_ids=zero,
    )
    in_ndc = Uniforms(
        uniforms.rect,
        np.eye(4),
        np.eye(4),
        uniforms.viewport,
        np.empty((0, 4)),
        float_z=uniforms.float_z,
    )
    return draw_whole(in_ndc, batch)


def _as_caster(state: RenderState) -> RenderState:
    """Keeps what decides a caster's outline: its alpha test, polygon mode and widths."""
    return replace(
        state,
        cull=None,
        lit=False,
        two_sided=False,
        stencil=Stencil("equal", 1, 255, "keep", "keep", "zero", 255),
        depth_test="always",
        opaque=False,
        blending=blending_of("alpha"),
        writes=WriteMask(ALL_CHANNELS, z=False, surface=False),
    )
