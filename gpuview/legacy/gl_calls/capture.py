"""The name stack, and the calls that enter and leave GL_SELECT and GL_FEEDBACK mode."""

import numpy as np

from gpuview.base.arrays import AnyArray
from gpuview.legacy.core.capture_results import LARGEST_UINT, feedback, hit_records
from gpuview.legacy.core.draw_log import DrawLog, NameStack
from gpuview.legacy.core.gl_state import ResultBuffer
from gpuview.legacy.core.machine import Capture, Machine
from gpuview.legacy.core.names import code
from gpuview.legacy.core.problems import require, word
from gpuview.legacy.core.registry import call
from gpuview.legacy.core.values import ScalarType, array_of, fill

NAME_DEPTH = 64
# Which of x, y, z, w, RGBA and strq each kind of feedback gives.
_COLUMNS = {
    "2d": [0, 1],
    "3d": [0, 1, 2],
    "3d_color": [0, 1, 2, *range(4, 8)],
    "3d_color_texture": [0, 1, 2, *range(4, 12)],
    "4d_color_texture": list(range(12)),
}


def _set_names(machine: Machine, names: tuple[int, ...]) -> None:
    machine.name_stack = NameStack(names, machine.name_stack.change_count + 1)
    machine.cached_block_state = None
    machine.canvas.uses_names = True


def _require_if_selecting(machine: Machine, condition: object, detail: str, kind: str) -> None:
    """Outside GL_SELECT, OpenGL ignores these calls, so a misuse there is no error."""
    if machine.state["render_mode"] == "select":
        require(condition, detail, kind)


@call("glInitNames", restyles=False)
def init_names(machine: Machine) -> None:
    _set_names(machine, ())


@call("glPushName", restyles=False)
def push_name(machine: Machine, name: int) -> None:
    _require_if_selecting(
        machine,
        len(machine.name_stack.names) < NAME_DEPTH,
        "the name stack is full",
        "stack_overflow",
    )
    _set_names(machine, (*machine.name_stack.names[: NAME_DEPTH - 1], name & LARGEST_UINT))


@call("glPopName", restyles=False)
def pop_name(machine: Machine) -> None:
    _require_if_selecting(
        machine, machine.name_stack.names, "the name stack is empty", "stack_underflow"
    )
    _set_names(machine, machine.name_stack.names[:-1])


@call("glLoadName", restyles=False)
def load_name(machine: Machine, name: int) -> None:
    _require_if_selecting(
        machine, machine.name_stack.names, "the name stack is empty", "invalid_operation"
    )
    _set_names(machine, (*machine.name_stack.names[:-1], name & LARGEST_UINT))


@call("glSelectBuffer", listed=False, restyles=False)
def select_buffer(machine: Machine, size: int, buffer: object = None) -> object:
    return _set_buffer(machine, "select", size, buffer, np.uint32)


@call("glFeedbackBuffer", listed=False, restyles=False)
def feedback_buffer(machine: Machine, size: int, kind: int, buffer: object = None) -> object:
    machine.feedback_columns = _COLUMNS[word(kind, _COLUMNS)]
    return _set_buffer(machine, "feedback", size, buffer, np.float32)


def _set_buffer(
    machine: Machine, mode: str, size: int, buffer: object, dtype: ScalarType
) -> object:
    require(size >= 0, "the size must not be negative")
    require(
        machine.state["render_mode"] != mode,
        f"the mode is GL_{mode.upper()} already",
        "invalid_operation",
    )
    buffer = np.zeros(size, dtype) if buffer is None else buffer
    available = array_of(buffer, dtype, size).size
    machine.result_buffers[mode] = ResultBuffer(buffer, min(size, available))
    return buffer


@call("glPassThrough", restyles=False)
def pass_through(machine: Machine, value: float) -> None:
    if machine.capture and machine.state["render_mode"] == "feedback":
        machine.flush()
        machine.capture.tokens.append((len(machine.draw_log), (code("pass_through_token"), value)))


@call("glRenderMode", listed=False)
def render_mode(machine: Machine, mode: int) -> object:
    new, old = word(mode, ("render", "select", "feedback")), machine.state["render_mode"]
    require(
        new == "render" or new in machine.result_buffers,
        f"GL_{new.upper()} has no buffer yet",
        "invalid_operation",
    )
    machine.flush()
    capture = machine.capture
    machine.capture = None if new == "render" else Capture(DrawLog(), [], [])
    machine.state["render_mode"] = new
    if "select" in (old, new):
        machine.name_stack = NameStack((), machine.name_stack.change_count + 1)
    if capture is None:
        return 0
    height = machine.canvas.image.height
    values: AnyArray
    results: object
    if old == "select":
        values, results = hit_records(capture, height)
    else:
        values, results = feedback(capture, height, machine.feedback_columns)
    buffer, size = machine.result_buffers[old]
    fill(buffer, values[:size].astype(np.uint32 if old == "select" else np.float32))
    require(
        len(values) <= size,
        f"the buffer of {size} is too small for {len(values)}",
        "stack_overflow",
    )
    return results
