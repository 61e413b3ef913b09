"""Limits that keep a small file or a slip of the finger from taking all memory."""

import os
from dataclasses import dataclass

from gpuview.base.arguments import as_integer
from gpuview.errors import InputError

_DEFAULTS = {
    "triangles": 50_000_000,
    "texture_size": 16384,
    "node_depth": 10_000,
    "image_pixels": 2**28,
}


@dataclass(slots=True)
class Limits:
    """Assign to raise one. None takes $GPUVIEW_MAX_TRIANGLES and so on, or else the default.

    Attributes:
        triangles: The most triangles in a model file. The default is 50 million.
        texture_size: The longest side of a texture, in texels. The default is 16384.
        node_depth: The most levels of nodes in a model file. The default is 10,000.
        image_pixels: The most pixels in a rendered image. The default is 2**28.
    """

    triangles: int | None = None
    texture_size: int | None = None
    node_depth: int | None = None
    image_pixels: int | None = None


class LimitError(InputError):
    """An input is larger than a limit allows."""

    pass


limits = Limits()


def limit_value(name: str) -> int:
    """The limit in force: the assigned value, else the environment's, else the default."""
    given, variable = getattr(limits, name), f"GPUVIEW_MAX_{name.upper()}"
    if given is not None:
        return as_integer(given, f"limits.{name}", 1)
    text = os.environ.get(variable, "").strip()
    if text and not text.isdecimal():
        raise InputError(f"{variable} must be a whole number, not {text!r}")
    return int(text) if text else _DEFAULTS[name]


def check_limit(name: str, amount: int, what: str) -> None:
    """Raise LimitError if `amount`, which the message calls `what`, is above the limit."""
    if amount > (limit := limit_value(name)):
        raise LimitError(
            f"{what} is {amount:,}, above the limit of {limit:,}; to raise that, set "
            f"GPUVIEW_MAX_{name.upper()} or gpuview.limits.{name}"
        )
