"""A window that gpuview's pipeline draws into."""

from collections.abc import Callable

from gpuview.base.arguments import Size
from gpuview.checking.report import Report
from gpuview.frames.frame import Frame
from gpuview.legacy.core.canvas import Canvas
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.problems import unsupported
from gpuview.legacy.core.registry import CURRENT
from gpuview.legacy.desktop.drawable import WindowRequest

_NO_SAMPLES = (
    "the window asks for multisampling, but gpuview's pipeline draws edges without it; "
    "--gl driver has it"
)


class PipelineDrawable:
    """A `Drawable` whose context is a `Machine`. Versions, profiles and samples have no effect."""

    def __init__(self, request: WindowRequest, backend: str, device: int | str | None) -> None:
        self.request = request
        canvas = Canvas(
            request.size,
            backend,
            device,
            request.alpha,
            depth=request.depth,
            stencil=request.stencil,
            accumulation=request.accumulation,
        )
        self._machine = Machine(canvas, request.double_buffered)
        self._machine.how_to_ask = request.how_to_ask

    @property
    def size(self) -> Size:
        return self._machine.canvas.image[2:]

    @property
    def draws_to_front(self) -> bool:
        return not self.request.double_buffered or "back" not in self._machine.state["draw_buffer"]

    def make_current(self) -> None:
        CURRENT.switch(self._machine)

    def release_current(self) -> None:
        CURRENT.switch(None)

    def resize(self, size: Size) -> None:
        self._flush()
        self._machine.canvas.resize(size)
        self._machine.invalidate_style()

    def fit_viewport(self) -> None:
        self._machine.state["viewport"] = (0, 0, *self.size)
        self._machine.invalidate_style()

    def expect_drawing(self) -> None:
        """The canvas sees every draw, so needs no notice."""

    def has_changed(self) -> bool:
        self._flush()
        return self._machine.canvas.changed and self._is_between_commands()

    def show(self) -> tuple[Frame, Callable[[], Report]]:
        self._machine.require_outside_block()
        # This waits for a frame, since until then the program may yet move to the driver.
        if self.request.samples and self._machine.state["multisample"]:
            self._machine.warn(_NO_SAMPLES)
        self._flush()
        return self._machine.canvas.show()

    def has_extension(self, name: str) -> bool:
        from gpuview.legacy.gl_calls.queries import EXTENSIONS

        return name in EXTENSIONS

    def function_address(self, name: str) -> int | None:
        raise unsupported(f"loading {name} by its address")

    def release(self) -> None:
        self._machine.canvas.release()

    def _is_between_commands(self) -> bool:
        return self._machine.open_block is None and self._machine.compiling is None

    def _flush(self) -> None:
        if self._machine is CURRENT.window and self._is_between_commands():
            self._machine.flush()
