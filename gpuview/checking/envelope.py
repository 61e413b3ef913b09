"""A framebuffer of bounds: for each pixel, all that a correct driver may leave there.

A fragment that must arrive replaces the bounds. One that only may, because its pixel's centre is
on an edge or its z ties with another's, widens them.
"""

from functools import partial
from itertools import product

import numpy as np

from gpuview.base.arrays import AnyArray, BoolArray, Float64Array, IntArray
from gpuview.checking.coverage_bounds import (
    ShapeErrors,
    possible_fragments,
    surely_covered,
    z_bounds,
)
from gpuview.checking.fragment_bounds import (
    FragmentBounds,
    bounds_at,
    fragment_bounds,
    hull,
    outcomes,
)
from gpuview.checking.line_evidence import Arrival, LineEvidence
from gpuview.checking.looseness import Cause
from gpuview.checking.sheets import with_sheets
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.classic import Blending, Stencil
from gpuview.reference import merging
from gpuview.reference.assembly import LARGEST_Z
from gpuview.reference.columns import (
    set_rows,
)
from gpuview.reference.commands import ClearCommand
from gpuview.reference.faces import Faces
from gpuview.reference.fragments import Fragments
from gpuview.reference.helpers import pixels_in
from gpuview.reference.outputs import surface_outputs, values_of
from gpuview.reference.state import RenderState
from gpuview.viewing.rect import Rect

_OBJECT_ID = next(output for output in surface_outputs() if output.name == "object_id")
_UNKNOWN_STENCIL = -1
# Bounds that hold no value, and that any other bounds replace when they are merged.
_EMPTY = np.array([[np.inf], [-np.inf]])
# In steps of 1/255. Storing rounds once; blending may also round the source, a factor and
# two products.
STORING_ERROR, BLENDING_ERROR = 1.0, 2.0


