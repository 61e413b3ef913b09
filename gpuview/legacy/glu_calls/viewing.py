"""GLU's matrices, and points between the model and the window."""

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import Float64Array, FloatArray
from gpuview.legacy.core import transforms
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.matrix_stack import MatrixStack
from gpuview.legacy.core.problems import ArgumentError
from gpuview.legacy.core.registry import call
from gpuview.legacy.core.transforms import IDENTITY
from gpuview.legacy.core.values import exactly, numbers
from gpuview.legacy.gl_calls.matrices import in_projection_mode, multiply
from gpuview.viewing.projections import pick_matrix


@call("gluLookAt", restyles=False)
def look_at(machine: Machine, *given: float) -> None:
    eye, target, up = np.reshape(exactly(given, 9), (3, 3))
    matrix = transforms.look_at(eye, target, up)
    if not matrix[0].any():
        machine.warn(
            "gluLookAt looks along its up vector, or at its own eye, which flattens the scene"
        )
    multiply(machine, matrix, "gluLookAt", given)


@call("gluPerspective")
def perspective(machine: Machine, fovy: float, aspect: float, near: float, far: float) -> None:
    given = fovy, aspect, near, far
    matrix = transforms.perspective(*given)
    if matrix is None:
        machine.warn(
            "gluPerspective has an angle, an aspect or a depth of 0, so GLU leaves the matrix alone"
        )
        multiply(machine, IDENTITY, "gluPerspective", given)
    else:
        multiply(machine, matrix, "gluPerspective", given, is_lens=True)


@call("gluOrtho2D")
def ortho_2d(machine: Machine, left: float, right: float, bottom: float, top: float) -> None:
    sides = left, right, bottom, top
    matrix = transforms.ortho(*sides, -1, 1)
    multiply(machine, matrix, "gluOrtho2D", sides, is_lens=in_projection_mode(machine))


@call("gluPickMatrix", listed=False)
def pick(
    machine: Machine, x: float, y: float, width: float, height: float, viewport: object = None
) -> None:
    box = _viewport(machine, viewport)
    # GLU leaves the matrix alone for an empty region.
    matrix = pick_matrix(x, y, width, height, box) if width > 0 and height > 0 else IDENTITY
    machine.run_or_record(multiply, matrix, "gluPickMatrix", (x, y, width, height, *box))


@call("gluProject", listed=False, in_block=True, restyles=False)
def project(
    machine: Machine,
    objX: float,
    objY: float,
    objZ: float,
    model: object = None,
    proj: object = None,
    view: object = None,
) -> Vector:
    return _transformed(_to_window(machine, model, proj, view), objX, objY, objZ)


@call("gluUnProject", listed=False, in_block=True, restyles=False)
def unproject(
    machine: Machine,
    winX: float,
    winY: float,
    winZ: float,
    model: object = None,
    proj: object = None,
    view: object = None,
) -> Vector:
    matrix = _to_window(machine, model, proj, view)
    if not np.linalg.det(matrix):
        raise ArgumentError("gluUnProject: the matrices have no inverse")
    return _transformed(np.linalg.inv(matrix), winX, winY, winZ)


def _viewport(machine: Machine, given: object) -> Vector:
    return (
        tuple(machine.state["viewport"])
        if given is None
        else exactly(numbers(given, np.int32, 4), 4)
    )


def _given_or_top(given: object, stack: MatrixStack) -> Float64Array:
    return stack.top.matrix if given is None else np.reshape(numbers(given, count=16), (4, 4)).T


def _to_window(machine: Machine, model: object, projection: object, view: object) -> Float64Array:
    """The matrix from object coordinates to homogeneous window coordinates."""
    x, y, width, height = _viewport(machine, view)
    # This is twice the viewport's matrix, and the factor cancels in the division by w.
    rows = (width, 0, 0, 2 * x + width), (0, height, 0, 2 * y + height), (0, 0, 1, 1), (0, 0, 0, 2)
    eye_to_window = np.array(rows, np.float64) @ _given_or_top(projection, machine.projection)
    return eye_to_window @ _given_or_top(model, machine.modelview)


def _transformed(matrix: FloatArray, *point: float) -> Vector:
    *moved, w = (matrix @ (*point, 1)).tolist()
    if w == 0:
        raise ValueError("the point has w = 0")
    return tuple(value / w for value in moved)
