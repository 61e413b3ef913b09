"""The buffer that the compute rasteriser draws into; layout.py describes its words."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import Size, Vector
from gpuview.base.arrays import AnyArray, BoolArray
from gpuview.gpu.compute import layout
from gpuview.gpu.compute.buffers import WORD_BYTES, TexelBuffer
from gpuview.gpu.context import Context
from gpuview.pipeline.buffers import background_of
from gpuview.pipeline.outputs import OUTPUTS
from gpuview.viewing.rect import Rect

_NO_DEPTH = int(np.array(np.inf, np.float32).view(np.int32))
_NO_NUMBER = 2**31 - 1
_PADDING = 0


class Format(NamedTuple):
    layers: int
    size: Size
    # The outputs that have words, besides depth.
    shaded: tuple[str, ...]
    background: Vector


class Layers(NamedTuple):
    """The pictures of N views. Outside `crop`, all of them show the background."""

    crop: Rect
    # (N, crop.height, crop.width, ...) by the name of the output. Window z is not among them.
    images: dict[str, AnyArray]
    # (N,) views that have a large or clipped triangle. Their images are incomplete.
    unfit: BoolArray


class Canvas:
    """Taking a picture off it leaves it blank, so only the drawn pixels are ever cleared."""

    def __init__(self, context: Context) -> None:
        self._buffer = TexelBuffer(context, "R32I", layout.CANVAS_UNIT, 0)
        # None while it is drawn on, and so also after a drawing that was interrupted.
        self._blank_format: Format | None = None

    def prepare(self, format_: Format) -> None:
        """Make it blank, in this format."""
        if format_ != self._blank_format:
            self._buffer.make_room(WORD_BYTES * _word_count(format_))
            self._buffer.buffer.bind_to_storage_buffer(layout.CANVAS_BINDING)
            with self._buffer.mapped(_word_count(format_)) as words:
                status, pixels = _parts(words, format_)
                status[:], pixels[:] = 0, _blank_row(format_)
        self._blank_format = None

    def take(self, format_: Format, *, negative_depths: bool) -> Layers | Rect:
        """The pictures; or else the pixels that are in doubt, which must be settled first."""
        with self._buffer.mapped(_word_count(format_)) as words:
            status, pixels = _parts(words, format_)
            boxes = status[: layout.STATUS_UNFIT].tolist()
            unfit = status[layout.STATUS_UNFIT :][: format_.layers] != 0
            doubtful = _box(boxes[layout.STATUS_DOUBTFUL :], format_.size)
            if not doubtful.empty and not unfit.all():
                status[layout.STATUS_DOUBTFUL :][:4] = 0
                return doubtful
            crop = _box(boxes[layout.STATUS_DRAWN :], format_.size)
            rows, columns = crop.slices(Rect(0, 0, *format_.size))
            images = _images(pixels[:, rows, columns], format_.shaded, negative_depths)
            status[:], pixels[:, rows, columns] = 0, _blank_row(format_)[columns]
        self._blank_format = format_
        return Layers(crop, images, unfit)

    def release(self) -> None:
        self._buffer.release()


@lru_cache(16)
def _blank_row(format_: Format) -> AnyArray:
    """(width, words) where nothing is drawn. Whole rows are many times faster to copy."""
    shaded = [background_of(name, format_.background).view(np.int32) for name in format_.shaded]
    pixel = np.concatenate([[_NO_DEPTH, _NO_NUMBER], *shaded, [_PADDING]], dtype=np.int32)
    return np.tile(pixel[: layout.words_per_pixel(format_.shaded)], (format_.size[0], 1))


def _word_count(format_: Format) -> int:
    rows = format_.layers * format_.size[1]
    return layout.status_words(format_.layers) + rows * _blank_row(format_).size


def _parts(words: AnyArray, format_: Format) -> tuple[AnyArray, AnyArray]:
    """The status, and the (layers, height, width, words) pixels."""
    start, (width, height) = layout.status_words(format_.layers), format_.size
    return words[:start], words[start:].reshape(format_.layers, height, width, -1)


def _box(words: list[int], size: Size) -> Rect:
    """From the first four words, as rasterise.comp leaves them."""
    (from_right, from_top, right, top), (width, height) = words[:4], size
    left, bottom = width - from_right, height - from_top
    return Rect(left, height - top, max(right - left, 0), max(top - bottom, 0))


def _images(
    pixels: AnyArray, shaded: tuple[str, ...], negative_depths: bool
) -> dict[str, AnyArray]:
    """A copy of each output."""
    keys, start = pixels[..., layout.DEPTH_WORD].copy(), layout.FIRST_SHADED_WORD
    if negative_depths:
        # Their keys have their bits turned; see depth_key in depth_test.glsl.
        keys = np.where(keys < 0, keys ^ 0x7FFFFFFF, keys)
    images = {"depth": keys.view(np.float32)}
    for output in map(OUTPUTS.__getitem__, shaded):
        end = start + layout.words_of(output)
        image = pixels[..., start:end].copy().view(output.dtype)
        images[output.name], start = image if output.channels else image[..., 0], end
    return images
