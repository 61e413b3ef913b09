"""From a frame to the bytes that the page draws."""

import io
import json
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np
from PIL import Image

from gpuview.base.arrays import AnyArray, BoolArray, IntArray, UInt8Array
from gpuview.base.colors import depth_colors, id_colors
from gpuview.frames.alpha import straight_alpha
from gpuview.frames.frame import Frame, picture_of
from gpuview.pipeline.outputs import OutputName

Mode = Literal["color", "depth", "normals", "ids"]
# The outputs that each way of showing a frame needs.
MODE_OUTPUTS: dict[Mode, tuple[OutputName, ...]] = {
    "color": ("color",),
    "depth": ("depth",),
    "normals": ("depth", "object_id", "instance_id", "face_id"),
    "ids": ("object_id",),
}
SELECTION_OUTPUTS: tuple[OutputName, ...] = "object_id", "instance_id"
# RGBA for the pixels outside the selection, within it, and on its edge.
_HIGHLIGHT = (0, 0, 0, 0), (255, 170, 40, 28), (255, 170, 40, 255)


class Picture(NamedTuple):
    """All that the page shows at one moment."""

    # (H, W, 3), or (H, W, 4) with straight alpha.
    pixels: UInt8Array
    # (H, W) the selected pixels. They travel apart, so that the frame itself stays as rendered.
    selected: BoolArray | None
    # What the page's controls show, as JSON values.
    state: Mapping[str, object]

    def equals(self, other: "Picture") -> bool:
        return (
            self.state == other.state
            and np.array_equal(self.pixels, other.pixels)
            and np.array_equal(np.asarray(self.selected), np.asarray(other.selected))
        )


def pixels_of(frame: Frame, mode: Mode) -> UInt8Array:
    """(H, W, 3 or 4) one of the frame's outputs as a picture."""
    if mode == "depth":
        return depth_colors(frame.depth)
    if mode == "ids":
        return id_colors(frame.object_id)
    if mode == "normals":
        return np.asarray(np.nan_to_num(np.rint((frame.normals + 1) * 127.5)), np.uint8)
    if _is_opaque(frame.color):
        return frame.color
    return straight_alpha(frame.color, picture_of(frame).backdrop)


def instance_keys(object_ids: AnyArray, instance_ids: AnyArray) -> IntArray:
    """One number for each pair of an object's ID and an instance's."""
    return np.asarray(object_ids.astype(np.int64) << 31 | instance_ids.clip(0))


def encode(picture: Picture, number: int, draft: bool) -> bytes:
    """A line of JSON, then the picture's file, and then the highlight's if there is one."""
    # JPEG is several times quicker and smaller than PNG, but has no alpha.
    opaque = _is_opaque(picture.pixels)
    draft = draft and opaque
    file, image = io.BytesIO(), Image.fromarray(picture.pixels)
    # Pillow drops alpha ten times as fast as NumPy does.
    image = image.convert("RGB") if opaque else image
    if draft:
        image.save(file, "JPEG", quality=90, subsampling=0)
    else:
        image.save(file, "PNG", compress_level=1)
    header = {"number": number, "draft": draft, "length": file.tell(), "state": picture.state}
    highlight = b"" if picture.selected is None else _highlight_png(picture.selected)
    return json.dumps(header).encode() + b"\n" + file.getvalue() + highlight


def _is_opaque(pixels: UInt8Array) -> bool:
    return pixels.shape[2] == 3 or int(pixels[..., 3].min()) == 255


def _highlight_png(selected: BoolArray) -> bytes:
    padded = np.pad(selected, 1)
    inner = padded[:-2, 1:-1] & padded[2:, 1:-1] & padded[1:-1, :-2] & padded[1:-1, 2:]
    image = Image.fromarray(selected.astype(np.uint8) + (selected & ~inner))
    image.putpalette([channel for color in _HIGHLIGHT for channel in color], "RGBA")
    file = io.BytesIO()
    image.save(file, "PNG", compress_level=1)
    return file.getvalue()
