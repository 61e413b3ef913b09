"""GLUT's main loop, on the virtual clock."""

from collections.abc import Iterator
from typing import NamedTuple

from gpuview.errors import InputError
from gpuview.legacy.core.names import code
from gpuview.legacy.core.registry import plain
from gpuview.legacy.desktop.inputs import (
    Button,
    Input,
    Key,
    MenuChoice,
    Move,
    Resize,
    Wait,
    wheel_direction,
)
from gpuview.legacy.desktop.virtual_desktop import FRAME_TIME, ProgramFinished, current_desktop
from gpuview.legacy.glut_calls.windows import GlutState, glut_state, set_window

# GLUT_ACTIVE_SHIFT, GLUT_ACTIVE_CTRL and GLUT_ACTIVE_ALT.
_MODIFIERS = {"shift": 1, "ctrl": 2, "alt": 4}
# Each turn of the loop takes at least this many seconds, so that timers of 0 ms cannot stop time.
_SHORTEST_TICK = 0.001


class _Command(NamedTuple):
    """A menu entry that can be chosen, with the number of the menu that holds it."""

    menu: int
    label: str
    value: int


@plain("glutMainLoop")
def main_loop() -> None:
    """Draw the first frame, play the inputs, and then animate until enough frames are kept."""
    state, desktop = glut_state(), current_desktop()
    state.leaving = False
    for number in list(state.windows):
        _call(state, number, "Visibility", code("visible", "GLUT"))
        _call(state, number, "WindowStatus", code("fully_retained", "GLUT"))
    _redisplay(state)
    if desktop.main is not None and desktop.shown is None and not _is_animated(state):
        desktop.present_unswapped(desktop.main)
    while desktop.shown is None and _is_animated(state):
        _tick(state)
    before = desktop.shown
    while desktop.has_input and _is_running(state):
        before = desktop.shown
        _deliver(state, desktop.take_input())
        _redisplay(state)
    if desktop.had_inputs and _is_running(state):
        # An animated program need not ask for a redisplay after input, so it is given one.
        if desktop.shown is before and _is_animated(state):
            next(iter(state.windows.values())).damaged = True
            _redisplay(state)
        desktop.start_keeping()
    while _is_animated(state) and not desktop.stalled:
        _tick(state)
    if not (state.leaving and state.loop_returns):
        raise ProgramFinished


@plain("glutMainLoopEvent", "glutCheckLoop")
def main_loop_event() -> None:
    state = glut_state()
    if event := current_desktop().poll():
        _deliver(state, event)
    _fire_timers(state)
    _redisplay(state)


@plain("glutLeaveMainLoop")
def leave_main_loop() -> None:
    glut_state().leaving = True


def _is_running(state: GlutState) -> bool:
    return bool(state.windows) and not state.leaving


def _is_animated(state: GlutState) -> bool:
    """Whether the program will do something more with no further input."""
    pending = any(window.damaged or window.new_size for window in state.windows.values())
    return _is_running(state) and bool(state.idle or state.timers or pending)


def _call(state: GlutState, number: int, name: str, *arguments: object) -> bool:
    """Call a window's callback, with that window current. Returns whether it has one."""
    if number not in state.windows or not (function := state.windows[number].callbacks.get(name)):
        return False
    set_window(number)
    function(*arguments)
    return True


def _tick(state: GlutState, until: float = float("inf")) -> None:
    """One turn of the loop, in which time moves on to the next timer, but not beyond `until`.

    With an idle callback or a window to redraw, it moves by one frame's time at most.
    """
    clock = current_desktop().clock
    moments = [timer.due for timer in state.timers]
    if state.idle or any(window.damaged for window in state.windows.values()):
        moments.append(clock.now + FRAME_TIME)
    next_moment = max(min(moments, default=until), clock.now + _SHORTEST_TICK)
    clock.advance_to(min(next_moment, until))
    _fire_timers(state)
    if state.idle and _is_running(state):
        state.idle()
    _redisplay(state)


