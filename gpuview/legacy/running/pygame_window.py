"""pygame's display. If pygame is installed, all parts that need no desktop stay real."""

import importlib
import importlib.util
import os
import sys
from collections.abc import Callable
from contextlib import ExitStack
from types import ModuleType, SimpleNamespace
from typing import Any
from unittest import mock

from gpuview.legacy.core.names import CONSTANTS
from gpuview.legacy.core.problems import unsupported
from gpuview.legacy.desktop.drawable import Drawable, Profile, RefusedWindowError, WindowRequest
from gpuview.legacy.desktop.virtual_desktop import SCREEN, current_desktop
from gpuview.legacy.running.pygame_events import Event, EventQueue, PygameClock, without_effect
from gpuview.legacy.running.pygame_surface import PillowSurface, image_functions

_NAMES = CONSTANTS["pygame"]
# These keep the real pygame from opening a window or a sound device, and from greeting.
_QUIET = {"SDL_VIDEODRIVER": "dummy", "SDL_AUDIODRIVER": "dummy", "PYGAME_HIDE_SUPPORT_PROMPT": "1"}
# SDL's attributes that do not start as 0.
_DEFAULT_ATTRIBUTES: dict[int, int] = {
    **{_NAMES[f"GL_{name}_SIZE"]: 8 for name in ("RED", "GREEN", "BLUE")},
    _NAMES["GL_DEPTH_SIZE"]: 16,
    _NAMES["GL_CONTEXT_MAJOR_VERSION"]: 2,
    _NAMES["GL_CONTEXT_MINOR_VERSION"]: 1,
}
_PROFILES: dict[int, Profile] = {
    _NAMES["GL_CONTEXT_PROFILE_CORE"]: "core",
    _NAMES["GL_CONTEXT_PROFILE_COMPATIBILITY"]: "compatibility",
    _NAMES["GL_CONTEXT_PROFILE_ES"]: "es",
}


