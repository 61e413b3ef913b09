"""The table of outputs.

The GPU's attachments, clears and reads, the fragment shader's declarations, the reference's
framebuffer and the arrays of frame.npz all follow from it. docs/architecture.md shows how to add
a row.
"""

from collections.abc import Collection, Iterable
from typing import Literal, NamedTuple

import numpy as np

from gpuview.base.arguments import as_choice
from gpuview.errors import InputError


class Output(NamedTuple):
    """One image of a frame. The fragment shader writes it as `out_<name>`."""

    name: str
    dtype: type[np.generic]
    # The shape that follows (H, W).
    channels: tuple[int, ...]
    # The colour attachment that holds it on the GPU; None for the z-buffer, which has its own.
    attachment: int | None
    # The value where nothing is drawn. Colour takes the scene's background in its place.
    background: float
    # "color" and "z" have tests and masks of their own. A "measure" is interpolated over a face,
    # and a "label" is a whole number that is the same all over it. Measures and labels are
    # written together, so that all of them show the same surface.
    kind: Literal["color", "z", "measure", "label"]


_TABLE = (
    Output("color", np.uint8, (4,), 0, 0, "color"),
    Output("depth", np.float32, (), 1, np.inf, "measure"),
    Output("zbuffer", np.float32, (), None, 1, "z"),
    Output("object_id", np.uint32, (), 2, 0, "label"),
    Output("instance_id", np.int32, (), 3, -1, "label"),
    Output("face_id", np.int32, (), 4, -1, "label"),
)
OUTPUTS = {output.name: output for output in _TABLE}
COLOR, OBJECT_ID = OUTPUTS["color"], OUTPUTS["object_id"]
LABELS = tuple(output for output in OUTPUTS.values() if output.kind == "label")
ONLY_THE_WINDOW = (
    "a program on the driver gives only color and zbuffer: gpuview does not see its draws and "
    "matrices there, and so knows no IDs and no metric depth"
)

OutputName = Literal["color", "depth", "zbuffer", "object_id", "instance_id", "face_id"]
# One name or several; None is all of them.
OutputChoice = OutputName | Iterable[OutputName] | None


def as_outputs(given: object) -> tuple[str, ...]:
    """The names of the chosen outputs, in the order of the table."""
    if given is None:
        return tuple(OUTPUTS)
    names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    for name in names:
        as_choice(name, "each of outputs", OUTPUTS)
    if not names:
        raise InputError(f"outputs must name at least one of {', '.join(OUTPUTS)}")
    return tuple(name for name in OUTPUTS if name in names)


def require_outputs(present: Collection[str], purpose: str, *needed: str) -> None:
    """Raise unless all that `purpose`, such as "frame.positions", needs was rendered."""
    missing = " and ".join(name for name in needed if name not in present)
    if not missing:
        return
    if reason := getattr(present, "why_no_more", None):
        raise InputError(f"{purpose} needs {missing}, but {reason}")
    # A file does not say where its frame came from.
    may_be_the_drivers = set(present) == {"color", "zbuffer"}
    raise InputError(
        f"{purpose} needs {missing}, but only {', '.join(present)} "
        f"{'was' if len(present) == 1 else 'were'} rendered; add it to outputs="
        + (f" ({ONLY_THE_WINDOW})" if may_be_the_drivers else "")
    )


def coverage_output(present: Collection[str]) -> Output | None:
    """An output that differs from its background just where an object shows, if one is present."""
    telling = (OBJECT_ID, *(o for o in _TABLE if o.kind in ("measure", "label")))
    return next((output for output in telling if output.name in present), None)
