"""Events as a user writes them, and the presses and moves that they stand for."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from gpuview.errors import InputError

NAMED_KEYS = {"space": " ", "enter": "\r", "return": "\r", "tab": "\t", "backspace": "\b"}
NAMED_KEYS |= {"esc": "\x1b", "escape": "\x1b", "delete": "\x7f"}
_SPECIAL_KEYS = ["left", "up", "right", "down", "page_up", "page_down", "home", "end", "insert"]
_SPECIAL_KEYS += [f"f{number}" for number in range(1, 13)]
# The last two are the wheel.
_BUTTONS = "left", "middle", "right", "up", "down"
_WHEEL_UP = _BUTTONS.index("up")
# A drag moves the pointer in this many steps.
_DRAG_STEPS = 4
_FORMS = (
    "key:x, keydown:x, keyup:x, special:up, click:X,Y[,BUTTON], drag:X,Y,X,Y[,BUTTON], move:X,Y, "
    "resize:WxH, wait:MILLISECONDS or menu:LABEL"
)


class Key(NamedTuple):
    # One character, or the name of a special key.
    name: str
    down: bool
    modifiers: tuple[str, ...]


class Button(NamedTuple):
    # GLUT's numbers: 0 left, 1 middle, 2 right, 3 wheel up and 4 wheel down.
    button: int
    down: bool
    x: int
    y: int
    modifiers: tuple[str, ...]


class Move(NamedTuple):
    x: int
    y: int


class Resize(NamedTuple):
    width: int
    height: int


class Wait(NamedTuple):
    seconds: float


class MenuChoice(NamedTuple):
    label: str


Input = Key | Button | Move | Resize | Wait | MenuChoice


@dataclass
class InputState:
    """The keyboard and the mouse, as the events so far have left them."""

    pointer: tuple[int, int] = (0, 0)
    # How far the last event moved the pointer.
    step: tuple[int, int] = (0, 0)
    buttons: set[int] = field(default_factory=set)
    keys: set[str] = field(default_factory=set)
    modifiers: tuple[str, ...] = ()

    @property
    def held_modifiers(self) -> tuple[str, ...]:
        """A modifier is held for as long as the key or the button that came with it."""
        return self.modifiers if self.keys or self.buttons else ()

    def update(self, event: Input) -> None:
        if isinstance(event, Button | Move):
            self.step = event.x - self.pointer[0], event.y - self.pointer[1]
            self.pointer = event.x, event.y
        if isinstance(event, Button) and event.down:
            self.buttons.add(event.button)
        elif isinstance(event, Button):
            self.buttons.discard(event.button)
        elif isinstance(event, Key) and event.down:
            self.keys.add(event.name.lower())
        elif isinstance(event, Key):
            self.keys.discard(event.name.lower())
        self.modifiers = getattr(event, "modifiers", self.modifiers)


def wheel_direction(button: int) -> int:
    """1 for the button that stands for the wheel turning up, and -1 for down."""
    return 1 if button == _WHEEL_UP else -1


def parse_event(text: str) -> list[Input]:
    """The inputs that an event such as "key:x" or "drag:0,0,40,20" stands for."""
    try:
        kind, rest = text.split(":", 1)
        return list(_inputs(kind, rest))
    except (ValueError, AttributeError):
        raise InputError(f"cannot read the event {text!r}; the forms are {_FORMS}") from None


def _inputs(kind: str, rest: str) -> Iterator[Input]:
    """Raises ValueError if the event cannot be read."""
    modifiers: tuple[str, ...] = ()
    while kind != "menu" and (head := rest.partition("+")[0]) in ("shift", "ctrl", "alt"):
        modifiers, rest = (*modifiers, head), rest[len(head) + 1 :]
    if kind in ("key", "keydown", "keyup", "special"):
        yield from _key_inputs(kind, rest, modifiers)
    elif kind in ("click", "drag"):
        yield from _button_inputs(kind, rest, modifiers)
    elif kind == "move":
        x, y = map(int, rest.split(","))
        yield Move(x, y)
    elif kind == "resize":
        width, height = map(int, rest.lower().split("x"))
        if min(width, height) < 1:
            raise ValueError
        yield Resize(width, height)
    elif kind == "wait" and 0 <= float(rest) < float("inf"):
        yield Wait(float(rest) / 1000)
    elif kind == "menu":
        yield MenuChoice(rest)
    else:
        raise ValueError


def _key_inputs(kind: str, key: str, modifiers: tuple[str, ...]) -> Iterator[Key]:
    name = key if len(key) == 1 else NAMED_KEYS.get(key.lower(), key.lower())
    if name not in _SPECIAL_KEYS and (len(name) != 1 or kind == "special"):
        raise ValueError
    if len(name) == 1 and (name.isupper() or "shift" in modifiers):
        name, modifiers = name.upper(), tuple({*modifiers, "shift"})
    if kind != "keyup":
        yield Key(name, True, modifiers)
    if kind != "keydown":
        yield Key(name, False, modifiers)


def _button_inputs(kind: str, text: str, modifiers: tuple[str, ...]) -> Iterator[Button | Move]:
    parts = text.split(",")
    # Coordinates come in pairs, so an odd one out names the button.
    button = _BUTTONS.index(parts.pop()) if len(parts) % 2 else 0
    x, y, end_x, end_y = map(int, parts + parts if kind == "click" else parts)
    yield Button(button, True, x, y, modifiers)
    if kind == "drag":
        for step in range(1, _DRAG_STEPS + 1):
            yield Move(x + (end_x - x) * step // _DRAG_STEPS, y + (end_y - y) * step // _DRAG_STEPS)
    yield Button(button, False, end_x, end_y, modifiers)
