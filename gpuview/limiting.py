"""Limits that keep a small file or a slip of the finger from taking all memory."""

import os
from dataclasses import dataclass

from gpuview.arguments import as_integer
from gpuview.errors import InputError

_DEFAULTS = {
    "triangles": 50_000_000,
    "texture_size": 16384,
    "node_depth": 10_000,
    "image_pixels": 2**28,
}


@dataclass(slots=True)
class Limits:
    """Assign to raise one. None takes $GPUVIEW_MAX_TRIANGLES and so on, or else the default."""

    triangles: int | None = None
    texture_size: int | None = None
    node_depth: int | None = None
    image_pixels: int | None = None

    def _value(self, name: str) -> int:
        given, variable = getattr(self, name), f"GPUVIEW_MAX_{name.upper()}"
        if given is not None:
            return as_integer(given, f"limits.{name}", 1)
        text = os.environ.get(variable, "").strip()
        if text and not text.isdecimal():
            raise InputError(f"{variable} must be a whole number, not {text!r}")
        return int(text) if text else _DEFAULTS[name]

    def _check(self, name: str, amount: int, what: str) -> None:
        if amount > (limit := self._value(name)):
            raise LimitError(
                f"{what} is {amount:,}, above the limit of {limit:,}; to raise that, set "
                f"GPUVIEW_MAX_{name.upper()} or gpuview.limits.{name}"
            )


class LimitError(InputError):
    pass


limits = Limits()
