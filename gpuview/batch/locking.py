"""Keeping two batches from writing to one folder. The system frees the lock of a dead process."""

import os
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

from gpuview.errors import FileError

_LOCK_FILE = ".lock"


def lock_folder(root: Path, stack: ExitStack) -> None:
    """Keep other batches out of the folder until `stack` closes."""
    if not _try_lock(root, stack):
        raise FileError(f"another batch is writing to {str(root)!r}")


def _try_lock(root: Path, stack: ExitStack) -> bool:
    """False if another batch holds the lock. Some network file systems have none to take."""
    if sys.platform == "win32":
        import msvcrt

        # Windows cannot lock a folder, so the first byte of a file stands for it.
        handle = os.open(root / _LOCK_FILE, os.O_RDWR | os.O_CREAT, 0o666)
        stack.callback(_remove_unless_open, root / _LOCK_FILE)
        stack.callback(os.close, handle)
        try:
            msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
        except OSError as error:
            return not isinstance(error, PermissionError)
        stack.callback(msvcrt.locking, handle, msvcrt.LK_UNLCK, 1)
    else:
        import fcntl

        handle = os.open(root, os.O_RDONLY)
        stack.callback(os.close, handle)
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return not isinstance(error, BlockingIOError)
    return True


def _remove_unless_open(path: Path) -> None:
    """Windows refuses to remove a file that another batch has open, and so its lock stays."""
    with suppress(OSError):
        path.unlink()
