"""Sorting a picture's triangles into tiles of 4 x 4 pixels. The buffer holds, in this order:

- A word for the number of its texels that are in use, and a flag that the picture is unfit.
- A word for each tile, from the bottom row on: the head of its list of triangles, or 0.
- A word for each tile again, where the tiles of the batch that is being shaded are listed.
- A word for each triangle: the texel at which its shading lies, if it is drawn.
- For each drawn triangle, in no order: its outline, its shading and its entries in the lists.
  An entry holds the texel of the next entry, or 0, and that of the outline.
"""

from collections.abc import Sequence

import numpy as np

from gpuview.base.arrays import IntArray
from gpuview.gpu.compute import layout
from gpuview.gpu.compute.buffers import TexelBuffer
from gpuview.gpu.compute.dispatch import Dispatcher, Job
from gpuview.gpu.declarations import TEXEL_BYTES
from gpuview.pipeline.passes import Pass

_WORD_BYTES = 4
# A guess that spares most first pictures a second run.
_TEXELS_PER_TRIANGLE = 8


def tiles_along(pixels: int) -> int:
    return -(-pixels // layout.TILE)


class Bins:
    def __init__(self, dispatcher: Dispatcher) -> None:
        self._dispatcher = dispatcher
        self._buffer = TexelBuffer(dispatcher.context, "RGBA32I", layout.BINS_UNIT, 0)

    def fill(self, pass_: Pass, jobs: Sequence[Job]) -> list[IntArray] | None:
        """The indices of the tiles that each job touches. None if the picture is unfit."""
        tiles = tiles_along(pass_.view.rect.width) * tiles_along(pass_.view.rect.height)
        triangles = sum(int(job.record["triangles"]) for job in jobs)
        after_heads = layout.FIRST_HEAD + tiles
        first_free = (after_heads + tiles + triangles) * _WORD_BYTES // TEXEL_BYTES + 1
        if first_free > layout.MOST_BIN_TEXELS:
            return None
        wanted = first_free + _TEXELS_PER_TRIANGLE * min(triangles, tiles)
        while True:
            self._buffer.make_room(min(wanted, layout.MOST_BIN_TEXELS) * TEXEL_BYTES)
            self._buffer.buffer.bind_to_storage_buffer(layout.BINS_BINDING)
            room, used = self._buffer.size // TEXEL_BYTES, first_free
            touched: list[IntArray] = []
            with self._buffer.mapped(after_heads) as words:
                words[:], words[layout.BINS_USED] = 0, used
            for job in jobs:
                job.record["bin_texels"], job.record["first_listed_tile"] = room, after_heads
                job.record["first_place"] = after_heads + tiles
                variant = job.batch.variant(pass_.environment, shadow=False)
                self._dispatcher.run("bin.comp", job, variant)
                with self._buffer.mapped(after_heads) as words:
                    if words[layout.BINS_UNFIT] or words[layout.BINS_USED] > layout.MOST_BIN_TEXELS:
                        return None
                    # A job's entries lie after those of all earlier ones.
                    touched.append(np.flatnonzero(words[layout.FIRST_HEAD :] >= used))
                    used = int(words[layout.BINS_USED])
            if used <= room:
                return touched
            # The next picture may need a little more.
            wanted = used * 3 // 2

    def list_tiles(self, job: Job, tiles: IntArray) -> None:
        """Give the second pass the tiles to shade."""
        job.record["listed_tiles"] = len(tiles)
        start = int(job.record["first_listed_tile"]) * _WORD_BYTES
        self._buffer.buffer.write(tiles.astype(np.int32), start)

    def found_unfit(self) -> bool:
        return bool(self._buffer.read(layout.FIRST_HEAD)[layout.BINS_UNFIT])

    def release(self) -> None:
        self._buffer.release()
