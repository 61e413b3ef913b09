"""One OpenGL context: its state, and the way of vertices through it."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpuview.base.arguments import Array, Vector
from gpuview.geometry.arrays import run_starts
from gpuview.geometry.mesh import Mesh
from gpuview.legacy.core import stream
from gpuview.legacy.core.canvas import Canvas
from gpuview.legacy.core.diagonals import fanned_blocks
from gpuview.legacy.core.ledger import Entry, Ledger, NameStack
from gpuview.legacy.core.outlines import drawn_meshes
from gpuview.legacy.core.problems import Line, require, warn_once
from gpuview.legacy.core.recording import Recording, arrays_of, make_mesh
from gpuview.legacy.core.state import DEFAULTS, UNITS
from gpuview.legacy.core.style import Style, style_of, tracked_terms
from gpuview.legacy.core.texgen import mapped
from gpuview.legacy.core.textures import Textures
from gpuview.pipeline.material import WHITE
from gpuview.viewing.rect import Rect

Operation = tuple[Callable[..., object], tuple[Any, ...]]
_STYLES_KEPT = 64


class Level(NamedTuple):
    """One entry of a matrix stack. `lens` is the matrix just after its last projection call."""

    matrix: Array
    lens: bytes | None = None


class Placing(NamedTuple):
    style: Style
    modelview: Array
    names: NameStack


class Compiling(NamedTuple):
    name: int
    mode: str
    operations: list[Operation]


class Capture(NamedTuple):
    """Where draws go in GL_SELECT and GL_FEEDBACK mode, and tokens by the draws before them."""

    ledger: Ledger
    entries: list[Entry]
    tokens: list[tuple[int, Vector]]


class Machine:
    def __init__(self, canvas: Canvas, double: bool) -> None:
        self.canvas, self.double_buffered = canvas, double
        self.state: dict[Any, Any] = dict(DEFAULTS, render_mode="render")
        self.state["viewport"] = self.state["scissor_box"] = tuple(canvas.image)
        self.state["draw_buffer"] = self.state["read_buffer"] = "back" if double else "front"
        self.matrices: dict[Any, list[Level]] = {
            key: [Level(np.eye(4))] for key in ("modelview", "projection", *UNITS)
        }
        self.names, self.said = NameStack(), set[str]()
        self.textures = Textures(self.said)
        # Objects and stacks that one module of calls keeps, by its own keys.
        self.kept: dict[Any, Any] = {}
        self.error = 0
        self.compiling: Compiling | None = None
        self.capture: Capture | None = None
        # The block that glBegin opened, as (mode, offset in the stream, line), and the closed ones.
        self.open_block: tuple[int, int, Line] | None = None
        self.blocks: list[tuple[tuple[int, int, Line], int, Placing]] = []
        # Where glMaterial was called inside the open block, with what held until then.
        self.splits: list[tuple[int, Placing]] = []
        self.placing: Placing | None = None
        self.style: Style | None = None
        self._styles: dict[Style, Style] = {}
        self._current = dict(stream.DEFAULTS)

    # State

    def key(self, name: str) -> Any:
        """The key of a variable, for the active texture unit if each has its own."""
        active = "client_active_texture" if "_array" in name else "active_texture"
        return (int(self.state[active][-1]), name) if (0, name) in self.state else name

    def current(self, name: str) -> Vector:
        return (None if self.compiling else stream.latest(name)) or self._current[name]

    def follow_color(self) -> None:
        """Store the terms that follow the colour, before something reads them or stops them."""
        self.state.update(dict.fromkeys(tracked_terms(self.state), self.current("colors")))

    def from_top(self, box: Sequence[int]) -> Rect:
        x, y, width, height = box
        return Rect(x, self.canvas.image.height - y - height, width, height)

    def scissor(self) -> Rect | None:
        return self.from_top(self.state["scissor_box"]) if self.state["scissor_test"] else None

    def channels(self) -> tuple[bool, ...]:
        *rgb, alpha = (
            bool(on) and self.state["draw_buffer"] != "none" for on in self.state["color_writemask"]
        )
        return (*rgb, alpha and self.canvas.alpha)

    def warn(self, message: str) -> None:
        warn_once(message, self.said)

    def invalidate_style(self) -> None:
        self.style = self.placing = None

    def place(self) -> Placing:
        if self.placing is None:
            if self.style is None:
                if len(self._styles) > _STYLES_KEPT:
                    self._styles.clear()
                style = style_of(self)
                self.style = self._styles.setdefault(style, style)
            self.placing = Placing(self.style, self.matrices["modelview"][-1].matrix, self.names)
        return self.placing

    # Commands

    def run_or_record(self, operation: Callable[..., object], *arguments: Any) -> None:
        """Carry out a command, or add it to the display list, or both."""
        if self.compiling is None:
            operation(self, *arguments)
        else:
            self.flush()
            self._record(operation, arguments)

    def require_outside_block(self) -> None:
        require(
            self.open_block is None, "not allowed between glBegin and glEnd", "invalid_operation"
        )

    def flush(self) -> None:
        """Empty the stream into draws, or into the display list."""
        if self.compiling is not None:
            self._cut_into_list()
        elif self.blocks:
            placings = [placing for _, _, placing in self.blocks]
            self._submit(self._take_blocks(), placings)
        else:
            for name, changes in stream.CHANGES.items():
                self._current[name] = self.current(name)
                changes.clear()
            stream.POSITIONS.clear()

    def draw(self, recording: Recording, line: Line, lasting: bool = True) -> None:
        """If `lasting`, its last colour, normal and coordinates become the current ones."""
        self.require_outside_block()
        self.flush()
        before = dict(self._current)
        self._submit(recording, [self.place()], line)
        if not lasting:
            self._current = before

    def begin(self, mode: int, line: Line) -> None:
        self.require_outside_block()
        self.open_block = mode, len(stream.POSITIONS), line

    def end(self) -> None:
        if self.compiling is not None and self.open_block is None:
            self.run_or_record(Machine.end)
            return
        require(self.open_block, "glEnd without glBegin", "invalid_operation")
        assert self.open_block is not None
        block, self.open_block = (self.open_block, len(stream.POSITIONS), self.place()), None
        if not self.splits:
            self.blocks.append(block)
            return
        # Each primitive is drawn with the material of its last vertex.
        splits, self.splits = [*self.splits, block[1:]], []
        earlier, self.blocks = self.blocks, [*self.blocks, block]
        recording = self._take_blocks()
        for index, (_, _, placing) in enumerate(earlier):
            self._submit_run(
                recording,
                range(index, index + 1),
                placing.style,
                placing.modelview[None],
                [placing.names],
            )
        for (start, _), (end, placing) in zip([(block[0][1], None), *splits], splits, strict=False):
            window = range(
                (start - block[0][1]) // stream.VERTEX.size,
                (end - block[0][1]) // stream.VERTEX.size,
            )
            run = range(len(earlier), len(earlier) + 1)
            self._submit_run(
                recording,
                run,
                placing.style,
                placing.modelview[None],
                [placing.names],
                window=window,
            )
        self._current |= recording.last_values

    def add(self, entry: Entry) -> None:
        if self.capture:
            self.capture.entries.append(entry)
        else:
            self.canvas.add(entry)

    @property
    def ledger(self) -> Ledger:
        return self.capture.ledger if self.capture else self.canvas.ledger

    def _take_blocks(self) -> Recording:
        blocks, self.blocks = self.blocks, []
        table = np.array([(mode, start, end) for (mode, start, _), end, _ in blocks])
        table[:, 1:] //= stream.VERTEX.size
        lines = [line for (_, _, line), _, _ in blocks]
        return Recording(*stream.take(), table, lines, listed=self.compiling is not None)

    def _record(self, operation: Callable[..., object], arguments: tuple[Any, ...]) -> None:
        assert self.compiling is not None
        self.compiling.operations.append((operation, arguments))

    def _cut_into_list(self) -> None:
        """Whole blocks become one recording. An open block and loose vertices stay raw."""
        opened, self.open_block = self.open_block, None
        if self.blocks:
            end = self.blocks[-1][1] // stream.VERTEX.size
            recording = self._take_blocks()
            self._record(Machine.draw, (recording, ("", 0)))
            later = {
                n: (v[s >= end], s[s >= end] - end) for n, (v, s) in recording.attributes.items()
            }
            rest = recording.positions[end:], later
        else:
            end, rest = 0, stream.take()
        if opened:
            start = opened[1] // stream.VERTEX.size - end
            self._record(Machine.begin, (opened[0], opened[2]))
            rest = (
                rest[0][start:],
                {n: (v, np.maximum(s - start, 0)) for n, (v, s) in rest[1].items()},
            )
        if len(rest[0]) or any(len(values) for values, _ in rest[1].values()):
            self._record(_put_back, rest)

    def _submit(self, recording: Recording, placings: list[Placing], line: Line = ("", 0)) -> None:
        if len(placings) == 1:
            style, modelview, names = placings[0]
            for run in recording.runs():
                rows = len(run) if recording.lines else 1
                self._submit_run(
                    recording,
                    run,
                    style,
                    np.broadcast_to(modelview, (rows, 4, 4)),
                    [names] * rows,
                    line,
                )
        else:
            starts = run_starts(np.fromiter(map(id, placings), np.intp))
            distinct = [placings[start] for start in starts.tolist()]
            modelviews = np.repeat(
                [p.modelview for p in distinct], np.diff(starts, append=len(placings)), axis=0
            )
            restyled = starts[run_starts(np.array([id(placing.style) for placing in distinct]))]
            for run in recording.runs(restyled.tolist()):
                stacks = [placing.names for placing in placings[run.start : run.stop]]
                self._submit_run(
                    recording,
                    run,
                    placings[run.start].style,
                    modelviews[run.start : run.stop],
                    stacks,
                )
        self._current |= recording.last_values

    def _submit_run(
        self,
        recording: Recording,
        run: range,
        style: Style,
        modelviews: Array,
        stacks: list[NameStack],
        line: Line = ("", 0),
        window: range | None = None,
    ) -> None:
        # A colour from outside travels with the instance, so that one mesh serves for all.
        baked = "colors" in recording.attributes or style.material.back is not None
        wanted = (*style.attributes, *["colors"] * baked)
        if self.capture and "uvs" not in wanted:
            wanted += ("uvs",)
        mesh = recording.mesh(
            run, wanted, self._current, fanned_blocks(recording, run, style, modelviews)
        )
        if window is not None:
            mesh = self._ending_in(mesh, window)
        framing = style.framing
        if len(mesh.faces) == 0 or framing.view.rect.empty:
            return
        mesh = mapped(mesh, style.mappings, modelviews, style.material.normalize)
        lines = recording.lines[run.start : run.stop] if recording.lines else [line]
        for part, back in drawn_meshes(mesh, style, modelviews):
            sharp_points = part.primitive == "points" and not self.capture
            view = framing.for_points if sharp_points else framing.view
            look = view, style.environment, style.state(part.primitive, back), part
            color = WHITE if baked else self._current["colors"]
            self.add(
                Entry(*look, framing.models(modelviews), color, self.ledger.add(lines, stacks))
            )

    def _ending_in(self, mesh: Mesh, window: range) -> Mesh:
        last = mesh.faces.max(axis=1, initial=0)
        chosen = (last >= window.start) & (last < window.stop)
        if (mesh.faces[chosen] < window.start).any():
            self.warn(
                "glMaterial changes within a primitive, which takes its last vertex's material"
            )
        own = {n: arrays_of(mesh)[n][chosen] for n in ("faces", "polygon_ids", "outline", "resets")}
        return make_mesh(**arrays_of(mesh) | own | {"spans": np.array([chosen.sum()])})


def _put_back(_: Machine, positions: Array, attributes: dict[str, tuple[Array, Array]]) -> None:
    stream.put_back(positions, attributes)
