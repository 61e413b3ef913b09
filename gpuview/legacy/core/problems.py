"""Errors and warnings, each with the line of the program that caused it."""

import os
import runpy
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path

from gpuview.errors import GpuviewError, GpuviewWarning
from gpuview.legacy.core.names import code, find_word, spelled

# With the separator, so that a folder such as gpuview_demos does not match.
PACKAGE = f"{Path(__file__).parents[2]}{os.sep}"
# How the names of gpuview's files, and those of Python's import system, start.
MACHINERY = PACKAGE, "<frozen", runpy.run_path.__code__.co_filename
# A file of the program, and the number of a line in it.
Line = tuple[str, int]
NO_LINE: Line = ("", 0)
DESCRIPTIONS = {
    "no_error": "no error",
    "invalid_enum": "invalid enumerant",
    "invalid_value": "invalid value",
    "invalid_operation": "invalid operation",
    "stack_overflow": "stack overflow",
    "stack_underflow": "stack underflow",
    "out_of_memory": "out of memory",
}


class GLError(GpuviewError):
    """A misuse of OpenGL, with the attributes of PyOpenGL's error.

    Attributes:
        err: The code that the specification names for it, such as `GL_INVALID_ENUM`.
        description: The code in words, as bytes.
        baseOperation: The name of the call that raised, or None.
    """

    def __init__(self, kind: str, detail: str) -> None:
        super().__init__(kind, detail)
        self.err, self.description = code(kind), DESCRIPTIONS[kind].encode()
        self.baseOperation: str | None = None

    def __str__(self) -> str:
        where = f" in {self.baseOperation}" if self.baseOperation else ""
        return f"{self.err!r}{where}: {self.args[1]}"


class ArgumentError(GpuviewError, TypeError, ValueError):
    """An argument has the wrong type or length."""


class UnsupportedError(GpuviewError, NotImplementedError):
    """A call or a feature that gpuview does not have."""


# The first feature that the running program has asked for and only the driver has, with its line.
# It is noted here since the program may catch the error.
REFUSED: list[str] = []


class Unsupported:
    """Stands in for a function. It is false, which is how programs ask PyOpenGL what exists."""

    def __init__(self, name: str, on_driver: bool = True) -> None:
        self.__name__, self._on_driver = name, on_driver

    def __call__(self, *arguments: object, **keywords: object) -> None:
        raise unsupported(self.__name__, self._on_driver)

    def __bool__(self) -> bool:
        return False


def program_line() -> Line:
    """The innermost line on the call stack that is the program's own."""
    frame = sys._getframe(1)
    while frame.f_back and frame.f_code.co_filename.startswith(MACHINERY):
        frame = frame.f_back
    return frame.f_code.co_filename, frame.f_lineno


def unsupported(what: str, on_driver: bool = True) -> UnsupportedError:
    """`on_driver` says whether it would work there. A window's features are gpuview's on both."""
    place = "{}:{}".format(*program_line())
    if on_driver and not REFUSED:
        REFUSED.append(f"{what} ({place})")
    return UnsupportedError(f"{what} is not supported by gpuview ({place})")


def warn_once(message: str, already_given: set[str]) -> None:
    if message not in already_given:
        already_given.add(message)
        warnings.warn("{} ({}:{})".format(message, *program_line()), GpuviewWarning, stacklevel=2)


def missing_buffer_warning(buffer: str, how_to_ask: str) -> str:
    return (
        f"the {buffer} test is on, but the window has no {buffer} buffer, so it always passes; "
        f"to get one, {how_to_ask.format(buffer.upper())}"
    )


def word(
    value: float, choices: Iterable[str], lacking: Iterable[str] = (), interface: str = "GL"
) -> str:
    """The choice that a constant stands for. Those in `lacking` are valid, but not supported."""
    if found := find_word(int(value), choices, interface):
        return found
    if found := find_word(int(value), lacking, interface):
        raise unsupported(f"{interface}_{found.upper()}")
    raise GLError("invalid_enum", f"{spelled(int(value), interface)} is not allowed here")


def require(condition: object, detail: str, kind: str = "invalid_value") -> None:
    if not condition:
        raise GLError(kind, detail)
