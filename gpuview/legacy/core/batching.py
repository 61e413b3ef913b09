"""From blocks of vertices to draws. Neighbouring blocks of one style become one mesh."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, repeat
from typing import NamedTuple, TypeVar

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import Float64Array
from gpuview.base.runs import run_starts
from gpuview.geometry.mesh import Mesh, mesh_of, topology_of, vertex_arrays_of
from gpuview.geometry.mesh_parts import Topology
from gpuview.legacy.core.border_points import with_border_points
from gpuview.legacy.core.diagonals import fanned_blocks
from gpuview.legacy.core.draw_log import DrawLog, NameStack, QueuedDraw
from gpuview.legacy.core.matrix_stack import StackEntry
from gpuview.legacy.core.outlines import rasterised_meshes
from gpuview.legacy.core.problems import NO_LINE, Line
from gpuview.legacy.core.recording import Recording
from gpuview.legacy.core.style import Style
from gpuview.legacy.core.texgen import with_texture_coordinates
from gpuview.pipeline.material import WHITE
from gpuview.pipeline.matrix_calls import Chain

T = TypeVar("T")


class BlockState(NamedTuple):
    """What a block is drawn with. Only a change of style keeps two blocks from being merged."""

    style: Style
    modelview: StackEntry
    name_stack: NameStack


class Run(NamedTuple):
    """Blocks of a recording that make one mesh. The sequences have an item for each of its rows."""

    blocks: range
    style: Style
    modelviews: Float64Array
    modelview_calls: Sequence[Chain]
    name_stacks: Sequence[NameStack]
    lines: Sequence[Line]
    # If given, only the primitives whose last vertex is among these are drawn.
    last_vertices: range | None = None


def single_block(recording: Recording, index: int, state: BlockState) -> Run:
    return _run_in_one_state(recording, range(index, index + 1), state, NO_LINE)


def runs_of(
    recording: Recording, states: Sequence[BlockState], line: Line = NO_LINE
) -> Iterator[Run]:
    """The runs of a recording, given a state for each block or one for all.

    `line` is for a recording that has no lines of its own.
    """
    if len(states) == 1:
        for blocks in recording.runs():
            yield _run_in_one_state(recording, blocks, states[0], line)
        return
    assert recording.lines is not None
    # Neighbours mostly share one state object, so each is unpacked once and then repeated.
    starts = run_starts(np.fromiter(map(id, states), np.intp))
    distinct = [states[start] for start in starts.tolist()]
    counts = np.diff(starts, append=len(states)).tolist()
    modelviews = np.repeat([state.modelview.matrix for state in distinct], counts, axis=0)
    calls = _repeated([state.modelview.calls for state in distinct], counts)
    name_stacks = _repeated([state.name_stack for state in distinct], counts)
    style_starts = starts[run_starts(np.array([id(state.style) for state in distinct]))]
    for blocks in recording.runs(style_starts.tolist()):
        rows = slice(blocks.start, blocks.stop)
        style, lines = states[blocks.start].style, recording.lines[rows]
        yield Run(blocks, style, modelviews[rows], calls[rows], name_stacks[rows], lines)


def queued_draws(
    recording: Recording,
    run: Run,
    current: Mapping[str, Vector],
    draw_log: DrawLog,
    capturing: bool,
    warn: Callable[[str], None],
) -> Iterator[QueuedDraw]:
    """The draws of a run, each entered in the log.

    `current` has the attributes that hold before the recording sets them. `capturing` is for
    selection and feedback, where nothing is rasterised.
    """
    style, modelviews, framing = run.style, run.modelviews, run.style.framing
    # A colour that was set outside the recording goes into the instance table, so that one mesh
    # serves for every colour.
    vertex_colors = "colors" in recording.attributes or style.material.back is not None
    attributes = style.attributes
    if vertex_colors:
        attributes += ("colors",)
    if capturing and "uvs" not in attributes:
        attributes += ("uvs",)
    fanned = fanned_blocks(recording, run.blocks, style, modelviews)
    mesh = recording.mesh(run.blocks, attributes, current, fanned)
    if run.last_vertices is not None:
        mesh = _faces_ending_in(mesh, run.last_vertices, warn)
    if len(mesh.faces) == 0 or framing.view.rect.empty:
        return
    mesh = with_texture_coordinates(mesh, style.texgens, modelviews, style.material.normalize)
    for part, outlines_back in rasterised_meshes(mesh, style, modelviews):
        rasterises_points = part.primitive == "points" and not capturing
        draw = QueuedDraw(
            view=framing.view_for_points if rasterises_points else framing.view,
            environment=style.environment,
            state=style.draw_state(part.primitive, outlines_back),
            mesh=part,
            models=framing.models(modelviews),
            color=WHITE if vertex_colors else current["colors"],
            first_number=draw_log.add(run.lines, run.name_stacks),
            view_calls=None if capturing else style.view_calls,
            modelview_calls=run.modelview_calls,
        )
        yield with_border_points(draw, framing.view) if rasterises_points else draw


def _run_in_one_state(recording: Recording, blocks: range, state: BlockState, line: Line) -> Run:
    lines = recording.lines[blocks.start : blocks.stop] if recording.lines else [line]
    rows = len(lines)
    modelviews = np.broadcast_to(state.modelview.matrix, (rows, 4, 4))
    calls, name_stacks = [state.modelview.calls] * rows, [state.name_stack] * rows
    return Run(blocks, state.style, modelviews, calls, name_stacks, lines)


def _repeated(items: Iterable[T], counts: Iterable[int]) -> list[T]:
    return list(chain.from_iterable(map(repeat, items, counts)))


def _faces_ending_in(mesh: Mesh, vertices: range, warn: Callable[[str], None]) -> Mesh:
    last = mesh.faces.max(axis=1, initial=0)
    chosen = (last >= vertices.start) & (last < vertices.stop)
    if (mesh.faces[chosen] < vertices.start).any():
        warn("glMaterial changes within a primitive, which takes its last vertex's material")
    whole = topology_of(mesh)
    assert whole.outline_edges is not None
    assert whole.stipple_restarts is not None
    topology = Topology(
        faces=mesh.faces[chosen],
        polygon_ids=mesh.polygon_ids[chosen],
        block_sizes=np.array([chosen.sum()]),
        outline_edges=whole.outline_edges[chosen],
        stipple_restarts=whole.stipple_restarts[chosen],
    )
    return mesh_of(vertex_arrays_of(mesh), topology)
