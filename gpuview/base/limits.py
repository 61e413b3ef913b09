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
    """Limits on the size of inputs. `gpuview.limits` is the one instance.

    Each refuses an input before its memory is taken. To change one, assign to it, as in
    `gv.limits.triangles = 10**8`. While it is None, its environment variable counts, or else its
    default.

    Attributes:
        triangles: The most triangles, lines and points in a model file, with every instance.
            `GPUVIEW_MAX_TRIANGLES`, or 50,000,000.
        texture_size: The longest side of a texture, in texels. The driver has a limit too.
            `GPUVIEW_MAX_TEXTURE_SIZE`, or 16,384.
        node_depth: The most levels in a model file's hierarchy. `GPUVIEW_MAX_NODE_DEPTH`, or
            10,000.
        image_pixels: The most pixels in a renderer's image, a whole stack or a loaded frame.
            `GPUVIEW_MAX_IMAGE_PIXELS`, or 268,435,456.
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
