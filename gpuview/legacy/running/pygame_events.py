"""pygame's event queue, keyboard, mouse and time, on the virtual desktop."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from gpuview.legacy.core.names import CONSTANTS
from gpuview.legacy.desktop.inputs import Button, Input, Key, Move, Resize, wheel_direction
from gpuview.legacy.desktop.virtual_desktop import current_desktop

_NAMES = CONSTANTS["pygame"]
_KEY_CODES = {"page_up": "PAGEUP", "page_down": "PAGEDOWN"}
# What SDL reports of a new window on X11. The state 2 is the keyboard's focus.
_OPENING_EVENTS: dict[str, dict[str, object]] = {
    "WINDOWSHOWN": {"window": None},
    "VIDEOEXPOSE": {},
    "WINDOWEXPOSED": {"window": None},
    "ACTIVEEVENT": {"gain": 1, "state": 2},
    "WINDOWFOCUSGAINED": {"window": None},
}


class Event(SimpleNamespace):
    """Stands in for `pygame.event.Event`, where pygame is not installed."""

    def __init__(self, type: int, attributes: Any = (), **more: Any) -> None:
        super().__init__(type=type, **dict(attributes), **more)


class PygameClock:
    """Stands in for `pygame.time.Clock`, on the virtual clock."""

    def __init__(self) -> None:
        self._last, self._interval = current_desktop().clock.now, 0

    def tick(self, framerate: float = 0) -> int:
        clock = current_desktop().clock
        clock.advance_to(self._last + (1 / framerate if framerate else 0.001))
        self._interval, self._last = round((clock.now - self._last) * 1000), clock.now
        return self._interval

    tick_busy_loop = tick

    def get_time(self) -> int:
        return self._interval

    get_rawtime = get_time

    def get_fps(self) -> float:
        return 1000 / self._interval if self._interval else 0.0


@dataclass
class _Timer:
    event: Any
    interval: float
    due: float
    repeats: float


class EventQueue:
    """The functions of `pygame.event`, `key`, `mouse` and `time` that need a desktop.

    Args:
        make_event: The class of events.
        on_resize: Called when an input has changed the window's size.
    """

    def __init__(
        self, make_event: Callable[..., Any], on_resize: Callable[[tuple[int, int]], None]
    ) -> None:
        self._make_event, self._on_resize = make_event, on_resize
        # Our own events, and any that the program has posted.
        self._posted: list[Any] = []
        # Those of them that told of a new window.
        self._opening: list[Any] = []
        # By type, whether events are blocked. The entry None is for all other types.
        self._blocked: dict[int | None, bool] = {None: False}
        self._timers: dict[int, _Timer] = {}
        self._last_pointer = 0, 0
        self._pointer_visible, self._grabbed = True, False

    def announce_window(self) -> None:
        """Some programs draw only when they have an event, and count on these for a first frame."""
        self._posted = self._later_events()
        self._opening = [
            self._make_event(_NAMES[kind], **rest) for kind, rest in _OPENING_EVENTS.items()
        ]
        for event in self._opening:
            self.post(event)

    def _later_events(self) -> list[Any]:
        """The events in the queue, apart from those that told of a new window."""
        return [event for event in self._posted if not self._is_opening(event)]

    def _is_opening(self, event: Any) -> bool:
        # By identity, since the program may post an equal event of its own.
        return any(event is opening for opening in self._opening)

    def pump(self, block: bool = False) -> None:
        desktop = current_desktop()
        if event := desktop.poll(block, expects_swap=True):
            if isinstance(event, Resize):
                self._on_resize(event)
            # A program that takes one event a frame has read the window's before a user can act.
            self._posted = self._later_events()
            for kind, rest in _events(event):
                self.post(self._make_event(_NAMES[kind], **rest))
        for timer in self._timers.values():
            while timer.repeats and timer.due <= desktop.clock.now:
                self.post(timer.event)
                timer.due, timer.repeats = timer.due + timer.interval, timer.repeats - 1

    def get(self, eventtype: Any = None, pump: bool = True, exclude: Any = None) -> list[Any]:
        if pump:
            self.pump()
        found: list[Any] = []
        left: list[Any] = []
        for event in self._posted:
            excluded = exclude is not None and _is_of(event, exclude)
            (found if _is_of(event, eventtype) and not excluded else left).append(event)
        self._posted = left
        return found

    def peek(self, eventtype: Any = None, pump: bool = True) -> Any:
        if pump:
            self.pump()
        if eventtype is None:
            return self._posted[0] if self._posted else self._make_event(_NAMES["NOEVENT"])
        return any(_is_of(event, eventtype) for event in self._posted)

    def post(self, event: Any) -> bool:
        if self.get_blocked(event.type):
            return False
        self._posted.append(event)
        return True

    def set_blocked(self, type: Any) -> None:
        self._block(type, True)
        self.get(type, pump=False)

    def set_allowed(self, type: Any) -> None:
        self._block(type, False)

    def get_blocked(self, type: Any) -> bool:
        return any(self._blocked.get(each, self._blocked[None]) for each in _listed(type))

    def _block(self, types: Any, blocked: bool) -> None:
        if types is None:
            self._blocked = {None: blocked}
        else:
            self._blocked |= dict.fromkeys(_listed(types), blocked)

    def poll(self) -> Any:
        if not self._later_events():
            self.pump()
        return self._posted.pop(0) if self._posted else self._make_event(_NAMES["NOEVENT"])

    def wait(self, timeout: float = 0) -> Any:
        desktop = current_desktop()
        # A program that draws after each wait would repeat its first frame for each of the
        # window's events. So it gets only the one that asks for that frame.
        exposures = [event for event in self._posted if event.type == _NAMES["VIDEOEXPOSE"]]
        first = [event for event in exposures if self._is_opening(event) and desktop.shown is None]
        self._posted = first + self._later_events()
        deadline = desktop.clock.now + timeout / 1000 if timeout else float("inf")
        while not self._posted and desktop.clock.now < deadline:
            self.pump(block=True)
        return self._posted.pop(0) if self._posted else self._make_event(_NAMES["NOEVENT"])

    def set_timer(self, event: Any, millis: float, loops: int = 0) -> None:
        event = self._make_event(event) if isinstance(event, int) else event
        self._timers.pop(event.type, None)
        if millis > 0:
            due = current_desktop().clock.now + millis / 1000
            self._timers[event.type] = _Timer(event, millis / 1000, due, loops or float("inf"))

    def get_rel(self) -> tuple[int, int]:
        old_x, old_y = self._last_pointer
        x, y = self._last_pointer = current_desktop().input_state.pointer
        return x - old_x, y - old_y

    def set_pos(self, *position: Any) -> None:
        x, y = position if len(position) == 2 else position[0]
        state, new = current_desktop().input_state, (int(x), int(y))
        moved = new != state.pointer
        self._last_pointer = state.pointer = new
        if moved:
            # SDL reports the jump as a motion with no length. A program that keeps the pointer
            # at its centre stops turning on this event.
            ((kind, motion),) = _events(Move(*new))
            self.post(self._make_event(_NAMES[kind], **motion | {"rel": (0, 0)}))

    def set_visible(self, value: bool) -> bool:
        previous, self._pointer_visible = self._pointer_visible, bool(value)
        return previous

    def set_grab(self, value: bool) -> None:
        self._grabbed = bool(value)

    def functions(self) -> dict[str, dict[str, object]]:
        """By the name of each of pygame's modules, the members to replace in it."""
        return {
            "event": {
                "get": self.get,
                "peek": self.peek,
                "poll": self.poll,
                "wait": self.wait,
                "pump": self.pump,
                "post": self.post,
                "clear": self.get,
                "set_blocked": self.set_blocked,
                "set_allowed": self.set_allowed,
                "get_blocked": self.get_blocked,
                "set_grab": self.set_grab,
                "get_grab": lambda: self._grabbed,
            },
            "key": {
                "get_pressed": _pressed_keys,
                "get_mods": lambda: _modifier_bits(current_desktop().input_state.modifiers),
                "get_focused": lambda: True,
                "set_repeat": without_effect,
            },
            "mouse": {
                "get_pos": lambda: current_desktop().input_state.pointer,
                "get_pressed": _pressed_buttons,
                "get_rel": self.get_rel,
                "get_focused": lambda: True,
                "get_visible": lambda: self._pointer_visible,
                "set_visible": self.set_visible,
                "set_pos": self.set_pos,
                "set_cursor": without_effect,
            },
            "time": {
                "Clock": PygameClock,
                "wait": _sleep,
                "delay": _sleep,
                "get_ticks": lambda: int(current_desktop().clock.read() * 1000),
                "set_timer": self.set_timer,
            },
        }


