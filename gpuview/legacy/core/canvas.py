"""A window's framebuffer. Draws wait here until someone looks."""

from collections.abc import Callable
from functools import partial
from itertools import groupby

import numpy as np

from gpuview.backends.opening import open_backend
from gpuview.base.arguments import Array, Size
from gpuview.checking.report import Report
from gpuview.errors import InputError
from gpuview.frames.frame import Frame
from gpuview.legacy.core.draw_log import DrawLog, QueuedDraw
from gpuview.pipeline.backend import Backend
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.draws import Pass
from gpuview.pipeline.steps import Clear, Drawing, Step
from gpuview.viewing.rect import Rect


class Canvas:
    def __init__(self, size: Size, backend: str, device: int | str | None, alpha: bool) -> None:
        self.kind, self.device, self.alpha = backend, device, alpha
        self.uses_names = False
        self._backend: Backend | None = None
        self.resize(size)

    def resize(self, size: Size) -> None:
        self.release()
        self.image, self.draw_log, self.changed = Rect(0, 0, *size), DrawLog(), False
        self._accumulation: Array | None = None
        self._waiting: list[QueuedDraw | Clear] = []
        self._unpainted: list[Step] = [Clear(self.image, (0, 0, 0, not self.alpha))]
        # All steps that still bear on the buffers, and those that still bear on the IDs.
        self._history, self._uses_stencil = list(self._unpainted), False
        self._passes: list[Pass] = []
        self.front: Buffers | None = None

    def add(self, entry: QueuedDraw) -> None:
        self._waiting.append(entry)
        self._uses_stencil |= entry.state.classic.stencil is not None
        self.changed = True

    def clear(self, clear: Clear) -> None:
        self.changed = True
        if clear.color is None or clear.rect & self.image != self.image:
            self._waiting.append(clear)
            return
        self._gather()
        self.draw_log, self._passes = DrawLog(), []
        whole = all(clear.channels[: 3 + self.alpha]) and (
            clear.z is not None or not self._wrote_z()
        )
        if whole and (clear.stencil is not None or not self._uses_stencil):
            # Earlier steps no longer show. Of their clears, the last of each buffer still counts.
            clears = [step for step in self._history if isinstance(step, Clear)]
            kept = {(c.rect, c.z is None, c.stencil is None, c.channels): c for c in clears}
            self._history = [c for c in clears if any(c is k for k in kept.values())]
            self._unpainted = [step for step in self._unpainted if isinstance(step, Clear)]
        self._waiting.append(clear)

    def read(self) -> Buffers:
        self._gather()
        steps, self._unpainted = self._unpainted, []
        return self._opened().render(Drawing(steps), self.image)

    def accumulation(self) -> Array:
        """(H, W, 4) floats, to be changed in place."""
        if self._accumulation is None:
            self._accumulation = np.zeros((self.image.height, self.image.width, 4))
        return self._accumulation

    def stencil(self) -> Array:
        self.read()
        return self._opened().stencil(self.image)

    def show(self) -> tuple[Frame, Callable[[], Report]]:
        """What the window shows now, and a way to verify it later."""
        self.front, self.changed = self.read(), False
        passes = list(self._passes)
        check = partial(_verify, list(self._history), passes, self.image, self.kind, self.device)
        return _frame(passes, self.front), check

    def release(self) -> None:
        if self._backend is not None:
            self._backend.release()
            self._backend = None

    def _wrote_z(self) -> bool:
        passes = (step for step in self._history if isinstance(step, Pass))
        return any(d.state.material.depth_write for p in passes for d in p.draws.layout.draws)

    def _gather(self) -> None:
        steps: list[Step] = []
        for _, group in groupby(self._waiting, type):
            items = list(group)
            steps += [item for item in items if isinstance(item, Clear)]
            steps += self.draw_log.passes(
                [i for i in items if isinstance(i, QueuedDraw)], self.uses_names
            )
        self._waiting = []
        self._unpainted += steps
        self._history += steps
        self._passes += [step for step in steps if isinstance(step, Pass)]

    def _opened(self) -> Backend:
        if self._backend is None:
            self._backend = open_backend(self.kind, self.image[2:], 1, self.device)
            if self._backend.tiled:
                raise InputError("the window is larger than the driver allows; see gpuview doctor")
        return self._backend


def _frame(passes: list[Pass], buffers: Buffers) -> Frame:
    """Opaque, as a window is."""
    color = buffers.color.copy()
    color[..., 3] = 255
    # A draw can be split over two passes. Either serves for rays, and the last is on top.
    owners = np.zeros(
        1 + max((int(p.draws.layout.instance_ids.max()) + 1 for p in passes), default=0), np.int32
    )
    for number, pass_ in enumerate(passes):
        owners[pass_.draws.layout.instance_ids] = number
    owners[-1] = -1
    return Frame(
        buffers.replaced(color=color), passes, owners.take(buffers.instance_id, mode="wrap")
    )


def _verify(
    steps: list[Step], passes: list[Pass], image: Rect, kind: str, device: int | str | None
) -> Report:
    from gpuview.checking.verification import verify_drawing

    backend = open_backend("gl" if kind == "auto" else kind, image[2:], 1, device)
    try:
        return verify_drawing(backend, Drawing(steps), image, partial(_frame, passes))
    finally:
        backend.release()
