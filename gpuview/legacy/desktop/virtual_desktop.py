"""The virtual desktop on which a program runs. It feeds in events, and decides what to keep."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from gpuview.base.arguments import Size, as_size
from gpuview.checking.report import Report
from gpuview.errors import InputError
from gpuview.frames.frame import Frame
from gpuview.legacy.core.problems import warn_once
from gpuview.legacy.desktop.clock import Clock
from gpuview.legacy.desktop.drawable import Drawable, WindowRequest
from gpuview.legacy.desktop.inputs import Input, InputState, MenuChoice, Resize, Wait

FRAME_TIME = 1 / 60
SCREEN = (1280, 720)
# The screen has 96 pixels an inch.
MILLIMETRES_A_PIXEL = 25.4 / 96
# A program that shows nothing new for this many virtual seconds has come to rest.
_STALL_SECONDS = 60.0
# A program that polls this often without showing a frame is waiting for input.
_IDLE_POLLS = 8
_ONLY_PLAIN = (
    "the program opens only a pygame window without the OPENGL flag, which gives no frames; "
    "if that is a title screen, get past it with --event"
)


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

    With `live`, a user plays the program. It gives the next input whenever the scripted ones are
    used up, or a `Wait` if there is none. Every frame is then kept, and the run goes on until the
    program ends, or `live` or `keep` raises `ProgramFinished`.
    """

    def __init__(
        self,
        inputs: Iterable[Input],
        frames: int,
        keep: Callable[[PresentedFrame], None],
        open_drawable: Callable[[WindowRequest], Drawable],
        live: Callable[[], Input] | None = None,
    ) -> None:
        self.inputs = deque(inputs)
        self.had_inputs = bool(self.inputs)
        self.clock = Clock()
        self.input_state = InputState()
        # The first window that was opened. Frames are taken from it alone.
        self.main: Drawable | None = None
        # The main window's latest frame.
        self.shown: PresentedFrame | None = None
        self.frames_kept = 0
        # The state of GLUT or glfw, by name, once the program has used it.
        self.toolkits: dict[str, object] = {}
        self.on_frame: Callable[[], None] = lambda: None
        # True if the program has a loop of its own. Each of its frames then takes FRAME_TIME.
        self.paced = False
        self._frames_wanted, self._keep = frames, keep
        self._open_drawable = open_drawable
        self._drawables: list[Drawable] = []
        self._main_closed = False
        # While a window with no OpenGL is open: when it was opened.
        self._plain_since: float | None = None
        self._offered: PresentedFrame | None = None
        self._live = live
        self._keeping = not self.inputs or live is not None
        # How often the program has polled since its last frame or input.
        self._polls = 0
        self._waiting_until = 0.0
        self._warned: set[str] = set()

    @property
    def has_enough_frames(self) -> bool:
        return self._live is None and self.frames_kept >= self._frames_wanted

    @property
    def has_input(self) -> bool:
        return bool(self.inputs) or self._live is not None

    def take_input(self) -> Input:
        return self._live() if self._live and not self.inputs else self.inputs.popleft()

    @property
    def stalled(self) -> bool:
        if self._live or self.shown is None:
            return False
        return self.clock.now > self.shown.time + _STALL_SECONDS

    def warn(self, message: str) -> None:
        warn_once(message, self._warned)

    def open_window(self, request: WindowRequest) -> Drawable:
        """A new window, whose context is now current."""
        drawable = self._open_drawable(replace(request, size=as_size(request.size)))
        self._drawables.append(drawable)
        if self.main is None or self._main_closed:
            self.main, self._main_closed = drawable, False
        else:
            self.warn("the program opens several windows; frames come from the first")
        self._plain_since = None
        drawable.make_current()
        return drawable

    def close_window(self, drawable: Drawable) -> None:
        """If it is the main window, the next to be opened takes its place."""
        self._main_closed |= drawable is self.main

    def open_plain_window(self) -> None:
        """A window with no OpenGL, such as a title screen. It takes input, and gives no frames."""
        if self._plain_since is None:
            self._plain_since = self.clock.now

    def present_plain_window(self) -> None:
        self.clock.sleep(FRAME_TIME)
        self._polls = 0
        self._end_if_stuck_in_plain_window()

    def resize(self, drawable: Drawable, size: Size) -> None:
        if size != drawable.size:
            drawable.resize(as_size(size))

    def present(self, drawable: Drawable) -> None:
        """Show what has been drawn, as swapping the buffers does."""
        frame, verify = drawable.show()
        if drawable is not self.main:
            return
        if self.paced and self.shown is not None:
            self.clock.advance_to(self.shown.time + FRAME_TIME)
        self.shown, self._polls = PresentedFrame(frame, verify, self.clock.now), 0
        # A program that catches ProgramFinished and draws on must not keep the watchdog off.
        if not self.has_enough_frames:
            self.on_frame()
        if self._keeping or (self.paced and self._all_played()):
            self.start_keeping()

    def present_unswapped(self, drawable: Drawable) -> None:
        """Show what was drawn into a window that is single-buffered, or has never been swapped."""
        needs_swap = not drawable.draws_to_front
        if (needs_swap and self.shown is not None) or not drawable.has_changed():
            return
        if needs_swap:
            self.warn("the program never swaps its buffers, so a real window would stay empty")
        self.present(drawable)

    def offer(self, frame: Frame, verify: Callable[[], Report]) -> None:
        """The picture of a `Window`. The first one serves if the program opens no other window."""
        self._offered = self._offered or PresentedFrame(frame, verify, self.clock.now)

    def start_keeping(self) -> None:
        """Keep the frame that shows now, and all later ones."""
        self._keeping = True
        if self.shown is not None and not self.has_enough_frames:
            self.frames_kept += 1
            self._keep(self.shown)
        if self.has_enough_frames:
            raise ProgramFinished

    def poll(self, block: bool = False, expects_swap: bool = False) -> Input | None:
        """The next input for a program with a loop of its own, or None if it must wait.

        One input is handed out for each frame, so that the program draws the effect of each.
        With `expects_swap`, even a single-buffered window waits for a swap to end its frame,
        unless the program has stopped swapping.
        """
        self.paced = True
        single_buffered = self.main is not None and not self.main.request.double_buffered
        awaits_swap = expects_swap and not block and self._polls == 0
        if self.main is not None and single_buffered and not awaits_swap:
            self.present_unswapped(self.main)
        self._polls += _IDLE_POLLS if block else 1
        resting = self._polls >= _IDLE_POLLS
        if resting:
            self.clock.sleep(FRAME_TIME)
            self._end_if_stuck_in_plain_window()
        if resting and self.shown is not None and self._all_played():
            if not self._keeping:
                self.start_keeping()
            if self.stalled:
                raise ProgramFinished
        # The first poll after a frame gets an input, and so does a program that waits for one.
        is_open = self.shown is not None or self._plain_since is not None
        ready = is_open and (self._polls == 1 or resting)
        if self._live and self._all_played():
            event = self._live()
            if isinstance(event, Wait):
                return None
        elif self.inputs and ready and self.clock.now >= self._waiting_until:
            event, self._polls = self.inputs.popleft(), 1
            if isinstance(event, Wait):
                self._waiting_until = self.clock.now + event.seconds
                return None
        else:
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
        if self.main is not None:
            self.present_unswapped(self.main)
        elif self._offered is not None:
            self.shown, self._keeping = self._offered, False
        elif self._plain_since is not None:
            raise InputError(_ONLY_PLAIN)
        if not self._keeping:
            self.start_keeping()

    def release(self) -> None:
        self.clock.running = False
        for drawable in self._drawables:
            drawable.release()

    def _all_played(self) -> bool:
        return not self.inputs and self.clock.now >= self._waiting_until

    def _end_if_stuck_in_plain_window(self) -> None:
        if self._plain_since is None or self._live or not self._all_played():
            return
        if self.clock.now > max(self._plain_since, self._waiting_until) + _STALL_SECONDS:
            self.finish()
            raise ProgramFinished


# The desktops of the runs in progress, the innermost last.
RUNNING: list[VirtualDesktop] = []


def current_desktop() -> VirtualDesktop:
    if not RUNNING:
        raise InputError("windows and event loops need `gpuview run` or gpuview.legacy.run")
    return RUNNING[-1]
