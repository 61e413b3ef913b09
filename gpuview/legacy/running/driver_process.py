"""Running a program on the driver, in a child process.

There a crash ends the child alone, and PyOpenGL's choice of platform stays out of the caller.
"""

import codecs
import io
import os
import re
import signal
import subprocess
import sys
import sysconfig
import tempfile
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib.machinery import PathFinder
from multiprocessing.connection import Connection, Pipe
from typing import IO, TextIO

from gpuview.errors import ContextError, GpuviewWarning
from gpuview.legacy.core.problems import MACHINERY
from gpuview.legacy.desktop.virtual_desktop import PresentedFrame
from gpuview.legacy.driver.drawable import driver_frame, refuse_to_verify
from gpuview.legacy.running.driver_run import run_here
from gpuview.legacy.running.execution import Job

# The child takes the caller's import path before it imports anything that a file in the working
# folder could hide.
_START = """import sys
sys.path[:] = sys.argv[3:]
from multiprocessing.connection import Connection
from gpuview.legacy.running.driver_child import main
main(Connection(int(sys.argv[1])), int(sys.argv[2]))"""
_START_SECONDS = 60.0
# The child times the program itself. This much later, it must be stuck in the driver.
_GRACE_SECONDS = 2.0
_EXIT_SECONDS = 10.0
# A longer wait overflows the system's timers.
_LONGEST_WAIT = 1e6


def driver_obstacle(job: Job) -> str | None:
    """Why no program can run on the driver here, with the remedy; None if one can."""
    if sys.platform in ("darwin", "win32"):
        return "that needs EGL, which this system does not have; use Linux, or a container"
    # A program may bring a copy of PyOpenGL with it.
    folders = [str(job.path.resolve().parent), *sys.path]
    if "OpenGL" not in sys.modules and PathFinder.find_spec("OpenGL", folders) is None:
        return "that needs PyOpenGL; run pip install 'gpuview-gl[driver]'"
    return None


def run_on_driver(job: Job, keep: Callable[[PresentedFrame], None]) -> None:
    """Run a program with the real PyOpenGL, and pass each of its frames to `keep`."""
    if job.live:
        # Whoever gives live input also watches and paces the desktop, so must share its process.
        if failure := run_here(job, keep):
            raise failure.exception()
        return
    ours, theirs = Pipe()
    with ours, theirs, tempfile.TemporaryFile() as crash_log:
        passed = theirs.fileno(), crash_log.fileno()
        child = subprocess.Popen(
            [sys.executable, "-u", "-c", _START, *map(str, [*passed, *sys.path])],
            pass_fds=passed,
            stdout=_destination(sys.stdout),
            stderr=_destination(sys.stderr),
            # With a fixed seed for hashes, sets of strings keep their order from run to run.
            env={"PYTHONHASHSEED": "0", **os.environ, "PYTHONIOENCODING": "utf-8:backslashreplace"},
        )
        theirs.close()
        pipes = (child.stdout, sys.stdout), (child.stderr, sys.stderr)
        relays = [_start_relay(pipe, stream) for pipe, stream in pipes if pipe]
        try:
            ours.send(job)
            _listen(job, ours, child, crash_log, keep)
        finally:
            child.kill()
            child.wait()
            for relay in relays:
                relay.join(_GRACE_SECONDS)


def _listen(
    job: Job,
    channel: Connection,
    child: "subprocess.Popen[bytes]",
    crash_log: IO[bytes],
    keep: Callable[[PresentedFrame], None],
) -> None:
    """Act on the child's messages until it ends."""
    patience, frames_kept = _START_SECONDS, 0
    while True:
        if not channel.poll(patience):
            raise job.overdue()
        try:
            kind, *content = channel.recv()
        except (EOFError, OSError):
            _judge_sudden_end(job, child.wait(), crash_log, frames_kept)
            return
        patience = min(job.timeout + _GRACE_SECONDS, _LONGEST_WAIT)
        if kind == "frame":
            color, zbuffer, time = content
            keep(PresentedFrame(driver_frame(color, zbuffer), refuse_to_verify, time))
            frames_kept += 1
        elif kind == "warning":
            warnings.warn(content[0], GpuviewWarning, stacklevel=2)
        elif kind == "end":
            # The program's open files and exit handlers are dealt with as Python ends.
            with suppress(subprocess.TimeoutExpired):
                child.wait(_EXIT_SECONDS)
            if content[0] is not None:
                raise content[0].exception()
            return


def _judge_sudden_end(job: Job, status: int, crash_log: IO[bytes], frames_kept: int) -> None:
    """The child has ended with no last message: by a signal, or by `os._exit`."""
    if status < 0:
        crash_log.seek(0)
        stack = re.findall(r'File "(.*)", line (\d+)', crash_log.read().decode(errors="replace"))
        libraries = (*MACHINERY, sysconfig.get_path("stdlib"))
        places = [
            f" ({file}:{line})"
            for file, line in stack
            if not file.startswith(libraries) and not re.search("/(OpenGL|site-packages)/", file)
        ]
        cause = signal.strsignal(-status) or f"signal {-status}"
        raise ContextError(f"the program crashed on the driver: {cause}{''.join(places[:1])}")
    if status:
        raise SystemExit(status)
    if frames_kept == 0:
        raise job.frameless()
    if frames_kept < job.frames:
        message = f"the program showed only {frames_kept} of {job.frames} frames"
        warnings.warn(message, GpuviewWarning, stacklevel=2)


def _destination(stream: TextIO) -> int:
    """The descriptor behind a stream, or a pipe if it has none, as in a notebook or a test."""
    if isinstance(stream, io.TextIOWrapper):
        with suppress(OSError, ValueError):
            stream.flush()
            return stream.fileno()
    return subprocess.PIPE


def _start_relay(pipe: IO[bytes], stream: TextIO) -> threading.Thread:
    def relay() -> None:
        decoder = codecs.getincrementaldecoder("utf-8")("replace")
        with pipe:
            while chunk := os.read(pipe.fileno(), io.DEFAULT_BUFFER_SIZE):
                stream.write(decoder.decode(chunk))

    thread = threading.Thread(target=relay, daemon=True)
    thread.start()
    return thread
