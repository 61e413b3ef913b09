"""One OpenGL context at work: it collects glBegin blocks, and draws them or puts them in a list."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import Float64Array
from gpuview.legacy.core import stream
from gpuview.legacy.core.batching import BlockState, Run, queued_draws, runs_of, single_block
from gpuview.legacy.core.canvas import Canvas
from gpuview.legacy.core.draw_log import DrawLog, QueuedDraw
from gpuview.legacy.core.gl_state import GLState
from gpuview.legacy.core.problems import NO_LINE, Line, require
from gpuview.legacy.core.recording import Recording
from gpuview.legacy.core.state import StateTable
from gpuview.legacy.core.style import Style, style_of, tracked_terms

# A function that takes the machine first, and its other arguments.
Command = tuple[Callable[..., object], tuple[object, ...]]
# What glBegin knows: the mode, the offset of the first vertex in the stream, and the program's
# line. This and the next are plain tuples, since one is made for every block.
BlockStart = tuple[int, int, Line]
# What glEnd adds: the offset of the block's end, and the state that it is drawn with.
Block = tuple[BlockStart, int, BlockState]
_MOST_CACHED_STYLES = 64


class OpenList(NamedTuple):
    """The display list between glNewList and glEndList."""

    name: int
    mode: str
    commands: list[Command]


class Capture(NamedTuple):
    """Where draws go in GL_SELECT and GL_FEEDBACK mode."""

    draw_log: DrawLog
    draws: list[QueuedDraw]
    # Feedback tokens that no primitive made, each with the number of draws before it.
    tokens: list[tuple[int, Vector]]


class Machine(GLState):
    """The specification's state machine. Offsets into the vertex stream count bytes."""

    def __init__(self, canvas: Canvas, double_buffered: bool) -> None:
        super().__init__(canvas, double_buffered)
        self.display_lists: dict[int, list[Command]] = {}
        self.list_nesting = 0
        self.compiling: OpenList | None = None
        self.capture: Capture | None = None
        self.open_block: BlockStart | None = None
        self.closed_blocks: list[Block] = []
        # The offset of each glMaterial inside the open block, with the state that held until then.
        self.material_changes: list[tuple[int, BlockState]] = []
        # These two are worked out when a block needs them. A change of state sets them to None.
        self.cached_block_state: BlockState | None = None
        self._cached_style: Style | None = None
        # Equal styles are one object, so that blocks can be merged by identity.
        self._styles: dict[Style, Style] = {}
        # The current colour, normal and so on, as they were when the stream was last emptied.
        self._current = dict(stream.DEFAULTS)

    # State

    def current(self, name: str) -> Vector:
        """The current value of a vertex attribute. What goes into a list does not change it."""
        latest = None if self.compiling else stream.latest(name)
        return latest or self._current[name]

    def apply_color_material(self) -> None:
        """Store the current colour in the material terms that track it.

        glColor does not, for speed. So this is due before they are read or stop tracking.
        """
        self.state.update(dict.fromkeys(tracked_terms(self.state), self.current("colors")))

    def invalidate_style(self) -> None:
        self._cached_style = self.cached_block_state = None

    def set_variables(self, values: StateTable) -> None:
        """Change the state, and keep the style if nothing is new.

        Many programs set the point size again for each point, and a style is dear to work out.
        """
        for key, value in values.items():
            if self.state[key] != value:
                self.state[key] = value
                self.invalidate_style()

    def block_state(self) -> BlockState:
        """The state that a block would be drawn with now."""
        if self.cached_block_state is None:
            if self._cached_style is None:
                if len(self._styles) > _MOST_CACHED_STYLES:
                    self._styles.clear()
                style = style_of(self)
                self._cached_style = self._styles.setdefault(style, style)
            self.cached_block_state = BlockState(
                self._cached_style, self.modelview.top, self.name_stack
            )
        return self.cached_block_state

    @property
    def draw_log(self) -> DrawLog:
        return self.capture.draw_log if self.capture else self.canvas.draw_log

    # Commands

    def run_or_record(self, function: Callable[..., object], *arguments: object) -> None:
        """Call `function(self, *arguments)` now, or add that call to the open display list."""
        if self.compiling is None:
            function(self, *arguments)
        else:
            self.flush()
            self._record(function, *arguments)

    def require_outside_block(self) -> None:
        detail = "not allowed between glBegin and glEnd"
        require(self.open_block is None, detail, "invalid_operation")

    def begin(self, mode: int, line: Line) -> None:
        self.require_outside_block()
        self.open_block = mode, len(stream.POSITIONS), line

    def end(self) -> None:
        if self.compiling is not None and self.open_block is None:
            # The block will have been begun by whoever calls the list.
            self.run_or_record(Machine.end)
            return
        require(self.open_block, "glEnd without glBegin", "invalid_operation")
        assert self.open_block is not None
        self.closed_blocks.append((self.open_block, len(stream.POSITIONS), self.block_state()))
        self.open_block = None
        if self.material_changes:
            self._flush_with_material_changes()

    def flush(self) -> None:
        """Empty the vertex stream into draws, or into the open display list."""
        if self.compiling is not None:
            self._flush_into_list()
        elif self.closed_blocks:
            states = [state for _, _, state in self.closed_blocks]
            recording = self._take_blocks()
            self._draw_runs(recording, runs_of(recording, states))
            self._current |= recording.last_values
        else:
            for name, changes in stream.CHANGES.items():
                self._current[name] = self.current(name)
                changes.clear()
            stream.POSITIONS.clear()

    def draw(self, recording: Recording, line: Line, lasting: bool = True) -> None:
        """If `lasting`, its last colour, normal and coordinates become the current ones."""
        self.require_outside_block()
        self.flush()
        self._draw_runs(recording, runs_of(recording, [self.block_state()], line))
        if lasting:
            self._current |= recording.last_values

    def enqueue(self, draw: QueuedDraw) -> None:
        if self.capture:
            self.capture.draws.append(draw)
        else:
            self.canvas.add(draw)

    def _draw_runs(self, recording: Recording, runs: Iterable[Run]) -> None:
        capturing = self.capture is not None
        for run in runs:
            for draw in queued_draws(
                recording, run, self._current, self.draw_log, capturing, self.warn
            ):
                self.enqueue(draw)

    def _take_blocks(self) -> Recording:
        blocks, self.closed_blocks = self.closed_blocks, []
        table = np.array([(mode, start, end) for (mode, start, _), end, _ in blocks])
        table[:, 1:] //= stream.VERTEX.size
        lines = [line for (_, _, line), _, _ in blocks]
        return Recording(*stream.take(), table, lines, in_display_list=self.compiling is not None)

    def _flush_with_material_changes(self) -> None:
        """Draw the last block once for each of its materials, and the earlier ones as they are."""
        *earlier, ((_, block_start, _), block_end, last_state) = self.closed_blocks
        stretches = [*self.material_changes, (block_end, last_state)]
        self.material_changes = []
        recording = self._take_blocks()
        runs = [single_block(recording, index, block[2]) for index, block in enumerate(earlier)]
        first_vertex = 0
        for offset, state in stretches:
            end_vertex = (offset - block_start) // stream.VERTEX.size
            run = single_block(recording, len(earlier), state)
            runs.append(run._replace(last_vertices=range(first_vertex, end_vertex)))
            first_vertex = end_vertex
        self._draw_runs(recording, runs)
        self._current |= recording.last_values

    def _record(self, function: Callable[..., object], *arguments: object) -> None:
        assert self.compiling is not None
        self.compiling.commands.append((function, arguments))

    def _flush_into_list(self) -> None:
        """Closed blocks become one recording, whose meshes last as long as the list.

        Vertices after them go back into the stream whenever the list is called, since their block
        is finished by later commands.
        """
        open_block, self.open_block = self.open_block, None
        if self.closed_blocks:
            recorded = self.closed_blocks[-1][1] // stream.VERTEX.size
            recording = self._take_blocks()
            self._record(Machine.draw, recording, NO_LINE)
            positions = recording.positions[recorded:]
            attributes = {
                name: (values[starts >= recorded], starts[starts >= recorded] - recorded)
                for name, (values, starts) in recording.attributes.items()
            }
        else:
            recorded = 0
            positions, attributes = stream.take()
        if open_block:
            mode, offset, line = open_block
            self._record(Machine.begin, mode, line)
            # Vertices outside any block are dropped, but the attributes set among them count.
            dropped = offset // stream.VERTEX.size - recorded
            positions = positions[dropped:]
            attributes = {
                name: (values, np.maximum(starts - dropped, 0))
                for name, (values, starts) in attributes.items()
            }
        if len(positions) or any(len(values) for values, _ in attributes.values()):
            self._record(_put_back, positions, attributes)


def _put_back(_: Machine, positions: Float64Array, attributes: stream.AttributeChanges) -> None:
    stream.put_back(positions, attributes)
