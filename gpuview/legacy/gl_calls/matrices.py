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


def stack_of(own: Machine, mode: str) -> list[Level]:
    return own.matrices[int(own.state["active_texture"][-1]) if mode == "texture" else mode]


def _changing(own: Machine) -> list[Level]:
    """The current stack. Moving the model leaves the style as it is, and so costs little."""
    mode = own.state["matrix_mode"]
    stack, own.placing = stack_of(own, mode), None
    if mode != "modelview" or stack[-1].lens:
        own.style = None
    return stack


def multiply(own: Machine, matrix: Any, *, is_lens: bool = False) -> None:
    stack = _changing(own)
    product = np.nan_to_num(stack[-1].matrix @ matrix) if is_lens else stack[-1].matrix @ matrix
    if is_lens:
        own.style = None
    stack[-1] = Level(product, product.tobytes() if is_lens else stack[-1].lens)


def in_eye_space(own: Machine, plane: Vector) -> Vector:
    return tuple((plane @ np.linalg.pinv(own.matrices["modelview"][-1].matrix)).tolist())


@call("glMatrixMode", restyles=False)
def matrix_mode(own: Machine, mode: int) -> None:
    own.state["matrix_mode"] = word(mode, STACK_DEPTHS, ["color"])


@call("glPushMatrix", restyles=False)
def push(own: Machine) -> None:
    mode = own.state["matrix_mode"]
    stack = stack_of(own, mode)
    require(len(stack) < STACK_DEPTHS[mode], f"the {mode} stack is full", "stack_overflow")
    stack.append(stack[-1])


@call("glPopMatrix", restyles=False)
def pop(own: Machine) -> None:
    stack = _changing(own)
    require(len(stack) > 1, "there was no glPushMatrix before it", "stack_underflow")
    stack.pop()
    if stack[-1].lens:
        own.style = None


@call("glLoadIdentity", restyles=False)
def load_identity(own: Machine) -> None:
    _changing(own)[-1] = Level(_IDENTITY)


def _register_matrix_calls(transposed: str) -> None:
    def as_matrix(values: Vector) -> Array:
        return np.reshape(exactly(values, 16), (4, 4), order="C" if transposed else "F").copy()

    @call(*suffixed(f"glLoad{transposed}Matrix", "f d"), restyles=False)
    def load(own: Machine, values: Vector) -> None:
        _changing(own)[-1] = Level(as_matrix(values))

    @call(*suffixed(f"glMult{transposed}Matrix", "f d"), restyles=False)
    def multiply_by(own: Machine, values: Vector) -> None:
        multiply(own, as_matrix(values))


_register_matrix_calls("")
_register_matrix_calls("Transpose")


@call(*suffixed("glTranslate", "f d"), restyles=False)
def translate(own: Machine, x: float, y: float, z: float) -> None:
    multiply(own, ((1, 0, 0, x), (0, 1, 0, y), (0, 0, 1, z), (0, 0, 0, 1)))


@call(*suffixed("glScale", "f d"), restyles=False)
def scale(own: Machine, x: float, y: float, z: float) -> None:
    multiply(own, ((x, 0, 0, 0), (0, y, 0, 0), (0, 0, z, 0), (0, 0, 0, 1)))


@call(*suffixed("glRotate", "f d"), restyles=False)
def rotate(own: Machine, angle: float, x: float, y: float, z: float) -> None:
    if length := math.hypot(x, y, z):
        x, y, z = x / length, y / length, z / length
        cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
        rest = 1 - cos
        rows = (
            (x * x * rest + cos, x * y * rest - z * sin, x * z * rest + y * sin, 0),
            (x * y * rest + z * sin, y * y * rest + cos, y * z * rest - x * sin, 0),
            (x * z * rest - y * sin, y * z * rest + x * sin, z * z * rest + cos, 0),
        )
        multiply(own, (*rows, (0, 0, 0, 1)))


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
    own: Machine, left: float, right: float, bottom: float, top: float, near: float, far: float
) -> None:
    multiply(
        own,
        box_matrix(left, right, bottom, top, near, far),
        is_lens=own.state["matrix_mode"] == "projection",
    )


@call("glFrustum")
def frustum(
    own: Machine, left: float, right: float, bottom: float, top: float, near: float, far: float
) -> None:
    require(near > 0 and far > 0, "near and far must be greater than 0")
    squeeze = (near, 0, 0, 0), (0, near, 0, 0), (0, 0, near + far, near * far), (0, 0, -1, 0)
    multiply(own, box_matrix(left, right, bottom, top, near, far) @ squeeze, is_lens=True)


@call("glViewport")
def viewport(own: Machine, x: int, y: int, width: int, height: int) -> None:
    require(min(width, height) >= 0, "the size must not be negative")
    own.state["viewport"] = x, y, width, height


@call("glDepthRange", "glDepthRangef")
def depth_range(own: Machine, near: float, far: float) -> None:
    own.state["depth_range"] = min(max(near, 0), 1), min(max(far, 0), 1)


@call("glClipPlane")
def clip_plane(own: Machine, plane: int, equation: Vector) -> None:
    own.state[word(plane, CLIP_PLANES), "equation"] = in_eye_space(own, exactly(equation, 4))
