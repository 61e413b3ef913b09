"""A window's buffers, and the breadth of the toolkits.

Which buffers a request gives was measured with freeglut 3.4, SDL 2.28 and glfw 3.4 on Mesa's GLX.
"""

import warnings

import pytest

from gpuview import legacy

from support import refused

GLUT = "glutInit(); glutInitWindowSize(4, 4); {}; glutCreateWindow('')"
PYGAME = "import pygame as p; p.init(); {}; p.display.set_mode((4, 4), p.OPENGL)"
GLFW = (
    "import glfw as g; g.init(); g.window_hint(g.DOUBLEBUFFER, 0); {}; "
    "w = g.create_window(4, 4, '', None, None); g.make_context_current(w)"
)
# Green is behind red, and blue is drawn through a stencil test that never passes.
TESTS = """
glEnable(GL_DEPTH_TEST); glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT)
glColor3f(1, 0, 0); glRectf(-1, -1, 1, 1)
glTranslatef(0, 0, 0.5); glColor3f(0, 1, 0); glRectf(-1, -1, 1, 1)
glDisable(GL_DEPTH_TEST); glEnable(GL_STENCIL_TEST); glStencilFunc(GL_NEVER, 0, 255)
glColor3f(0, 0, 1); glRectf(0, -1, 1, 1)
glEnable(GL_DEPTH_TEST)
"""
RED, GREEN, BLUE = [255, 0, 0], [0, 255, 0], [0, 0, 255]


@pytest.mark.parametrize(
    ("opening", "depth", "stencil", "gl"),
    [
        (GLUT.format("pass"), True, False, "gpuview"),
        (GLUT.format("glutInitDisplayMode(GLUT_RGB)"), False, False, "gpuview"),
        (GLUT.format("glutInitDisplayMode(GLUT_RGB)"), False, False, "driver"),
        (GLUT.format("glutInitDisplayMode(GLUT_STENCIL)"), True, True, "gpuview"),
        (GLUT.format("glutInitDisplayString('rgb depth>=16 stencil=0')"), True, False, "gpuview"),
        (PYGAME.format("pass"), True, False, "gpuview"),
        (PYGAME.format("p.display.gl_set_attribute(p.GL_DEPTH_SIZE, 0)"), False, False, "gpuview"),
        (PYGAME.format("p.display.gl_set_attribute(p.GL_STENCIL_SIZE, 1)"), True, True, "gpuview"),
        (GLFW.format("pass"), True, True, "gpuview"),
        (GLFW.format("g.window_hint(g.DEPTH_BITS, 0)"), True, True, "gpuview"),
        (GLFW.format("g.window_hint(g.STENCIL_BITS, 0)"), True, False, "gpuview"),
    ],
)
def test_a_window_has_the_buffers_that_it_asked_for(program, opening, depth, stencil, gl):
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        (frame,) = legacy.run(program(f"\n{opening}{TESTS}"), gl=gl)
    left = RED if depth else GREEN
    assert frame.color[0, [0, 3], :3].tolist() == [left, left if stencil else BLUE]
    assert frame.zbuffer[0, 0] == pytest.approx(0.5 if depth else 1)
    said = " ".join(str(each.message) for each in warned)
    assert ("no depth buffer" in said, "no stencil buffer" in said) == (not depth, not stencil)


TITLE = """
    import pygame
    pygame.init()
    pygame.display.set_mode((9, 9)).fill("orange")
    pygame.display.flip()
    while %s and not pygame.event.get(pygame.KEYDOWN):
        pygame.display.flip()
    pygame.display.set_mode((4, 4), pygame.OPENGL | pygame.DOUBLEBUF)
    glRectf(-1, -1, 0, 1)
    pygame.display.flip()
"""


