"""The events of a new pygame window, and the blocking of events."""

import textwrap

import pytest

from gpuview import legacy

OPEN = """
import pygame
from pygame.locals import *
pygame.init()
pygame.display.set_mode((8, 8), OPENGL | DOUBLEBUF)
"""


@pytest.fixture
def run(program, capsys):
    """Runs text in an open window, and gives the frames and the words that it printed."""

    def run_text(text, **options):
        path = program(OPEN + textwrap.dedent(text))
        frames = legacy.run(path, gl="gpuview", backend="reference", timeout=5, **options)
        return frames, capsys.readouterr().out.split()

    return run_text


def test_a_program_that_draws_only_for_events_gets_its_first_frame(run):
    (frame,), _ = run("""
        while True:
            for event in pygame.event.get():
                glClearColor(1, 0, 0, 1); glClear(GL_COLOR_BUFFER_BIT)
                pygame.display.flip()
        """)
    assert frame.color[0, 0].tolist() == [255, 0, 0, 255]


def test_a_window_is_announced_once(run):
    _, printed = run("""
        for _ in range(2):
            print(*(pygame.event.event_name(event.type) for event in pygame.event.get()))
            pygame.display.set_mode((8, 8), OPENGL | DOUBLEBUF)
        pygame.display.flip()
        """)
    # As SDL 2.28 reports it under Xvfb.
    assert (
        " ".join(printed) == "WindowShown VideoExpose WindowExposed ActiveEvent WindowFocusGained"
    )


@pytest.mark.parametrize(
    "take",
    ["pygame.event.poll()", "pygame.event.pump() or pygame.event.poll()", "pygame.event.wait()"],
)
def test_the_events_of_the_window_do_not_hold_up_an_input(run, take):
    _, printed = run(
        f"""
        while True:
            print(pygame.event.event_name(({take}).type))
            pygame.display.flip()
        """,
        events=["keydown:up"],
    )
    assert printed[1:] == ["KeyDown"]


def test_blocked_events_do_not_arrive(run):
    _, printed = run(
        """
        pygame.event.set_blocked(None)
        pygame.event.set_allowed([QUIT, KEYUP])
        print(pygame.event.get_blocked([KEYUP, KEYDOWN]), pygame.event.get_blocked(KEYUP))
        print(pygame.event.post(pygame.event.Event(USEREVENT)))
        while True:
            print(*(pygame.event.event_name(event.type) for event in pygame.event.get()))
            pygame.display.flip()
        """,
        events=["key:w", "click:1,1"],
    )
    assert printed == ["True", "False", "False", "KeyUp"]


def test_an_exposure_that_the_program_posts_arrives_once(run):
    _, printed = run("""
        pygame.event.post(pygame.event.Event(VIDEOEXPOSE))
        pygame.event.wait()
        print(len(pygame.event.get(VIDEOEXPOSE)))
        pygame.display.flip()
        """)
    assert printed == ["1"]
