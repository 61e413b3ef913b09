"""The CPU back end: a drawing in, buffers out, with no GL."""

import threading
from collections.abc import Mapping, Sequence

import numpy as np

from gpuview.base.arguments import Size
from gpuview.base.arrays import AnyArray, UInt8Array
from gpuview.errors import CLOSED, ContextError, InputError
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.steps import Drawing
from gpuview.reference.classic_front_end import classic_commands
from gpuview.reference.commands import CommandList
from gpuview.reference.framebuffer import Framebuffer
from gpuview.reference.painter import paint
from gpuview.reference.scene_front_end import scene_commands
from gpuview.viewing.rect import Rect

# The standard sample positions, in sixteenths of a pixel from its centre.
_SAMPLES = {
    1: [],
    2: [(4, 4), (-4, -4)],
    4: [(-2, -6), (6, -2), (-6, 2), (2, 6)],
    8: [(1, -3), (-1, 3), (5, 1), (-3, -5), (-5, 5), (-7, -1), (3, 7), (7, -7)],
}


def commands_of(drawing: Drawing, image: Rect) -> CommandList:
    """A scene is drawn from its description alone. A classic program has only its steps."""
    if drawing.description is None:
        return classic_commands(drawing.steps, image)
    return scene_commands(drawing.description, image)


class ReferenceBackend:
    name = "CPU reference"
    needs_description = True
    tiled = False
    driver = None

    def __init__(self, size: Size, samples: int = 1) -> None:
        if samples not in _SAMPLES:
            raise InputError(f"samples is {samples}, but the reference has 1, 2, 4 or 8")
        self.samples = samples
        self._image = Rect(0, 0, *size)
        # The first, at the pixels' centres, gives every output but the smoothed colour.
        offsets = [(0, 0), *_SAMPLES[samples]]
        self._framebuffers = [Framebuffer(self._image, (x / 16, y / 16)) for x, y in offsets]
        self._lock = threading.Lock()

    def render(self, drawing: Drawing, region: Rect, *, smooth: bool = True) -> Buffers:
        """Paint over what the last call left, and return the pixels of `region`."""
        commands = commands_of(drawing, self._image).commands
        pictures = []
        with self._lock:
            if not self._framebuffers:
                raise ContextError(CLOSED)
            for framebuffer in (
                self._framebuffers
                if smooth and "color" in drawing.outputs
                else self._framebuffers[:1]
            ):
                paint(framebuffer, commands, region)
                pictures.append(framebuffer.read(region))
        centre, *samples = pictures
        centre = Buffers(**{name: centre[name] for name in drawing.outputs})
        if not samples:
            return centre
        mean = np.mean([sample.color for sample in samples], axis=0, dtype=np.float32)
        return centre.replaced(color=np.rint(mean).astype(np.uint8))

    def render_stack(self, drawings: Sequence[Drawing], images: Mapping[str, AnyArray]) -> None:
        for index, drawing in enumerate(drawings):
            buffers = self.render(drawing, self._image)
            for name, stack in images.items():
                stack[index] = buffers[name]

    def companion(self, size: Size) -> "ReferenceBackend":
        return ReferenceBackend(size)

    def stencil(self, region: Rect) -> UInt8Array:
        return self._framebuffers[0].read_stencil(region)

    def release(self) -> None:
        self._framebuffers = []
