"""Drawing the colour of small opaque triangles with four samples a pixel, in compute shaders."""

import numpy as np

from gpuview.base.arrays import IntArray, UInt8Array
from gpuview.gpu.batching import Plan
from gpuview.gpu.compute import layout
from gpuview.gpu.compute.bins import Bins, tiles_along
from gpuview.gpu.compute.buffers import WORD_BYTES, TexelBuffer
from gpuview.gpu.compute.dispatch import Dispatcher, Job, window_box
from gpuview.gpu.compute.rasteriser import placed_batches, smallest_first
from gpuview.gpu.declarations import TEXEL_BYTES
from gpuview.gpu.variants import Variant
from gpuview.pipeline.buffers import background_of
from gpuview.pipeline.passes import Pass
from gpuview.viewing.rect import Rect

_SAMPLES = len(layout.SAMPLE_OFFSETS)


class Smoother:
    """Runs bin.comp for each batch, visibility.comp once, and shade_tiles.comp for each batch."""

    def __init__(self, dispatcher: Dispatcher) -> None:
        self._dispatcher = dispatcher
        self._bins = Bins(dispatcher)
        self._samples = TexelBuffer(dispatcher.context, "RGBA32I", layout.SAMPLES_UNIT, 0)
        self._sums = TexelBuffer(dispatcher.context, "R32I", layout.SUMS_UNIT, 0)

    def draw(self, pass_: Pass, plan: Plan) -> tuple[Rect, UInt8Array] | None:
        """A rectangle outside which the background shows, and its (H, W, 4) pixels.

        None if the picture is unfit, as with a large or a clipped triangle.
        """
        image = pass_.view.rect
        jobs = self._dispatcher.jobs([pass_], placed_batches([pass_], plan, image), image, image)
        jobs = smallest_first(jobs)
        if (touched := self._bins.fill(pass_, jobs)) is None:
            return None
        if not len(all_tiles := self._bins.occupied_tiles()):
            return Rect(0, 0, 0, 0), np.empty((0, 0, 4), np.uint8)
        whole_tiles = _around(all_tiles, image)
        crop = whole_tiles & image
        for job in jobs:
            job.record["crop"] = window_box(crop, image)

        self._samples.make_room(whole_tiles.width * whole_tiles.height * TEXEL_BYTES)
        self._samples.buffer.bind_to_storage_buffer(layout.SAMPLES_BINDING)
        over_all = self._bins.over_tiles(jobs[0]._replace(instanced=False), all_tiles)
        self._dispatcher.run("visibility.comp", over_all, Variant())
        if self._bins.found_unfit():
            return None
        shown = [(job, tiles) for job, tiles in zip(jobs, touched, strict=True) if len(tiles)]
        return crop, self._shaded(pass_, shown, crop)

    def release(self) -> None:
        for owned in self._bins, self._samples, self._sums:
            owned.release()

    def _shaded(self, pass_: Pass, shown: list[tuple[Job, IntArray]], crop: Rect) -> UInt8Array:
        background = background_of("color", pass_.background).astype(np.uint16)
        # The half makes the final division round to the nearest step.
        blank = _SAMPLES * background + _SAMPLES // 2
        word_count = crop.width * crop.height * blank.nbytes // WORD_BYTES
        self._sums.make_room(WORD_BYTES * word_count)
        self._sums.buffer.bind_to_storage_buffer(layout.SUMS_BINDING)
        with self._sums.mapped(word_count) as words:
            words.view(np.int64).fill(blank.view(np.int64)[0])
        # The shader adds to a pixel's sum only if it sees that an earlier batch has stored one.
        for job, tiles in sorted(shown, key=lambda entry: int(entry[0].record["first_number"])):
            job.record["background"] = background.view(np.int32)
            job.record["blank_sum"] = blank.view(np.int32)
            self._dispatcher.shade("shade_tiles.comp", self._bins.over_tiles(job, tiles), pass_)
        with self._sums.mapped(word_count) as words:
            sums = words.view(np.uint16).reshape(crop.height, crop.width, 4)
            sums //= _SAMPLES
            return sums.astype(np.uint8)


def _around(tiles: IntArray, image: Rect) -> Rect:
    """The pixels of a box around the tiles, whose rows count from the bottom."""
    rows, columns = np.divmod(tiles, tiles_along(image.width))
    left, right = layout.TILE * int(columns.min()), layout.TILE * int(columns.max() + 1)
    bottom, top = layout.TILE * int(rows.min()), layout.TILE * int(rows.max() + 1)
    return Rect(left, image.height - top, right - left, top - bottom)
