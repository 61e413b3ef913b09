"""A window for tests that make OpenGL's calls themselves."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from typing_extensions import Self

from gpuview.backends.opening import BACKENDS
from gpuview.base.arguments import as_choice, as_size
from gpuview.checking.report import Report
from gpuview.errors import ContextError
from gpuview.frames.frame import Frame
from gpuview.legacy.core import stream
from gpuview.legacy.core.canvas import Canvas
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.registry import CURRENT
from gpuview.legacy.desktop.virtual_desktop import RUNNING

# The calls take no context, so threads take turns.
_CONTEXT_LOCK = threading.RLock()


@contextmanager
def fresh_context() -> Iterator[None]:
    """No window is current inside, and the earlier one is again afterwards."""
    with _CONTEXT_LOCK:
        before = CURRENT.window
        CURRENT.switch(None)
        stream.take()
        try:
            yield
        finally:
            stream.take()
            CURRENT.window = before


class Window:
    """Inside its `with` block, the calls of `GL`, `GLU` and `GLUT`'s shapes and text draw here.

    Args:
        width: In pixels.
        height: In pixels.
        backend: As for a `Renderer`.
        device: As for a `Renderer`.
    """

    def __init__(
        self,
        width: int = 640,
        height: int = 480,
        backend: str = "auto",
        device: int | str | None = None,
    ) -> None:
        canvas = Canvas(
            as_size((width, height)), as_choice(backend, "backend", BACKENDS), device, alpha=True
        )
        self._machine, self._cleanup = Machine(canvas, double_buffered=False), ExitStack()

    def __enter__(self) -> Self:
        self._cleanup.enter_context(fresh_context())
        self._cleanup.callback(self._machine.canvas.release)
        CURRENT.switch(self._machine)
        return self

    def __exit__(self, *exception: object) -> None:
        with self._cleanup:
            # Under `run` or `verify`, this may be the program's only window.
            if RUNNING and exception[0] is None and self._machine.open_block is None:
                CURRENT.switch(self._machine)
                RUNNING[-1].offer(*self._canvas().show())

    def frame(self) -> Frame:
        """Read the window.

        Returns:
            What has been drawn so far, with depth and IDs.
        """
        frame, _ = self._canvas().show()
        return frame

    def verify(self) -> Report:
        """Judge what has been drawn so far by the CPU reference.

        Returns:
            A report that is true if the two agree.
        """
        _, verify = self._canvas().show()
        return verify()

    def _canvas(self) -> Canvas:
        if CURRENT.window is not self._machine:
            raise ContextError("a Window can be read only inside its `with` block")
        self._machine.require_outside_block()
        self._machine.flush()
        return self._machine.canvas
