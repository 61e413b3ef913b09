"""The table of outputs.

The GPU's attachments, clears and reads, the fragment shader's declarations, the reference's
framebuffer and the arrays of frame.npz all follow from it. docs/architecture.md shows how to add
a row.
"""

from typing import Literal, NamedTuple

import numpy as np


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
