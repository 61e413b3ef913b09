"""A user's own vertex shader against the matrix that it should apply."""

from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import Size, as_array
from gpuview.base.arrays import Float64Array, FloatArray
from gpuview.checking.diagnosis import diagnose
from gpuview.checking.report import Report
from gpuview.checking.tally import Tally
from gpuview.errors import InputError
from gpuview.pipeline.backend import Backend, driver_of
from gpuview.pipeline.buffers import UserShader
from gpuview.pipeline.precision import FLOAT32_ERROR


def check_shader(
    backend: Backend, shader: UserShader, vertices: ArrayLike, expected: ArrayLike, size: Size
) -> Report:
    """Run the shader on (N, 3) or (N, 2) vertices, and compare gl_Position with `expected`.

    `expected` is a (4, 4) matrix or a list of factors. If they differ, the report's note names
    the likely mistake.
    """
    points = as_array(vertices, "vertices", (None, 3), (None, 2))
    factors = as_array(expected, "expected", (4, 4), (None, 4, 4)).reshape(-1, 4, 4)
    if len(points) == 0 or len(factors) == 0:
        raise InputError("with no vertices or no expected matrix, there is nothing to check")
    points = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
    inputs = np.column_stack([points, np.ones(len(points))])
    actual = driver_of(backend).run_shader(shader, points)
    matrix = reduce(np.matmul, factors)
    # The rounding of a matrix product is bounded by a share of the product of the absolute
    # values, once for each factor (Higham, Accuracy and Stability of Numerical Algorithms, 3.5).
    slack = len(factors) * FLOAT32_ERROR * np.abs(inputs) @ reduce(np.matmul, np.abs(factors)).T
    tally = Tally("clip", "clip")
    tally.add(actual, inputs @ matrix.T, slack, np.empty(0))
    stage, notes = tally.stage(), []
    if not stage.ok:
        applied = _applied_matrix(backend, shader, inputs, actual)
        if applied is None:
            notes.append("gl_Position is not one matrix times the vertex; is it divided by w?")
        else:
            notes.append(diagnose(applied, matrix if len(factors) == 1 else factors, size))
    return Report(f"your shader on {backend.name} against the expected matrix", (stage,), (*notes,))


def _applied_matrix(
    backend: Backend, shader: UserShader, vertices: Float64Array, positions: FloatArray
) -> Float64Array | None:
    """The matrix that takes (N, 4) vertices to the shader's positions; None if no matrix does.

    The user's vertices may lie in one plane, which would leave the matrix undetermined. So the
    shader also runs on copies of them that are moved along each axis.
    """
    step = np.abs(vertices[:, :3]).max() or 1.0
    copies = [vertices + step * np.eye(4)[axis] for axis in range(3)]
    results = [driver_of(backend).run_shader(shader, copy[:, :3]) for copy in copies]
    inputs, outputs = np.vstack([vertices, *copies]), np.vstack([positions, *results])
    if not np.isfinite(outputs).all():
        return None
    fitted = np.linalg.lstsq(inputs, outputs, rcond=None)[0]
    residual = np.abs(inputs @ fitted - outputs).max()
    return fitted.T if residual <= 1e-4 * np.abs(outputs).max() else None
