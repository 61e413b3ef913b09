"""From a scene as the user gave it to the reference's commands."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.pipeline.description import SceneDescription, ViewDescription
from gpuview.pipeline.shadows import Shadow
from gpuview.reference import matrices
from gpuview.reference.commands import (
    ClearCommand,
    CommandList,
    DrawCommand,
    InstanceBatch,
    ViewSetup,
    draw_whole,
)
from gpuview.reference.helpers import overlap
from gpuview.reference.hierarchy import batches_of
from gpuview.reference.posing import posed
from gpuview.reference.shadow_rays import lit_at_pixels, with_shadow_rays
from gpuview.reference.shadows import shadow_commands
from gpuview.reference.tiles import in_samples, near_planes, tile_projection
from gpuview.reference.transparency import far_to_near
from gpuview.reference.uniforms import EyeLight, Uniforms, eye_light, eye_planes
from gpuview.viewing.rect import Rect

_HEADLIGHT_COLOR = (0.75, 0.75, 0.75, 1.0)
_HEADLIGHT = EyeLight(
    np.array([0.0, 0.0, 1.0, 0.0]), _HEADLIGHT_COLOR, _HEADLIGHT_COLOR, intensity=4.5
)
# A mirror clips this share of the eye's distance in front of itself, so its own surface goes too.
_MIRROR_CLEARANCE = 1e-4
# Shadows fall on the opaque surfaces of layers up to 0. All else is drawn over them.
_LAST_STAGE_UNDER_SHADOWS = (0, False)


def scene_commands(scene: SceneDescription, image: Rect) -> CommandList:
    scene = in_samples(posed(scene))
    batches = batches_of(scene.nodes, for_picking=scene.for_picking)
    commands: list[ClearCommand | DrawCommand] = []
    views = []
    if not any(overlap(view.rect, image) == image for view in scene.views):
        commands.append(ClearCommand(image, scene.background, z=1.0, stencil=0))
    for view in scene.views:
        background = scene.background if view.background is None else view.background
        commands.append(ClearCommand(view.rect, background, z=1.0, stencil=0))
        if view.blank:
            continue
        uniforms = _uniforms(scene, view, image.height)
        views.append(ViewSetup(uniforms, batches))
        shadows = () if scene.for_picking else scene.shadows
        commands += view_commands(uniforms, batches, shadows, near_planes(view))
    return CommandList(commands, views)


def view_commands(
    uniforms: Uniforms,
    batches: Sequence[InstanceBatch],
    shadows: Sequence[Shadow],
    near: Float64Array | None = None,
) -> list[ClearCommand | DrawCommand]:
    """All that one view draws over its background.

    The (P, 4) planes `near` clip what the eye sees, and not what casts a shadow.
    """
    if any(light.shadows for light in uniforms.lights):
        uniforms = with_shadow_rays(uniforms, batches)
        batches = [lit_at_pixels(batch) for batch in batches]
    seen = uniforms
    if near is not None:
        seen = replace(uniforms, clip_planes=np.vstack([uniforms.clip_planes, near]))
    draws = [draw_whole(seen, batch) for batch in batches]
    commands: list[ClearCommand | DrawCommand] = []
    commands += _in_stages([d for d in draws if _stage(d) <= _LAST_STAGE_UNDER_SHADOWS])
    for shadow in shadows:
        commands += shadow_commands(shadow, uniforms, draws)
    commands += _in_stages([d for d in draws if _stage(d) > _LAST_STAGE_UNDER_SHADOWS])
    return commands


def _stage(draw: DrawCommand) -> tuple[int, bool]:
    """A draw's layer, and whether it blends."""
    return draw.state.material.layer, draw.state.blending is not None


def _in_stages(draws: Sequence[DrawCommand]) -> list[DrawCommand]:
    """The blended faces of each layer are sorted together."""
    commands: list[DrawCommand] = []
    for (_, blended), group in groupby(draws, _stage):
        stage = list(group)
        commands += far_to_near(stage) if blended else stage
    return commands


def _uniforms(scene: SceneDescription, view: ViewDescription, image_height: int) -> Uniforms:
    eye, forward, up = matrices.camera_frame(view.placement, view.carriers)
    mirror = None if view.mirror is None else matrices.unit_plane(view.mirror)
    view_matrix = matrices.view_matrix(eye, forward, up, mirror)
    planes = [matrices.unit_plane(plane) for plane in scene.clip_planes]
    if mirror is not None:
        planes.append(_side_of_the_eye(mirror, eye))
    if view.tile is None:
        projection = matrices.projection_matrix(view.lens, (view.rect.width, view.rect.height))
    else:
        projection = tile_projection(view, view.tile)
    return Uniforms(
        rect=view.rect,
        view=view_matrix,
        projection=projection,
        viewport=matrices.viewport_matrix(view.rect, view.depth_range, image_height),
        clip_planes=eye_planes(planes, view_matrix),
        lights=tuple(eye_light(light, view_matrix) for light in scene.lights) or (_HEADLIGHT,),
        ambient=scene.ambient,
        local_viewer=scene.local_viewer,
        fog=scene.fog,
        float_z=True,
        is_tile=view.tile is not None,
    )


def _side_of_the_eye(mirror: Float64Array, eye: Float64Array) -> Float64Array:
    """The clip plane that keeps what stands in front of a mirror."""
    height = mirror[:3] @ eye + mirror[3]
    plane = -mirror if height < 0 else mirror.copy()
    plane[3] -= _MIRROR_CLEARANCE * abs(height)
    return plane