class Envelope:
    """A render target for the reference's painter. Its arrays are flat, with the least at [0].

    Labels have no bounds, so the driver's own are checked against each fragment as it comes.
    """

    def __init__(self, actual: Buffers, image: Rect, subpixel: float, z_floor: float) -> None:
        self._image, self._subpixel, self._z_floor = image, subpixel, z_floor
        count = image.width * image.height
        self._actual_labels = {
            output: actual[output.name].reshape(count, *output.channels)
            for output in surface_outputs()
            if output.kind == "label"
        }
        # (2, count, 4), stored by columns.
        self.color = np.zeros((2, 4, count), np.float32).swapaxes(1, 2)
        self.z = np.full((2, count), float(LARGEST_Z))
        self.may_be_empty, self.may_be_covered = np.ones(count, bool), np.zeros(count, bool)
        # The depths of the fragments that may show and have the driver's labels; empty if none has.
        self.depth = np.repeat(_EMPTY, count, axis=1)
        # More than one outcome is possible.
        self.ambiguous = np.zeros(count, bool)
        # Whether any fragment may have written here, and the flags of `Cause` of those that show.
        self.may_be_drawn, self.causes = np.zeros(count, bool), np.zeros(count, np.uint8)
        # An object other than the driver's may show.
        self.may_be_other_object = np.zeros(count, bool)
        self._actual_objects = actual.object_id.ravel()
        self._stencil = np.zeros(count, np.int16)
        # Scratch space for `_may_be_nearest`.
        self._furthest_z = np.full(count, float(LARGEST_Z))
        self._actual = actual
        self._lines: LineEvidence | None = None

    def clear(self, clear: ClearCommand, region: Rect) -> None:
        def part(flat: AnyArray) -> AnyArray:
            return pixels_in(flat, self._image, region)

        if clear.color is not None:
            color = np.clip(clear.color, 0, 1) * 255
            for side, bound in enumerate((color - STORING_ERROR, color + STORING_ERROR)):
                np.copyto(part(self.color[side]), bound, "unsafe", where=clear.channels)
                part(self.depth[side])[:] = _EMPTY[side]
            part(self.may_be_empty)[:] = True
            part(self.may_be_covered)[:] = False
            for flags in self.ambiguous, self.may_be_drawn, self.causes, self.may_be_other_object:
                part(flags)[:] = 0
        if clear.z is not None:
            part(self.z[0])[:] = np.floor(clear.z * LARGEST_Z)
            part(self.z[1])[:] = np.ceil(clear.z * LARGEST_Z)
        if clear.stencil is not None:
            written = Stencil(reference=clear.stencil, write_mask=clear.stencil_mask)
            part(self._stencil)[:] = _stencil_after(written, "replace", part(self._stencil))
        if self._lines and (clear.color is not None or clear.z is not None):
            self._restart_lines(self._lines, part(np.arange(self.ambiguous.size)).ravel())

    def draw(self, faces: Faces, region: Rect) -> None:
        if faces.state.aliased_lines and not self._lines:
            self._lines = LineEvidence(self._actual)
            self._restart_lines(self._lines, np.arange(self.ambiguous.size))
        for fragments, errors in possible_fragments(
            faces,
            self._subpixel,
            self._z_floor,
            region,
            self._image,
            partial(self._allow_anything, faces.state),
        ):
            self._merge(fragments, errors)

    def settle_lines(self) -> None:
        """After the last draw, narrow the bounds by what the driver's picture shows of lines."""
        if not self._lines:
            return
        explained = (self._lines.z[0] <= self._lines.z[1]) & np.all(
            self._lines.color[0] <= self._lines.color[1], axis=1
        )
        self.color[:, explained] = self._lines.color[:, explained]
        self.z[:, explained] = self._lines.z[:, explained]
        broken = self._lines.broken_pixels()
        self.may_be_empty[broken] = self.may_be_covered[broken] = False

    def _restart_lines(self, lines: LineEvidence, pixels: IntArray) -> None:
        covered = self._actual.object_id.ravel()[pixels] != 0
        labelled = self.depth[0, pixels] <= self.depth[1, pixels]
        labels_possible = labelled | (self.may_be_empty[pixels] & ~covered)
        lines.restart(pixels, labels_possible, self.color[:, pixels], self.z[:, pixels])

    def _merge(self, fragments: Fragments, errors: ShapeErrors) -> None:
        state = fragments.faces.state
        sure, z = surely_covered(fragments, errors), z_bounds(fragments, errors)
        if merging.nearest_wins(state):
            if state.drawn_as == "triangles":
                sure, z = with_sheets(fragments, errors, sure, z)
            chosen = self._may_be_nearest(fragments.pixels, sure, z)
            fragments, sure, z = fragments.where(chosen), sure[chosen], z.compress(chosen, axis=1)
        bounds = self._bounds_of(fragments, errors)
        survivors, sure = np.flatnonzero(bounds.may_survive), sure & bounds.must_survive
        other_object = values_of(_OBJECT_ID, fragments) != self._actual_objects[fragments.pixels]
        has_labels = self._has_actual_labels(fragments)
        depths = np.where(has_labels, bounds.depths, _EMPTY)

        for layer in merging.layers(fragments.pixels[survivors]):
            indices = survivors[layer]
            pixels = fragments.pixels[indices]
            must, may = outcomes(state.depth_test, bounds_at(z, indices), bounds_at(self.z, pixels))
            if state.stencil:
                must, may = self._test_stencil(state.stencil, pixels, sure[indices], must, may)
            must_pass, must = must[may], (must & sure[indices])[may]
            indices, pixels = indices[may], pixels[may]
            if self._lines:
                arrival = Arrival(
                    fragments.where(indices),
                    has_labels[indices],
                    bounds.must_survive[indices],
                    must_pass,
                    must,
                    color_before=self.color[:, pixels],
                    color=self._color_after(state, pixels, bounds.colors[:, indices]),
                    z=z[:, indices] if state.writes.z else self.z[:, pixels],
                )
                self._lines.add(arrival, errors)
            if state.writes.z:
                _merge_into(self.z, pixels, bounds_at(z, indices), must)
            if state.writes.surface:
                _merge_into(self.depth, pixels, bounds_at(depths, indices), must)
                self.may_be_covered[pixels] = True
                self.may_be_empty[pixels[must]] = False
                self.may_be_other_object[pixels[must]] = False
                self.may_be_other_object[pixels] |= other_object[indices]
            if state.writes.surface or any(state.writes.channels):
                self.may_be_drawn[pixels] = True
                if not state.blending:
                    self.causes[pixels[must]] = 0
                self.causes[pixels] |= bounds.causes[indices]
            if any(state.writes.channels):
                self._write_color(state, pixels, bounds_at(bounds.colors, indices), must)
            elif state.writes.surface:
                self.ambiguous[pixels] |= ~must

    def _allow_anything(self, state: RenderState, pixels: IntArray) -> None:
        """As if any fragments at all may have been drawn at these pixels, in this state."""
        if state.writes.z:
            self.z[:, pixels] = [[0], [LARGEST_Z]]
        if state.stencil:
            self._stencil[pixels] = _UNKNOWN_STENCIL
        if state.writes.surface:
            self.depth[:, pixels] = [[-1e38], [1e38]]
            self.may_be_covered[pixels] = self.may_be_other_object[pixels] = True
        any_color = np.array([0, 255])[:, None, None]
        self.color[:, pixels] = np.where(state.writes.channels, any_color, self.color[:, pixels])
        self.ambiguous[pixels] = self.may_be_drawn[pixels] = True
        self.causes[pixels] |= Cause.ROUNDING.value
        if self._lines:
            self._restart_lines(self._lines, pixels)

    def _bounds_of(self, fragments: Fragments, errors: ShapeErrors) -> FragmentBounds:
        """With multisampling, values need not be taken where coverage and z are."""
        return fragment_bounds(fragments, errors)

    def _may_be_nearest(self, pixels: IntArray, sure: BoolArray, z: Float64Array) -> BoolArray:
        """Which fragments are hidden neither by the z-buffer nor by one that surely arrives."""
        self._furthest_z[pixels] = self.z[1, pixels]
        np.minimum.at(self._furthest_z, pixels[sure], z[1, sure])
        return np.asarray(z[0] <= self._furthest_z[pixels])

    def _has_actual_labels(self, fragments: Fragments) -> BoolArray:
        """Which fragments have all the labels that the driver left at their pixels."""
        matches = np.ones(len(fragments), bool)
        for output, actual in self._actual_labels.items():
            equal = values_of(output, fragments) == actual[fragments.pixels]
            matches &= equal.all(axis=tuple(range(1, equal.ndim)))
        return matches

    def _color_after(self, state: RenderState, pixels: IntArray, color: Float64Array) -> AnyArray:
        """(2, K, 4) the bounds at these pixels if fragments of this colour arrive."""
        stored, error = bounds_at(self.color, pixels), STORING_ERROR
        if state.blending:
            color = blended(state.blending, color, stored.clip(0, 255) / 255)
            error = BLENDING_ERROR
        steps = np.stack([np.ceil(color[0] * 255 - error), np.floor(color[1] * 255 + error)])
        return (
            steps if all(state.writes.channels) else np.where(state.writes.channels, steps, stored)
        )

    def _write_color(
        self, state: RenderState, pixels: IntArray, color: Float64Array, must: BoolArray
    ) -> None:
        arrived = self._color_after(state, pixels, color)
        _merge_into(self.color, pixels, arrived, must[:, None])
        # What lay below stays in doubt only if it shows through.
        self.ambiguous[pixels] = ~must | (self.ambiguous[pixels] & bool(state.blending))

    def _test_stencil(
        self, stencil: Stencil, pixels: IntArray, sure: BoolArray, must: BoolArray, may: BoolArray
    ) -> tuple[BoolArray, BoolArray]:
        """From the depth test's outcomes to those of both tests. The stencil is updated."""
        stored = self._stencil[pixels]
        known = (stored != _UNKNOWN_STENCIL) | (stencil.comparison in ("always", "never"))
        passes = merging.passes_stencil(stencil, stored)
        must_pass, may_pass = known & passes, ~known | passes
        # A fragment may not arrive, fail the stencil test, fail the depth test, or pass both.
        operations = "keep", stencil.on_fail, stencil.on_depth_fail, stencil.on_pass
        possible = np.array([~sure, ~must_pass, may_pass & ~must, may_pass & may])
        results = np.array([_stencil_after(stencil, operation, stored) for operation in operations])
        least = results.min(axis=0, where=possible, initial=255)
        greatest = results.max(axis=0, where=possible, initial=_UNKNOWN_STENCIL)
        self._stencil[pixels] = np.where(least == greatest, least, _UNKNOWN_STENCIL)
        return must_pass & must, may_pass & may


