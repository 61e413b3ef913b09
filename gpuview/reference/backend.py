"""The CPU back end: steps in, buffers out, with no GL."""

import threading

import numpy as np

from gpuview.base.arguments import Array, Size
from gpuview.errors import CLOSED, ContextError, InputError
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.steps import Drawing
from gpuview.reference.framebuffer import Framebuffer
from gpuview.reference.painter import paint
from gpuview.viewing.rect import Rect

# The standard sample positions, in sixteenths of a pixel from its centre.
_SAMPLES = {
    1: [],
    2: [(4, 4), (-4, -4)],
    4: [(-2, -6), (6, -2), (-6, 2), (2, 6)],
    8: [(1, -3), (-1, 3), (5, 1), (-3, -5), (-5, 5), (-7, -1), (3, 7), (7, -7)],
}


class ReferenceBackend:
    name = "CPU reference"
    needs_description = True
    tiled = False
    driver = None

    def __init__(self, size: Size, samples: int = 1) -> None:
        if samples not in _SAMPLES:
            raise InputError(f"samples is {samples}, but the reference has 1, 2, 4 or 8")
        self.samples = samples
        offsets = [(0, 0), *_SAMPLES[samples]]
        self._framebuffers = [Framebuffer(size, (x / 16, y / 16)) for x, y in offsets]
        self._lock = threading.Lock()

    def render(self, drawing: Drawing, region: Rect, *, smooth: bool = True) -> Buffers:
        """Paint over what the last call left, and return the pixels of `region`."""
        found = []
        with self._lock:
            if not self._framebuffers:
                raise ContextError(CLOSED)
            for framebuffer in self._framebuffers[: None if smooth else 1]:
                paint(framebuffer, drawing.steps, region)
                found.append(framebuffer.read(region))
        if len(found) == 1:
            return found[0]
        mean = np.mean([sample.color for sample in found[1:]], axis=0, dtype=np.float32)
        return found[0].replaced(color=np.rint(mean).astype(np.uint8))

    def stencil(self, region: Rect) -> Array:
        return self._framebuffers[0].read_stencil(region)

    def release(self) -> None:
        self._framebuffers = []
