"""glfw's window, events and clock."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.names import CONSTANTS
from gpuview.legacy.core.problems import Unsupported
from gpuview.legacy.core.registry import CURRENT
from gpuview.legacy.running.director import SCREEN, director
from gpuview.legacy.running.inputs import Button, Key, Move, Resize

_NAMES = CONSTANTS["glfw"]
_CONTROL_KEYS = {"\r": "ENTER", "\t": "TAB", "\b": "BACKSPACE", "\x1b": "ESCAPE", "\x7f": "DELETE"}
_CALLBACKS = (
    *("key", "char", "mouse_button", "cursor_pos", "cursor_enter", "scroll", "window_size"),
    *("framebuffer_size", "window_refresh", "window_close", "window_focus", "window_pos", "drop"),
)
# They concern the desktop, and do not show in a frame.
_UNSEEN = (
    *("terminate", "destroy_window", "swap_interval", "set_window_title", "set_window_pos"),
    *("set_input_mode", "set_cursor_pos", "show_window", "hide_window", "set_error_callback"),
    *("default_window_hints", "get_primary_monitor", "set_window_size_limits"),
)


@dataclass(eq=False)
class _Window:
    machine: Machine
    callbacks: dict[str, Callable[..., object] | None] = field(default_factory=dict)
    should_close: bool = False
    user_pointer: Any = None

    def tell(self, name: str, *arguments: Any) -> None:
        if function := self.callbacks.get(name):
            function(self, *arguments)


def _key_code(name: str) -> int:
    if len(name) == 1 and name not in _CONTROL_KEYS:
        return ord(name.upper())
    return _NAMES[f"KEY_{_CONTROL_KEYS.get(name, name.upper())}"]


def _button(number: int) -> int:
    """Between our order, and glfw's left, right, middle."""
    return (0, 2, 1)[number]


class _Glfw:
    def __init__(self) -> None:
        self._windows: list[_Window] = []
        self._hints: dict[int, int] = {}
        self._time_offset = 0.0

    def init(self) -> int:
        return 1

    def window_hint(self, hint: int, value: int) -> None:
        self._hints[hint] = value

    def create_window(self, width: int, height: int, *_: Any, **__: Any) -> _Window:
        double = bool(self._hints.get(_NAMES["DOUBLEBUFFER"], True))
        self._windows.append(_Window(director().open_window((width, height), double, True)))
        return self._windows[-1]

    def make_context_current(self, window: _Window | None) -> None:
        CURRENT.switch(window.machine if window else None)

    def swap_buffers(self, window: _Window) -> None:
        director().paced = True
        director().present(window.machine)

    def window_should_close(self, window: _Window) -> bool:
        return window.should_close

    def set_window_should_close(self, window: _Window, value: bool) -> None:
        window.should_close = bool(value)

    def get_window_size(self, window: _Window) -> tuple[int, int]:
        return window.machine.canvas.image[2:]

    get_framebuffer_size = get_window_size

    def get_video_mode(self, monitor: object) -> Any:
        return SimpleNamespace(
            size=SimpleNamespace(width=SCREEN[0], height=SCREEN[1]), refresh_rate=60
        )

    def set_window_user_pointer(self, window: _Window, pointer: Any) -> None:
        window.user_pointer = pointer

    def get_window_user_pointer(self, window: _Window) -> Any:
        return window.user_pointer

    def get_time(self) -> float:
        return director().clock.read() + self._time_offset

    def set_time(self, time: float) -> None:
        self._time_offset = time - director().clock.now

    def get_key(self, window: _Window, key: int) -> int:
        return int(key in map(_key_code, director().devices.keys))

    def get_mouse_button(self, window: _Window, button: int) -> int:
        return int(button < 3 and _button(button) in director().devices.buttons)

    def get_cursor_pos(self, window: _Window) -> tuple[float, ...]:
        return tuple(map(float, director().devices.pointer))

    def wait_events(self, timeout: float = 0) -> None:
        self.poll_events(block=True)

    wait_events_timeout = wait_events

    def poll_events(self, block: bool = False) -> None:
        event = director().poll(block)
        if event is None:
            return
        window, modifiers = self._windows[0], director().devices.modifiers
        bits = sum(_NAMES[f"MOD_{name.upper().replace('CTRL', 'CONTROL')}"] for name in modifiers)
        match event:
            case Key(name, down):
                window.tell("key", _key_code(name), 0, int(down), bits)
                if down and len(name) == 1 and name.isprintable():
                    window.tell("char", ord(name))
            case Button(button, down, x, y):
                if any(director().devices.step):
                    window.tell("cursor_pos", float(x), float(y))
                if button < 3:
                    window.tell("mouse_button", _button(button), int(down), bits)
                elif down:
                    window.tell("scroll", 0.0, 7.0 - 2 * button)
            case Move(x, y):
                window.tell("cursor_pos", float(x), float(y))
            case Resize(width, height):
                window.tell("window_size", width, height)
                window.tell("framebuffer_size", width, height)


def glfw_members(camel_case: bool) -> dict[str, Any]:
    """`glfw` has Python's names, and `glfw.GLFW` those of C."""
    own = director().toolkits.setdefault("glfw", _Glfw())
    functions = {name: getattr(own, name) for name in dir(own) if not name.startswith("_")}
    functions |= dict.fromkeys(_UNSEEN, lambda *_: None)
    for name in _CALLBACKS:
        functions[f"set_{name}_callback"] = lambda window, function, name=name: (
            window.callbacks.update({name: function})
        )
    if camel_case:
        named = {
            re.sub("_(.)", lambda found: found[1].upper(), f"glfw_{n}"): f
            for n, f in functions.items()
        }
        return named | {f"GLFW_{name}": value for name, value in _NAMES.items()}
    return functions | _NAMES | {"__getattr__": _missing}


def _missing(name: str) -> Unsupported:
    if name.startswith("__") or name == "GLFW":
        raise AttributeError(name)
    return Unsupported(f"glfw.{name}")
