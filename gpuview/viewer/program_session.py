"""Viewing a classic program: the page is served between the program's steps."""

import linecache
import os
from collections.abc import Callable
from pathlib import Path
from time import monotonic
from typing import cast

from gpuview.base.arguments import Size, as_choice, as_flag, as_instance, as_integer, as_size
from gpuview.base.limits import check_limit
from gpuview.checking.report import Report
from gpuview.errors import GpuviewError, InputError
from gpuview.frames.frame import Frame
from gpuview.legacy.desktop.inputs import Button, Input, Key, MenuChoice, Move, Resize, parse_event
from gpuview.legacy.desktop.virtual_desktop import PresentedFrame, ProgramFinished, current_desktop
from gpuview.picking.hit import Hit
from gpuview.pipeline.outputs import ONLY_THE_WINDOW
from gpuview.viewer import program_frames
from gpuview.viewer.live_input import InputQueue, menu_labels
from gpuview.viewer.pictures import Mode
from gpuview.viewer.session import LONGEST_WAIT, Instance, Session, command
from gpuview.viewing.trace import Trace

# Runs the program once, with a function that takes each frame and one that gives each input.
# It returns the exit status.
Runner = Callable[[Callable[[PresentedFrame], None], Callable[[], Input]], int]
# A program's clock catches up with at most this many seconds of real time at once, so that a
# pause, a verdict or a slow start does not make it jump.
_LONGEST_CATCH_UP = 0.1
# In the order of GLUT's numbers. The last two are the wheel.
_BUTTONS = "left", "middle", "right", "up", "down"
_MODIFIERS = "shift", "ctrl", "alt"
# A dragged pointer may leave the window, by up to this many pixels.
_FARTHEST = 2**15
_WHY_NO_IDS = f"Depth, normals, IDs, selecting and verifying are off, since {ONLY_THE_WINDOW}."


class ProgramSession(Session):
    def __init__(self, title: str, run_once: Runner) -> None:
        super().__init__(title)
        self._run_once, self._folder = run_once, Path.cwd()
        # The exit status of the last run; None while the program runs.
        self.status: int | None = None
        self._shown: PresentedFrame | None = None
        self._selected_frame: Frame | None = None
        self._inputs = InputQueue()
        self._menu: tuple[str, ...] = ()
        self._has_ids = self._paused = self._restarting = False
        # The real time at which the program's clock read 0.
        self._origin = 0.0

    @property
    def _is_stopping(self) -> bool:
        return self.finished or self._restarting

    def run(self) -> None:
        """Run the program, and again at each restart. Its last frame stays after it has ended."""
        while not self.finished:
            self.status, self._paused, self._restarting = None, False, False
            self._inputs = InputQueue()
            self._origin = monotonic()
            # The file may have been edited since the last run.
            linecache.clearcache()
            try:
                self.status = self._run_once(self._take_frame, self._next_input)
            finally:
                os.chdir(self._folder)
            self.finished |= self._shown is None
            self.stale = True
            while not self._is_stopping:
                self.serve(LONGEST_WAIT)

    # What the program's desktop calls

    def _take_frame(self, shown: PresentedFrame) -> None:
        self._shown, self._has_ids, self.stale = shown, _has_ids(shown.frame), True
        if not self._has_ids:
            self.mode = "color"
            self.deselect()
        self._keep_pace()

    def _next_input(self) -> Input:
        self._keep_pace()
        return self._inputs.take(current_desktop())

    def _keep_pace(self) -> None:
        """Serve the page until real time and the program's virtual clock agree."""
        desktop = current_desktop()
        clock = desktop.clock
        if (menu := menu_labels(desktop)) != self._menu:
            self._menu, self.stale = menu, True
        try:
            self.serve(0)
            while not self._is_stopping:
                ahead = clock.now - (monotonic() - self._origin)
                if ahead <= 0 and not self._paused:
                    clock.sleep(min(-ahead, _LONGEST_CATCH_UP))
                    self._origin = monotonic() - clock.now
                    return
                self.serve(LONGEST_WAIT if self._paused else min(ahead, LONGEST_WAIT))
        except KeyboardInterrupt:
            # The program might catch it and go on. This way it is told to end at every step.
            self.finished = True
        raise ProgramFinished

    # Commands

    @command
    def key(self, key: str, down: bool, modifiers: list[str]) -> None:
        (parsed,) = parse_event(f"keydown:{as_instance(key, 'key', str)}")
        self._inputs.add(
            Key(cast(Key, parsed).name, as_flag(down, "down"), _as_modifiers(modifiers))
        )

    @command
    def button(self, button: str, down: bool, x: int, y: int, modifiers: list[str]) -> None:
        number = _BUTTONS.index(as_choice(button, "button", _BUTTONS))
        self._inputs.add(
            Button(number, as_flag(down, "down"), *_pixel(x, y), _as_modifiers(modifiers))
        )

    @command
    def pointer(self, x: int, y: int) -> None:
        self._inputs.add(Move(*_pixel(x, y)))

    @command
    def choose(self, label: str) -> None:
        self._inputs.add(MenuChoice(as_choice(label, "the menu's entry", self._menu)))

    @command
    def resize(self, size: Size) -> None:
        width, height = as_size(size)
        check_limit("image_pixels", width * height, "the window's pixel count")
        self._inputs.add(Resize(width, height))

    @command
    def pause(self, paused: bool) -> None:
        self._paused, self.stale = as_flag(paused, "paused"), True

    @command
    def restart(self) -> object:
        self._restarting = True
        return self.deselect()

    @command
    def show(self, mode: Mode) -> None:
        if mode != "color":
            self._frame_with_ids()
        super().show(mode)

    # What a session must provide

    def _frame(self, with_ids: bool) -> Frame | None:
        return self._shown and self._shown.frame

    def _state(self) -> dict[str, object]:
        return {
            "kind": "program",
            "paused": self._paused,
            "status": self.status,
            "menu": self._menu,
            "why_no_ids": None if self._has_ids else _WHY_NO_IDS,
        }

    def _hit_at(self, x: float, y: float) -> Hit | None:
        return self._frame_with_ids().pick(x, y)

    def _instances_in(
        self, x: float, y: float, width: float, height: float, occluded: bool
    ) -> list[Instance]:
        if occluded:
            raise InputError("a program's frame holds only the draws that show")
        return program_frames.instances_in(self._frame_with_ids(), x, y, width, height)

    def _note_selected(self, hit: Hit) -> dict[str, object]:
        self._selected_frame = self._frame_with_ids()
        return {"listing": program_frames.listing(hit, self._folder)}

    def _selected_trace(self, hit: Hit) -> Trace:
        assert self._selected_frame is not None
        return program_frames.trace_hit(self._selected_frame, hit)

    def _verified(self) -> Report:
        self._frame_with_ids()
        assert self._shown is not None
        return self._shown.verify()

    def _frame_with_ids(self) -> Frame:
        if self._shown is None:
            raise InputError("the program has shown no frame yet")
        if not self._has_ids:
            raise InputError(ONLY_THE_WINDOW)
        return self._shown.frame


def _has_ids(frame: Frame) -> bool:
    try:
        frame.pick(0, 0)
    except GpuviewError:
        return False
    return True


def _pixel(x: object, y: object) -> tuple[int, int]:
    return as_integer(x, "x", -_FARTHEST, _FARTHEST), as_integer(y, "y", -_FARTHEST, _FARTHEST)


def _as_modifiers(names: object) -> tuple[str, ...]:
    listed = as_instance(names, "modifiers", list)
    return tuple(dict.fromkeys(as_choice(name, "a modifier", _MODIFIERS) for name in listed))
