"""The user's input on its way to a program, and the menus that the program offers."""

from collections import deque
from collections.abc import Iterator
from typing import cast

from gpuview.legacy.desktop.inputs import Input, Key, Move, Wait
from gpuview.legacy.desktop.virtual_desktop import FRAME_TIME, VirtualDesktop
from gpuview.legacy.glut_calls.windows import GlutState


class InputQueue:
    """A slow program skips stale moves and repeats of a key, and so never falls behind."""

    def __init__(self) -> None:
        self._queued: deque[Input] = deque()
        self._held_keys: set[str] = set()
        self._is_for_glut = False
        # Whether the program's last input was a wait, and when on its clock it last had one.
        self._has_waited, self._waited_at = False, 0.0

    def add(self, event: Input) -> None:
        if isinstance(event, Move) and self._queued and isinstance(self._queued[-1], Move):
            self._queued.pop()
        if isinstance(event, Key):
            is_repeat = event.down and event.name in self._held_keys
            (self._held_keys.add if event.down else self._held_keys.discard)(event.name)
            # Only GLUT reports a held key as more presses.
            if is_repeat and (self._queued or not self._is_for_glut):
                return
        self._queued.append(event)

    def take(self, desktop: VirtualDesktop) -> Input:
        """The next input, or a wait of one frame."""
        self._is_for_glut, now = "glut" in desktop.toolkits, desktop.clock.now
        # GLUT's loop animates only during a wait, so a stream of input must leave it some.
        is_starved = not self._has_waited and now > self._waited_at + 2 * FRAME_TIME
        self._has_waited = not self._queued or (self._is_for_glut and is_starved)
        if not self._has_waited:
            return self._queued.popleft()
        self._waited_at = now
        return Wait(FRAME_TIME)


def menu_labels(desktop: VirtualDesktop) -> tuple[str, ...]:
    """The entries of the menus that are attached to a GLUT program's first window."""
    if "glut" not in desktop.toolkits:
        return ()
    state = cast(GlutState, desktop.toolkits["glut"])

    def labels_of(menu: int) -> Iterator[str]:
        for entry in state.menus[menu].entries if menu in state.menus else ():
            yield from labels_of(entry.value) if entry.is_submenu else [entry.label.strip()]

    attached = next((window.menus.values() for window in state.windows.values()), ())
    return tuple(dict.fromkeys(label for menu in attached for label in labels_of(menu)))
