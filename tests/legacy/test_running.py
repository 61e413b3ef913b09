"""Whole programs: events, the clock, other toolkits, and the command."""

import sys
import time

import numpy as np
import pytest
from PIL import Image

import gpuview as gv
from gpuview import legacy
from gpuview.cli import main
from gpuview.legacy.desktop.inputs import Key, Wait
from gpuview.legacy.desktop.virtual_desktop import ProgramFinished
from gpuview.legacy.running.program import run_and_keep

from support import refused, run_python

LOGGER = """
    import random, time
    shown = 0
    def display():
        global shown
        shown += 1
        glClearColor(shown / 255, random.random(), 0, 0)
        glClear(GL_COLOR_BUFFER_BIT)
        glutSwapBuffers()
    def log(name):
        def callback(*arguments):
            print(name, *arguments, glutGetModifiers())
            glutPostRedisplay()
            glutPostRedisplay()
        return callback
    def timer(value):
        print("timer", glutGet(GLUT_ELAPSED_TIME), round(time.perf_counter(), 2))
        glutPostRedisplay()
        glutTimerFunc(200, timer, 0)
    glutInit(sys.argv)
    glutInitDisplayMode(GLUT_DOUBLE)
    glutInitWindowSize(16, 8)
    glutCreateWindow("log")
    glutDisplayFunc(display)
    for name in "Reshape Keyboard KeyboardUp Special Mouse Motion PassiveMotion".split():
        globals()[f"glut{name}Func"](log(name))
    inner = glutCreateMenu(log("Menu"))
    glutAddMenuEntry("Deep blue", 5)
    glutCreateMenu(log("Top"))
    glutAddSubMenu(b"More", inner)
    glutAttachMenu(GLUT_RIGHT_BUTTON)
    if "timer" in sys.argv:
        glutTimerFunc(200, timer, 0)
    if "idle" in sys.argv:
        glutIdleFunc(log("Idle"))
    glutMainLoop()
"""
POLLERS = {
    "pygame": """
        import pygame
        from pygame.locals import *
        pygame.init()
        pygame.display.set_mode((16, 8), DOUBLEBUF | OPENGL)
        red = green = 0
        clock = pygame.time.Clock()
        while True:
            for event in pygame.event.get():
                red += event.type == KEYDOWN and event.key in (K_a, K_UP)
                if event.type == MOUSEBUTTONDOWN and event.button == 3:
                    green = event.pos[0]
            glClearColor(red / 255, green / 255, pygame.time.get_ticks() // 1000 / 255, 1)
            glClear(GL_COLOR_BUFFER_BIT)
            pygame.display.flip()
            clock.tick(10)
    """,
    "glfw": """
        import glfw
        glfw.init()
        window = glfw.create_window(16, 8, "", None, None)
        glfw.make_context_current(window)
        color = [0, 0]
        def key(window, key, code, action, mods):
            color[0] += action == glfw.PRESS and key in (glfw.KEY_A, glfw.KEY_UP)
        def mouse(window, button, action, mods):
            color[1] = glfw.get_cursor_pos(window)[0] * (button == glfw.MOUSE_BUTTON_RIGHT)
        glfw.set_key_callback(window, key)
        glfw.set_mouse_button_callback(window, mouse)
        while not glfw.window_should_close(window):
            glClearColor(color[0] / 255, color[1] / 255, int(glfw.get_time()) / 255, 1)
            glClear(GL_COLOR_BUFFER_BIT)
            glfw.swap_buffers(window)
            glfw.poll_events()
    """,
}
SQUARE = """
    glutInit(); glutInitWindowSize(16, 8); glutCreateWindow("")
    def display():
        glRectf(-1, -1, 0, 1)
        print(*sys.argv[1:])
        %s
    glutDisplayFunc(display); glutMainLoop()
"""


def test_the_first_frame_comes_before_idle_and_timers_and_is_seeded(program, capsys):
    path = program(LOGGER)
    colors = [
        legacy.run(path, args=["idle", "timer"], seed=s)[0].color[0, 0].tolist() for s in (0, 0, 1)
    ]
    assert capsys.readouterr().out == "Reshape 16 8 0\n" * 3
    # Python's documented generator starts with 0.844 for seed 0, and 0.134 for seed 1.
    assert colors == [[1, 215, 0, 255], [1, 215, 0, 255], [1, 34, 0, 255]]


def test_events_are_played_in_order_and_redisplays_merge(program, capsys):
    events = [
        "key:X",
        "special:ctrl+up",
        "click:1,2",
        "drag:0,0,8,4",
        "move:5,5",
        "click:1,1,right",
        "resize:10x6",
    ]
    (frame,) = legacy.run(program(LOGGER), events=[*events, "menu:Deep blue"])
    lines = capsys.readouterr().out.splitlines()
    assert lines == [
        *("Reshape 16 8 0", "Keyboard b'X' 0 0 1", "KeyboardUp b'X' 0 0 1", "Special 101 0 0 2"),
        *("Mouse 0 0 1 2 0", "Mouse 0 1 1 2 0", "Mouse 0 0 0 0 0"),
        *(f"Motion {2 * step} {step} 0" for step in range(1, 5)),
        *("Mouse 0 1 8 4 0", "PassiveMotion 5 5 0", "Reshape 10 6 0", "Menu 5 0"),
    ]
    assert (frame.size, frame.color[0, 0, 0]) == ((10, 6), len(lines))