class _Display:
    """The functions of `pygame.display` that need a desktop.

    Args:
        pygame: The real module or the stand-in, before any of its functions is replaced.
        installed: Whether it is the real one.
    """

    def __init__(self, pygame: ModuleType, installed: bool) -> None:
        self._pygame = pygame
        self._real_set_mode = _quietly(pygame.display.set_mode) if installed else None
        self._attributes = dict(_DEFAULT_ATTRIBUTES)
        self._drawable: Drawable | None = None
        self._surface: Any = None
        self._flags = 0
        self.events = EventQueue(pygame.event.Event, self.replace_surface)

    def set_mode(self, size: Any = (0, 0), flags: int = 0, *_: object, **__: object) -> Any:
        desktop = current_desktop()
        size = tuple(map(int, size)) if all(size) else SCREEN
        # SDL keeps its window, unless that gains or loses OpenGL.
        is_new = self._surface is None or bool((flags ^ self._flags) & _NAMES["OPENGL"])
        if not flags & _NAMES["OPENGL"]:
            self._close_window()
            desktop.open_plain_window()
        elif self._drawable is not None:
            desktop.resize(self._drawable, size)
        else:
            try:
                self._drawable = desktop.open_window(self._request(size, flags))
            except RefusedWindowError as error:
                raise self._pygame.error(str(error)) from None
        self._flags = flags
        self.replace_surface(size)
        if is_new:
            self.events.announce_window()
        return self._surface

    def replace_surface(self, size: tuple[int, int]) -> None:
        if self._real_set_mode is None:
            self._surface = PillowSurface.blank(size)
            return
        # The dummy video driver has no OpenGL, yet programs pass these flags to set_mode again.
        self._surface, flags = self._real_set_mode(size), self._flags
        if self._drawable is not None:
            kind = type("Surface", (self._pygame.Surface,), {"get_flags": lambda _: flags})
            self._surface = kind(size, 0, self._surface)

    def flip(self, *_: object) -> None:
        desktop = current_desktop()
        if self._drawable is not None:
            desktop.paced = True
            desktop.present(self._drawable)
        elif self._surface is not None:
            desktop.present_plain_window()

    def closing(self, real_quit: Callable[[], None]) -> Callable[[], None]:
        """One of pygame's `quit` functions, which also closes our window."""

        def quit() -> None:
            self._close_window()
            self._attributes = dict(_DEFAULT_ATTRIBUTES)
            real_quit()

        return quit

    def functions(self) -> dict[str, object]:
        """The members to replace in `pygame.display`."""
        members: dict[str, object] = {
            "init": _quietly(self._pygame.display.init),
            "quit": self.closing(self._pygame.display.quit),
            "set_mode": self.set_mode,
            "flip": self.flip,
            "update": self.flip,
            "gl_set_attribute": lambda flag, value: self._attributes.update({flag: int(value)}),
            "gl_get_attribute": lambda flag: self._attributes.get(flag, 0),
            "get_surface": lambda: self._surface,
            "get_window_size": self._size,
            "get_desktop_sizes": lambda: [SCREEN],
            "list_modes": lambda *_, **__: [SCREEN],
            "Info": self._info,
            "get_active": lambda: self._surface is not None,
            "set_icon": without_effect,
            "toggle_fullscreen": without_effect,
        }
        return members if self._real_set_mode else members | {"set_caption": without_effect}

    def _size(self) -> tuple[int, int]:
        return SCREEN if self._surface is None else self._surface.get_size()

    def _info(self) -> SimpleNamespace:
        width, height = self._size()
        return SimpleNamespace(
            current_w=width, current_h=height, bitsize=32, bytesize=4, hw=0, wm=1, video_mem=0
        )

    def _close_window(self) -> None:
        if self._drawable is not None:
            current_desktop().close_window(self._drawable)
        self._drawable = self._surface = None

    def _request(self, size: tuple[int, int], flags: int) -> WindowRequest:
        def attribute(name: str) -> int:
            return self._attributes.get(_NAMES[f"GL_{name}"], 0)

        context_flags = attribute("CONTEXT_FLAGS")
        return WindowRequest(
            size,
            double_buffered=bool(flags & _NAMES["DOUBLEBUF"]),
            alpha=attribute("ALPHA_SIZE") > 0,
            # SDL takes the first match, and the deepest z-buffer sorts first.
            depth_bits=32 if attribute("DEPTH_SIZE") else 0,
            stencil=attribute("STENCIL_SIZE") > 0,
            accumulation=attribute("ACCUM_RED_SIZE") > 0,
            samples=attribute("MULTISAMPLESAMPLES") or 2 * attribute("MULTISAMPLEBUFFERS"),
            version=(attribute("CONTEXT_MAJOR_VERSION"), attribute("CONTEXT_MINOR_VERSION")),
            profile=_PROFILES.get(attribute("CONTEXT_PROFILE_MASK")),
            forward_compatible=bool(context_flags & _NAMES["GL_CONTEXT_FORWARD_COMPATIBLE_FLAG"]),
            debug=bool(context_flags & _NAMES["GL_CONTEXT_DEBUG_FLAG"]),
            how_to_ask="call pygame.display.gl_set_attribute(pygame.GL_{}_SIZE, 8) first",
        )


def _quietly(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function on SDL's dummy drivers, even if the program has chosen others since."""

    def call(*arguments: object) -> Any:
        os.environ.update(_QUIET)
        return function(*arguments)

    return call


def pygame_module(cleanup: ExitStack) -> ModuleType:
    """The real pygame with our replacements, or a stand-in. `cleanup` undoes every change."""
    installed = "pygame" in sys.modules or importlib.util.find_spec("pygame") is not None
    cleanup.enter_context(mock.patch.dict(os.environ, _QUIET))
    if installed:
        pygame = importlib.import_module("pygame")
        cleanup.callback(pygame.quit)
    else:
        pygame = _stand_in(cleanup)
    display = _Display(pygame, installed)
    parts = display.events.functions() | {"display": display.functions()}
    for part, functions in parts.items():
        cleanup.enter_context(mock.patch.dict(vars(getattr(pygame, part)), functions))
    top = {"init": _quietly(pygame.init), "quit": display.closing(pygame.quit)}
    # `Clock` at the top is pygame-ce's.
    for name, member in (top | {"Clock": PygameClock}).items():
        if name in vars(pygame):
            cleanup.enter_context(mock.patch.object(pygame, name, member))
    return pygame


def _stand_in(cleanup: ExitStack) -> ModuleType:
    """A pygame with just its constants and images. Anything else raises an error that says so."""

    def module(name: str, members: dict[str, object]) -> ModuleType:
        def missing(attribute: str) -> None:
            if attribute.startswith("__"):
                raise AttributeError(attribute)
            raise unsupported(f"without pygame installed, {name}.{attribute}", on_driver=False)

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