def _stencil_after(stencil: Stencil, operation: str, stored: IntArray) -> IntArray:
    """An unknown value stays unknown, unless all its bits are overwritten."""
    result = merging.stencil_after(stencil, operation, stored)
    if operation in ("zero", "replace") and stencil.write_mask == 255:
        return result
    return np.where(stored == _UNKNOWN_STENCIL, _UNKNOWN_STENCIL, result)


def merged(stored: AnyArray, new: AnyArray, must: BoolArray) -> AnyArray:
    """The new bounds where they `must` arrive, and elsewhere those that hold both."""
    return np.where(
        must, new, np.stack([np.minimum(stored[0], new[0]), np.maximum(stored[1], new[1])])
    )


def _merge_into(buffer: AnyArray, pixels: IntArray, new: AnyArray, must: BoolArray) -> None:
    for side, values in zip(buffer, merged(bounds_at(buffer, pixels), new, must), strict=True):
        set_rows(side, pixels, values)


def blended(blending: Blending, source: Float64Array, target: AnyArray) -> Float64Array:
    """Colours and factors are never negative, so each product is least where both are."""
    pairs = product(source, target)
    factors = hull(np.array(merging.blend_factors(blending, *pair)) for pair in pairs)
    return hull(
        merging.blend(blending, source[i], target[j], (factors[i, 0], factors[j, 1]))
        for i, j in product((0, 1), repeat=2)
    )
