"""The families that set one named parameter: glLight, glFog, glTexEnv and their like."""

from collections.abc import Callable

from gpuview.base.arguments import Vector
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.registry import call


class ParameterValues:
    """The numbers given for a parameter. In an integer call, colours span the integers of int32."""

    def __init__(self, values: Vector, integers: bool) -> None:
        if not values:
            raise ValueError("expected at least one number")
        self.first, self._values, self._integers = values[0], values, integers

    def vector(self, length: int = 4) -> Vector:
        """PyOpenGL fills a short array with zeros."""
        return (*self._values, 0, 0, 0)[:length]

    def color(self) -> Vector:
        return tuple(value / (2**31 - 1) if self._integers else value for value in self.vector())

    def clamped_color(self) -> Vector:
        return clamped(*self.color())


def clamped(*values: float) -> Vector:
    return tuple(min(max(value, 0), 1) for value in values)


def family(
    stem: str, types: str = "fi", *, in_block: bool = False
) -> Callable[[Callable[..., None]], None]:
    """The function gets the machine, the call's constants, and its ParameterValues."""

    def register(function: Callable[..., None]) -> None:
        def variant(names: list[str], integers: bool) -> None:
            @call(*names, in_block=in_block)
            def set_parameter(machine: Machine, *arguments: Vector) -> None:
                if len(arguments) != function.__code__.co_argcount - 1:
                    raise TypeError(f"takes {function.__code__.co_argcount - 1} arguments")
                function(
                    machine,
                    *(int(a[0]) for a in arguments[:-1]),
                    ParameterValues(arguments[-1], integers),
                )

        variant([stem], False)
        for suffix in types:
            variant([stem + suffix, f"{stem}{suffix}v"], suffix == "i")

    return register
