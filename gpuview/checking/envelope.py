"""A framebuffer of bounds: for each pixel, all that a correct driver may leave there.

A fragment that must arrive replaces the bounds. One that only may, because its pixel's centre is
on an edge or its z ties with another's, widens them.
"""

from itertools import product

import numpy as np

from gpuview.base.arguments import Array
from gpuview.checking.fragment_bounds import Shaded, hull, outcomes, surely_covered, z_bounds
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.classic import Blending, Stencil
from gpuview.pipeline.draws import Writes
from gpuview.pipeline.precision import LARGEST_Z
from gpuview.pipeline.steps import Clear
from gpuview.reference import merging
from gpuview.reference.fragments import Fragments
from gpuview.reference.framebuffer import window
from gpuview.viewing.rect import Rect

_UNKNOWN = -1
_NOTHING = np.array([[np.inf], [-np.inf]])
# In steps of 1/255. Storing rounds once; blending may also round the source, a factor and
# two products.
_STORING, _BLENDING = 1.0, 2.0


class Envelope:
    """IDs have no bounds, so the driver's own are checked against each fragment as it comes."""

    sample_offset = (0.0, 0.0)

    def __init__(self, actual: Buffers, subpixel: float) -> None:
        self.image = Rect(0, 0, *actual.depth.shape[::-1])
        self.subpixel: float | None = subpixel
        self._actual_ids = actual.labels.reshape(-1, 3)
        count = len(self._actual_ids)
        self.color = np.zeros((2, count, 4), np.float32)
        self.z = np.full((2, count), LARGEST_Z, np.int32)
        self.may_be_empty, self.may_be_covered = np.ones(count, bool), np.zeros(count, bool)
        # The depths of the fragments that may show and have the driver's IDs; empty if none has.
        self.depth = np.repeat(_NOTHING, count, axis=1)
        # More than one outcome is possible.
        self.open = np.zeros(count, bool)
        self._stencil = np.zeros(count, np.int16)
        self._nearest = np.full(count, LARGEST_Z, np.int32)

    def clear(self, clear: Clear, region: Rect) -> None:
        def part(flat: Array) -> Array:
            return window(flat, self.image, clear.rect & region)

        if clear.color is not None:
            color = np.clip(clear.color, 0, 1) * 255
            for side, bound in enumerate((color - _STORING, color + _STORING)):
                np.copyto(part(self.color[side]), bound, "unsafe", where=clear.channels)
                part(self.depth[side])[:] = _NOTHING[side]
            part(self.may_be_empty)[:], part(self.may_be_covered)[:] = True, False
            part(self.open)[:] = False
        if clear.z is not None:
            part(self.z[0])[:], part(self.z[1])[:] = (
                int(clear.z * LARGEST_Z),
                np.ceil(clear.z * LARGEST_Z),
            )
        if clear.stencil is not None:
            written = Stencil(reference=clear.stencil, write_mask=clear.stencil_mask)
            part(self._stencil)[:] = _stencil_after(written, "replace", part(self._stencil))

    def draw(self, fragments: Fragments, writes: Writes) -> None:
        state, pixels = fragments.assembly.faces.state, fragments.pixels
        sure, z = surely_covered(fragments), z_bounds(fragments)
        if merging.nearest_wins(state, writes):
            self._nearest[pixels] = self.z[1, pixels]
            np.minimum.at(self._nearest, pixels[sure], z[1, sure])
            chosen = z[0] <= self._nearest[pixels]
            fragments, sure, z = fragments.where(chosen), sure[chosen], z[:, chosen]
        shaded = Shaded(fragments)
        living, sure = np.flatnonzero(shaded.may), sure & shaded.must
        matching = (fragments.ids == self._actual_ids[fragments.pixels]).all(axis=1)
        for layer in merging.layers(fragments.pixels[living]):
            at = living[layer]
            pixels = fragments.pixels[at]
            must, may = outcomes(state.material.depth_test, z[:, at], self.z[:, pixels])
            if stencil := state.classic.stencil:
                must, may = self._test_stencil(stencil, pixels, sure[at], must, may)
            at, pixels, must = at[may], pixels[may], (must & sure[at])[may]
            if writes.z:
                self.z[:, pixels] = _merged(self.z[:, pixels], z[:, at], must)
            if writes.ids:
                own = np.where(matching[at], shaded.depths[:, at], _NOTHING)
                self.depth[:, pixels] = _merged(self.depth[:, pixels], own, must)
                self.may_be_covered[pixels] = True
                self.may_be_empty[pixels[must]] = False
            if any(writes.channels):
                stored, color = self.color[:, pixels], shaded.colors[:, at]
                slack = _BLENDING if state.blending else _STORING
                if state.blending:
                    color = _blended(state.blending, color, stored.clip(0, 255) / 255)
                color = color * 255 + np.array([-slack, slack])[:, None, None]
                color = np.array([np.ceil(color[0]), np.floor(color[1])])
                merged = _merged(stored, color, must[:, None])
                self.color[:, pixels] = np.where(writes.channels, merged, stored)
                self.open[pixels] = ~must | (self.open[pixels] & bool(state.blending))
            elif writes.ids:
                self.open[pixels] |= ~must

    def _test_stencil(
        self, stencil: Stencil, pixels: Array, sure: Array, must: Array, may: Array
    ) -> tuple[Array, Array]:
        """From the depth test's outcomes to those of both tests; the stencil is updated."""
        stored = self._stencil[pixels]
        known = (stored != _UNKNOWN) | (stencil.comparison in ("always", "never"))
        allowed = merging.passes_stencil(stencil, stored)
        must_pass, may_pass = known & allowed, ~known | allowed
        possible = np.array([~sure, ~must_pass, may_pass & ~must, may_pass & may])
        results = np.array([_stencil_after(stencil, op, stored) for op in ("keep", *stencil[3:6])])
        least = results.min(axis=0, where=possible, initial=255)
        agreed = least == results.max(axis=0, where=possible, initial=_UNKNOWN)
        self._stencil[pixels] = np.where(agreed, least, _UNKNOWN)
        return must_pass & must, may_pass & may


def _stencil_after(stencil: Stencil, operation: str, stored: Array) -> Array:
    overwrites = operation in ("zero", "replace") and stencil.write_mask == 255
    result = merging.stencil_after(stencil, operation, stored)
    return result if overwrites else np.where(stored == _UNKNOWN, _UNKNOWN, result)


def _merged(stored: Array, new: Array, must: Array) -> Array:
    return np.where(must, new, [np.minimum(stored[0], new[0]), np.maximum(stored[1], new[1])])


def _blended(blending: Blending, source: Array, target: Array) -> Array:
    """Colours and factors are never negative, so each product is least where both are."""
    scales = hull(np.array(merging.factors(blending, *pair)) for pair in product(source, target))
    return hull(
        merging.blend(blending, source[i], target[j], (scales[i, 0], scales[j, 1]))
        for i, j in product((0, 1), repeat=2)
    )
