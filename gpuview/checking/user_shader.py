"""A user's own vertex shader against the matrix that it should apply."""

from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import Array, Size, as_array
from gpuview.checking.diagnosis import diagnose
from gpuview.checking.report import Report
from gpuview.checking.tally import Tally
from gpuview.errors import InputError
from gpuview.pipeline.backend import Backend, driver_of
from gpuview.pipeline.buffers import UserShader
from gpuview.pipeline.precision import PRODUCT


def check_shader(
    backend: Backend, shader: UserShader, vertices: ArrayLike, expected: ArrayLike, size: Size
) -> Report:
    points = as_array(vertices, "vertices", (None, 3), (None, 2))
    factors = as_array(expected, "expected", (4, 4), (None, 4, 4)).reshape(-1, 4, 4)
    if len(points) == 0 or len(factors) == 0:
        raise InputError("with no vertices or no expected matrix, there is nothing to check")
    points = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
    whole = np.column_stack([points, np.ones(len(points))])
    actual, matrix = driver_of(backend).run_shader(shader, points), reduce(np.matmul, factors)
    slack = len(factors) * PRODUCT * np.abs(whole) @ reduce(np.matmul, np.abs(factors)).T
    tally = Tally("clip", "clip")
    tally.add(actual, whole @ matrix.T, slack, np.empty(0))
    stage, notes = tally.stage(), []
    if not stage.ok:
        applied = _applied_matrix(backend, shader, whole, actual)
        if applied is None:
            notes.append("gl_Position is not one matrix times the vertex; is it divided by w?")
        else:
            notes.append(diagnose(applied, matrix if len(factors) == 1 else factors, size))
    return Report(f"your shader on {backend.name} against the expected matrix", (stage,), (*notes,))


def _applied_matrix(
    backend: Backend, shader: UserShader, whole: Array, actual: Array
) -> Array | None:
    """The user's vertices may lie in one plane, so the shader also runs on moved copies."""
    step = np.abs(whole[:, :3]).max() or 1.0
    inputs = [whole + step * np.eye(4)[axis] for axis in range(3)]
    outputs = np.vstack(
        [actual, *(driver_of(backend).run_shader(shader, moved[:, :3]) for moved in inputs)]
    )
    if not np.isfinite(outputs).all():
        return None
    given = np.vstack([whole, *inputs])
    fitted = np.linalg.lstsq(given, outputs, rcond=None)[0]
    return (
        fitted.T if np.abs(given @ fitted - outputs).max() <= 1e-4 * np.abs(outputs).max() else None
    )
