"""Events as a user writes them, and the presses and moves that they stand for."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from gpuview.errors import InputError

NAMED_KEYS = {"space": " ", "enter": "\r", "return": "\r", "tab": "\t", "backspace": "\b"}
NAMED_KEYS |= {"esc": "\x1b", "escape": "\x1b", "delete": "\x7f"}
_SPECIAL_KEYS = ["left", "up", "right", "down", "page_up", "page_down", "home", "end", "insert"]
_SPECIAL_KEYS += [f"f{number}" for number in range(1, 13)]
_BUTTONS = "left", "middle", "right", "up", "down"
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
    # 0 left, 1 middle, 2 right, 3 and 4 the wheel.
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


class Choice(NamedTuple):
    label: str


Input = Key | Button | Move | Resize | Wait | Choice


@dataclass
class Devices:
    pointer: tuple[int, int] = (0, 0)
    # How far the last event moved the pointer.
    step: tuple[int, int] = (0, 0)
    buttons: set[int] = field(default_factory=set)
    keys: set[str] = field(default_factory=set)
    modifiers: tuple[str, ...] = ()

    def follow(self, event: Input) -> None:
        if isinstance(event, Button | Move):
            self.step = event.x - self.pointer[0], event.y - self.pointer[1]
            self.pointer = event.x, event.y
        if isinstance(event, Button):
            (self.buttons.add if event.down else self.buttons.discard)(event.button)
        if isinstance(event, Key):
            (self.keys.add if event.down else self.keys.discard)(event.name.lower())
        self.modifiers = getattr(event, "modifiers", self.modifiers)


def parse_event(text: str) -> list[Input]:
    try:
        kind, rest = text.split(":", 1)
        return list(_inputs(kind, rest))
    except (ValueError, AttributeError):
        raise InputError(f"cannot read the event {text!r}; the forms are {_FORMS}") from None


def _inputs(kind: str, rest: str) -> Iterator[Input]:
    modifiers: tuple[str, ...] = ()
    while kind != "menu" and (head := rest.partition("+")[0]) in ("shift", "ctrl", "alt"):
        modifiers, rest = (*modifiers, head), rest[len(head) + 1 :]
    if kind in ("key", "keydown", "keyup", "special"):
        name = rest if len(rest) == 1 else NAMED_KEYS.get(rest.lower(), rest.lower())
        if name not in _SPECIAL_KEYS and (len(name) != 1 or kind == "special"):
            raise ValueError
        if len(name) == 1 and (name.isupper() or "shift" in modifiers):
            name, modifiers = name.upper(), tuple({*modifiers, "shift"})
        downs = {"keydown": [True], "keyup": [False]}.get(kind, [True, False])
        yield from (Key(name, down, modifiers) for down in downs)
    elif kind in ("click", "drag"):
        parts = rest.split(",")
        button = _BUTTONS.index(parts.pop()) if len(parts) % 2 else 0
        x, y, end_x, end_y = map(int, parts * (2 if kind == "click" else 1))
        yield Button(button, True, x, y, modifiers)
        for step in range(1, _DRAG_STEPS + 1) if kind == "drag" else ():
            yield Move(x + (end_x - x) * step // _DRAG_STEPS, y + (end_y - y) * step // _DRAG_STEPS)
        yield Button(button, False, end_x, end_y, modifiers)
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
        yield Choice(rest)
    else:
        raise ValueError
