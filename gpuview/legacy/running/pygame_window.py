"""pygame's display, events and clock. If pygame is installed, all its other parts stay real."""

import importlib
import importlib.util
import os
import sys
from collections import defaultdict
from contextlib import ExitStack
from types import ModuleType, SimpleNamespace
from typing import Any
from unittest import mock

from gpuview.legacy.core.names import CONSTANTS
from gpuview.legacy.core.problems import unsupported
from gpuview.legacy.running.director import SCREEN, director
from gpuview.legacy.running.inputs import Button, Input, Key, Move, Resize
from gpuview.legacy.running.pygame_surface import Surface, image_functions

_NAMES = CONSTANTS["pygame"]
_KEY_CODES = {"page_up": "PAGEUP", "page_down": "PAGEDOWN"}


class Event(SimpleNamespace):
    def __init__(self, type: int, attributes: Any = (), **more: Any) -> None:
        super().__init__(type=type, **dict(attributes), **more)


class PygameClock:
    def __init__(self) -> None:
        self._last, self._interval = director().clock.now, 0

    def tick(self, rate: float = 0) -> int:
        clock = director().clock
        clock.advance_to(self._last + (1 / rate if rate else 0.001))
        self._interval, self._last = round((clock.now - self._last) * 1000), clock.now
        return self._interval

    tick_busy_loop = tick

    def get_time(self) -> int:
        return self._interval

    def get_fps(self) -> float:
        return 1000 / self._interval if self._interval else 0.0


class _Desktop:
    def __init__(self, real_set_mode: Any) -> None:
        self._real_set_mode = real_set_mode
        self._surface: Any = None
        self._posted: list[Any] = []
        self._last_pointer, self._alpha = (0, 0), False

    def set_mode(self, size: Any = (0, 0), flags: int = 0, *_: Any, **__: Any) -> Any:
        if not flags & _NAMES["OPENGL"]:
            raise unsupported("a pygame window without the OPENGL flag")
        run, size = director(), tuple(map(int, size)) if all(size) else SCREEN
        if run.main is None:
            run.open_window(size, True, self._alpha)
        else:
            run.resize(run.main, size)
        self._surface = self._real_set_mode(size) if self._real_set_mode else Surface.blank(size)
        return self._surface

    def get_surface(self) -> Any:
        return self._surface

    def set_attribute(self, attribute: int, value: int) -> None:
        self._alpha |= attribute == _NAMES["GL_ALPHA_SIZE"] and value > 0

    def flip(self, *_: Any) -> None:
        run = director()
        if run.main is not None:
            run.paced = True
            run.present(run.main)

    def pump(self, block: bool = False) -> None:
        if event := director().poll(block):
            self._posted += _events(event)

    def get(self, types: Any = None, *_: Any, **__: Any) -> list[Any]:
        self.pump()
        wanted = [types] if isinstance(types, int) else types
        found = [event for event in self._posted if wanted is None or event.type in wanted]
        self._posted = [
            event for event in self._posted if wanted is not None and event.type not in wanted
        ]
        return found

    def post(self, event: Any) -> None:
        self._posted.append(event)

    def poll(self) -> Any:
        if not self._posted:
            self.pump()
        return self._posted.pop(0) if self._posted else Event(_NAMES["NOEVENT"])

    def wait(self, *_: Any) -> Any:
        while not self._posted:
            self.pump(block=True)
        return self._posted.pop(0)

    def relative(self) -> tuple[int, int]:
        (x, y), self._last_pointer = self._last_pointer, director().devices.pointer
        return self._last_pointer[0] - x, self._last_pointer[1] - y

    def functions(self) -> dict[str, dict[str, Any]]:
        def devices() -> Any:
            return director().devices

        def sleep(milliseconds: int) -> int:
            director().clock.sleep(milliseconds / 1000)
            return milliseconds

        def unseen(*_: Any, **__: Any) -> None:
            """Titles, cursors, grabs and key repeat do not show in a frame."""

        display = {"set_mode": self.set_mode, "flip": self.flip, "update": self.flip}
        display |= {"gl_set_attribute": self.set_attribute, "get_surface": self.get_surface}
        return {
            "display": display | dict.fromkeys(("set_caption", "set_icon"), unseen),
            "event": {
                **{"get": self.get, "poll": self.poll, "wait": self.wait, "pump": self.pump},
                **{
                    "post": self.post,
                    "clear": self.get,
                    "set_grab": unseen,
                },
            },
            "key": {
                "get_pressed": lambda: defaultdict(
                    bool, {_key_code(k): True for k in devices().keys}
                ),
                "get_mods": lambda: _modifier_bits(devices().modifiers),
                "set_repeat": unseen,
            },
            "mouse": {
                "get_pos": lambda: devices().pointer,
                "get_pressed": lambda *_: tuple(button in devices().buttons for button in range(3)),
                "get_rel": self.relative,
                **dict.fromkeys(("set_visible", "set_pos"), unseen),
            },
            "time": {
                **{"Clock": PygameClock, "wait": sleep, "delay": sleep},
                "get_ticks": lambda: int(director().clock.read() * 1000),
            },
        }


