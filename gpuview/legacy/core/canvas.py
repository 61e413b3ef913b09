"""A window's framebuffer. Draws wait here until someone looks."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from gpuview.backends.opening import open_backend
from gpuview.base.arguments import Size
from gpuview.base.arrays import Float64Array, IntArray, UInt8Array
from gpuview.checking.report import Report
from gpuview.errors import InputError
from gpuview.frames.frame import Frame, with_recipe
from gpuview.frames.recipe import Recipe
from gpuview.legacy.core.draw_log import DrawLog, QueuedDraw
from gpuview.pipeline.backend import Backend
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.culling import covered_rect
from gpuview.pipeline.passes import Pass
from gpuview.pipeline.steps import Clear, Drawing, Step
from gpuview.viewing.rect import Rect


class WindowBuffers(NamedTuple):
    """Which buffers a window has, besides red, green and blue."""

    alpha: bool
    depth: bool
    stencil: bool
    accumulation: bool


class Canvas:
    def __init__(
        self,
        size: Size,
        backend: str,
        device: int | str | None,
        alpha: bool,
        depth: bool = True,
        stencil: bool = True,
        accumulation: bool = True,
    ) -> None:
        """The last four say whether the window has that buffer."""
        self.buffers = WindowBuffers(alpha, depth, stencil, accumulation)
        self._backend_name, self._device, self.alpha = backend, device, alpha
        # Once the program has touched the name stack, object IDs come from it.
        self.uses_names = False
        self._backend: Backend | None = None
        self.resize(size)

    def resize(self, size: Size) -> None:
        """Start again with empty buffers."""
        self.release()
        self.image = Rect(0, 0, *size)
        self.draw_log = DrawLog()
        # Whether anything was drawn or cleared since the last `show`, and what that showed.
        self.changed = False
        self.front: Buffers | None = None
        # The colours as of the last `read_color`; None if anything else has rendered since.
        self._color: UInt8Array | None = None
        self._accumulation: Float64Array | None = None
        self._uses_stencil = False
        # Draws wait here to be gathered into passes, and then there to be sent to the back end.
        self._queue: list[QueuedDraw | Clear] = []
        self._unrendered: list[Step] = [Clear(self.image, (0, 0, 0, not self.alpha))]
        # All steps that still bear on the buffers. `verify` renders these again.
        self._history = list(self._unrendered)
        # The same steps without their matrix calls, for frames to keep.
        self._plain_history = list(self._history)
        # The passes since the IDs were last cleared. A frame finds its draws among these.
        self._passes: list[Pass] = []

    def add(self, draw: QueuedDraw) -> None:
        self._queue.append(draw)
        self._uses_stencil |= draw.state.classic.stencil is not None
        self.changed = True

    def clear(self, clear: Clear) -> None:
        self.changed = True
        if clear.color is not None and clear.rect & self.image == self.image:
            # A clear of the whole colour buffer starts a frame, whose draws count from 0.
            self._gather()
            self.draw_log, self._passes = DrawLog(), []
            if self._erases_all_draws(clear):
                self._forget_draws()
        self._queue.append(clear)

    def read(self) -> Buffers:
        """Render what is waiting, and return the buffers."""
        self._gather()
        self._color = None
        return self._render(self.image)

    def read_color(self) -> UInt8Array:
        """(H, W, 4) the colours now. The next call changes this array.

        A flood fill reads a pixel after each one that it draws. So only the part of the window
        that the draws since the last call can have reached is rendered and read.
        """
        self._gather()
        passes = [step for step in self._unrendered if isinstance(step, Pass)]
        if self._color is None or len(passes) < len(self._unrendered):
            self._color = self._render(self.image).color.copy()
        elif reached := [r for r in (covered_rect(p) & self.image for p in passes) if not r.empty]:
            region = _around(reached)
            self._color[region.slices(self.image)] = self._render(region).color
        self._unrendered = []
        return self._color

    def accumulation(self) -> Float64Array:
        """(H, W, 4) floats, to be changed in place."""
        if self._accumulation is None:
            self._accumulation = np.zeros((self.image.height, self.image.width, 4))
        return self._accumulation

    def stencil(self) -> IntArray:
        self.read()
        return self._opened().stencil(self.image)

    def show(self) -> tuple[Frame, Callable[[], Report]]:
        """What the window shows now, and a way to verify it later."""
        self.front, self.changed = self.read(), False
        passes = list(self._passes)
        check = partial(
            _verify, list(self._history), passes, self.image, self._backend_name, self._device
        )
        recipe = Recipe(list(self._plain_history), opaque=True)
        return with_recipe(_frame(passes, self.front), recipe), check

    def release(self) -> None:
        if self._backend is not None:
            self._backend.release()
            self._backend = None

    def _erases_all_draws(self, clear: Clear) -> bool:
        """Whether a clear of the whole window covers every buffer that was drawn to."""
        return (
            all(clear.channels[: 4 if self.alpha else 3])
            and (clear.z is not None or not self._wrote_z())
            and (clear.stencil is not None or not self._uses_stencil)
        )

    def _wrote_z(self) -> bool:
        passes = (step for step in self._history if isinstance(step, Pass))
        return any(d.state.material.depth_write for p in passes for d in p.draws.layout.draws)

    def _forget_draws(self) -> None:
        """Keep only clears, since one may have set a buffer that later ones leave alone.

        Of those that clear the same buffers in the same rectangle, only the last can still show.
        """
        clears = [step for step in self._history if isinstance(step, Clear)]
        latest = {(c.rect, c.z is None, c.stencil is None, c.channels): c for c in clears}
        self._history = [c for c in clears if any(c is each for each in latest.values())]
        self._plain_history = list(self._history)
        self._unrendered = [step for step in self._unrendered if isinstance(step, Clear)]

    def _gather(self) -> None:
        steps: list[Step] = []
        for _, group in groupby(self._queue, type):
            items = list(group)
            steps += [item for item in items if isinstance(item, Clear)]
            steps += self.draw_log.passes(
                [i for i in items if isinstance(i, QueuedDraw)], self.uses_names
            )
        self._queue = []
        self._unrendered += steps
        self._history += steps
        # Only the reference reads the matrix calls, so frames need not keep them alive.
        plain = [replace(s, matrix_calls=None) if isinstance(s, Pass) else s for s in steps]
        self._plain_history += plain
        self._passes += [step for step in plain if isinstance(step, Pass)]

    def _render(self, region: Rect) -> Buffers:
        steps, self._unrendered = self._unrendered, []
        return self._opened().render(Drawing(steps), region)

    def _opened(self) -> Backend:
        if self._backend is None:
            self._backend = open_backend(self._backend_name, self.image[2:], 1, self._device)
            if self._backend.tiled:
                raise InputError("the window is larger than the driver allows; see gpuview doctor")
        return self._backend


def _around(rects: list[Rect]) -> Rect:
    left, top = min(rect.x for rect in rects), min(rect.y for rect in rects)
    right = max(rect.x + rect.width for rect in rects)
    bottom = max(rect.y + rect.height for rect in rects)
    return Rect(left, top, right - left, bottom - top)


def _frame(passes: list[Pass], buffers: Buffers) -> Frame:
    """The frame is opaque, as a window is."""
    color = buffers.color.copy()
    color[..., 3] = 255
    # `owners` has the pass of each draw. Polygon modes can split a draw over two passes. Either
    # serves for rays, and the last is on top. The extra entry is for the background's ID of -1.
    draw_count = max((int(p.draws.layout.instance_ids.max()) + 1 for p in passes), default=0)
    owners = np.zeros(draw_count + 1, np.int32)
    for number, pass_ in enumerate(passes):
        owners[pass_.draws.layout.instance_ids] = number
    owners[-1] = -1
    return Frame(
        buffers.replaced(color=color), passes, owners.take(buffers.instance_id, mode="wrap")
    )


def _verify(
    steps: list[Step], passes: list[Pass], image: Rect, backend_name: str, device: int | str | None
) -> Report:
    # Only verifying needs the reference, which is slow to import.
    from gpuview.checking.verification import verify_drawing

    backend = open_backend("gl" if backend_name == "auto" else backend_name, image[2:], 1, device)
    try:
        return verify_drawing(backend, Drawing(steps), image, partial(_frame, passes))
    finally:
        backend.release()
