"""The process in which a program runs on the driver. `driver_process` starts it and listens."""

import faulthandler
import os
import sys
import threading
import time
import warnings
from multiprocessing.connection import Connection
from typing import Any

from gpuview.errors import GpuviewWarning
from gpuview.legacy.desktop.drawable import WindowRequest
from gpuview.legacy.desktop.virtual_desktop import PresentedFrame, ProgramFinished, VirtualDesktop
from gpuview.legacy.driver.debug_output import DebugOutput
from gpuview.legacy.driver.drawable import DriverDrawable
from gpuview.legacy.driver.egl_display import EglDisplay
from gpuview.legacy.driver.libraries import adapt_libraries
from gpuview.legacy.running.execution import Job, execute
from gpuview.legacy.running.failures import Failure, failure_of
from gpuview.legacy.running.toolkits import foreign_toolkit_error

_THREAD_POLL_SECONDS = 0.02


def main(channel: Connection, crash_log: int) -> None:
    """Run the job that comes through the channel, and send back what happens.

    Each message is a tuple that starts with its kind: ("alive",), ("frame", color, zbuffer, time),
    ("warning", text), and lastly ("end", failure or None).

    Args:
        channel: To the caller's process.
        crash_log: The descriptor of a file for Python's stack, should the driver crash.
    """
    job: Job = channel.recv()
    faulthandler.enable(crash_log, all_threads=False)
    lock = threading.Lock()

    def send(*message: object) -> None:
        with lock:
            channel.send(message)

    show_warning = warnings.showwarning

    def pass_on(message: Warning | str, category: type[Warning], *rest: Any) -> None:
        if issubclass(category, GpuviewWarning):
            send("warning", str(message))
        else:
            show_warning(message, category, *rest)

    warnings.showwarning = pass_on  # type: ignore[assignment]
    # The caller's filters decide about these.
    warnings.simplefilter("always", GpuviewWarning)
    debug_output = DebugOutput()
    failure = _run(job, send, debug_output)
    debug_output.warn_of_silent_errors(" ".join(((failure and failure.traceback) or "").split()))
    send("end", failure)
    if _other_threads():
        # Python would wait for them.
        sys.stdout.flush()
        os._exit(0)


def _run(job: Job, send: Any, debug_output: DebugOutput) -> Failure | None:
    def keep(shown: PresentedFrame) -> None:
        send("frame", shown.frame.color, shown.frame.zbuffer, shown.time)

    def open_drawable(request: WindowRequest) -> DriverDrawable:
        return DriverDrawable(request, display, debug_output, desktop.warn)

    def wait_for_threads() -> None:
        """A program may leave its loop to a thread."""
        while _other_threads() and not desktop.has_enough_frames:
            time.sleep(_THREAD_POLL_SECONDS)

    desktop = VirtualDesktop(job.inputs, job.frames, keep, open_drawable)
    report_in_thread = threading.excepthook
    threading.excepthook = lambda ended: (
        None if ended.exc_type is ProgramFinished else report_in_thread(ended)
    )
    try:
        display = EglDisplay(job.device)
        adapt_libraries()
        send("alive")
        execute(job, desktop, False, lambda: send("alive"), wait_for_threads)
    except BaseException as error:
        foreign = foreign_toolkit_error(job.path, error, ()) if desktop.main is None else None
        return failure_of(foreign or error, debug_output.last_error)
    return None


def _other_threads() -> list[threading.Thread]:
    main_thread = threading.main_thread()
    return [each for each in threading.enumerate() if not each.daemon and each is not main_thread]
