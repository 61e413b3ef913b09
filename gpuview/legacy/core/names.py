"""The names and numbers of the interfaces that programs import."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from pathlib import Path

DATA = Path(__file__).parents[1] / "data"


class Constant(int):
    """Prints as its name, as PyOpenGL's constants do."""

    name: str

    def __repr__(self) -> str:
        return self.name


def constant(name: str, value: int) -> Constant:
    named = Constant(value)
    named.name = name
    return named


CONSTANTS: dict[str, dict[str, Constant]] = defaultdict(dict)
FUNCTIONS: dict[str, list[str]] = defaultdict(list)
for _line in (DATA / "names.tsv").read_text().splitlines()[1:]:
    _interface, _name, _value = _line.split("\t")
    if _value:
        CONSTANTS[_interface][_name] = constant(_name, int(_value))
    else:
        FUNCTIONS[_interface].append(_name)

# By name, how many arguments a call uses, if PyOpenGL lets it have more.
ARGUMENT_COUNTS = {
    name: int(count)
    for name, count in map(str.split, (DATA / "argument_counts.tsv").read_text().splitlines()[1:])
}


def define_constant(interface: str, name: str, value: int) -> None:
    """Add a constant that has no number in the table, as GLUT's fonts do."""
    CONSTANTS[interface][name] = constant(name, value)


def code(word: str, interface: str = "GL") -> Constant:
    """The constant for a word. State holds constants as words: GL_LINE_LOOP is "line_loop"."""
    return CONSTANTS[interface][f"{interface}_{word.upper()}"]


@cache
def _words(choices: tuple[str, ...], interface: str) -> dict[int, str]:
    return {code(word, interface): word for word in choices}


def find_word(value: int, choices: Iterable[str], interface: str = "GL") -> str | None:
    return _words(tuple(choices), interface).get(value)


def spelled(value: int, interface: str = "GL") -> str:
    """A constant's name, for messages. A small number has too many names, so stays a number."""
    names = [name for name, number in CONSTANTS[interface].items() if number == value > 255]
    return min(names, key=len) if names else str(int(value))
