"""Running a program on the driver, in this process, which is usually a child made for it."""

import threading
import time
from collections.abc import Callable

from gpuview.legacy.desktop.drawable import WindowRequest
from gpuview.legacy.desktop.virtual_desktop import PresentedFrame, ProgramFinished
from gpuview.legacy.driver.debug_output import DebugOutput
from gpuview.legacy.driver.drawable import DriverDrawable
from gpuview.legacy.driver.egl_display import EglDisplay
from gpuview.legacy.driver.libraries import adapt_libraries
from gpuview.legacy.running.execution import Job, execute
from gpuview.legacy.running.failures import Failure, failure_of
from gpuview.legacy.running.toolkits import foreign_toolkit_error

_THREAD_POLL_SECONDS = 0.02
# The contexts outlive the run, and would call a callback that had been freed.
_LISTENERS: list[DebugOutput] = []


def run_here(
    job: Job, keep: Callable[[PresentedFrame], None], on_progress: Callable[[], None] = lambda: None
) -> Failure | None:
    """From then on, PyOpenGL and moderngl in this process use EGL and gpuview's windows.

    Args:
        job: What to run.
        keep: Takes each frame that is kept.
        on_progress: Called as the program starts, and for each frame that it shows.

    Returns:
        How the program failed, or None.
    """
    debug_output, earlier_threads = DebugOutput(), set(threading.enumerate())
    _LISTENERS.append(debug_output)

    def open_drawable(request: WindowRequest) -> DriverDrawable:
        return DriverDrawable(request, display, debug_output, desktop.warn)

    def wait_for_threads() -> None:
        """A program may leave its loop to a thread."""
        while not desktop.has_enough_frames and any(
            not thread.daemon for thread in set(threading.enumerate()) - earlier_threads
        ):
            time.sleep(_THREAD_POLL_SECONDS)

    desktop, failure = job.desktop(keep, open_drawable), None
    report_in_thread = threading.excepthook
    threading.excepthook = lambda ended: (
        None if ended.exc_type is ProgramFinished else report_in_thread(ended)
    )
    try:
        display = EglDisplay(job.device)
        adapt_libraries()
        on_progress()
        execute(job, desktop, False, on_progress, wait_for_threads)
    except BaseException as error:
        foreign = foreign_toolkit_error(job.path, error, ()) if desktop.main is None else None
        failure = failure_of(foreign or error, debug_output.last_error)
    debug_output.warn_of_silent_errors((failure and failure.traceback) or "")
    return failure
