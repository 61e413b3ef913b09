"""Where the server's threads meet the one thread that renders.

Commands queue up, since each one counts. Pictures do not: a new one replaces the last, so a slow
browser or link skips frames and never falls behind.
"""

import threading
from concurrent.futures import Future
from time import monotonic
from typing import NamedTuple

from gpuview.viewer.pictures import Picture

# Pictures that follow each other within this many seconds count as motion.
_MOTION_SECONDS = 0.2
# A request for a picture is answered empty after this long, so that no proxy gives up on it.
_LONGEST_WAIT_SECONDS = 20.0


class Closed(Exception):
    """The viewer has ended."""


class Request(NamedTuple):
    commands: list[object]
    # Gets one reply for each command.
    replies: Future[list[object]]


class Delivery(NamedTuple):
    picture: Picture
    number: int
    # A draft may be compressed with loss. The exact picture follows when the motion stops.
    draft: bool


class Exchange:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._waiting: list[Request] = []
        self._latest: Delivery | None = None
        self._published_at = -_MOTION_SECONDS
        self._closed = False

    # For the server's threads

    def ask(self, commands: list[object]) -> list[object]:
        """Hand commands to the session, and wait for its replies."""
        request = Request(commands, Future())
        with self._changed:
            self._waiting.append(request)
            self._changed.notify_all()
            self._changed.wait_for(lambda: request.replies.done() or self._closed)
        if not request.replies.done():
            raise Closed
        return request.replies.result()

    def picture_after(self, number: int, has_draft: bool) -> Delivery | None:
        """Wait for a picture that is newer than `number`, or for the exact form of a draft."""

        def is_newer() -> bool:
            return self._latest is not None and self._latest.number > number

        with self._changed:
            seconds = _MOTION_SECONDS if has_draft else _LONGEST_WAIT_SECONDS
            self._changed.wait_for(lambda: is_newer() or self._closed, seconds)
            if self._closed:
                raise Closed
            if is_newer():
                return self._latest
            return self._latest._replace(draft=False) if has_draft and self._latest else None

    # For the thread that renders

    def take(self, seconds: float) -> list[Request]:
        """All requests that have come in. If there are none, wait this long for the first."""
        with self._changed:
            self._changed.wait_for(lambda: self._waiting, seconds)
            taken, self._waiting = self._waiting, []
        return taken

    def answer(self, request: Request, replies: list[object]) -> None:
        with self._changed:
            request.replies.set_result(replies)
            self._changed.notify_all()

    def publish(self, picture: Picture) -> None:
        with self._changed:
            before, self._published_at = self._published_at, monotonic()
            number = self._latest.number + 1 if self._latest else 1
            self._latest = Delivery(picture, number, self._published_at - before < _MOTION_SECONDS)
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
