"""From a classic program's steps to the reference's commands.

Such a program has no scene to start from. Its state and faces are taken as legacy/ made them, and
are read as plain fields. Its matrices are rebuilt from its calls.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.geometry.mesh import topology_of
from gpuview.pipeline.draws import Draw, DrawList
from gpuview.pipeline.passes import Pass
from gpuview.pipeline.steps import Step
from gpuview.reference.classic_matrices import longest_translations, rebuilt
from gpuview.reference.commands import (
    ClearCommand,
    CommandList,
    DrawCommand,
    InstanceBatch,
    ViewSetup,
    draw_whole,
)
from gpuview.reference.faces import Faces, faces_of
from gpuview.reference.helpers import block_starts
from gpuview.reference.matrices import viewport_matrix
from gpuview.reference.meshes import MeshPool
from gpuview.reference.state import render_state
from gpuview.reference.uniforms import Uniforms, eye_light, eye_planes
from gpuview.viewing.rect import Rect


def classic_commands(steps: Sequence[Step], image: Rect) -> CommandList:
    commands: list[ClearCommand | DrawCommand] = []
    views = []
    for step in steps:
        if isinstance(step, Pass):
            view = _view_setup(rebuilt(step), image.height, longest_translations(step))
            views.append(view)
            commands += [draw_whole(view.uniforms, batch) for batch in view.batches]
        else:
            masks = step.channels, step.stencil_mask
            commands.append(ClearCommand(step.rect, step.color, step.z, step.stencil, *masks))
    return CommandList(commands, views)


def classic_faces(pass_: Pass, image_height: int) -> Iterator[Faces]:
    """A pass's transformed faces, in portions, for selection, feedback and the raster position."""
    uniforms, batches = _view_setup(pass_, image_height)
    for batch in batches:
        yield from faces_of(draw_whole(uniforms, batch))


def _view_setup(
    pass_: Pass, image_height: int, translations: Float64Array | None = None
) -> ViewSetup:
    """A pass in the reference's own types. The batches' instances follow the pass's rows."""
    view, environment = pass_.view, pass_.environment
    uniforms = Uniforms(
        rect=view.rect,
        view=view.matrix,
        projection=view.projection,
        viewport=viewport_matrix(view.rect, view.depth_range, image_height),
        clip_planes=eye_planes(environment.clip_planes, view.matrix),
        lights=tuple(eye_light(light, view.matrix) for light in environment.lights),
        ambient=environment.ambient,
        local_viewer=environment.local_viewer,
        fog=environment.fog,
    )
    batches = [_batch(draw, pass_.draws, translations) for draw in pass_.draws.layout.draws]
    return ViewSetup(uniforms, batches)


def _batch(draw: Draw, draw_list: DrawList, translations: Float64Array | None) -> InstanceBatch:
    material = draw.state.material
    state = render_state(
        material,
        draw.state.primitive,
        lit=material.lit,
        blend=material.blend,
        alpha_test=material.alpha_test,
        mirrored=draw.state.mirrored,
        classic=draw.state.classic,
    )
    pool = MeshPool([part.mesh for part in draw.parts], flat=material.shading == "flat")
    row_counts = [len(part.rows) for part in draw.parts]
    mesh_indices = np.repeat(np.arange(len(row_counts)), row_counts)
    first_faces, face_counts = pool.first_faces[mesh_indices], pool.face_counts[mesh_indices]
    rows = slice(draw.parts[0].rows.start, draw.parts[-1].rows.stop)
    for part in draw.parts:
        # A mesh that holds many glBegin blocks gives each of its rows one of them.
        block_sizes = topology_of(part.mesh).block_sizes
        if block_sizes is not None:
            own = slice(part.rows.start - rows.start, part.rows.stop - rows.start)
            first_faces[own] += block_starts(block_sizes)
            face_counts[own] = block_sizes
    return InstanceBatch(
        state=state,
        pool=pool,
        mesh_indices=mesh_indices,
        first_faces=first_faces,
        face_counts=np.where(draw_list.shown[rows], face_counts, 0),
        models=draw_list.models[rows],
        colors=draw_list.colors[rows],
        object_ids=draw_list.layout.object_ids[rows],
        instance_ids=draw_list.layout.instance_ids[rows],
        longest_translations=None if translations is None else translations[rows],
    )
