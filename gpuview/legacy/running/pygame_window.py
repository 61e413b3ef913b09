"""pygame's display, events and clock. If pygame is installed, all its other parts stay real."""

import importlib
import importlib.util
import os
import sys
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from types import ModuleType, SimpleNamespace
from typing import Any
from unittest import mock

from gpuview.legacy.core.names import CONSTANTS
from gpuview.legacy.core.problems import unsupported
from gpuview.legacy.desktop.inputs import Button, Input, Key, Move, Resize, wheel_direction
from gpuview.legacy.desktop.virtual_desktop import SCREEN, current_desktop
from gpuview.legacy.running.pygame_surface import PillowSurface, image_functions

_NAMES = CONSTANTS["pygame"]
_KEY_CODES = {"page_up": "PAGEUP", "page_down": "PAGEDOWN"}
# These keep the real pygame from opening a window or a sound device, and from greeting.
_QUIET = {"SDL_VIDEODRIVER": "dummy", "SDL_AUDIODRIVER": "dummy", "PYGAME_HIDE_SUPPORT_PROMPT": "1"}


class Event(SimpleNamespace):
    def __init__(self, type: int, attributes: Any = (), **more: Any) -> None:
        super().__init__(type=type, **dict(attributes), **more)


class PygameClock:
    """Stands in for `pygame.time.Clock`, on the virtual clock."""

    def __init__(self) -> None:
        self._last, self._interval = current_desktop().clock.now, 0

    def tick(self, rate: float = 0) -> int:
        clock = current_desktop().clock
        clock.advance_to(self._last + (1 / rate if rate else 0.001))
        self._interval, self._last = round((clock.now - self._last) * 1000), clock.now
        return self._interval

    tick_busy_loop = tick

    def get_time(self) -> int:
        return self._interval

    def get_fps(self) -> float:
        return 1000 / self._interval if self._interval else 0.0


class _Replacements:
    """The functions of pygame that need a desktop, and the event queue that they share."""

    def __init__(self, real_set_mode: Callable[..., object] | None) -> None:
        self._real_set_mode = real_set_mode
        self._surface: object = None
        # Our own events, and any of pygame's that the program has posted.
        self._posted: list[Any] = []
        self._last_pointer, self._alpha = (0, 0), False

    def set_mode(self, size: Any = (0, 0), flags: int = 0, *_: object, **__: object) -> Any:
        if not flags & _NAMES["OPENGL"]:
            raise unsupported("a pygame window without the OPENGL flag")
        desktop = current_desktop()
        size = tuple(map(int, size)) if all(size) else SCREEN
        if desktop.main is None:
            desktop.open_window(size, double=True, alpha=self._alpha)
        else:
            desktop.resize(desktop.main, size)
        self._surface = (
            self._real_set_mode(size) if self._real_set_mode else PillowSurface.blank(size)
        )
        return self._surface

    def get_surface(self) -> Any:
        return self._surface

    def set_attribute(self, attribute: int, value: int) -> None:
        self._alpha |= attribute == _NAMES["GL_ALPHA_SIZE"] and value > 0

    def flip(self, *_: object) -> None:
        desktop = current_desktop()
        if desktop.main is not None:
            desktop.paced = True
            desktop.present(desktop.main)

    def pump(self, block: bool = False) -> None:
        if event := current_desktop().poll(block):
            self._posted += _events(event)

    def get(self, types: Any = None, *_: object, **__: object) -> list[Any]:
        self.pump()
        if types is None:
            found, self._posted = self._posted, []
            return found
        wanted = [types] if isinstance(types, int) else types
        found = [event for event in self._posted if event.type in wanted]
        self._posted = [event for event in self._posted if event.type not in wanted]
        return found

    def post(self, event: Any) -> None:
        self._posted.append(event)

    def poll(self) -> Any:
        if not self._posted:
            self.pump()
        return self._posted.pop(0) if self._posted else Event(_NAMES["NOEVENT"])

    def wait(self, *_: object) -> Any:
        while not self._posted:
            self.pump(block=True)
        return self._posted.pop(0)

    def get_rel(self) -> tuple[int, int]:
        old_x, old_y = self._last_pointer
        x, y = self._last_pointer = current_desktop().input_state.pointer
        return x - old_x, y - old_y

    def functions(self) -> dict[str, dict[str, object]]:
        """By the name of each of pygame's modules, the members to replace in it."""
        return {
            "display": {
                "set_mode": self.set_mode,
                "flip": self.flip,
                "update": self.flip,
                "gl_set_attribute": self.set_attribute,
                "get_surface": self.get_surface,
                "set_caption": _without_effect,
                "set_icon": _without_effect,
            },
            "event": {
                "get": self.get,
                "poll": self.poll,
                "wait": self.wait,
                "pump": self.pump,
                "post": self.post,
                "clear": self.get,
                "set_grab": _without_effect,
            },
            "key": {
                "get_pressed": _pressed_keys,
                "get_mods": lambda: _modifier_bits(current_desktop().input_state.modifiers),
                "set_repeat": _without_effect,
            },
            "mouse": {
                "get_pos": lambda: current_desktop().input_state.pointer,
                "get_pressed": _pressed_buttons,
                "get_rel": self.get_rel,
                "set_visible": _without_effect,
                "set_pos": _without_effect,
            },
            "time": {
                "Clock": PygameClock,
                "wait": _sleep,
                "delay": _sleep,
                "get_ticks": lambda: int(current_desktop().clock.read() * 1000),
            },
        }