def _key_code(name: str) -> int:
    return (
        ord(name.lower()) if len(name) == 1 else _NAMES[f"K_{_KEY_CODES.get(name, name.upper())}"]
    )


def _modifier_bits(modifiers: tuple[str, ...]) -> int:
    return sum(_NAMES[f"KMOD_L{name.upper()}"] for name in modifiers)


def _events(event: Input) -> list[Event]:
    devices = director().devices
    match event:
        case Key(name, down, modifiers):
            fields = {
                "key": _key_code(name),
                "mod": _modifier_bits(modifiers),
                "unicode": name * (len(name) == 1),
            }
            return [Event(_NAMES["KEYDOWN" if down else "KEYUP"], fields, scancode=0)]
        case Button(button, down, x, y):
            wheel = [Event(_NAMES["MOUSEWHEEL"], x=0, y=7 - 2 * button)] * (button > 2 and down)
            return [
                *wheel,
                Event(
                    _NAMES["MOUSEBUTTONDOWN" if down else "MOUSEBUTTONUP"],
                    pos=(x, y),
                    button=button + 1,
                ),
            ]
        case Move(x, y):
            buttons = tuple(int(button in devices.buttons) for button in range(3))
            return [Event(_NAMES["MOUSEMOTION"], pos=(x, y), rel=devices.step, buttons=buttons)]
        case Resize(width, height):
            return [Event(_NAMES["VIDEORESIZE"], size=(width, height), w=width, h=height)]
    return []


def pygame_module(cleanup: ExitStack) -> ModuleType:
    """Every change that this makes is undone by `cleanup`."""
    installed = "pygame" in sys.modules or importlib.util.find_spec("pygame") is not None
    if installed:
        quiet = {
            "SDL_VIDEODRIVER": "dummy",
            "SDL_AUDIODRIVER": "dummy",
            "PYGAME_HIDE_SUPPORT_PROMPT": "1",
        }
        cleanup.enter_context(mock.patch.dict(os.environ, quiet))
        pygame = importlib.import_module("pygame")
        cleanup.callback(pygame.quit)
    else:
        pygame = _stand_in(cleanup)
    for part, functions in (
        _Desktop(pygame.display.set_mode if installed else None).functions().items()
    ):
        cleanup.enter_context(mock.patch.dict(vars(getattr(pygame, part)), functions))
    return pygame


def _stand_in(cleanup: ExitStack) -> ModuleType:
    def module(name: str, members: dict[str, Any]) -> ModuleType:
        def missing(attribute: str) -> None:
            if attribute.startswith("__"):
                raise AttributeError(attribute)
            raise unsupported(f"without pygame installed, {name}.{attribute}")

        made = sys.modules[name] = ModuleType(name)
        made.__dict__.update(members, __getattr__=missing)
        cleanup.callback(sys.modules.pop, name, None)
        return made

    parts: dict[str, dict[str, Any]] = {name: {} for name in ("key", "mouse", "time")}
    parts |= {"display": {"init": lambda: None, "quit": lambda: None}, "event": {"Event": Event}}
    parts |= {"locals": dict(_NAMES), "constants": dict(_NAMES), **image_functions()}
    members = {name: module(f"pygame.{name}", own) for name, own in parts.items()}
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
