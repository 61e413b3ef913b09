"""Cuts across lines, which hold a line to its width while it strays.

A line's fragments may lie one pixel from the diamond rule's, but it has one for each step along
its major axis, or as many as it is wide (OpenGL 3.3, sections 3.5.1 and 3.5.2).
"""

import numpy as np

from gpuview.base.arrays import BoolArray, IntArray
from gpuview.checking.outcomes import LineSections
from gpuview.geometry.arrays import ranges
from gpuview.reference.fragments import Fragments
from gpuview.reference.shapes import major_axis

# Where more lines than this pass one pixel, their widths are not added up.
_MOST_CROSSING = 4
# More than any coordinate of a pixel.
_KEYS_A_LINE = 2**20
# A line whose runs in x and y differ by at most this many pixels may have either as its major axis.
_DIAGONAL = 2


class SectionLog:
    """Collects the possible fragments of lines."""

    def __init__(self) -> None:
        self._columns = [np.empty((5, 0), np.int64)]
        self._first_line = self._line_count = 0

    def start(self, line_count: int) -> None:
        """The next fragments belong to this many new lines."""
        self._first_line, self._line_count = self._line_count, self._line_count + line_count

    def add(self, fragments: Fragments, would_show: BoolArray) -> None:
        """`would_show` marks those that surely leave a line in their pixel, if they are made."""
        indices, width = fragments.shape_indices, fragments.faces.state.width
        # An edge's normal is the line's run, turned by a right angle.
        runs = np.abs(fragments.assembly.shapes.edges[indices, 0, 1::-1])
        steps = np.where(major_axis(runs), fragments.y, fragments.x)
        keys = (self._first_line + indices.astype(np.int64)) * _KEYS_A_LINE + steps
        diagonal = np.abs(runs[:, 0] - runs[:, 1]) <= _DIAGONAL
        widths = np.full(len(keys), width)
        self._columns.append(np.array([keys, fragments.pixels, widths, diagonal, would_show]))

    def sections(self, overdrawn: BoolArray) -> LineSections:
        """`overdrawn` marks the pixels at which something else may have covered a line."""
        columns = np.concatenate(self._columns, axis=1)
        keys, pixels, widths, diagonal, would_show = columns[
            :, np.argsort(columns[0], kind="stable")
        ]
        _, firsts, owners, lengths = np.unique(
            keys, return_index=True, return_inverse=True, return_counts=True
        )
        widths, diagonal = widths[firsts], diagonal[firsts]
        # A cut that the viewport shortens may lose its line to the outside.
        required = lengths >= widths + 2
        required[owners[(would_show == 0) | overdrawn[pixels]]] = False
        least = required * np.maximum(widths - diagonal, 1)
        most = np.minimum(_widths_that_meet(owners, pixels, widths + diagonal), lengths)
        useful = (least > 0) | (most < lengths)
        counts = np.array([least, most])
        return LineSections(lengths[useful], pixels[useful[owners]], counts[:, useful])


def _widths_that_meet(owners: IntArray, pixels: IntArray, widths: IntArray) -> IntArray:
    """(R,) for each cut, the sum of the widths of all cuts that share a pixel with it."""
    order = np.argsort(pixels, kind="stable")
    owners, pixels = owners[order], pixels[order]
    starts = np.searchsorted(pixels, pixels)
    counts = np.searchsorted(pixels, pixels, side="right") - starts
    crowded = counts > _MOST_CROSSING
    counts[crowded] = 0
    pairs = np.unique(np.repeat(owners, counts) * len(widths) + owners[ranges(starts, counts)])
    own, other = np.divmod(pairs, max(len(widths), 1))
    sums = np.bincount(own, widths[other], len(widths)).astype(np.int64)
    sums[owners[crowded]] = _KEYS_A_LINE
    return sums
