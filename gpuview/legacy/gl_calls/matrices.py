"""The matrix stacks, the viewport and clip planes."""

from gpuview.base.arguments import Vector
from gpuview.legacy.core import transforms
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.matrix_stack import MatrixStack
from gpuview.legacy.core.problems import require, word
from gpuview.legacy.core.registry import call, suffixed
from gpuview.legacy.core.state import CLIP_PLANES
from gpuview.legacy.core.transforms import IDENTITY, Matrix
from gpuview.legacy.core.values import exactly
from gpuview.pipeline.matrix_calls import CallName, GivenVector, extended

STACK_DEPTHS = {"modelview": 32, "projection": 32, "texture": 10}


def _stack_to_change(machine: Machine) -> MatrixStack:
    """The current stack, once all that was worked out from its top has been dropped.

    A model-view matrix without a lens is no part of the style, so moving a model costs little.
    """
    stack = machine.matrix_stack(machine.state["matrix_mode"])
    machine.cached_block_state = None
    if stack is not machine.modelview or stack.top.lens:
        machine.invalidate_style()
    return stack


def multiply(
    machine: Machine, matrix: Matrix, name: CallName, arguments: Vector, is_lens: bool = False
) -> None:
    """Multiply the current matrix by `matrix`, and record the call as the program made it."""
    _stack_to_change(machine).multiply(matrix, name, arguments, is_lens)
    if is_lens:
        machine.invalidate_style()


def in_projection_mode(machine: Machine) -> bool:
    """Only then does an orthographic matrix count as a lens; elsewhere it just scales and moves."""
    return bool(machine.state["matrix_mode"] == "projection")


@call("glMatrixMode", restyles=False)
def matrix_mode(machine: Machine, mode: int) -> None:
    machine.state["matrix_mode"] = word(mode, STACK_DEPTHS, ["color"])


@call("glPushMatrix", restyles=False)
def push(machine: Machine) -> None:
    mode = machine.state["matrix_mode"]
    stack = machine.matrix_stack(mode)
    require(stack.depth < STACK_DEPTHS[mode], f"the {mode} stack is full", "stack_overflow")
    stack.push()


@call("glPopMatrix", restyles=False)
def pop(machine: Machine) -> None:
    stack = _stack_to_change(machine)
    require(stack.depth > 1, "there was no glPushMatrix before it", "stack_underflow")
    stack.pop()
    if stack.top.lens:
        machine.invalidate_style()


@call("glLoadIdentity", restyles=False)
def load_identity(machine: Machine) -> None:
    _stack_to_change(machine).load(IDENTITY, None)


def _register_matrix_calls(load_name: str, name: CallName, row_major: bool) -> None:
    @call(*suffixed(load_name, "f d"), restyles=False)
    def load(machine: Machine, values: Vector) -> None:
        matrix = transforms.from_values(exactly(values, 16), row_major=row_major)
        _stack_to_change(machine).load(matrix, extended(None, name, values))

    @call(*suffixed(name, "f d"), restyles=False)
    def multiply_by(machine: Machine, values: Vector) -> None:
        matrix = transforms.from_values(exactly(values, 16), row_major=row_major)
        multiply(machine, matrix, name, values)


_register_matrix_calls("glLoadMatrix", "glMultMatrix", row_major=False)
_register_matrix_calls("glLoadTransposeMatrix", "glMultTransposeMatrix", row_major=True)


@call(*suffixed("glTranslate", "f d"), restyles=False)
def translate(machine: Machine, x: float, y: float, z: float) -> None:
    multiply(machine, transforms.translation(x, y, z), "glTranslate", (x, y, z))


@call(*suffixed("glScale", "f d"), restyles=False)
def scale(machine: Machine, x: float, y: float, z: float) -> None:
    multiply(machine, transforms.scaling(x, y, z), "glScale", (x, y, z))


@call(*suffixed("glRotate", "f d"), restyles=False)
def rotate(machine: Machine, angle: float, x: float, y: float, z: float) -> None:
    multiply(machine, transforms.rotation(angle, x, y, z), "glRotate", (angle, x, y, z))


@call("glOrtho")
def ortho(
    machine: Machine, left: float, right: float, bottom: float, top: float, near: float, far: float
) -> None:
    bounds = left, right, bottom, top, near, far
    matrix = transforms.ortho(*bounds)
    multiply(machine, matrix, "glOrtho", bounds, is_lens=in_projection_mode(machine))


@call("glFrustum")
def frustum(
    machine: Machine, left: float, right: float, bottom: float, top: float, near: float, far: float
) -> None:
    bounds = left, right, bottom, top, near, far
    multiply(machine, transforms.frustum(*bounds), "glFrustum", bounds, is_lens=True)


@call("glViewport")
def viewport(machine: Machine, x: int, y: int, width: int, height: int) -> None:
    require(min(width, height) >= 0, "the size must not be negative")
    machine.state["viewport"] = x, y, width, height


@call("glDepthRange", "glDepthRangef")
def depth_range(machine: Machine, near: float, far: float) -> None:
    machine.state["depth_range"] = min(max(near, 0), 1), min(max(far, 0), 1)
    machine.state["given_depth_range"] = near, far


@call("glClipPlane")
def clip_plane(machine: Machine, plane: int, equation: Vector) -> None:
    modelview = machine.modelview.top
    in_eye_space = transforms.plane_in_eye_space(modelview.matrix, exactly(equation, 4))
    name = word(plane, CLIP_PLANES)
    machine.state[name, "equation"] = in_eye_space
    machine.state[name, "given_equation"] = GivenVector(equation, modelview.calls)
