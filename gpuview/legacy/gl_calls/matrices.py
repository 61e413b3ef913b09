"""The matrix stacks, the viewport and clip planes."""

import math
from typing import Any

import numpy as np

from gpuview.base.arguments import Array, Vector
from gpuview.legacy.core.machine import Level, Machine
from gpuview.legacy.core.problems import require, word
from gpuview.legacy.core.registry import call, suffixed
from gpuview.legacy.core.state import CLIP_PLANES
from gpuview.legacy.core.values import exactly

STACK_DEPTHS = {"modelview": 32, "projection": 32, "texture": 10}
_IDENTITY = np.eye(4)


def stack_of(machine: Machine, mode: str) -> list[Level]:
    return machine.matrices[int(machine.state["active_texture"][-1]) if mode == "texture" else mode]


def _changing(machine: Machine) -> list[Level]:
    """The current stack. Moving the model leaves the style as it is, and so costs little."""
    mode = machine.state["matrix_mode"]
    stack, machine.placing = stack_of(machine, mode), None
    if mode != "modelview" or stack[-1].lens:
        machine.style = None
    return stack


def multiply(machine: Machine, matrix: Any, *, is_lens: bool = False) -> None:
    stack = _changing(machine)
    product = np.nan_to_num(stack[-1].matrix @ matrix) if is_lens else stack[-1].matrix @ matrix
    if is_lens:
        machine.style = None
    stack[-1] = Level(product, product.tobytes() if is_lens else stack[-1].lens)


def in_eye_space(machine: Machine, plane: Vector) -> Vector:
    return tuple((plane @ np.linalg.pinv(machine.matrices["modelview"][-1].matrix)).tolist())


@call("glMatrixMode", restyles=False)
def matrix_mode(machine: Machine, mode: int) -> None:
    machine.state["matrix_mode"] = word(mode, STACK_DEPTHS, ["color"])


@call("glPushMatrix", restyles=False)
def push(machine: Machine) -> None:
    mode = machine.state["matrix_mode"]
    stack = stack_of(machine, mode)
    require(len(stack) < STACK_DEPTHS[mode], f"the {mode} stack is full", "stack_overflow")
    stack.append(stack[-1])


@call("glPopMatrix", restyles=False)
def pop(machine: Machine) -> None:
    stack = _changing(machine)
    require(len(stack) > 1, "there was no glPushMatrix before it", "stack_underflow")
    stack.pop()
    if stack[-1].lens:
        machine.style = None


@call("glLoadIdentity", restyles=False)
def load_identity(machine: Machine) -> None:
    _changing(machine)[-1] = Level(_IDENTITY)


def _register_matrix_calls(transposed: str) -> None:
    def as_matrix(values: Vector) -> Array:
        return np.reshape(exactly(values, 16), (4, 4), order="C" if transposed else "F").copy()

    @call(*suffixed(f"glLoad{transposed}Matrix", "f d"), restyles=False)
    def load(machine: Machine, values: Vector) -> None:
        _changing(machine)[-1] = Level(as_matrix(values))

    @call(*suffixed(f"glMult{transposed}Matrix", "f d"), restyles=False)
    def multiply_by(machine: Machine, values: Vector) -> None:
        multiply(machine, as_matrix(values))


_register_matrix_calls("")
_register_matrix_calls("Transpose")


@call(*suffixed("glTranslate", "f d"), restyles=False)
def translate(machine: Machine, x: float, y: float, z: float) -> None:
    multiply(machine, ((1, 0, 0, x), (0, 1, 0, y), (0, 0, 1, z), (0, 0, 0, 1)))


@call(*suffixed("glScale", "f d"), restyles=False)
def scale(machine: Machine, x: float, y: float, z: float) -> None:
    multiply(machine, ((x, 0, 0, 0), (0, y, 0, 0), (0, 0, z, 0), (0, 0, 0, 1)))


@call(*suffixed("glRotate", "f d"), restyles=False)
def rotate(machine: Machine, angle: float, x: float, y: float, z: float) -> None:
    if length := math.hypot(x, y, z):
        x, y, z = x / length, y / length, z / length
        cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
        rest = 1 - cos
        rows = (
            (x * x * rest + cos, x * y * rest - z * sin, x * z * rest + y * sin, 0),
            (x * y * rest + z * sin, y * y * rest + cos, y * z * rest - x * sin, 0),
            (x * z * rest - y * sin, y * z * rest + x * sin, z * z * rest + cos, 0),
        )
        multiply(machine, (*rows, (0, 0, 0, 1)))


def box_matrix(
    left: float, right: float, bottom: float, top: float, near: float, far: float
) -> Array:
    require(
        left != right and bottom != top and near != far, "the volume has no width, height or depth"
    )
    low, high = np.array([(left, bottom, near), (right, top, far)])
    matrix = np.diag([*(np.array([2, 2, -2]) / (high - low)), 1])
    matrix[:3, 3] = -(high + low) / (high - low)
    return matrix


@call("glOrtho")
def ortho(
    machine: Machine, left: float, right: float, bottom: float, top: float, near: float, far: float
) -> None:
    multiply(
        machine,
        box_matrix(left, right, bottom, top, near, far),
        is_lens=machine.state["matrix_mode"] == "projection",
    )


@call("glFrustum")
def frustum(
    machine: Machine, left: float, right: float, bottom: float, top: float, near: float, far: float
) -> None:
    require(near > 0 and far > 0, "near and far must be greater than 0")
    squeeze = (near, 0, 0, 0), (0, near, 0, 0), (0, 0, near + far, near * far), (0, 0, -1, 0)
    multiply(machine, box_matrix(left, right, bottom, top, near, far) @ squeeze, is_lens=True)


@call("glViewport")
def viewport(machine: Machine, x: int, y: int, width: int, height: int) -> None:
    require(min(width, height) >= 0, "the size must not be negative")
    machine.state["viewport"] = x, y, width, height


@call("glDepthRange", "glDepthRangef")
def depth_range(machine: Machine, near: float, far: float) -> None:
    machine.state["depth_range"] = min(max(near, 0), 1), min(max(far, 0), 1)


@call("glClipPlane")
def clip_plane(machine: Machine, plane: int, equation: Vector) -> None:
    machine.state[word(plane, CLIP_PLANES), "equation"] = in_eye_space(
        machine, exactly(equation, 4)
    )
