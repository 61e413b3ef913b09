"""The lock that batches take on Windows, against a model of msvcrt."""

import errno
import os
import sys
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest

from gpuview.batch import locking

from support import refused


@pytest.fixture
def held(monkeypatch):
    """The files that are locked. As on Windows, they can be neither locked again nor removed."""
    files, unlink = set(), Path.unlink

    def lock(handle, mode, length):
        file = os.fstat(handle).st_ino
        if mode == "unlock":
            files.remove(file)
        elif file in files:
            raise OSError(errno.EACCES, "Permission denied")
        else:
            files.add(file)

    def remove(path):
        if path.stat().st_ino in files:
            raise OSError(errno.EACCES, "Permission denied")
        unlink(path)

    msvcrt = SimpleNamespace(locking=lock, LK_NBLCK="lock", LK_UNLCK="unlock")
    monkeypatch.setitem(sys.modules, "msvcrt", msvcrt)
    monkeypatch.setattr(locking, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(Path, "unlink", remove)
    return files


def test_on_windows_one_batch_at_a_time_has_a_folder(held, tmp_path):
    for _ in range(2):
        with ExitStack() as first:
            locking.lock_folder(tmp_path, first)
            for _ in range(2):
                with refused("another batch is writing"), ExitStack() as second:
                    locking.lock_folder(tmp_path, second)
            assert len(held) == 1
        assert not held
        assert not list(tmp_path.iterdir())
