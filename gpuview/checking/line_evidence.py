"""What a driver's picture proves about the fragments that it made of lines.

Any fragment of a thin line may be missing, so the bounds at its pixel span both the line and what
lies behind it. Those alone would pass a gap, a doubled width or a dimmer line. This file gathers
what `line_runs` needs to fail the first two, and narrows the bounds to the outcomes that have the
driver's labels, which fails the third.
"""

from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import AnyArray, BoolArray, Float64Array, IntArray
from gpuview.checking.coverage_bounds import ShapeErrors, within_ends
from gpuview.checking.line_runs import Runs, in_broken_column, runs_of
from gpuview.pipeline.buffers import Buffers
from gpuview.reference.assembly import LARGEST_Z, Assembly
from gpuview.reference.fragments import Fragments

_NEARER_WINS = "less", "lequal"


class Arrival(NamedTuple):
    """K fragments at different pixels that may pass all tests, and what each would leave there."""

    fragments: Fragments
    # (K,) it has the labels of the driver's picture.
    has_labels: BoolArray
    # (K,) if the driver makes it, it must pass the alpha test; and the stencil and depth tests.
    must_survive: BoolArray
    must_pass: BoolArray
    # (K,) the driver must make it, and it must pass all tests.
    must_arrive: BoolArray
    # Bounds: (2, K, 4) of the pixel's colour without it and with it, and (2, K) of z with it.
    color_before: AnyArray
    color: AnyArray
    z: Float64Array


class _Clues(NamedTuple):
    """(K,) each, about fragments of lines. A later step at the pixel may still void a clue."""

    pixels: IntArray
    steps: IntArray
    has_labels: BoolArray
    lacks_labels: BoolArray
    z_is_behind: BoolArray
    changed_color: BoolArray
    lacks_color: BoolArray


class LineEvidence:
    """Follows an envelope from its first line on. Arrays are flat, with the least at [0]."""

    def __init__(self, actual: Buffers) -> None:
        count = actual.depth.size
        self._actual_color = actual.color.reshape(count, 4)
        self._actual_z = np.rint(actual.zbuffer.ravel().astype(np.float64) * LARGEST_Z)
        # The bounds of those outcomes that have the driver's labels; empty if none has.
        self.color = np.zeros((2, count, 4), np.float32)
        self.z = np.zeros((2, count))
        # How many fragments can have left the driver's labels.
        self._sources = np.zeros(count, np.int32)
        # The last step that may have left those labels, moved z further off, or written a colour.
        self._step = 0
        self._labelled_at, self._z_raised_at, self._colored_at = np.zeros((3, count), np.int32)
        self._runs: list[Runs] = []
        self._clues: list[_Clues] = []
        self._assembly: Assembly | None = None
        self._first_line = self._line_count = 0

    def restart(
        self, pixels: IntArray, labels_possible: BoolArray, color: AnyArray, z: Float64Array
    ) -> None:
        """Take over the envelope's bounds at these pixels, at the start and after a clear."""
        self._step += 1
        self.color[:, pixels] = _only(labels_possible[:, None], color)
        self.z[:, pixels] = _only(labels_possible, z)
        self._sources[pixels] += labels_possible
        for steps in (self._labelled_at, self._z_raised_at, self._colored_at):
            steps[pixels] = self._step

    def add(self, arrival: Arrival, errors: ShapeErrors) -> None:
        state, pixels = arrival.fragments.faces.state, arrival.fragments.pixels
        self._step += 1
        if state.aliased_lines:
            self._add_clues(arrival, errors)

        writes_color = any(state.writes.channels)
        if state.writes.surface:
            self._sources[pixels] += arrival.has_labels
            self._labelled_at[pixels[arrival.has_labels]] = self._step
        if state.writes.z and state.depth_test not in _NEARER_WINS:
            self._z_raised_at[pixels] = self._step
        if writes_color:
            self._colored_at[pixels] = self._step

        fits, must = arrival.has_labels | (not state.writes.surface), arrival.must_arrive
        if writes_color or state.writes.surface:
            color = _only(fits[:, None], arrival.color)
            self.color[:, pixels] = _merged(self.color[:, pixels], color, must[:, None])
        if state.writes.z or state.writes.surface:
            self.z[:, pixels] = _merged(self.z[:, pixels], _only(fits, arrival.z), must)

    def broken_pixels(self) -> IntArray:
        """Those of the columns in which the picture fits no run that a line may have."""
        if not self._clues:
            return np.empty(0, np.intp)
        runs = Runs(*map(np.concatenate, zip(*self._runs, strict=True)))
        clues = _Clues(*map(np.concatenate, zip(*self._clues, strict=True)))
        pixels, steps = clues.pixels, clues.steps
        last_color = self._colored_at[pixels] == steps
        present = clues.has_labels & (self._sources[pixels] == 1)
        present |= clues.changed_color & last_color
        absent = clues.lacks_labels & (self._labelled_at[pixels] < steps)
        absent |= clues.z_is_behind & (self._z_raised_at[pixels] < steps)
        absent |= clues.lacks_color & last_color
        return np.asarray(pixels[in_broken_column(runs, present, absent)])

    def _add_clues(self, arrival: Arrival, errors: ShapeErrors) -> None:
        fragments = arrival.fragments
        state, pixels = fragments.faces.state, fragments.pixels
        if fragments.assembly is not self._assembly:
            self._assembly, self._first_line = fragments.assembly, self._line_count
            self._line_count += len(fragments.assembly.owners)

        tested = within_ends(fragments, errors) & arrival.must_survive
        would_show = tested & arrival.must_pass
        other_labels = ~arrival.has_labels & state.writes.surface
        # Whether or not it passes such a depth test, the z-buffer is no further off afterwards.
        lowers_z = state.writes.z and state.depth_test in _NEARER_WINS and not state.stencil
        # Reading the z-buffer as float32 rounds by a step.
        behind = self._actual_z[pixels] > np.ceil(arrival.z[1]) + 1
        # Labels tell more where a line has them, and leave a wrong colour to the colour stage.
        by_color = any(state.writes.channels) and not state.writes.surface
        color = self._actual_color[pixels]
        clues = _Clues(
            pixels,
            steps=np.full(len(pixels), self._step),
            has_labels=arrival.has_labels & state.writes.surface,
            lacks_labels=would_show & other_labels,
            z_is_behind=tested & other_labels & behind & lowers_z,
            changed_color=_outside(arrival.color_before, color) & by_color,
            lacks_color=would_show & _outside(arrival.color, color) & by_color,
        )
        telling = np.any(clues[2:], axis=0)
        self._clues.append(_Clues._make(values[telling] for values in clues))
        self._runs.append(runs_of(fragments.where(telling), errors, self._first_line))


def _only(chosen: BoolArray, bounds: AnyArray) -> AnyArray:
    """The bounds where `chosen`, and empty ones elsewhere."""
    return np.array([np.where(chosen, bounds[0], np.inf), np.where(chosen, bounds[1], -np.inf)])


def _merged(stored: AnyArray, new: AnyArray, must: BoolArray) -> AnyArray:
    return np.where(must, new, [np.minimum(stored[0], new[0]), np.maximum(stored[1], new[1])])


def _outside(bounds: AnyArray, colors: AnyArray) -> BoolArray:
    return np.asarray(((colors < bounds[0]) | (colors > bounds[1])).any(axis=1))
