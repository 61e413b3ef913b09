"""GLU's matrices, and points between the model and the window."""

import math
from typing import Any

import numpy as np

from gpuview.base.arguments import Array, Vector
from gpuview.geometry.arrays import unit
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.problems import ArgumentError
from gpuview.legacy.core.registry import call
from gpuview.legacy.core.values import exactly, numbers
from gpuview.legacy.gl_calls.matrices import multiply, ortho
from gpuview.viewing.projections import pick_matrix


@call("gluLookAt", restyles=False)
def look_at(machine: Machine, *given: float) -> None:
    eye, target, up = np.reshape(exactly(given, 9), (3, 3))
    back = unit(eye - target)
    right = unit(np.cross(up, back))
    if not right.any():
        machine.warn(
            "gluLookAt looks along its up vector, or at its own eye, which flattens the scene"
        )
    matrix = np.eye(4)
    matrix[:3, :3] = right, np.cross(back, right), back
    matrix[:3, 3] = -matrix[:3, :3] @ eye
    multiply(machine, matrix)


@call("gluPerspective")
def perspective(machine: Machine, fovy: float, aspect: float, near: float, far: float) -> None:
    tangent, span = math.tan(math.radians(fovy / 2)), near - far
    if not (tangent and aspect and span):
        machine.warn(
            "gluPerspective has an angle, an aspect or a depth of 0, so GLU leaves the matrix alone"
        )
        return
    z_row = 0, 0, (far + near) / span, 2 * far * near / span
    multiply(
        machine,
        [(1 / (tangent * aspect), 0, 0, 0), (0, 1 / tangent, 0, 0), z_row, (0, 0, -1, 0)],
        is_lens=True,
    )


@call("gluOrtho2D")
def ortho_2d(machine: Machine, left: float, right: float, bottom: float, top: float) -> None:
    ortho(machine, left, right, bottom, top, -1, 1)


@call("gluPickMatrix", listed=False)
def pick(
    machine: Machine, x: float, y: float, width: float, height: float, viewport: Any = None
) -> None:
    if width > 0 and height > 0:
        machine.run_or_record(
            multiply, pick_matrix(x, y, width, height, _viewport(machine, viewport))
        )


@call("gluProject", listed=False, in_block=True, restyles=False)
def project(
    machine: Machine,
    x: float,
    y: float,
    z: float,
    model: Any = None,
    proj: Any = None,
    view: Any = None,
) -> Vector:
    return _through(_to_window(machine, model, proj, view), x, y, z)


@call("gluUnProject", listed=False, in_block=True, restyles=False)
def unproject(
    machine: Machine,
    x: float,
    y: float,
    z: float,
    model: Any = None,
    proj: Any = None,
    view: Any = None,
) -> Vector:
    matrix = _to_window(machine, model, proj, view)
    if not np.linalg.det(matrix):
        raise ArgumentError("gluUnProject: the matrices have no inverse")
    return _through(np.linalg.inv(matrix), x, y, z)


def _viewport(machine: Machine, given: Any) -> Vector:
    return tuple(machine.state["viewport"]) if given is None else exactly(numbers(given), 4)


def _to_window(machine: Machine, model: Any, projection: Any, view: Any) -> Array:
    model, projection = (
        machine.matrices[name][-1].matrix if given is None else np.reshape(numbers(given), (4, 4)).T
        for name, given in (("modelview", model), ("projection", projection))
    )
    x, y, width, height = _viewport(machine, view)
    rows = (width, 0, 0, 2 * x + width), (0, height, 0, 2 * y + height), (0, 0, 1, 1), (0, 0, 0, 2)
    return np.asarray(np.array(rows) @ projection @ model)


def _through(matrix: Array, *point: float) -> Vector:
    *moved, w = (matrix @ (*point, 1)).tolist()
    if w == 0:
        raise ValueError("the point has w = 0")
    return tuple(value / w for value in moved)
