"""The current context, and the wrapping that turns functions into OpenGL's calls."""

import functools
import inspect
import sys
from collections.abc import Callable
from typing import Any, TypeVar

from gpuview.base.arguments import Vector
from gpuview.errors import GpuviewError
from gpuview.legacy.core import values
from gpuview.legacy.core.addresses import is_pointer
from gpuview.legacy.core.canvas import Canvas
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.names import ARGUMENT_COUNTS
from gpuview.legacy.core.problems import ArgumentError, GLError, warn_once

F = TypeVar("F", bound=Callable[..., Any])
CALLS: dict[str, Callable[..., Any]] = {}
_CONVERTERS: dict[object, Callable[[object], object]] = {
    float: values.number,
    int: values.integer,
}


class _Current:
    """As in OpenGL, one context at a time takes the calls."""

    def __init__(self) -> None:
        self.window: Machine | None = None
        # PyOpenGL's switch: if off, errors wait for glGetError.
        self.checks_errors: Callable[[], bool] = lambda: True

    def switch(self, machine: Machine | None) -> None:
        if self.window is not None and self.window.open_block is None:
            self.window.flush()
        self.window = machine

    def windowless(self) -> Machine:
        """Calls made with no window have no effect on a real driver either."""
        if not sys.is_finalizing():
            warn_once("OpenGL is called while there is no window, which has no effect", set())
        self.window = Machine(Canvas((1, 1), "reference", None, False), False)
        return self.window


CURRENT = _Current()


def current_machine() -> Machine:
    return CURRENT.window or CURRENT.windowless()


def export(name: str, function: Callable[..., Any]) -> None:
    function.__name__ = function.__qualname__ = name
    CALLS[name] = function


def ignoring_surplus(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, made to take the further arguments that PyOpenGL's call of this name takes."""
    count = ARGUMENT_COUNTS.get(name)
    if count is None:
        return function

    @functools.wraps(function)
    def trimming(*given: object, **keywords: object) -> object:
        return function(*used_arguments(name, given, count), **keywords)

    return trimming


def used_arguments(name: str, given: tuple[object, ...], count: int) -> tuple[object, ...]:
    """The first `count` arguments. ctypes hands further ones on to C, which never looks at them.

    It refuses those whose C type it cannot guess, such as floats, and so does this.
    """
    for value in given[count:]:
        if not (value is None or isinstance(value, int | bytes | str) or is_pointer(value)):
            raise ArgumentError(f"{name}: takes {count} arguments, and {len(given)} were given")
    return given[:count]


def plain(*names: str) -> Callable[[F], F]:
    """A call that is not OpenGL's own, and takes its arguments as they come."""

    def register(function: F) -> F:
        CALLS.update({name: ignoring_surplus(name, function) for name in names})
        return function

    return register


def call(
    *names: str, listed: bool = True, in_block: bool = False, restyles: bool = True
) -> Callable[[F], F]:
    """Register a call. The function gets the machine, and arguments converted as annotated.

    Args:
        names: The names that programs call it by.
        listed: Whether the call goes into an open display list as it is. A call that must read
            the program's memory first is not, and records its own command.
        in_block: Whether it is allowed between glBegin and glEnd.
        restyles: Whether it may change the state that blocks are drawn with.
    """

    def register(function: F) -> F:
        for name in names:
            export(name, _wrapped(name, function, listed, in_block, restyles))
        return function

    return register


def suffixed(stem: str, suffixes: str) -> list[str]:
    """A family's names, with the bare stem, which PyOpenGL offers for most families."""
    return [stem, *(stem + suffix for suffix in suffixes.split())]


def _wrapped(
    name: str, function: Callable[..., Any], listed: bool, in_block: bool, restyles: bool
) -> Callable[..., Any]:
    signature = inspect.signature(function)
    parameters = list(signature.parameters.values())[1:]
    by_annotation = _CONVERTERS | {Vector: values.vector_reader(name)}
    converters = [by_annotation.get(p.annotation, _unconverted) for p in parameters]
    most = ARGUMENT_COUNTS.get(name, sys.maxsize)
    variadic = bool(parameters) and parameters[-1].kind is inspect.Parameter.VAR_POSITIONAL

    def execute(machine: Machine, *arguments: object) -> object:
        try:
            if machine.open_block is not None and not in_block and machine.compiling is None:
                machine.require_outside_block()
            return function(machine, *arguments)
        except GLError as error:
            error.baseOperation = error.baseOperation or name
            if CURRENT.checks_errors():
                raise error.with_traceback(None) from None
            machine.error = machine.error or error.err
            return None
        finally:
            if restyles:
                machine.invalidate_style()

    def wrapper(*given: object, **keywords: object) -> object:
        machine = CURRENT.window or CURRENT.windowless()
        if len(given) > most:
            given = used_arguments(name, given, most)
        try:
            if keywords or len(given) != len(converters):
                bound = signature.bind(machine, *given, **keywords)
                bound.apply_defaults()
                given = bound.args[1:]
            each = converters + converters[-1:] * len(given) if variadic else converters
            arguments = [convert(value) for convert, value in zip(each, given, strict=False)]
            if listed and machine.compiling is not None:
                machine.run_or_record(execute, *arguments)
                return None
            return execute(machine, *arguments)
        except (TypeError, ValueError) as error:
            if isinstance(error, GpuviewError):
                raise
            raise ArgumentError(f"{name}: {error}") from None

    return wrapper


def _unconverted(value: object) -> object:
    return value
