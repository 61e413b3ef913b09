"""The reference's own framebuffer: 8 bits of colour, 24 of z and 8 of stencil."""

import numpy as np

from gpuview.base.arguments import Array, Size
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.draws import DrawState, Writes
from gpuview.pipeline.precision import LARGEST_Z
from gpuview.pipeline.steps import Clear
from gpuview.reference import merging
from gpuview.reference.comparisons import passes
from gpuview.reference.fragments import Fragments
from gpuview.reference.shading import shade
from gpuview.viewing.rect import Rect

_NO_KEY = np.iinfo(np.int64).max


class Framebuffer:
    """Arrays are flat, row by row from the top left."""

    subpixel: float | None = None

    def __init__(self, size: Size, sample_offset: tuple[float, float] = (0, 0)) -> None:
        self.image, self.sample_offset = Rect(0, 0, *size), sample_offset
        count = size[0] * size[1]
        self._color = np.zeros((count, 4), np.uint8)
        self._depth = np.full(count, np.inf, np.float32)
        self._ids = np.full((count, 3), (0, -1, -1), np.int32)
        self._z = np.full(count, LARGEST_Z, np.int32)
        self._stencil = np.zeros(count, np.int16)
        self._keys = np.full(count, _NO_KEY)

    def clear(self, clear: Clear, region: Rect) -> None:
        rect = clear.rect & region
        if clear.color is not None:
            color = np.rint(np.clip(clear.color, 0, 1) * 255).astype(np.uint8)
            np.copyto(window(self._color, self.image, rect), color, where=clear.channels)
            window(self._depth, self.image, rect)[:] = np.inf
            window(self._ids, self.image, rect)[:] = 0, -1, -1
        if clear.z is not None:
            window(self._z, self.image, rect)[:] = round(clear.z * LARGEST_Z)
        if clear.stencil is not None:
            stored = window(self._stencil, self.image, rect)
            stored[:] = stored & ~clear.stencil_mask | clear.stencil & clear.stencil_mask

    def draw(self, fragments: Fragments, writes: Writes) -> None:
        state = fragments.assembly.faces.state
        z = np.rint(fragments.z.clip(0, 1) * LARGEST_Z).astype(np.int64)
        single = merging.nearest_wins(state, writes)
        if single:
            chosen = self._nearest(state.material.depth_test, fragments.pixels, z)
            fragments, z = fragments.where(chosen), z[chosen]
        colors, alive = shade(fragments)
        depths, ids, living = fragments.depths, fragments.ids, np.flatnonzero(alive)
        for layer in (
            [living] if single else (living[i] for i in merging.layers(fragments.pixels[living]))
        ):
            layer = layer[self._test(state, fragments.pixels[layer], z[layer])]
            pixels = fragments.pixels[layer]
            if writes.z:
                self._z[pixels] = z[layer]
            if writes.ids:
                self._depth[pixels], self._ids[pixels] = depths[layer], ids[layer]
            if any(writes.channels):
                color, stored = colors[layer], self._color[pixels]
                if blending := state.blending:
                    scales = merging.factors(blending, color, stored / 255)
                    color = merging.blend(blending, color, stored / 255, scales)
                self._color[pixels] = np.where(writes.channels, np.rint(color * 255), stored)

    def read(self, region: Rect) -> Buffers:
        color, depth, z, ids = (
            window(array, self.image, region)
            for array in (self._color, self._depth, self._z, self._ids)
        )
        zbuffer = z.astype(np.float32) / np.float32(LARGEST_Z)
        objects, instances, faces = ids.transpose(2, 0, 1).copy()
        return Buffers(
            color=color.copy(),
            depth=depth.copy(),
            zbuffer=zbuffer,
            object_id=objects.view(np.uint32),
            instance_id=instances,
            face_id=faces,
        )

    def read_stencil(self, region: Rect) -> Array:
        return window(self._stencil, self.image, region).astype(np.uint8)

    def _nearest(self, comparison: str, pixels: Array, z: Array) -> Array:
        """The z-buffer algorithm. Among equals "less" keeps the first, and "lequal" the last."""
        order = np.arange(len(z))
        keys = z << 32 | (order if comparison == "less" else order[::-1])
        np.minimum.at(self._keys, pixels, keys)
        winners = (self._keys[pixels] == keys) & passes(comparison, z, self._z[pixels])
        self._keys[pixels] = _NO_KEY
        return np.flatnonzero(winners)

    def _test(self, state: DrawState, pixels: Array, z: Array) -> Array:
        in_front = passes(state.material.depth_test, z, self._z[pixels])
        if (stencil := state.classic.stencil) is None:
            return in_front
        stored = self._stencil[pixels]
        allowed = merging.passes_stencil(stencil, stored)
        results = [merging.stencil_after(stencil, operation, stored) for operation in stencil[3:6]]
        self._stencil[pixels] = np.choose(allowed * (1 + in_front), results)
        return np.asarray(allowed & in_front)


def window(flat: Array, image: Rect, rect: Rect) -> Array:
    """A view of a flat buffer's pixels in `rect`."""
    return flat.reshape(image.height, image.width, *flat.shape[1:])[rect.slices(image)]