def _without_effect(*_: object, **__: object) -> None:
    """Titles, cursors, grabs and key repeat do not show in a frame."""


def _sleep(milliseconds: int) -> int:
    current_desktop().clock.sleep(milliseconds / 1000)
    return milliseconds


def _pressed_keys() -> dict[int, bool]:
    return defaultdict(bool, {_key_code(name): True for name in current_desktop().input_state.keys})


def _pressed_buttons(*_: object) -> tuple[bool, ...]:
    return tuple(button in current_desktop().input_state.buttons for button in range(3))


def _key_code(name: str) -> int:
    if len(name) == 1:
        return ord(name.lower())
    return _NAMES[f"K_{_KEY_CODES.get(name, name.upper())}"]


def _modifier_bits(modifiers: tuple[str, ...]) -> int:
    return sum(_NAMES[f"KMOD_L{name.upper()}"] for name in modifiers)


def _events(event: Input) -> list[Event]:
    input_state = current_desktop().input_state
    match event:
        case Key(name, down, modifiers):
            fields = {
                "key": _key_code(name),
                "mod": _modifier_bits(modifiers),
                "unicode": name if len(name) == 1 else "",
            }
            return [Event(_NAMES["KEYDOWN" if down else "KEYUP"], fields, scancode=0)]
        case Button(button, down, x, y):
            kind = _NAMES["MOUSEBUTTONDOWN" if down else "MOUSEBUTTONUP"]
            press = Event(kind, pos=(x, y), button=button + 1)
            if button > 2 and down:
                return [Event(_NAMES["MOUSEWHEEL"], x=0, y=wheel_direction(button)), press]
            return [press]
        case Move(x, y):
            buttons = tuple(int(button in input_state.buttons) for button in range(3))
            return [Event(_NAMES["MOUSEMOTION"], pos=(x, y), rel=input_state.step, buttons=buttons)]
        case Resize(width, height):
            return [Event(_NAMES["VIDEORESIZE"], size=(width, height), w=width, h=height)]
    return []


def pygame_module(cleanup: ExitStack) -> ModuleType:
    """The real pygame with our replacements, or a stand-in. `cleanup` undoes every change."""
    installed = "pygame" in sys.modules or importlib.util.find_spec("pygame") is not None
    if installed:
        cleanup.enter_context(mock.patch.dict(os.environ, _QUIET))
        pygame = importlib.import_module("pygame")
        cleanup.callback(pygame.quit)
    else:
        pygame = _stand_in(cleanup)
    replacements = _Replacements(pygame.display.set_mode if installed else None)
    for part, functions in replacements.functions().items():
        cleanup.enter_context(mock.patch.dict(vars(getattr(pygame, part)), functions))
    return pygame


def _stand_in(cleanup: ExitStack) -> ModuleType:
    """A pygame with just its constants and images. Anything else raises an error that says so."""

    def module(name: str, members: dict[str, object]) -> ModuleType:
        def missing(attribute: str) -> None:
            if attribute.startswith("__"):
                raise AttributeError(attribute)
            raise unsupported(f"without pygame installed, {name}.{attribute}")

        made = sys.modules[name] = ModuleType(name)
        made.__dict__.update(members, __getattr__=missing)
        cleanup.callback(sys.modules.pop, name, None)
        return made

    parts: dict[str, dict[str, object]] = {name: {} for name in ("key", "mouse", "time")}
    parts |= {"display": {"init": lambda: None, "quit": lambda: None}, "event": {"Event": Event}}
    parts |= {"locals": dict(_NAMES), "constants": dict(_NAMES), **image_functions()}
    members = {name: module(f"pygame.{name}", content) for name, content in parts.items()}
    return module(
        "pygame",
        {
            **_NAMES,
            **members,
            "init": lambda: (0, 0),
            "quit": lambda: None,
            "error": OSError,
            "__path__": [],
        },
    )
