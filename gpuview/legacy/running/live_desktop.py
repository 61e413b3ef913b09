"""A desktop at which a user sits: input comes as it happens, and the clock keeps real time."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, cast

from gpuview.legacy.desktop.drawable import Drawable, WindowRequest
from gpuview.legacy.desktop.inputs import Input, Key, Move, Wait
from gpuview.legacy.desktop.virtual_desktop import (
    FRAME_TIME,
    PresentedFrame,
    ProgramFinished,
    VirtualDesktop,
)
from gpuview.legacy.glut_calls.windows import GlutState


class Progress(NamedTuple):
    """What a user is told after each frame, and whenever the program looks for input."""

    # The reading of the program's clock.
    seconds: float
    # The labels of its GLUT menus.
    menu: tuple[str, ...]


class Response(NamedTuple):
    # The clock moves on to this reading, if it is behind.
    seconds: float
    inputs: tuple[Input, ...]
    stop: bool


# A user answers when real time has caught up with the program's clock, or later for a pause.
# Both values can be pickled, so the program may run in another process.
User = Callable[[Progress], Response]


class _EndlessInputs(deque[Input]):
    """Stands in for a script of inputs. It has no end until the run has."""

    def __init__(self, next_input: Callable[[], Input]) -> None:
        self._next_input, self.ended = next_input, False

    def __bool__(self) -> bool:
        return not self.ended

    def popleft(self) -> Input:
        return self._next_input()


class LiveDesktop(VirtualDesktop):
    """It passes every frame to `keep`, until the user stops the program or it ends by itself."""

    inputs: _EndlessInputs

    def __init__(
        self,
        inputs: Iterable[Input],
        keep: Callable[[PresentedFrame], None],
        open_drawable: Callable[[WindowRequest], Drawable],
        user: User,
    ) -> None:
        super().__init__((), 1, keep, open_drawable)
        self.inputs = _EndlessInputs(self._next_input)
        self._user, self._queued = user, deque(inputs)
        self._held_keys: set[str] = set()
        self._stopped = self._is_polling = False
        # Whether GLUT's last input was a wait, and when it last had one.
        self._has_idled, self._idled_at = False, 0.0

    @property
    def has_enough_frames(self) -> bool:
        return self._stopped

    def present(self, drawable: Drawable) -> None:
        super().present(drawable)
        self._meet_user()

    def poll(self, block: bool = False, expects_swap: bool = False) -> Input | None:
        self._is_polling = True
        try:
            return super().poll(block, expects_swap)
        finally:
            self._is_polling = False

    def release(self) -> None:
        self.inputs.ended = True
        super().release()

    def _next_input(self) -> Input:
        self._meet_user()
        if self._is_polling:
            return self._queued.popleft() if self._queued else Wait(0)
        # GLUT's own loop animates only during a wait, so a stream of input must leave it some.
        if self._queued and (self._has_idled or self.clock.now < self._idled_at + 2 * FRAME_TIME):
            self._has_idled = False
            return self._queued.popleft()
        self._has_idled, self._idled_at = True, self.clock.now
        return Wait(FRAME_TIME)

    def _meet_user(self) -> None:
        response = self._user(Progress(self.clock.now, self._menu_labels()))
        self.clock.advance_to(response.seconds)
        for event in response.inputs:
            self._enqueue(event)
        self._stopped |= response.stop
        if self._stopped:
            raise ProgramFinished

    def _enqueue(self, event: Input) -> None:
        """A slow program skips stale moves and repeats, and so never falls behind."""
        if isinstance(event, Move) and self._queued and isinstance(self._queued[-1], Move):
            self._queued.pop()
        if isinstance(event, Key):
            is_repeat = event.down and event.name in self._held_keys
            (self._held_keys.add if event.down else self._held_keys.discard)(event.name)
            # Only GLUT reports a held key as more presses.
            if is_repeat and (self._queued or "glut" not in self.toolkits):
                return
        self._queued.append(event)

    def _menu_labels(self) -> tuple[str, ...]:
        """The entries of the menus that are attached to a GLUT program's first window."""
        if "glut" not in self.toolkits:
            return ()
        state = cast(GlutState, self.toolkits["glut"])

        def labels_of(menu: int) -> Iterator[str]:
            for entry in state.menus[menu].entries if menu in state.menus else ():
                yield from labels_of(entry.value) if entry.is_submenu else [entry.label.strip()]

        attached = next((window.menus.values() for window in state.windows.values()), ())
        return tuple(dict.fromkeys(label for menu in attached for label in labels_of(menu)))
