"""GL_SELECT with the name stack, and GL_FEEDBACK. The CPU reference does the clipping."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gpuview.base.arguments import Array
from gpuview.geometry.clipping import clip_faces
from gpuview.legacy.core.draw_log import DrawLog, NameStack
from gpuview.legacy.core.gl_state import ResultBuffer
from gpuview.legacy.core.machine import Capture, Machine
from gpuview.legacy.core.names import code
from gpuview.legacy.core.problems import require, word
from gpuview.legacy.core.registry import call
from gpuview.legacy.core.values import array_of, fill
from gpuview.pipeline.draws import Pass

if TYPE_CHECKING:
    from gpuview.reference.faces import Faces

NAME_DEPTH = 64
_LARGEST = 2**32 - 1
# Which of x, y, z, w, RGBA and strq each kind of feedback gives.
_COLUMNS = {
    "2d": [0, 1],
    "3d": [0, 1, 2],
    "3d_color": [0, 1, 2, *range(4, 8)],
    "3d_color_texture": [0, 1, 2, *range(4, 12)],
    "4d_color_texture": list(range(12)),
}


class SelectRecord(NamedTuple):
    near: float
    far: float
    names: list[int]


class FeedbackVertex(NamedTuple):
    vertex: Array
    color: Array | None
    texture: Array | None


class _Clipped(NamedTuple):
    faces: "Faces"
    # For each face that is left: its draw, its corners (K, M, 4) in the window, and their count.
    numbers: Array
    window: Array
    counts: Array
    weights: Array
    front: Array


def _rename(machine: Machine, names: tuple[int, ...]) -> None:
    machine.name_stack, machine.cached_block_state = (
        NameStack(names, machine.name_stack.change_count + 1),
        None,
    )
    machine.canvas.uses_names = True


def _strict(machine: Machine, condition: object, detail: str, kind: str) -> bool:
    """Outside GL_SELECT, OpenGL ignores these calls, so a misuse there is no error."""
    if machine.state["render_mode"] == "select":
        require(condition, detail, kind)
    return bool(condition)


@call("glInitNames", restyles=False)
def init_names(machine: Machine) -> None:
    _rename(machine, ())


@call("glPushName", restyles=False)
def push_name(machine: Machine, name: int) -> None:
    _strict(
        machine,
        len(machine.name_stack.names) < NAME_DEPTH,
        "the name stack is full",
        "stack_overflow",
    )
    _rename(machine, (*machine.name_stack.names[: NAME_DEPTH - 1], name & _LARGEST))


@call("glPopName", restyles=False)
def pop_name(machine: Machine) -> None:
    _strict(machine, machine.name_stack.names, "the name stack is empty", "stack_underflow")
    _rename(machine, machine.name_stack.names[:-1])


@call("glLoadName", restyles=False)
def load_name(machine: Machine, name: int) -> None:
    _strict(machine, machine.name_stack.names, "the name stack is empty", "invalid_operation")
    _rename(machine, (*machine.name_stack.names[:-1], name & _LARGEST))


@call("glSelectBuffer", listed=False, restyles=False)
def select_buffer(machine: Machine, size: int, buffer: Any = None) -> Any:
    return _set_buffer(machine, "select", size, buffer, np.uint32)


@call("glFeedbackBuffer", listed=False, restyles=False)
def feedback_buffer(machine: Machine, size: int, kind: int, buffer: Any = None) -> Any:
    machine.feedback_columns = _COLUMNS[word(kind, _COLUMNS)]
    return _set_buffer(machine, "feedback", size, buffer, np.float32)


def _set_buffer(machine: Machine, mode: str, size: int, buffer: Any, dtype: Any) -> Any:
    require(size >= 0, "the size must not be negative")
    require(
        machine.state["render_mode"] != mode,
        f"the mode is GL_{mode.upper()} already",
        "invalid_operation",
    )
    buffer = np.zeros(size, dtype) if buffer is None else buffer
    machine.result_buffers[mode] = ResultBuffer(buffer, min(size, array_of(buffer).size))
    return buffer


@call("glPassThrough", restyles=False)
def pass_through(machine: Machine, value: float) -> None:
    if machine.capture and machine.state["render_mode"] == "feedback":
        machine.flush()
        machine.capture.tokens.append((len(machine.draw_log), (code("pass_through_token"), value)))


@call("glRenderMode", listed=False)
def render_mode(machine: Machine, mode: int) -> Any:
    new, old = word(mode, ("render", "select", "feedback")), machine.state["render_mode"]
    require(
        new == "render" or new in machine.result_buffers,
        f"GL_{new.upper()} has no buffer yet",
        "invalid_operation",
    )
    machine.flush()
    capture, machine.capture = (
        machine.capture,
        None if new == "render" else Capture(DrawLog(), [], []),
    )
    machine.state["render_mode"] = new
    if "select" in (old, new):
        machine.name_stack = NameStack((), machine.name_stack.change_count + 1)
    if capture is None:
        return 0
    values, results = (_hit_records if old == "select" else _feedback)(machine, capture)
    buffer, size = machine.result_buffers[old]
    fill(buffer, values[:size])
    require(
        len(values) <= size,
        f"the buffer of {size} is too small for {len(values)}",
        "stack_overflow",
    )
    return results


def feedback_vertex(machine: Machine, values: Array) -> Array:
    return values[..., machine.feedback_columns]


def first_faces(pass_: Pass, height: int) -> "Faces":
    return next(_all_faces(pass_, height))


def _all_faces(pass_: Pass, height: int) -> Iterator["Faces"]:
    from gpuview.reference.classic_front_end import classic_faces

    return classic_faces(pass_, height)


def _clipped(machine: Machine, capture: Capture) -> Iterator[_Clipped]:
    for pass_ in capture.draw_log.passes(capture.draws, False):
        for faces in _all_faces(pass_, machine.canvas.image.height):
            front, state = np.ones(len(faces), bool), faces.state
            if state.primitive == "triangles":
                front = (np.linalg.det(faces.clip[..., [0, 1, 3]]) > 0) == (
                    state.mirrored == faces.uniforms.mirrored
                )
                if state.material.cull:
                    drawn = front == (state.material.cull == "back")
                    faces, front = faces.where(drawn), front[drawn]
            kept, weights, counts = clip_faces(faces.distances)
            faces, clip = faces.where(kept), weights @ faces.clip[kept]
            with np.errstate(all="ignore"):
                window = np.nan_to_num(
                    np.concatenate([faces.uniforms.to_window(clip), clip[..., 3:]], axis=2)
                )
            yield _Clipped(
                faces,
                faces.batch.instance_ids[faces.instances],
                window,
                counts,
                weights,
                front[kept],
            )


def _hit_records(machine: Machine, capture: Capture) -> tuple[Array, list[SelectRecord]]:
    low, high = np.full(len(capture.draw_log), np.inf), np.full(len(capture.draw_log), -np.inf)
    for found in _clipped(machine, capture):
        np.minimum.at(low, found.numbers, found.window[..., 2].min(axis=1))
        np.maximum.at(high, found.numbers, found.window[..., 2].max(axis=1))
    spans: dict[NameStack, list[float]] = {}
    for number in np.flatnonzero(low <= high).tolist():
        spans.setdefault(capture.draw_log.name_stacks[number], []).extend(
            (low[number], high[number])
        )
    values, records = [], []
    for (names, _), depths in spans.items():
        near, far = (round(min(max(pick(depths), 0), 1) * _LARGEST) for pick in (min, max))
        values += [len(names), near, far, *names]
        records.append(SelectRecord(near / _LARGEST, far / _LARGEST, list(names)))
    return np.array(values, np.uint32), records


def _feedback(machine: Machine, capture: Capture) -> tuple[Array, list[tuple[Any, ...]]]:
    from gpuview.reference.lighting import corner_colors

    # Sorted by the number of the draw; a token comes before the draw that has its number.
    items: list[tuple[float, Any, Array]] = [
        (n - 0.5, t[0], np.array([t[1:]])) for n, t in capture.tokens
    ]
    for found in _clipped(machine, capture):
        faces, uvs = found.faces, found.faces.attribute("uvs")
        assert uvs is not None
        corners = np.concatenate([corner_colors(faces, found.front)[..., :4], uvs], axis=2)
        vertices = feedback_vertex(
            machine, np.concatenate([found.window, found.weights @ corners], axis=2)
        )
        resets = faces.batch.pool.stipple_restarts[faces.pool_faces]
        for number, count, each, reset in zip(
            found.numbers, found.counts, vertices, resets, strict=True
        ):
            if faces.state.primitive == "triangles":
                items += [
                    (number, code("polygon_token"), each[[0, k - 1, k]]) for k in range(2, count)
                ]
            else:
                name = "point" if count == 1 else "line_reset" if reset else "line"
                items.append((number, code(f"{name}_token"), each[:count]))
    values: list[float] = []
    results = []
    for _, token, rows in sorted(items, key=lambda item: item[0]):
        values += [token, *[3] * (token == code("polygon_token")), *rows.ravel()]
        rows = rows.astype(np.float32)
        passed = token == code("pass_through_token")
        results.append((token, rows[0, 0]) if passed else (token, *map(_as_vertex, rows)))
    return np.array(values, np.float32), results


def _as_vertex(values: Array) -> FeedbackVertex:
    position, color, texture = np.split(values, np.array([0, 4]) + (4 if len(values) == 12 else 3))
    return FeedbackVertex(
        position, color if len(color) else None, texture if len(texture) else None
    )
