"""GLUT's main loop, on the virtual clock."""

from collections.abc import Iterator
from typing import Any

from gpuview.errors import InputError
from gpuview.legacy.core.names import code
from gpuview.legacy.core.registry import plain
from gpuview.legacy.glut_calls.windows import Glut, glut, set_window
from gpuview.legacy.running.director import FRAME_TIME, Finished, director
from gpuview.legacy.running.inputs import Button, Choice, Input, Key, Move, Resize, Wait

_MODIFIERS = {"shift": 1, "ctrl": 2, "alt": 4}


@plain("glutMainLoop")
def main_loop() -> None:
    own, run = glut(), director()
    own.leaving = False
    for number in list(own.windows):
        _call(own, number, "Visibility", code("visible", "GLUT"))
        _call(own, number, "WindowStatus", code("fully_retained", "GLUT"))
    _redisplay(own)
    if run.main is not None and run.shown is None and not _animated(own):
        run.settle(run.main)
    while run.shown is None and _animated(own):
        _tick(own)
    before = run.shown
    while run.inputs and _open(own):
        before = run.shown
        _deliver(own, run.inputs.popleft())
        _redisplay(own)
    if run.had_inputs and _open(own):
        # Such a program would redraw of its own accord, so has no need to ask.
        if run.shown is before and _animated(own):
            next(iter(own.windows.values())).damaged = True
            _redisplay(own)
        run.start_keeping()
    while _animated(own) and not run.stalled:
        _tick(own)
    if not (own.leaving and own.loop_returns):
        raise Finished


@plain("glutMainLoopEvent")
def main_loop_event() -> None:
    own = glut()
    if event := director().poll():
        _deliver(own, event)
    _fire_timers(own)
    _redisplay(own)


@plain("glutLeaveMainLoop")
def leave_main_loop() -> None:
    glut().leaving = True


def _open(own: Glut) -> bool:
    return bool(own.windows) and not own.leaving


def _animated(own: Glut) -> bool:
    pending = any(window.damaged or window.new_size for window in own.windows.values())
    return _open(own) and bool(own.idle or own.timers or pending)


def _call(own: Glut, number: int, name: str, *arguments: Any) -> bool:
    if number not in own.windows or not (function := own.windows[number].callbacks.get(name)):
        return False
    set_window(number)
    function(*arguments)
    return True


def _tick(own: Glut, until: float = float("inf")) -> None:
    """A sixtieth of a second if the program is busy; else on to its next timer."""
    clock = director().clock
    busy = own.idle or any(window.damaged for window in own.windows.values())
    due = [timer[0] for timer in own.timers] + [clock.now + FRAME_TIME] * bool(busy)
    clock.advance_to(min(max(min(due, default=until), clock.now + 0.001), until))
    _fire_timers(own)
    if own.idle and _open(own):
        own.idle()
    _redisplay(own)


def _fire_timers(own: Glut) -> None:
    now = director().clock.now + 1e-9
    due, own.timers = (
        sorted(t for t in own.timers if t[0] <= now),
        [t for t in own.timers if t[0] > now],
    )
    for _, _, function, value in due:
        function(value)


def _redisplay(own: Glut) -> None:
    for number, window in list(own.windows.items()):
        machine = window.machine
        if size := window.new_size:
            window.new_size, window.damaged = None, True
            director().resize(machine, size)
            if not _call(own, number, "Reshape", *size):
                machine.state["viewport"] = (0, 0, *size)
                machine.invalidate_style()
        if window.damaged and _open(own):
            window.damaged = False
            _call(own, number, "Display")
        if not machine.double_buffered or "back" not in machine.state["draw_buffer"]:
            director().settle(machine)


def _deliver(own: Glut, event: Input) -> None:
    number, window = next(iter(own.windows.items()))
    run = director()
    own.modifiers = sum(_MODIFIERS[name] for name in getattr(event, "modifiers", ()))
    run.devices.follow(event)
    match event:
        case Key(name, down, modifiers):
            up = "" if down else "Up"
            if len(name) > 1:
                _call(
                    own,
                    number,
                    f"Special{up}",
                    int(code(f"key_{name}", "GLUT")),
                    *run.devices.pointer,
                )
            else:
                letter = chr(ord(name) & 31) if "ctrl" in modifiers and name.isalpha() else name
                _call(
                    own,
                    number,
                    f"Keyboard{up}",
                    letter.encode("latin-1", "replace"),
                    *run.devices.pointer,
                )
        case Button(button, down, x, y):
            wheel = button > 2 and (
                not down or _call(own, number, "MouseWheel", 0, 7 - 2 * button, x, y)
            )
            if button not in window.menus and not (wheel and window.callbacks.get("MouseWheel")):
                _call(own, number, "Mouse", button, int(not down), x, y)
        case Move(x, y):
            _call(own, number, "Motion" if run.devices.buttons else "PassiveMotion", x, y)
        case Resize(width, height):
            window.new_size = width, height
        case Wait(seconds):
            until = run.clock.now + seconds
            while run.clock.now < until and _open(own):
                _tick(own, until)
        case Choice(label):
            entries = [entry for menu in window.menus.values() for entry in _entries(own, menu)]
            chosen = [e for e in entries if e[1].strip() == label] or [
                e for e in entries if str(e[2]) == label
            ]
            if not chosen:
                raise InputError(
                    f"no menu has the entry {label!r}; there are {[e[1] for e in entries]}"
                )
            set_window(number)
            own.menu_number = chosen[0][0]
            if own.menu.choose:
                own.menu.choose(chosen[0][2])


def _entries(own: Glut, menu: int) -> Iterator[tuple[int, str, int]]:
    for label, value, is_submenu in own.menus[menu].entries if menu in own.menus else ():
        yield from _entries(own, value) if is_submenu else [(menu, label, value)]