def test_a_plain_pygame_window_before_the_gl_one(program):
    assert legacy.run(program(TITLE % False))[0].color[0, :, 0].tolist() == [255, 255, 0, 0]
    assert legacy.run(program(TITLE % True), events=["keydown:x"])[0].size == (4, 4)
    with refused("title screen, get past it with --event"):
        legacy.run(program(TITLE % True))


def test_pygames_timers_pointer_and_flags(program):
    path = program("""
        import pygame
        pygame.init()
        flags = pygame.display.set_mode((4, 4), pygame.OPENGL | pygame.DOUBLEBUF).get_flags()
        pygame.display.set_mode((6, 4), flags=flags)
        assert (pygame.display.Info().current_w, pygame.display.get_window_size()) == (6, (6, 4))
        pygame.mouse.set_pos((3, 2))
        assert (pygame.mouse.get_pos(), pygame.mouse.get_rel()) == ((3, 2), (0, 0))
        assert pygame.event.wait().type == pygame.VIDEOEXPOSE
        assert pygame.event.wait().type == pygame.MOUSEMOTION
        pygame.time.set_timer(pygame.USEREVENT, 100)
        pygame.time.wait(350)
        assert pygame.event.peek(pygame.USEREVENT)
        assert pygame.event.get(exclude=pygame.USEREVENT) == []
        glClearColor(len(pygame.event.get()) / 255, 0, 0, 1); glClear(GL_COLOR_BUFFER_BIT)
        pygame.display.flip()
    """)
    assert legacy.run(path)[0].color[0, 5].tolist() == [3, 0, 0, 255]


def test_glfw_replaces_a_closed_window_and_resizes_on_request(program):
    path = program("""
        from glfw.GLFW import *
        from glfw import _GLFWwindow
        glfwInit()
        glfwDestroyWindow(glfwCreateWindow(1, 1, "probe", None, None))
        window: _GLFWwindow | None = glfwCreateWindow(4, 4, "", glfwGetPrimaryMonitor(), None)
        glfwMakeContextCurrent(window)
        assert glfwGetCurrentContext() is window and glfwGetWindowAttrib(window, GLFW_FOCUSED)
        glfwSetCursorPos(window, 2, 1)
        assert glfwGetCursorPos(window) == (2, 1)
        glfwSetFramebufferSizeCallback(window, lambda _, *size: glViewport(0, 0, *size))
        glfwSetWindowSize(window, 6, 2)
        glfwPollEvents()
        glRectf(-1, -1, 0, 1)
        glfwSwapBuffers(window)
    """)
    assert legacy.run(path)[0].color[0, :, 0].tolist() == [255] * 3 + [0] * 3


def test_gluts_game_mode(program):
    path = program("""
        glutInit(); glutGameModeString("6x4:32@60")
        assert glutGameModeGet(GLUT_GAME_MODE_POSSIBLE)
        glutEnterGameMode()
        assert (glutGet(GLUT_WINDOW_STENCIL_SIZE), glutDeviceGet(GLUT_HAS_JOYSTICK)) == (0, 0)
        glutDisplayFunc(lambda: glRectf(-1, -1, 0, 1)); glutMainLoop()
    """)
    assert legacy.run(path)[0].color[0, :, 0].tolist() == [255] * 3 + [0] * 3


@pytest.mark.parametrize(
    "call", ["glAccum(GL_LOAD, 1)", "glReadPixels(0, 0, 1, 1, GL_DEPTH_COMPONENT, GL_FLOAT)"]
)
def test_an_absent_buffer_has_no_bits_and_cannot_be_read(program, capsys, call):
    bits = "print(*map(glGetIntegerv, (GL_DEPTH_BITS, GL_STENCIL_BITS, GL_ACCUM_RED_BITS)))"
    opening = GLUT.format("glutInitDisplayMode(GLUT_RGB)")
    with refused("GL_INVALID_OPERATION.*asked for no"):
        legacy.run(program(f"\n{opening}\n{bits}\n{call}"), gl="gpuview")
    assert capsys.readouterr().out == "0 0 0\n"
