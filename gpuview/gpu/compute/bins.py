"""Sorting a picture's triangles into tiles of 4 x 4 pixels. The buffer holds, in this order:

- A word for the number of its texels that are in use, and a flag that the picture is unfit.
- A word for each tile, from the bottom row on: the texel at which its list starts, or 0.
- As many words again, for the indices of the tiles that a later pass is to work on.
- For each triangle that may show, in no order: its outline, and its entries in the lists. An entry
  holds the texel of the next entry, or 0, and that of the outline.
"""

from collections.abc import Sequence

import numpy as np

from gpuview.base.arrays import IntArray
from gpuview.gpu.compute import layout
from gpuview.gpu.compute.buffers import WORD_BYTES, TexelBuffer
from gpuview.gpu.compute.dispatch import Dispatcher, Job, geometry_variant
from gpuview.gpu.compute.schedule import groups_for
from gpuview.gpu.declarations import TEXEL_BYTES
from gpuview.pipeline.passes import Pass


def tiles_along(pixels: int) -> int:
    return -(-pixels // layout.TILE)


class Bins:
    def __init__(self, dispatcher: Dispatcher) -> None:
        self._dispatcher = dispatcher
        self._buffer = TexelBuffer(dispatcher.context, "RGBA32I", layout.BINS_UNIT, 0)
        self._tiles = 0

    def fill(self, pass_: Pass, jobs: Sequence[Job]) -> list[IntArray] | None:
        """The indices of the tiles that each job touches. None if the picture is unfit."""
        self._tiles = tiles_along(pass_.view.rect.width) * tiles_along(pass_.view.rect.height)
        wanted = self._first_free
        while True:
            self._buffer.make_room(min(wanted, layout.MOST_BIN_TEXELS) * TEXEL_BYTES)
            self._buffer.buffer.bind_to_storage_buffer(layout.BINS_BINDING)
            touched = self._run(pass_, jobs)
            used, unfit = self._status()
            if unfit or used > layout.MOST_BIN_TEXELS:
                return None
            if used * TEXEL_BYTES <= self._buffer.size:
                return touched
            # The next picture may need a little more.
            wanted = used * 3 // 2

    def occupied_tiles(self) -> IntArray:
        """The indices of the tiles that any job touches."""
        with self._buffer.mapped(self._after_heads) as words:
            return np.flatnonzero(words[layout.FIRST_HEAD :] != 0)

    def over_tiles(self, job: Job, tiles: IntArray) -> Job:
        """The job with an invocation for each of these tiles. It holds until the next call."""
        self._buffer.buffer.write(tiles.astype(np.int32), self._after_heads * WORD_BYTES)
        job.record["first_listed_tile"], job.record["listed_tiles"] = self._after_heads, len(tiles)
        return job._replace(groups=groups_for(len(tiles)))

    def found_unfit(self) -> bool:
        return bool(self._status()[layout.BINS_UNFIT])

    def release(self) -> None:
        self._buffer.release()

    @property
    def _after_heads(self) -> int:
        return layout.FIRST_HEAD + self._tiles

    @property
    def _first_free(self) -> int:
        return (self._after_heads + self._tiles) * WORD_BYTES // TEXEL_BYTES + 1

    def _status(self) -> list[int]:
        return list(self._buffer.read(layout.FIRST_HEAD).tolist())

    def _run(self, pass_: Pass, jobs: Sequence[Job]) -> list[IntArray]:
        used = self._first_free
        with self._buffer.mapped(self._after_heads) as words:
            words[:], words[layout.BINS_USED] = 0, used
        touched: list[IntArray] = []
        for job in jobs:
            job.record["bin_texels"] = self._buffer.size // TEXEL_BYTES
            self._dispatcher.run("bin.comp", job, geometry_variant(job.batch, pass_))
            with self._buffer.mapped(self._after_heads) as words:
                if words[layout.BINS_UNFIT]:
                    break
                # A job's entries lie after those of all earlier ones.
                touched.append(np.flatnonzero(words[layout.FIRST_HEAD :] >= used))
                used = int(words[layout.BINS_USED])
        return touched
