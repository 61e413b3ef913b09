"""The process in which a program runs on the driver. `driver_process` starts it and listens."""

import faulthandler
import os
import sys
import threading
import warnings
from multiprocessing.connection import Connection
from typing import Any

from gpuview.errors import GpuviewWarning
from gpuview.legacy.desktop.virtual_desktop import PresentedFrame
from gpuview.legacy.running.driver_run import run_here
from gpuview.legacy.running.execution import Job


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

    def keep(shown: PresentedFrame) -> None:
        send("frame", shown.frame.color, shown.frame.zbuffer, shown.time)

    show_warning = warnings.showwarning

    def pass_on(message: Warning | str, category: type[Warning], *rest: Any) -> None:
        if issubclass(category, GpuviewWarning):
            send("warning", str(message))
        else:
            show_warning(message, category, *rest)

    warnings.showwarning = pass_on  # type: ignore[assignment]
    # The caller's filters decide about these.
    warnings.simplefilter("always", GpuviewWarning)
    send("end", run_here(job, keep, lambda: send("alive")))
    if sum(not thread.daemon for thread in threading.enumerate()) > 1:
        # Python would wait for the program's threads.
        sys.stdout.flush()
        os._exit(0)
