"""Programs in the viewer: input goes to them, and their frames can be inspected."""

import textwrap
import time
from types import SimpleNamespace

import numpy as np
import pytest

from gpuview.cli import main
from gpuview.legacy.desktop.inputs import Key, Move, Wait
from gpuview.viewer.live_input import InputQueue

from support.viewer import GLUT_PROGRAM, SECONDS, viewing_command, viewing_process

PYGAME_PROGRAM = """
import sys
import pygame
from OpenGL.GL import *
pygame.display.set_mode((16, 16), pygame.OPENGL | pygame.DOUBLEBUF)
presses = 0
while True:
    for event in pygame.event.get():
        presses += event.type == pygame.KEYDOWN
        if event.type == pygame.MOUSEBUTTONDOWN:
            raise ValueError(f"{event.pos} {sys.argv[1]}")
    held = pygame.key.get_pressed()[pygame.K_UP]
    glClearColor(presses / 255, held, pygame.time.get_ticks() // 20 % 256 / 255, 1)
    glClear(GL_COLOR_BUFFER_BIT)
    pygame.display.flip()
"""


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "program.py").write_text(textwrap.dedent(text))
        return tmp_path / "program.py"

    return write


def frame_where(client, condition):
    deadline = time.monotonic() + SECONDS
    while not condition(frame := client.settled()):
        assert time.monotonic() < deadline, frame.state
    return frame


def press(client, key, modifiers=()):
    for down in (True, False):
        client.do("key", key=key, down=down, modifiers=modifiers)


def line_of(text):
    return next(n for n, line in enumerate(GLUT_PROGRAM.splitlines(), 1) if text in line)


def test_a_glut_program_takes_input_and_tells_which_line_drew(write, capsys):
    path = write(GLUT_PROGRAM)
    with viewing_command(path) as client:
        first = client.frame()
        assert first.pixels[24, 40].tolist() == [255, 0, 0]
        clicked = client.do("click", x=40, y=20)
        assert clicked["hit"]["source"] == f"{path}:{line_of('glRectf')}"
        assert [row["text"].strip() for row in clicked["listing"] if row["drew"]] == [
            "glRectf(-1, -1, 1, 1)"
        ]
        # The viewport is the right half, 32 by 48, and the model-view matrix halves.
        steps = client.do("trace")["steps"]
        assert steps["object"]["coordinates"] == pytest.approx([-7.5 / 8, 3.5 / 12, 0, 1], abs=1e-6)
        assert steps["window"]["coordinates"] == pytest.approx([40.5, 27.5, 0.5])
        assert client.settled().selected.sum() == 16 * 24
        selected = client.do("select", x=0, y=0, width=64, height=48, occluded=False)
        assert [each["name"] for each in selected["instances"]] == [
            f"program.py:{line_of('glRectf')}"
        ]
        assert client.do("verify")["ok"]

        press(client, "g")
        frame_where(client, lambda frame: frame.pixels[24, 40].tolist() == [0, 255, 0])
        assert client.settled().state["menu"] == ["<b>blue", "quit"]
        client.do("choose", label="<b>blue")
        frame_where(client, lambda frame: frame.pixels[24, 40].tolist() == [0, 0, 255])
        press(client, "A", ["shift"])
        press(client, "page_up")
        client.do("button", button="left", down=True, x=3, y=4, modifiers=[])
        client.do("pointer", x=-5, y=6)
        client.do("resize", size=[80, 40])
        frame_where(client, lambda frame: frame.state["size"] == [80, 40])

        client.do("choose", label="quit")
        frame_where(client, lambda frame: frame.state["status"] == 0)
        assert client.do("hover", x=48, y=20)["instance_id"] == 0
        client.do("restart")
        again = frame_where(client, lambda frame: frame.state["size"] == [64, 48])
        np.testing.assert_array_equal(again.pixels, first.pixels)
    assert client.returned == 0
    printed = capsys.readouterr().out.splitlines()
    assert client.address in printed[0]
    assert printed[2:] == [
        "key b'g' 0",
        "key b'A' 1",
        "special 104",
        "mouse 0 0 3 4",
        "motion -5 6",
    ]


def test_a_loop_keeps_real_time_pauses_and_survives_its_failure(write, capsys):
    started = time.monotonic()
    with viewing_command(write(PYGAME_PROGRAM), "--event", "key:a", "--", "word") as client:
        # Red counts presses, green is the held key, and blue counts fiftieths of a second.
        for _ in range(3):
            client.do("key", key="up", down=True, modifiers=[])
        frame_where(client, lambda frame: frame.pixels[0, 0, :2].tolist() == [2, 255])
        client.do("key", key="up", down=False, modifiers=[])
        frame = frame_where(client, lambda f: f.pixels[0, 0, 1] == 0 and f.pixels[0, 0, 2] > 15)
        assert frame.pixels[0, 0, 0] == 2
        assert frame.pixels[0, 0, 2] / 50 < time.monotonic() - started

        client.do("pause", paused=True)
        paused = client.settled()
        time.sleep(0.1)
        assert client.settled().number == paused.number
        client.do("pause", paused=False)
        client.do("button", button="left", down=True, x=3, y=4, modifiers=[])
        frame_where(client, lambda frame: frame.state["status"] == 1)
    assert client.returned == 1
    assert "ValueError: (3, 4) word" in capsys.readouterr().err


def test_a_slow_program_skips_stale_moves_and_still_animates():
    desktop = SimpleNamespace(toolkits={"glut": None}, clock=SimpleNamespace(now=0.0))
    queue, press_a, taken = InputQueue(), Key("a", True, ()), []
    for event in (Move(1, 1), Move(2, 2), press_a, press_a, Move(3, 3)):
        queue.add(event)
    for _ in range(5):
        taken.append(queue.take(desktop))
        desktop.clock.now += 1
    assert taken == [Move(2, 2), Wait(1 / 60), press_a, Wait(1 / 60), Move(3, 3)]


def test_on_the_driver_the_id_features_say_why_they_are_off(write):
    # The driver takes over PyOpenGL in its process for good, so this needs its own.
    with viewing_process(write(GLUT_PROGRAM), "--gl", "driver") as client:
        first = client.frame()
        assert first.pixels[24, 40].tolist() == [255, 0, 0]
        assert "on the driver" in first.state["why_no_ids"]
        commands = [{"name": "show", "mode": "ids"}, {"name": "click", "x": 1, "y": 1}]
        for reply in client.replies(*commands, {"name": "verify"}):
            assert "on the driver" in reply["error"]
        press(client, "g")
        frame_where(client, lambda frame: frame.pixels[24, 40].tolist() == [0, 255, 0])
        client.do("restart")
        frame_where(client, lambda frame: frame.pixels[24, 40].tolist() == [255, 0, 0])
    assert client.returned == (0, "")


def test_a_program_with_nothing_to_show_ends_the_command(write, capsys):
    options = "--no-open", "--port", "0"
    assert main(["view", str(write("raise KeyError('early')")), *options]) == 1
    assert "KeyError: 'early'" in capsys.readouterr().err
    for arguments in (["absent.py"], [str(write("")), "--fov", "9"], ["a.obj", "--seed", "1"]):
        assert main(["view", *arguments, *options]) == 2
        assert capsys.readouterr().out == ""
