"""What public programs often do, each of which once went wrong or took too long."""

import numpy as np
import pytest

from gpuview import legacy
from gpuview.legacy import GL
from gpuview.legacy.core import machine
from gpuview.legacy.core.registry import current_machine


def read_window():
    pixels = GL.glReadPixels(0, 0, 32, 32, GL.GL_RGB, GL.GL_UNSIGNED_BYTE)
    return np.frombuffer(pixels, np.uint8).reshape(32, 32, 3)


def point(x, y):
    GL.glBegin(GL.GL_POINTS)
    GL.glVertex2f(x + 0.5, y + 0.5)
    GL.glEnd()


def test_reading_after_each_draw_sees_all_and_renders_little(window, monkeypatch):
    GL.glOrtho(0, 32, 0, 32, -1, 1)
    expected, regions = np.zeros((32, 32, 3), np.uint8), []
    read_window()
    backend = type(current_machine().canvas._opened())
    render = backend.render
    monkeypatch.setattr(
        backend, "render", lambda self, *given: regions.append(given[1]) or render(self, *given)
    )
    random = np.random.default_rng(0)
    for x, y, reach in random.integers((0, 0, 0), (32, 32, 4), (12, 3)).tolist():
        color = random.integers(256, size=3)
        GL.glColor3ubv(color)
        GL.glPointSize(2 * reach + 1)
        point(x, y)
        expected[max(y - reach, 0) : y + reach + 1, max(x - reach, 0) : x + reach + 1] = color
        for _ in range(2):
            np.testing.assert_array_equal(read_window(), expected)
    assert len(regions) == 12
    assert max(max(region[2:]) for region in regions) < 16
    # Taking a frame renders too, and a clear reaches every pixel.
    GL.glRectf(0, 0, 32, 4)
    expected[:4] = color
    np.testing.assert_array_equal(window.frame().color[::-1, :, :3], expected)
    np.testing.assert_array_equal(read_window(), expected)
    GL.glClear(GL.GL_COLOR_BUFFER_BIT)
    assert not read_window().any()


def test_setting_the_same_state_for_each_point_keeps_the_style(window, monkeypatch):
    styles, style_of = [], machine.style_of
    monkeypatch.setattr(machine, "style_of", lambda gl: styles.append(gl) or style_of(gl))
    GL.glOrtho(0, 32, 0, 32, -1, 1)
    for x, size in ((2, 1), (6, 1), (10, 1), (14, 3), (18, 3)):
        GL.glPointSize(size)
        GL.glLineWidth(2)
        GL.glDisable(GL.GL_LIGHTING)
        point(x, 9)
    assert len(styles) == 2
    assert read_window()[..., 0].sum() == 255 * (3 + 2 * 9)


# SDL 2.28 and freeglut 3.4 report the same jumps under Xvfb. SDL also reports those of no distance.
RECENTRING = {
    "pygame": (
        """
        import pygame
        pygame.display.set_mode((40, 40), pygame.OPENGL | pygame.DOUBLEBUF)
        while True:
            for event in pygame.event.get(pygame.MOUSEMOTION):
                print(*event.pos, *event.rel, end=", ")
                pygame.mouse.set_pos(20, 20)
            pygame.display.flip()
        """,
        "5 6 5 6, 20 20 0 0, 25 21 5 1, 20 20 0 0, ",
    ),
    "glut": (
        """
        def moved(x, y):
            print(x, y, end=", ")
            if (x, y) != (20, 20):
                glutWarpPointer(20, 20)
        glutInit(); glutCreateWindow("")
        glutDisplayFunc(lambda: glClear(GL_COLOR_BUFFER_BIT))
        glutPassiveMotionFunc(moved); glutMainLoop()
        """,
        "5 6, 20 20, 25 21, 20 20, ",
    ),
}


@pytest.mark.parametrize("toolkit", RECENTRING)
def test_moving_the_pointer_back_to_the_centre_is_a_motion(program, capsys, toolkit):
    text, printed = RECENTRING[toolkit]
    legacy.run(program(text), events=["move:5,6", "move:25,21", "wait:50"], gl="gpuview")
    assert capsys.readouterr().out == printed
