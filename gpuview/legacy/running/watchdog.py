"""Ending a program that shows no frame in time."""

import ctypes
import signal
import threading
from time import monotonic

from typing_extensions import Self

# A program that is overdue is interrupted again after this many seconds.
_RETRY_SECONDS = 0.2


class TimedOut(BaseException):
    """Raised in the program, again and again, in case it catches everything."""


class Watchdog:
    """Raises TimedOut in the thread that made it, unless `feed` is called every `seconds`."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._target = seconds, threading.get_ident()
        self._stopped = threading.Event()
        # A signal can end even a blocking call, but only the main thread receives signals.
        is_main_thread = threading.current_thread() is threading.main_thread()
        self._by_signal = is_main_thread and hasattr(signal, "SIGUSR2")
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

    def _interrupt(self, *_: object) -> None:
        if not self._stopped.is_set():
            raise TimedOut

    def _watch(self) -> None:
        while not self._stopped.wait(max(self._deadline - monotonic(), _RETRY_SECONDS)):
            if monotonic() < self._deadline:
                continue
            if self._by_signal:
                signal.pthread_kill(self._target, signal.SIGUSR2)
            else:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(self._target), ctypes.py_object(TimedOut)
                )
