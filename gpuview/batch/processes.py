"""Worker processes that are replaced when they die.

ProcessPoolExecutor would not do: one killed worker fails all of its jobs, and spawning runs the
caller's script again.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any, TypeVar, cast

from gpuview.batch.worker import SLOT_VARIABLE

T = TypeVar("T")
# A worker's program. It gets the parent's sys.path as its arguments.
_START = "import sys; sys.path[:] = sys.argv[1:]; from {0} import serve; serve()"


class WorkerDiedError(Exception):
    """A worker process ended before it had answered."""


class _Worker:
    """One process, started when first needed. Calls and results travel as pickles on its pipes."""

    def __init__(self, slot: int) -> None:
        self._environment = os.environ | {SLOT_VARIABLE: str(slot)}
        self._process: subprocess.Popen[bytes] | None = None
        self._lock, self._stopped = threading.Lock(), False

    def call(self, function: Callable[..., T], arguments: tuple[object, ...]) -> T:
        process = self._running()
        requests, replies = cast(tuple[IO[bytes], IO[bytes]], (process.stdin, process.stdout))
        try:
            pickle.dump((function, arguments), requests)
            requests.flush()
            return cast(T, pickle.load(replies))
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            code = process.wait()
        how = f"ended with status {code}" if code >= 0 else f"got {signal.strsignal(-code)!r}"
        raise WorkerDiedError(f"its worker process {how}")

    def kill(self) -> None:
        with self._lock:
            self._stopped = True
            if self._process:
                self._process.kill()

    def reap(self) -> None:
        """Wait for the process and close its pipes, as leaving a Popen's `with` block does."""
        if self._process:
            with suppress(OSError), self._process:
                pass

    def _running(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._stopped:
                raise WorkerDiedError("the batch was stopped")
            if self._process is None or self._process.poll() is not None:
                self.reap()
                # A session of its own keeps Ctrl-C from the worker; the parent stops it instead.
                self._process = subprocess.Popen(
                    [sys.executable, "-c", _START.format(__name__), *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=self._environment,
                    start_new_session=True,
                )
            return self._process


class ProcessPool(ThreadPoolExecutor):
    """Each thread hands its job to a process, and waits for the answer."""

    def __init__(self, count: int) -> None:
        super().__init__(count)
        self._workers = [_Worker(slot) for slot in range(count)]
        self._idle: SimpleQueue[_Worker] = SimpleQueue()
        for worker in self._workers:
            self._idle.put(worker)

    def submit(self, function: Callable[..., T], /, *arguments: Any, **_: Any) -> Future[T]:
        return super().submit(self._call, function, arguments)

    def __exit__(self, *exception: object) -> None:
        self.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.kill()
        self.shutdown()
        for worker in self._workers:
            worker.reap()

    def _call(self, function: Callable[..., T], arguments: tuple[object, ...]) -> T:
        worker = self._idle.get()
        try:
            return worker.call(function, arguments)
        finally:
            self._idle.put(worker)


def serve() -> None:
    """A worker's main loop, which ends when the parent goes away."""
    # What a driver prints must not mix with the answers.
    replies = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(2, 1)
    with suppress(EOFError, BrokenPipeError):
        while True:
            function, arguments = pickle.load(sys.stdin.buffer)
            replies.write(pickle.dumps(function(*arguments)))
