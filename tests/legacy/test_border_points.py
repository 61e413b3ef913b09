"""Wide points on the border of the viewport, which OpenGL counts as inside."""

import numpy as np
import pytest

from gpuview.legacy import GL, GLU

# The viewport is 20 pixels square, 4 pixels from the window's left and bottom.
ON_BORDER = (20, 3), (3, 20), (20, 20), (0, 10), (10, 0)
BEYOND = (20.5, 10), (10, 20.25), (-0.5, 15)


def draw_points(size, centres):
    GL.glPointSize(size)
    for centre in centres:
        GL.glBegin(GL.GL_POINTS)
        GL.glVertex2f(*centre)
        GL.glEnd()


def squares(size, centres):
    """(32, 32) from the bottom, by section 3.3.1 of OpenGL 2.1, within the viewport."""
    covered = np.zeros((32, 32), bool)
    for x, y in centres:
        left, bottom = 4 + x - size // 2, 4 + y - size // 2
        covered[bottom : bottom + size, left : left + size] = True
    return covered & np.pad(np.ones((20, 20), bool), (4, 8))


@pytest.mark.parametrize("size", [1, 2, 5])
def test_a_point_on_the_border_is_drawn_and_one_beyond_it_is_not(window, size):
    GL.glViewport(4, 4, 20, 20)
    GL.glOrtho(0, 20, 0, 20, -1, 1)
    draw_points(size, BEYOND + ON_BORDER)
    frame = window.frame()
    np.testing.assert_array_equal(frame.mask[::-1], squares(size, ON_BORDER))
    # Each point keeps the number of its draw.
    assert frame.instance_id[::-1][4 + 10, 4] == len(BEYOND) + ON_BORDER.index((0, 10))


@pytest.mark.parametrize("window", ["gl"], indirect=True)
def test_the_scissor_box_and_a_camera_in_the_projection_still_hold(window):
    GL.glViewport(4, 4, 20, 20)
    GL.glMatrixMode(GL.GL_PROJECTION)
    GLU.gluPerspective(90, 1, 1, 50)
    GLU.gluLookAt(10, 10, 10, 10, 10, 0, 0, 1, 0)
    GL.glEnable(GL.GL_SCISSOR_TEST)
    GL.glScissor(0, 0, 32, 8)
    draw_points(5, [(20, 3)])
    expected = squares(5, [(20, 3)])
    expected[8:] = False
    frame = window.frame()
    np.testing.assert_array_equal(frame.mask[::-1], expected)
    np.testing.assert_allclose(frame.depth[frame.mask], 10, rtol=1e-5)
    report = window.verify()
    assert report.ok, report
