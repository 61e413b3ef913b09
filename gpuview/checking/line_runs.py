"""The rule that a line has one unbroken run of fragments in each column.

OpenGL lets a line's fragments stray one pixel from those of the diamond-exit rule, so no pixel of
a thin line is sure to be covered. Yet an x-major line has exactly one fragment in each column
(OpenGL 2.1, section 3.4.1), which a wide line repeats `width` times upwards (section 3.4.2).

So a driver chooses for each column where its run starts. A picture is right if one of the choices
covers each pixel that shows the line, and none that lacks it. For a y-major line, read "row" for
"column" throughout.
"""

from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, IntArray
from gpuview.checking.coverage_bounds import LINE_STRAY, ShapeErrors
from gpuview.reference.fragments import Fragments

# Sets of choices are the bits of an int64. A line that float32 places less well is not judged.
_MOST_CHOICES = 30
# More than the width or the height of any image.
_COLUMNS_PER_LINE = 2**20


class Runs(NamedTuple):
    """For each of K possible fragments of lines, its place among the runs of its column."""

    # (K,) a number that only the fragments of one line in one column share.
    columns: IntArray
    # (K,) a bit for each run that the column may have, and those of the runs that hold this pixel.
    choices: IntArray
    covering: IntArray


def runs_of(fragments: Fragments, errors: ShapeErrors, first_line: int = 0) -> Runs:
    """Of fragments from `possible_fragments`. The assembly's lines count from `first_line`."""
    indices, shapes = fragments.shape_indices, fragments.assembly.shapes
    width = int(fragments.faces.state.width)
    # A line's first edge function is its direction, turned by a quarter.
    run_x, run_y = shapes.edges[indices, 0, 1], -shapes.edges[indices, 0, 0]
    x_major = np.abs(run_x) >= np.abs(run_y)

    column, row = np.where(x_major, [fragments.x, fragments.y], [fragments.y, fragments.x])
    forward, sideways = np.where(x_major, [run_x, run_y], [run_y, run_x])
    anchors = shapes.anchors[indices].T
    anchor_column, anchor_row = np.where(x_major, anchors, anchors[::-1])
    slope = sideways / np.where(forward, forward, 1)
    middle = anchor_row + slope * (column + 0.5 - anchor_column)

    # By the diamond-exit rule, the run starts at the first centre above the line's lower edge.
    lower_edge = middle - width / 2 - 0.5
    leeway = LINE_STRAY + errors.edges[indices] * (1 + np.abs(slope))
    lowest_start = np.ceil(lower_edge - leeway)
    choice_count = np.floor(lower_edge + leeway) + 2 - lowest_start
    judged = (choice_count <= _MOST_CHOICES) & ~errors.arbitrary[indices]

    # Choice n starts at `lowest_start` + n, and so holds this row if height - width < n <= height.
    height = row - lowest_start
    choices = _lowest_bits(choice_count)
    covering = choices & _lowest_bits(height + 1) & ~_lowest_bits(height + 1 - width)
    columns = (first_line + indices.astype(np.int64)) * _COLUMNS_PER_LINE + column
    # A column that is not judged gets every bit, which `in_broken_column` passes over.
    return Runs(columns, np.where(judged, choices, -1), covering)


def in_broken_column(runs: Runs, present: BoolArray, absent: BoolArray) -> BoolArray:
    """(K,) which of the fragments that a picture shows or lacks fit no run of their column.

    Args:
        runs: Of the fragments.
        present: (K,) the picture proves that the driver made this fragment.
        absent: (K,) it proves that the driver did not. Only a fragment that `within_ends` accepts
            may count as absent. One that is hidden is neither present nor absent.
    """
    fitting = runs.choices & np.where(present, runs.covering, -1)
    fitting &= np.where(absent, ~runs.covering, -1)
    columns, column_of_fragment = np.unique(runs.columns, return_inverse=True)
    fitting_all = np.full(len(columns), -1, np.int64)
    np.bitwise_and.at(fitting_all, column_of_fragment, fitting)
    broken = (fitting_all[column_of_fragment] == 0) & (runs.choices > 0)
    return np.asarray(broken & (present | absent))


def _lowest_bits(counts: Float64Array) -> IntArray:
    return np.asarray((1 << np.clip(counts, 0, _MOST_CHOICES).astype(np.int64)) - 1)