def _fire_timers(state: GlutState) -> None:
    # The nanosecond keeps rounding from putting off a timer that is due just now.
    now = current_desktop().clock.now + 1e-9
    due = sorted(timer for timer in state.timers if timer.due <= now)
    state.timers = [timer for timer in state.timers if timer.due > now]
    for timer in due:
        timer.function(timer.value)


def _redisplay(state: GlutState) -> None:
    """Reshape and redraw each window that has asked for it."""
    # The X server reports glutWarpPointer as a motion, and programs count on skipping one.
    if state.pointer_warped and state.windows:
        state.pointer_warped = False
        _report_motion(state, next(iter(state.windows)))
    for number, window in list(state.windows.items()):
        drawable = window.drawable
        if (size := window.new_size) and number in state.windows:
            window.new_size, window.damaged = None, True
            current_desktop().resize(drawable, size)
            if not _call(state, number, "Reshape", *size):
                # This is what GLUT's default reshape callback does.
                set_window(number)
                drawable.fit_viewport()
        if window.damaged and _is_running(state):
            window.damaged = False
            if window.callbacks.get("Display"):
                drawable.expect_drawing()
            _call(state, number, "Display")
        if drawable.draws_to_front:
            current_desktop().present_unswapped(drawable)


def _deliver(state: GlutState, event: Input) -> None:
    """Pass an input to the callbacks of the first window."""
    number, window = next(iter(state.windows.items()))
    desktop = current_desktop()
    state.modifiers = sum(_MODIFIERS[name] for name in getattr(event, "modifiers", ()))
    desktop.input_state.update(event)
    match event:
        case Key(name, down, modifiers):
            up = "" if down else "Up"
            if len(name) > 1:
                key = int(code(f"key_{name}", "GLUT"))
                _call(state, number, f"Special{up}", key, *desktop.input_state.pointer)
            else:
                # With Ctrl, a letter becomes its ASCII control character.
                letter = chr(ord(name) & 31) if "ctrl" in modifiers and name.isalpha() else name
                byte = letter.encode("latin-1", "replace")
                _call(state, number, f"Keyboard{up}", byte, *desktop.input_state.pointer)
        case Button(button, down, x, y):
            # With no callback for the wheel, freeglut reports it as the buttons 3 and 4.
            if button > 2 and window.callbacks.get("MouseWheel"):
                if down:
                    _call(state, number, "MouseWheel", 0, wheel_direction(button), x, y)
            elif button not in window.menus:
                _call(state, number, "Mouse", button, int(not down), x, y)
        case Move():
            _report_motion(state, number)
        case Resize(width, height):
            window.new_size = width, height
        case Wait(seconds):
            until = desktop.clock.now + seconds
            while desktop.clock.now < until and _is_running(state):
                _tick(state, until)
        case MenuChoice(label):
            _choose(state, number, label)


def _report_motion(state: GlutState, number: int) -> None:
    input_state = current_desktop().input_state
    _call(state, number, "Motion" if input_state.buttons else "PassiveMotion", *input_state.pointer)


def _choose(state: GlutState, number: int, label: str) -> None:
    """Choose the entry of a window's menus that has this label, or else this value."""
    menus = state.windows[number].menus.values()
    commands = [command for menu in menus for command in _commands(state, menu)]
    matches = [command for command in commands if command.label.strip() == label]
    matches += [command for command in commands if str(command.value) == label]
    if not matches:
        labels = [command.label for command in commands]
        raise InputError(f"no menu has the entry {label!r}; there are {labels}")
    set_window(number)
    state.menu_number = matches[0].menu
    if state.menu.choose:
        state.menu.choose(matches[0].value)


def _commands(state: GlutState, menu: int) -> Iterator[_Command]:
    if menu not in state.menus:
        return
    for entry in state.menus[menu].entries:
        if entry.is_submenu:
            yield from _commands(state, entry.value)
        else:
            yield _Command(menu, entry.label, entry.value)