def without_effect(*_: object, **__: object) -> None:
    """Titles, cursors and key repeat do not show in a frame."""


def _is_of(event: Any, types: Any) -> bool:
    """`types` is one type of event, several, or None for all."""
    return types is None or event.type in _listed(types)


def _listed(types: Any) -> list[int]:
    return [types] if isinstance(types, int) else list(types)


def _sleep(milliseconds: int) -> int:
    current_desktop().clock.sleep(milliseconds / 1000)
    return milliseconds


def _pressed_keys() -> dict[int, bool]:
    state = current_desktop().input_state
    names = [*state.keys, *(f"l{name}" for name in state.held_modifiers)]
    return defaultdict(bool, {_key_code(name): True for name in names})


def _pressed_buttons(num_buttons: int = 3) -> tuple[bool, ...]:
    # Our buttons 3 and 4 are the wheel, and pygame's are those at the mouse's side.
    pressed = current_desktop().input_state.buttons
    return tuple(button < 3 and button in pressed for button in range(num_buttons))


def _key_code(name: str) -> int:
    if len(name) == 1:
        return ord(name.lower())
    return _NAMES[f"K_{_KEY_CODES.get(name, name.upper())}"]


def _modifier_bits(modifiers: tuple[str, ...]) -> int:
    return sum(_NAMES[f"KMOD_L{name.upper()}"] for name in modifiers)


