"""The virtual desktop on which a program runs. It feeds in events, and decides what to keep."""

from collections import deque
from collections.abc import Callable, Iterable
from typing import NamedTuple

from gpuview.backends.opening import BackendKind
from gpuview.base.arguments import Size, as_size
from gpuview.checking.report import Report
from gpuview.errors import InputError
from gpuview.frames.frame import Frame
from gpuview.legacy.core.canvas import Canvas
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.problems import warn_once
from gpuview.legacy.core.registry import CURRENT
from gpuview.legacy.desktop.clock import Clock
from gpuview.legacy.desktop.inputs import Input, InputState, MenuChoice, Resize, Wait

FRAME_TIME = 1 / 60
SCREEN = (1280, 720)
# A program that shows nothing new for this many virtual seconds has come to rest.
_STALL_SECONDS = 60.0
# A program that polls this often without showing a frame is waiting for input.
_IDLE_POLLS = 8


class ProgramFinished(BaseException):
    """Ends the program. Like SystemExit, it passes `except Exception`."""


class PresentedFrame(NamedTuple):
    """A frame that the main window showed, a way to verify it, and its virtual time."""

    frame: Frame
    verify: Callable[[], Report]
    time: float


class VirtualDesktop:
    """The windows, clock and scripted input of one run.

    The inputs are played first. From then on each frame of the main window is passed to `keep`,
    and when it has had `frames` of them, the program is ended by raising `ProgramFinished`.
    """

    def __init__(
        self,
        inputs: Iterable[Input],
        frames: int,
        keep: Callable[[PresentedFrame], None],
        backend: BackendKind,
        device: int | str | None,
    ) -> None:
        self.inputs = deque(inputs)
        self.had_inputs = bool(self.inputs)
        self.clock = Clock()
        self.input_state = InputState()
        self.machines: list[Machine] = []
        # The main window's latest frame.
        self.shown: PresentedFrame | None = None
        self.frames_kept = 0
        # The state of GLUT or glfw, by name, once the program has used it.
        self.toolkits: dict[str, object] = {}
        self.on_frame: Callable[[], None] = lambda: None
        # True if the program has a loop of its own. Each of its frames then takes FRAME_TIME.
        self.paced = False
        self._frames_wanted, self._keep = frames, keep
        self._backend, self._device = backend, device
        self._keeping = not self.inputs
        # How often the program has polled since its last frame or input.
        self._polls = 0
        self._waiting_until = 0.0
        self._warned: set[str] = set()

    @property
    def main(self) -> Machine | None:
        """The first window that was opened. Frames are taken from it alone."""
        return self.machines[0] if self.machines else None

    @property
    def stalled(self) -> bool:
        return self.shown is not None and self.clock.now > self.shown.time + _STALL_SECONDS

    def warn(self, message: str) -> None:
        warn_once(message, self._warned)

    def open_window(self, size: Size, double: bool, alpha: bool) -> Machine:
        if self.machines:
            self.warn("the program opens several windows; frames come from the first")
        machine = Machine(Canvas(as_size(size), self._backend, self._device, alpha), double)
        self.machines.append(machine)
        CURRENT.switch(machine)
        return machine

    def resize(self, machine: Machine, size: Size) -> None:
        if size != machine.canvas.image[2:]:
            self._flush(machine)
            machine.canvas.resize(as_size(size))
            machine.invalidate_style()

    def present(self, machine: Machine) -> None:
        """Show what has been drawn, as swapping the buffers does."""
        machine.require_outside_block()
        self._flush(machine)
        frame, verify = machine.canvas.show()
        if machine is not self.main:
            return
        if self.paced and self.shown is not None:
            self.clock.advance_to(self.shown.time + FRAME_TIME)
        self.shown, self._polls = PresentedFrame(frame, verify, self.clock.now), 0
        self.on_frame()
        if self._keeping or (self.paced and self._all_played()):
            self.start_keeping()

    def present_unswapped(self, machine: Machine) -> None:
        """Show what was drawn into a window that is single-buffered, or has never been swapped."""
        self._flush(machine)
        if machine.canvas.changed and machine.open_block is None:
            if machine.double_buffered and "back" in machine.state["draw_buffer"]:
                if self.shown is not None:
                    return
                self.warn("the program never swaps its buffers, so a real window would stay empty")
            self.present(machine)

    def start_keeping(self) -> None:
        """Keep the frame that shows now, and all later ones."""
        self._keeping = True
        if self.shown is not None and self.frames_kept < self._frames_wanted:
            self.frames_kept += 1
            self._keep(self.shown)
        if self.frames_kept >= self._frames_wanted:
            raise ProgramFinished

    def poll(self, block: bool = False) -> Input | None:
        """The next input for a program with a loop of its own, or None if it must wait.

        One input is handed out for each frame, so that the program draws the effect of each.
        """
        self.paced = True
        if self.main is not None and not self.main.double_buffered:
            self.present_unswapped(self.main)
        self._polls += _IDLE_POLLS if block else 1
        resting = self._polls >= _IDLE_POLLS
        if resting:
            self.clock.sleep(FRAME_TIME)
        if resting and self.shown is not None and self._all_played():
            if not self._keeping:
                self.start_keeping()
            if self.stalled:
                raise ProgramFinished
        # The first poll after a frame gets an input, and so does a program that waits for one.
        ready = self.shown is not None and (self._polls == 1 or resting)
        if not (self.inputs and ready and self.clock.now >= self._waiting_until):
            return None
        event, self._polls = self.inputs.popleft(), 1
        if isinstance(event, Wait):
            self._waiting_until = self.clock.now + event.seconds
            return None
        if isinstance(event, MenuChoice) and "glut" not in self.toolkits:
            raise InputError("a menu event needs a GLUT program")
        if isinstance(event, Resize) and self.main is not None:
            self.resize(self.main, event)
        if "glut" not in self.toolkits:
            self.input_state.update(event)
        return event

    def finish(self) -> None:
        """Keep the last frame of a program that has ended by itself."""
        if self.main is not None and self.main.compiling is None:
            self.present_unswapped(self.main)
        if not self._keeping:
            self.start_keeping()

    def release(self) -> None:
        self.clock.running = False
        for machine in self.machines:
            machine.canvas.release()

    def _all_played(self) -> bool:
        return not self.inputs and self.clock.now >= self._waiting_until

    def _flush(self, machine: Machine) -> None:
        if machine is CURRENT.window and machine.open_block is None and machine.compiling is None:
            machine.flush()


# The desktops of the runs in progress, the innermost last.
RUNNING: list[VirtualDesktop] = []


def current_desktop() -> VirtualDesktop:
    if not RUNNING:
        raise InputError("windows and event loops need `gpuview run` or gpuview.legacy.run")
    return RUNNING[-1]