def test_the_clock_is_virtual(program, capsys):
    frames = legacy.run(program(LOGGER), args=["timer"], events=["wait:500"], frames=3)
    assert [frame.color[0, 0, 0] for frame in frames] == [3, 4, 5]
    assert capsys.readouterr().out.splitlines()[1:] == [
        f"timer {200 * n} {n / 5}" for n in range(1, 5)
    ]


def test_a_program_that_stops_drawing_says_so(program):
    with pytest.warns(gv.GpuviewWarning, match="only 1 of 3 frames"):
        assert len(legacy.run(program(LOGGER), frames=3)) == 1


@pytest.mark.parametrize("toolkit", ["pygame", "glfw", "pygame that is not installed"])
def test_programs_with_a_loop_of_their_own(program, toolkit):
    program(POLLERS[toolkit.split()[0]])
    hide = "import importlib.util as u; u.find_spec = lambda *_: None\n" * ("not" in toolkit)
    code = """import gpuview.legacy as l
events = 'key:a special:up key:b click:9,1,right wait:2000'.split()
print(*l.run('program.py')[0].color[0, 0], *l.run('program.py', events=events)[0].color[0, 0])"""
    assert run_python(hide + code).split() == ["0", "0", "0", "255", "2", "9", "2", "255"]


def test_the_imports_last_for_one_run_only(program):
    before = sys.modules.get("OpenGL"), list(sys.path), list(sys.argv)
    legacy.run(program(LOGGER))
    assert (sys.modules.get("OpenGL"), sys.path, sys.argv) == before
    assert sys.modules["time"] is time


def test_buffer_helpers_and_deferred_errors(program):
    path = program("""
        import OpenGL, numpy as np
        from OpenGL.arrays import vbo
        OpenGL.ERROR_CHECKING = False
        glutCreateWindow("")
        glPopMatrix()
        assert (glGetError(), glGetError()) == (GL_STACK_UNDERFLOW, GL_NO_ERROR)
        with vbo.VBO(np.array([9, 9, -1, -1, 3, -1, -1, 3], "f")) as buffer:
            glEnableClientState(GL_VERTEX_ARRAY)
            glVertexPointer(2, GL_FLOAT, 0, buffer + 8)
            glDrawArrays(GL_TRIANGLES, 0, 3)
    """)
    assert legacy.run(path)[0].mask.all()


def test_the_command_writes_pictures_and_passes_arguments(program, capsys, tmp_path):
    program(SQUARE % "glutPostRedisplay(); glTranslatef(0.25, 0, 0)")
    assert main(["run", "program.py", "-o", "a.png", "--", "-x", "1"]) == 0
    assert capsys.readouterr().out == "-x 1\n"
    assert np.asarray(Image.open("a.png"))[0, 7:9, 0].tolist() == [255, 0]
    assert main(["run", "program.py", "-o", "a.gif", "--frames", "3"]) == 0
    with Image.open("a.gif") as animation:
        assert animation.n_frames == 3
    assert main(["run", "program.py", "-o", "all", "--frames", "2", "--backend", "reference"]) == 0
    assert sorted(path.name for path in (tmp_path / "all").iterdir()) == ["0000.png", "0001.png"]
    assert main(["verify", "program.py"]) == main(["pick", "program.py", "1", "1"]) == 0
    assert "program.py:4" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("ending", "options", "status", "message"),
    [
        ("sys.exit(7)", "", 7, ""),
        ("1 / 0", "", 1, 'program.py", line 6, in display'),
        ("glCreateProgram()", "--gl gpuview", 1, "is not supported by gpuview (program.py:6)"),
        ("while True: pass", "--timeout 0.3", 2, "showed no frame for 0.3 seconds"),
        ("pass", "--event click:1", 2, "cannot read the event 'click:1'"),
        ("pass", "--event menu:Quit", 2, "no menu has the entry 'Quit'"),
        ("pass", "--frames 2", 2, "must be a folder or end in .gif"),
    ],
)
def test_failures_pass_through_and_leave_no_file(
    program, capsys, tmp_path, ending, options, status, message
):
    program(SQUARE % ending)
    assert main(f"run program.py {options}".split()) == status
    printed = capsys.readouterr().err
    assert message in printed
    assert "runpy" not in printed
    assert not (tmp_path / "out.png").exists()


def test_a_program_that_never_draws(program):
    with refused("ended without drawing"):
        legacy.run(program("\nglutInit()"))


@pytest.mark.parametrize("toolkit", ["glut", "glfw"])
def test_live_input_plays_until_it_ends_the_run(program, toolkit):
    inputs, reds = [Wait(0.01), Key("a", True, ()), Wait(0.01), Key("a", True, ())], []

    def live():
        if not inputs:
            raise ProgramFinished
        return inputs.pop(0)

    def keep(shown):
        reds.append(shown.frame.color[0, 0, 0])

    path = program(POLLERS.get(toolkit, LOGGER))
    run_and_keep(path, keep, 1, (), (), 0, 60, "auto", None, live=live)
    assert reds == {"glut": [1, 2, 3], "glfw": [0, 0, 1, 1, 2]}[toolkit]


def test_a_bare_except_cannot_turn_the_end_of_the_run_into_a_failure(program):
    text = "\nglutCreateWindow('')\ntry: glutSwapBuffers()\nexcept: sys.exit(1)"
    assert len(legacy.run(program(text))) == 1
