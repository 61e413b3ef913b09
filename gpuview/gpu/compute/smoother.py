"""Drawing the colour of small opaque triangles with four samples a pixel, in compute shaders."""

from collections.abc import Callable, Sequence

import numpy as np

from gpuview.base.arrays import IntArray, UInt8Array
from gpuview.gpu.batching import Plan
from gpuview.gpu.compute import layout
from gpuview.gpu.compute.bins import Bins, tiles_along
from gpuview.gpu.compute.buffers import TexelBuffer
from gpuview.gpu.compute.dispatch import Dispatcher, window_box
from gpuview.gpu.compute.rasteriser import placed_batches
from gpuview.gpu.compute.schedule import groups_for
from gpuview.gpu.textures import GpuTexture
from gpuview.pipeline.buffers import background_of
from gpuview.pipeline.passes import Pass
from gpuview.pipeline.texture import Texture
from gpuview.viewing.rect import Rect

_SAMPLES = len(layout.SAMPLE_OFFSETS)
# Each batch tests all triangles of its tiles again. With more batches than this in the average
# tile, the driver is quicker.
MOST_BATCHES_A_TILE = 4


class Smoother:
    def __init__(self, dispatcher: Dispatcher, upload: Callable[[Texture], GpuTexture]) -> None:
        self._dispatcher, self._upload = dispatcher, upload
        self._bins = Bins(dispatcher)
        self._sums = TexelBuffer(dispatcher.context, "R32I", layout.SUMS_UNIT, 0)

    def draw(self, pass_: Pass, plan: Plan) -> tuple[Rect, UInt8Array] | None:
        """A rectangle outside which the background shows, and its (H, W, 4) pixels.

        None if the picture is unfit, as with a large or a clipped triangle.
        """
        image = pass_.view.rect
        jobs = self._dispatcher.jobs([pass_], placed_batches([pass_], plan, image), image, image)
        touched = self._bins.fill(pass_, jobs)
        if touched is None or _too_interleaved(touched):
            return None
        shown = [(job, tiles) for job, tiles in zip(jobs, touched, strict=True) if len(tiles)]
        if not shown:
            return Rect(0, 0, 0, 0), np.empty((0, 0, 4), np.uint8)
        crop = _around(np.concatenate(touched), image) & image
        background = background_of("color", pass_.background).astype(np.uint16)
        # The half makes the final division round to the nearest step.
        blank = _SAMPLES * background + _SAMPLES // 2
        word_count = 2 * crop.width * crop.height
        self._sums.make_room(4 * word_count)
        self._sums.buffer.bind_to_storage_buffer(layout.SUMS_BINDING)
        with self._sums.mapped(word_count) as words:
            words.view(np.int64).fill(blank.view(np.int64)[0])
        for job, tiles in shown:
            if texture := job.batch.state.material.texture:
                self._upload(texture).use(0)
            self._bins.list_tiles(job, tiles)
            job.record["crop"] = window_box(crop, image)
            job.record["background"] = background.view(np.int32)
            over_tiles = job._replace(groups=groups_for(len(tiles)), instanced=False)
            variant = job.batch.variant(pass_.environment, shadow=False)
            self._dispatcher.run("shade_tiles.comp", over_tiles, variant)
        if self._bins.found_unfit():
            return None
        with self._sums.mapped(word_count) as words:
            sums = words.view(np.uint16).reshape(crop.height, crop.width, 4)
            sums //= _SAMPLES
            return crop, sums.astype(np.uint8)

    def release(self) -> None:
        self._bins.release()
        self._sums.release()


def _too_interleaved(touched: Sequence[IntArray]) -> bool:
    if len(touched) <= MOST_BATCHES_A_TILE:
        return False
    tiles = np.concatenate(touched)
    return len(tiles) > MOST_BATCHES_A_TILE * len(np.unique(tiles))


def _around(tiles: IntArray, image: Rect) -> Rect:
    """The pixels of a box around the tiles, whose rows count from the bottom."""
    rows, columns = np.divmod(tiles, tiles_along(image.width))
    left, right = layout.TILE * int(columns.min()), layout.TILE * int(columns.max() + 1)
    bottom, top = layout.TILE * int(rows.min()), layout.TILE * int(rows.max() + 1)
    return Rect(left, image.height - top, right - left, top - bottom)
