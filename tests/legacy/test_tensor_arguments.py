"""Tensors, and other objects with `__array__`, as arguments of OpenGL calls."""

import numpy as np
import pytest

from gpuview import GpuviewError, legacy
from gpuview.legacy import GL

from support.tensors import Tensor


class OnlyArray:
    def __init__(self, values):
        self.values = values

    def __array__(self, dtype=None, copy=None):
        return self.values


@pytest.fixture
def window():
    with legacy.Window(8, 8, "reference") as opened:
        yield opened


@pytest.mark.parametrize(
    "wrap",
    [OnlyArray, lambda a: Tensor(a, requires_grad=True), lambda a: Tensor(a, bfloat16=True)],
    ids=["array", "requires_grad", "bfloat16"],
)
def test_a_tensor_serves_as_a_number_a_vector_a_matrix_and_a_vertex_array(window, wrap):
    def given(values):
        return wrap(np.array(values, np.float32))

    GL.glLoadMatrixf(given(np.diag([0.25, 0.25, 1, 1])))
    GL.glTranslatef(given(-4), given([-4]), 0)
    GL.glColor3fv(given([0, 1, 0]))
    GL.glEnableClientState(GL.GL_VERTEX_ARRAY)
    GL.glVertexPointer(2, GL.GL_FLOAT, 0, given([(1, 2), (4, 2), (4, 7), (1, 7)]))
    GL.glDrawArrays(GL.GL_QUADS, 0, 4)
    GL.glColor3fv([given(1), given(0), given(0)])
    GL.glBegin(GL.GL_POINTS)
    GL.glVertex2f(given(6.5), given(0.5))
    GL.glEnd()
    expected = np.zeros((8, 8, 3))
    expected[2:7, 1:4, 1] = expected[0, 6, 0] = 255
    np.testing.assert_array_equal(window.frame().color[::-1, :, :3], expected)


def test_a_tensor_on_a_gpu_is_refused(window):
    with pytest.raises(GpuviewError, match=r"tensor\.cpu\(\)"):
        GL.glLoadMatrixf(Tensor(np.eye(4), on="cuda"))


def test_a_query_fills_a_tensor_or_says_that_it_cannot(window):
    viewport = np.zeros(4, np.float32)
    GL.glGetFloatv(GL.GL_VIEWPORT, Tensor(viewport))
    assert viewport.tolist() == [0, 0, 8, 8]
    with pytest.raises(GpuviewError, match="cannot be filled"):
        GL.glGetFloatv(GL.GL_VIEWPORT, Tensor(viewport, bfloat16=True))
