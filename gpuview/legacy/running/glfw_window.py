"""glfw's window, events and clock."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from types import SimpleNamespace

from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.names import CONSTANTS
from gpuview.legacy.core.problems import Unsupported
from gpuview.legacy.core.registry import CURRENT
from gpuview.legacy.desktop.inputs import Button, Key, Move, Resize, wheel_direction
from gpuview.legacy.desktop.virtual_desktop import SCREEN, current_desktop

_NAMES = CONSTANTS["glfw"]
_CONTROL_KEYS = {"\r": "ENTER", "\t": "TAB", "\b": "BACKSPACE", "\x1b": "ESCAPE", "\x7f": "DELETE"}
_CALLBACKS = (
    "key",
    "char",
    "mouse_button",
    "cursor_pos",
    "cursor_enter",
    "scroll",
    "window_size",
    "framebuffer_size",
    "window_refresh",
    "window_close",
    "window_focus",
    "window_pos",
    "drop",
)
# These functions concern only the desktop, so doing nothing changes no frame.
_WITHOUT_EFFECT = (
    "terminate",
    "destroy_window",
    "swap_interval",
    "set_window_title",
    "set_window_pos",
    "set_input_mode",
    "set_cursor_pos",
    "show_window",
    "hide_window",
    "set_error_callback",
    "default_window_hints",
    "get_primary_monitor",
    "set_window_size_limits",
)


@dataclass(eq=False)
class _Window:
    machine: Machine
    callbacks: dict[str, Callable[..., object] | None] = field(default_factory=dict)
    should_close: bool = False
    user_pointer: object = None

    def notify(self, name: str, *arguments: object) -> None:
        if function := self.callbacks.get(name):
            function(self, *arguments)


def _key_code(name: str) -> int:
    if len(name) == 1 and name not in _CONTROL_KEYS:
        return ord(name.upper())
    return _NAMES[f"KEY_{_CONTROL_KEYS.get(name, name.upper())}"]


def _button(number: int) -> int:
    """Convert between our order (left, middle, right) and glfw's (left, right, middle)."""
    return (0, 2, 1)[number]


class _Glfw:
    """Each public method stands for the glfw function of the same name."""

    def __init__(self) -> None:
        self._windows: list[_Window] = []
        self._hints: dict[int, int] = {}
        self._time_offset = 0.0

    def init(self) -> int:
        return 1

    def window_hint(self, hint: int, value: int) -> None:
        self._hints[hint] = value

    def create_window(self, width: int, height: int, *_: object, **__: object) -> _Window:
        double = bool(self._hints.get(_NAMES["DOUBLEBUFFER"], True))
        machine = current_desktop().open_window((width, height), double, alpha=True)
        self._windows.append(_Window(machine))
        return self._windows[-1]

    def make_context_current(self, window: _Window | None) -> None:
        CURRENT.switch(window.machine if window else None)

    def swap_buffers(self, window: _Window) -> None:
        current_desktop().paced = True
        current_desktop().present(window.machine)

    def window_should_close(self, window: _Window) -> bool:
        return window.should_close

    def set_window_should_close(self, window: _Window, value: bool) -> None:
        window.should_close = bool(value)

    def get_window_size(self, window: _Window) -> tuple[int, int]:
        return window.machine.canvas.image[2:]

    get_framebuffer_size = get_window_size

    def get_video_mode(self, monitor: object) -> SimpleNamespace:
        size = SimpleNamespace(width=SCREEN[0], height=SCREEN[1])
        return SimpleNamespace(size=size, refresh_rate=60)

    def set_window_user_pointer(self, window: _Window, pointer: object) -> None:
        window.user_pointer = pointer

    def get_window_user_pointer(self, window: _Window) -> object:
        return window.user_pointer

    def get_time(self) -> float:
        return current_desktop().clock.read() + self._time_offset

    def set_time(self, time: float) -> None:
        self._time_offset = time - current_desktop().clock.now

    def get_key(self, window: _Window, key: int) -> int:
        return int(key in map(_key_code, current_desktop().input_state.keys))

    def get_mouse_button(self, window: _Window, button: int) -> int:
        return int(button < 3 and _button(button) in current_desktop().input_state.buttons)

    def get_cursor_pos(self, window: _Window) -> tuple[float, ...]:
        return tuple(map(float, current_desktop().input_state.pointer))

    def wait_events(self, timeout: float = 0) -> None:
        self.poll_events(block=True)

    wait_events_timeout = wait_events

    def poll_events(self, block: bool = False) -> None:
        event = current_desktop().poll(block)
        if event is None:
            return
        window, modifiers = self._windows[0], current_desktop().input_state.modifiers
        bits = sum(_NAMES[f"MOD_{name.upper().replace('CTRL', 'CONTROL')}"] for name in modifiers)
        match event:
            case Key(name, down):
                window.notify("key", _key_code(name), 0, int(down), bits)
                if down and len(name) == 1 and name.isprintable():
                    window.notify("char", ord(name))
            case Button(button, down, x, y):
                if any(current_desktop().input_state.step):
                    window.notify("cursor_pos", float(x), float(y))
                if button < 3:
                    window.notify("mouse_button", _button(button), int(down), bits)
                elif down:
                    window.notify("scroll", 0.0, float(wheel_direction(button)))
            case Move(x, y):
                window.notify("cursor_pos", float(x), float(y))
            case Resize(width, height):
                window.notify("window_size", width, height)
                window.notify("framebuffer_size", width, height)


def glfw_members(camel_case: bool) -> dict[str, object]:
    """The members of `glfw`, or with `camel_case` those of `glfw.GLFW`, which has C's names."""
    glfw = current_desktop().toolkits.setdefault("glfw", _Glfw())
    functions = {name: getattr(glfw, name) for name in dir(glfw) if not name.startswith("_")}
    functions |= dict.fromkeys(_WITHOUT_EFFECT, lambda *_: None)
    functions |= {f"set_{name}_callback": _callback_setter(name) for name in _CALLBACKS}
    if not camel_case:
        return {**functions, **_NAMES, "__getattr__": _missing}
    renamed = {_camel_case(f"glfw_{name}"): function for name, function in functions.items()}
    return renamed | {f"GLFW_{name}": value for name, value in _NAMES.items()}


def _callback_setter(name: str) -> Callable[..., None]:
    def set_callback(window: _Window, function: Callable[..., object] | None) -> None:
        window.callbacks[name] = function

    return set_callback


def _camel_case(name: str) -> str:
    return re.sub("_(.)", lambda found: found[1].upper(), name)


def _missing(name: str) -> Unsupported:
    if name.startswith("__") or name == "GLFW":
        raise AttributeError(name)
    return Unsupported(f"glfw.{name}")
