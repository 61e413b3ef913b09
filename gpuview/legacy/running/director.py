"""What a running program meets in place of a desktop. It decides which frames are kept."""

from collections import deque
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from gpuview.base.arguments import Size, as_size
from gpuview.checking.report import Report
from gpuview.errors import InputError
from gpuview.frames.frame import Frame
from gpuview.legacy.core.canvas import Canvas
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.problems import warn_once
from gpuview.legacy.core.registry import CURRENT
from gpuview.legacy.running.clock import Clock
from gpuview.legacy.running.inputs import Choice, Devices, Input, Resize, Wait

FRAME_TIME = 1 / 60
SCREEN = (1280, 720)
# A program that shows nothing new for this many virtual seconds has come to rest.
_PATIENCE = 60.0
# One that polls this often without showing a frame draws only when something happens.
_IDLE_POLLS = 8


class Finished(BaseException):
    """Ends the program. Like SystemExit, it passes `except Exception`."""


class Shown(NamedTuple):
    frame: Frame
    verify: Callable[[], Report]
    time: float


class Director:
    def __init__(
        self,
        inputs: Iterable[Input],
        frames: int,
        keep: Callable[[Shown], None],
        backend: str,
        device: int | str | None,
    ) -> None:
        self.inputs, self.clock, self.devices = deque(inputs), Clock(), Devices()
        self.had_inputs = bool(self.inputs)
        self.wanted, self.kept, self._keep = frames, 0, keep
        self._backend, self._device = backend, device
        self.machines: list[Machine] = []
        self.shown: Shown | None = None
        self.toolkits: dict[str, Any] = {}
        self.on_frame: Callable[[], None] = lambda: None
        # The program has a loop of its own, in which each frame takes a sixtieth of a second.
        self.paced = False
        self._keeping, self._polls = not self.inputs, 0
        self._waiting_until = 0.0
        self._said: set[str] = set()

    @property
    def main(self) -> Machine | None:
        return self.machines[0] if self.machines else None

    @property
    def stalled(self) -> bool:
        return self.shown is not None and self.clock.now > self.shown.time + _PATIENCE

    def warn(self, message: str) -> None:
        warn_once(message, self._said)

    def open_window(self, size: Size, double: bool, alpha: bool) -> Machine:
        if self.machines:
            self.warn("the program opens several windows; frames come from the first")
        machine = Machine(Canvas(as_size(size), self._backend, self._device, alpha), double)
        self.machines.append(machine)
        CURRENT.switch(machine)
        return machine

    def resize(self, machine: Machine, size: Size) -> None:
        if size != machine.canvas.image[2:]:
            self._cut(machine)
            machine.canvas.resize(as_size(size))
            machine.invalidate_style()

    def present(self, machine: Machine) -> None:
        machine.require_outside_block()
        self._cut(machine)
        frame, verify = machine.canvas.show()
        if machine is not self.main:
            return
        if self.paced and self.shown is not None:
            self.clock.advance_to(self.shown.time + FRAME_TIME)
        self.shown, self._polls = Shown(frame, verify, self.clock.now), 0
        self.on_frame()
        if self._keeping or (self.paced and self._all_played()):
            self.start_keeping()

    def settle(self, machine: Machine) -> None:
        """Show what was drawn into a window that has no swap to say so."""
        self._cut(machine)
        if machine.canvas.changed and machine.open_block is None:
            if machine.double_buffered and "back" in machine.state["draw_buffer"]:
                if self.shown is not None:
                    return
                self.warn("the program never swaps its buffers, so a real window would stay empty")
            self.present(machine)

    def start_keeping(self) -> None:
        """Keep the frame that shows now, and all later ones."""
        self._keeping = True
        if self.shown is not None and self.kept < self.wanted:
            self.kept += 1
            self._keep(self.shown)
        if self.kept >= self.wanted:
            raise Finished

    def poll(self, block: bool = False) -> Input | None:
        """For programs with a loop of their own: the next input, once they have drawn the last."""
        self.paced = True
        if self.main is not None and not self.main.double_buffered:
            self.settle(self.main)
        self._polls += _IDLE_POLLS if block else 1
        resting = self._polls >= _IDLE_POLLS
        if resting:
            self.clock.sleep(FRAME_TIME)
        if resting and self.shown is not None and self._all_played():
            if not self._keeping:
                self.start_keeping()
            if self.stalled:
                raise Finished
        ready = self.shown is not None and (self._polls == 1 or resting)
        if not (self.inputs and ready and self.clock.now >= self._waiting_until):
            return None
        event, self._polls = self.inputs.popleft(), 1
        if isinstance(event, Wait):
            self._waiting_until = self.clock.now + event.seconds
            return None
        if isinstance(event, Choice) and "glut" not in self.toolkits:
            raise InputError("a menu event needs a GLUT program")
        if isinstance(event, Resize) and self.main is not None:
            self.resize(self.main, event)
        if "glut" not in self.toolkits:
            self.devices.follow(event)
        return event

    def wind_up(self) -> None:
        """The program has ended by itself."""
        if self.main is not None and self.main.compiling is None:
            self.settle(self.main)
        if not self._keeping:
            self.start_keeping()

    def release(self) -> None:
        self.clock.running = False
        for machine in self.machines:
            machine.canvas.release()

    def _all_played(self) -> bool:
        return not self.inputs and self.clock.now >= self._waiting_until

    def _cut(self, machine: Machine) -> None:
        if machine is CURRENT.window and machine.open_block is None and machine.compiling is None:
            machine.flush()


RUNNING: list[Director] = []


def director() -> Director:
    if not RUNNING:
        raise InputError("windows and event loops need `gpuview run` or gpuview.legacy.run")
    return RUNNING[-1]
