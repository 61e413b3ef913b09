"""Finding which of many rectangles overlap which others, by binning them in a uniform grid."""

from collections.abc import Iterator

import numpy as np

from gpuview.base.arrays import Float64Array, IntArray
from gpuview.reference.helpers import block_starts, ranks_in_blocks

_MOST_CELLS_A_SIDE = 512
# The grid is made coarser until it holds at most so many entries for each rectangle, plus a few.
_ENTRIES_EACH, _SPARE_ENTRIES = 16, 2**14
# Bounds the memory of a search.
_PAIRS_AT_ONCE, _QUERIES_AT_ONCE = 2**18, 2**13


class BoxGrid:
    """Rectangles from (N, 2) `lows` to `highs`. Its cells divide the square from 0 to `side`."""

    def __init__(self, lows: Float64Array, highs: Float64Array, side: float) -> None:
        self._lows, self._highs, self._side = lows, highs, side
        self._cells = _MOST_CELLS_A_SIDE
        budget = _ENTRIES_EACH * len(lows) + _SPARE_ENTRIES
        while (self._cell_of(highs) - self._cell_of(lows) + 1).prod(axis=1).sum() > budget:
            self._cells //= 2
        owners, cells = self._covered_cells(lows, highs)
        self._members = owners[np.argsort(cells, kind="stable")]
        self._counts = np.bincount(cells, minlength=self._cells**2)
        self._starts = block_starts(self._counts)

    def overlaps(
        self, lows: Float64Array, highs: Float64Array
    ) -> Iterator[tuple[IntArray, IntArray]]:
        """In portions, each pair of a given rectangle and one of the grid's that meet.

        The pairs of one given rectangle all come in one portion.
        """
        for first in range(0, len(lows), _QUERIES_AT_ONCE):
            part = slice(first, first + _QUERIES_AT_ONCE)
            queries, cells = self._covered_cells(lows[part], highs[part])
            pair_counts = np.bincount(queries, self._counts[cells]).astype(np.intp)
            portions = (block_starts(pair_counts) // _PAIRS_AT_ONCE)[queries]
            borders = np.flatnonzero(np.diff(portions)) + 1
            for some in np.split(np.arange(len(queries)), borders):
                yield self._pairs(first + queries[some], cells[some], lows, highs)

    def _pairs(
        self, queries: IntArray, cells: IntArray, lows: Float64Array, highs: Float64Array
    ) -> tuple[IntArray, IntArray]:
        counts = self._counts[cells]
        members = self._members[np.repeat(self._starts[cells], counts) + ranks_in_blocks(counts)]
        queries, cells = np.repeat(queries, counts), np.repeat(cells, counts)
        low = np.maximum(lows.take(queries, 0), self._lows.take(members, 0))
        high = np.minimum(highs.take(queries, 0), self._highs.take(members, 0))
        meet = np.flatnonzero((low[:, 0] <= high[:, 0]) & (low[:, 1] <= high[:, 1]))
        # Two rectangles may share many cells. They count in the one where their overlap begins.
        x, y = self._cell_of(low[meet]).T
        once = meet[y * self._cells + x == cells[meet]]
        return queries[once], members[once]

    def _cell_of(self, points: Float64Array) -> IntArray:
        return (points * (self._cells / self._side)).clip(0, self._cells - 1).astype(np.intp)

    def _covered_cells(self, lows: Float64Array, highs: Float64Array) -> tuple[IntArray, IntArray]:
        """One entry for each cell of each rectangle: the rectangle's index, and the cell's."""
        first = self._cell_of(lows)
        widths, heights = (self._cell_of(highs) - first + 1).T
        owners = np.repeat(np.arange(len(lows)), widths * heights)
        rows, columns = np.divmod(ranks_in_blocks(widths * heights), widths[owners])
        return owners, (first[owners, 1] + rows) * self._cells + first[owners, 0] + columns
