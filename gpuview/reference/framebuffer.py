"""The reference's framebuffer: 8 bits of colour, z, 8 bits of stencil, measures and labels."""

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, IntArray, UInt8Array
from gpuview.pipeline.buffers import Buffers
from gpuview.reference import merging
from gpuview.reference.assembly import LARGEST_Z, assemble
from gpuview.reference.columns import (
    rows_of,
    set_rows,
)
from gpuview.reference.commands import ClearCommand
from gpuview.reference.comparisons import passes
from gpuview.reference.faces import Faces
from gpuview.reference.fragments import Fragments, rasterise
from gpuview.reference.helpers import pixels_in
from gpuview.reference.outputs import surface_outputs, values_of
from gpuview.reference.shading import shade
from gpuview.reference.state import RenderState
from gpuview.viewing.rect import Rect

_NO_KEY = np.iinfo(np.int64).max


class Framebuffer:
    """One sample of each pixel. Its arrays are flat, row by row from the top left."""

    def __init__(self, image: Rect, sample_offset: tuple[float, float] = (0, 0)) -> None:
        """`sample_offset` is measured from the pixel's centre, in window coordinates."""
        self._image, self._sample_offset = image, sample_offset
        count = image.width * image.height
        self._color = np.zeros((count, 4), np.uint8, order="F")
        # What the depth test compares, which is 0 at the far plane and less nearer; and window z.
        self._z, self._window_z = np.zeros(count, np.int32), np.ones(count, np.float32)
        self._stencil = np.zeros(count, np.int16)
        self._surface = {
            output: np.full((count, *output.channels), output.background, output.dtype)
            for output in surface_outputs()
        }
        # Scratch space for `_nearest`.
        self._keys = np.full(count, _NO_KEY)

    def clear(self, clear: ClearCommand, region: Rect) -> None:
        if clear.color is not None:
            color = np.rint(np.clip(clear.color, 0, 1) * 255).astype(np.uint8)
            np.copyto(pixels_in(self._color, self._image, region), color, where=clear.channels)
            for output, buffer in self._surface.items():
                pixels_in(buffer, self._image, region)[:] = output.background
        if clear.z is not None:
            steps = round(clear.z * LARGEST_Z)
            pixels_in(self._z, self._image, region)[:] = steps - LARGEST_Z
            pixels_in(self._window_z, self._image, region)[:] = steps / LARGEST_Z
        if clear.stencil is not None:
            stored = pixels_in(self._stencil, self._image, region)
            stored[:] = (stored & ~clear.stencil_mask) | (clear.stencil & clear.stencil_mask)

    def draw(self, faces: Faces, region: Rect) -> None:
        if any(self._sample_offset):
            faces = faces.at_sample(self._sample_offset)
        assembly = assemble(faces)
        for fragments in rasterise(assembly, assembly.shapes, region, self._image):
            self._merge(fragments)

    def read(self, region: Rect) -> Buffers:
        return Buffers(
            color=pixels_in(self._color, self._image, region).copy(),
            zbuffer=pixels_in(self._window_z, self._image, region).copy(),
            **{
                output.name: pixels_in(buffer, self._image, region).copy()
                for output, buffer in self._surface.items()
            },
        )

    def read_stencil(self, region: Rect) -> UInt8Array:
        return pixels_in(self._stencil, self._image, region).astype(np.uint8)

    def _merge(self, fragments: Fragments) -> None:
        state = fragments.faces.state
        z, window_z = _stored_z(fragments)
        one_a_pixel = merging.nearest_wins(state)
        if one_a_pixel:
            nearest = self._nearest(state.depth_test, fragments.pixels, z)
            fragments, z, window_z = fragments.where(nearest), z[nearest], window_z[nearest]
        colors, survives = shade(fragments)
        survivors = np.flatnonzero(survives)
        layers = [survivors]
        if not one_a_pixel:
            layers = [survivors[layer] for layer in merging.layers(fragments.pixels[survivors])]
        written = self._surface if state.writes.surface else {}
        values = {output: values_of(output, fragments) for output in written}

        for layer in layers:
            passed = layer[self._test(state, fragments.pixels[layer], z[layer])]
            pixels = fragments.pixels[passed]
            if state.writes.z:
                self._z[pixels], self._window_z[pixels] = z[passed], window_z[passed]
            for output, buffer in written.items():
                buffer[pixels] = values[output][passed]
            if any(state.writes.channels):
                color, stored = rows_of(colors, passed), rows_of(self._color, pixels)
                if state.blending:
                    target = stored / 255
                    factors = merging.blend_factors(state.blending, color, target)
                    color = merging.blend(state.blending, color, target, factors)
                written_color = np.where(state.writes.channels, np.rint(color * 255), stored)
                set_rows(self._color, pixels, written_color)

    def _nearest(self, comparison: str, pixels: IntArray, z: IntArray) -> IntArray:
        """The z-buffer algorithm. Among equals "less" keeps the first, and "lequal" the last."""
        order = np.arange(len(z))
        keys = (z << 32) | (order if comparison == "less" else order[::-1])
        np.minimum.at(self._keys, pixels, keys)
        winners = (self._keys[pixels] == keys) & passes(comparison, z, self._z[pixels])
        self._keys[pixels] = _NO_KEY
        return np.flatnonzero(winners)

    def _test(self, state: RenderState, pixels: IntArray, z: IntArray) -> BoolArray:
        """Which fragments pass the stencil and depth tests. The stencil is updated."""
        passes_depth, stencil = passes(state.depth_test, z, self._z[pixels]), state.stencil
        if stencil is None:
            return passes_depth
        stored = self._stencil[pixels]
        passes_stencil = merging.passes_stencil(stencil, stored)
        on_fail, on_depth_fail, on_pass = (
            merging.stencil_after(stencil, operation, stored)
            for operation in (stencil.on_fail, stencil.on_depth_fail, stencil.on_pass)
        )
        after_depth = np.where(passes_depth, on_pass, on_depth_fail)
        self._stencil[pixels] = np.where(passes_stencil, after_depth, on_fail)
        return passes_stencil & passes_depth


def _stored_z(fragments: Fragments) -> tuple[IntArray, Float64Array]:
    """(K,) what the depth test compares, and the window z that it stands for."""
    uniforms = fragments.faces.uniforms
    near, far = uniforms.z_limits
    z = fragments.z.clip(near, far)
    if uniforms.float_z:
        # The bits of positive floats are in the order of their values.
        return -np.abs(far - z).astype(np.float32).view(np.int32).astype(np.int64), z
    steps = np.rint(z * LARGEST_Z)
    return steps.astype(np.int64) - LARGEST_Z, steps / LARGEST_Z
