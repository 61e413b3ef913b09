"""Closed forms for where a program's lens is taken to be, which both sides of `verify` share."""

import numpy as np
import pytest

from gpuview.legacy import GL, GLU, Window

CENTRE = 15, 15


@pytest.fixture
def window():
    with Window(31, 31, "reference") as opened:
        GL.glEnable(GL.GL_DEPTH_TEST)
        yield opened


def look_from_z_5(mode, stretch=1):
    """The lens and the camera both go into the matrix `mode`."""
    GL.glMatrixMode(mode)
    GLU.gluPerspective(60, 1, 1, 20)
    GL.glTranslatef(0, 0, -5)
    GL.glScalef(1, 1, stretch)
    GL.glMatrixMode(GL.GL_MODELVIEW)


def draw_wall(z=1):
    GL.glNormal3f(0, 0, 1)
    GL.glBegin(GL.GL_QUADS)
    for x, y in (-1, -1), (1, -1), (1, 1), (-1, 1):
        GL.glVertex3f(x, y, z)
    GL.glEnd()


def light_from(position, diffuse, specular):
    GL.glEnable(GL.GL_LIGHTING)
    GL.glEnable(GL.GL_LIGHT0)
    GL.glLightfv(GL.GL_LIGHT0, GL.GL_POSITION, position)
    GL.glMaterialfv(GL.GL_FRONT_AND_BACK, GL.GL_AMBIENT, (0, 0, 0, 1))
    GL.glMaterialfv(GL.GL_FRONT_AND_BACK, GL.GL_DIFFUSE, (diffuse, diffuse, diffuse, 1))
    GL.glMaterialfv(GL.GL_FRONT_AND_BACK, GL.GL_SPECULAR, (specular, specular, specular, 1))
    GL.glMaterialf(GL.GL_FRONT_AND_BACK, GL.GL_SHININESS, 1)


def assert_grey(window, level):
    assert window.frame().color[CENTRE][0] == pytest.approx(255 * level, abs=1)


@pytest.mark.parametrize("mode", [GL.GL_PROJECTION, GL.GL_MODELVIEW])
@pytest.mark.parametrize("stretch", [1, 2])
def test_depth_is_the_distance_from_the_eye(window, mode, stretch):
    look_from_z_5(mode, stretch)
    draw_wall()
    assert window.frame().depth[CENTRE] == pytest.approx(5 - stretch)


def test_so_it_is_under_lights_without_highlights(window):
    look_from_z_5(GL.GL_PROJECTION)
    light_from((0, 3, 4, 0), diffuse=1, specular=0)
    draw_wall()
    assert window.frame().depth[CENTRE] == pytest.approx(4)
    assert_grey(window, 0.8)


def test_a_camera_that_stretches_leaves_lighting_alone(window):
    look_from_z_5(GL.GL_PROJECTION, stretch=2)
    light_from((0, 3, 4, 0), diffuse=1, specular=0)
    draw_wall()
    assert_grey(window, 0.8)


def test_highlights_ignore_a_camera_in_the_projection(window):
    look_from_z_5(GL.GL_PROJECTION)
    GL.glMatrixMode(GL.GL_PROJECTION)
    GL.glRotatef(50, 0, 1, 0)
    GL.glMatrixMode(GL.GL_MODELVIEW)
    light_from((0, 0.96, 0.28, 0), diffuse=0, specular=1)
    draw_wall(0)
    # The viewer is still along z, so the half vector is (0, 0.6, 0.8).
    assert_grey(window, 0.8)


def test_fog_ignores_a_camera_in_the_projection(window):
    look_from_z_5(GL.GL_PROJECTION)
    GL.glEnable(GL.GL_FOG)
    draw_wall(-1)
    assert_grey(window, np.exp(-1))


def test_a_clip_plane_acts_after_a_lens_in_the_model_view_matrix(window):
    GL.glClipPlane(GL.GL_CLIP_PLANE0, (1, 0, 0, -0.2))
    GL.glEnable(GL.GL_CLIP_PLANE0)
    look_from_z_5(GL.GL_MODELVIEW)
    draw_wall()
    # The plane keeps NDC x above 0.2, and the wall ends at cot(30 degrees) / 4.
    centres = (np.arange(31) + 0.5) / 15.5 - 1
    assert (window.frame().mask[15] == (centres > 0.2) & (centres < 3**0.5 / 4)).all()


@pytest.mark.parametrize(("viewport", "left"), [(None, 0), ((-8, 0, 62, 31), -8)])
def test_a_pick_matrix_uses_the_given_viewport_or_else_the_current_one(window, viewport, left):
    width = 31 if viewport is None else viewport[2]
    GLU.gluPickMatrix(10, 15.5, 4, 31, viewport)
    # Column 12 is the right side of the region.
    right_side = 2 * (12 - left) / width - 1
    matrix = np.reshape(GL.glGetDoublev(GL.GL_MODELVIEW_MATRIX), (4, 4)).T
    np.testing.assert_allclose(matrix @ (right_side, 1, 0, 1), (1, 1, 0, 1), atol=1e-6)