def _events(event: Input) -> list[tuple[str, dict[str, object]]]:
    """The type and the attributes of each of pygame's events that an input gives."""
    state = current_desktop().input_state
    match event:
        case Key(name, down, modifiers):
            letter = name if len(name) == 1 else ""
            key = {"key": _key_code(name), "mod": _modifier_bits(modifiers), "unicode": letter}
            press = "KEYDOWN" if down else "KEYUP", key | {"scancode": 0}
            typed = down and letter and letter.isprintable() and "ctrl" not in modifiers
            return [press, ("TEXTINPUT", {"text": letter})] if typed else [press]
        case Button(button, down, x, y):
            kind = "MOUSEBUTTONDOWN" if down else "MOUSEBUTTONUP"
            press = kind, {"pos": (x, y), "button": button + 1, "touch": False}
            if button > 2 and down:
                turn = wheel_direction(button)
                precise = {"precise_x": 0.0, "precise_y": float(turn)}
                return [("MOUSEWHEEL", {"x": 0, "y": turn, "flipped": False, **precise}), press]
            return [press]
        case Move(x, y):
            buttons = tuple(int(button in state.buttons) for button in range(3))
            motion = {"pos": (x, y), "rel": state.step, "buttons": buttons, "touch": False}
            return [("MOUSEMOTION", motion)]
        case Resize(width, height):
            return [
                ("WINDOWSIZECHANGED", {"x": width, "y": height}),
                ("VIDEORESIZE", {"size": (width, height), "w": width, "h": height}),
                ("WINDOWRESIZED", {"x": width, "y": height}),
            ]
    return []
