"""Ending a program that shows no frame in time."""

import ctypes
import signal
import threading
from time import monotonic
from typing import Any

from typing_extensions import Self

_AGAIN = 0.2


class TimedOut(BaseException):
    """Raised in the program, again and again, in case it catches everything."""


class Watchdog:
    def __init__(self, seconds: float) -> None:
        self._seconds, self._target = seconds, threading.get_ident()
        self._stopped = threading.Event()
        # A signal also ends a blocking call, but only the main thread can have one.
        self._by_signal = (
            hasattr(signal, "SIGUSR2") and threading.current_thread() is threading.main_thread()
        )
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self.feed()

    def feed(self) -> None:
        self._deadline = monotonic() + self._seconds

    def __enter__(self) -> Self:
        if self._by_signal:
            self._previous = signal.signal(signal.SIGUSR2, self._interrupt)
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stopped.set()
        self._thread.join()
        if self._by_signal:
            signal.signal(signal.SIGUSR2, self._previous)

    def _interrupt(self, *_: Any) -> None:
        if not self._stopped.is_set():
            raise TimedOut

    def _watch(self) -> None:
        while not self._stopped.wait(max(self._deadline - monotonic(), _AGAIN)):
            if monotonic() < self._deadline:
                continue
            if self._by_signal:
                signal.pthread_kill(self._target, signal.SIGUSR2)
            else:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(self._target), ctypes.py_object(TimedOut)
                )
