"""manifest.json: a data set's settings, and the folder and state of each model."""

import json
import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path
from typing import Any, Literal

from gpuview.batch.jobs import DEFAULT_OUTPUTS, Settings
from gpuview.batch.layout import DRAFTS, FORMAT_VERSION, as_json, format_version
from gpuview.batch.locking import lock_folder
from gpuview.errors import FileError, InputError
from gpuview.storage.atomic import write_files
from gpuview.storage.reading import read_file

NAME = "manifest.json"
_KIND = "gpuview data set"
_UNSAFE = re.compile(r"[^\w-]+")
_WINDOWS_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)")
# Saving takes at most this share of the time, however long the list grows.
_SAVING_SHARE = 0.02


class Manifest:
    """The manifest in memory. A run that resumes starts from the one that is stored."""

    def __init__(self, root: Path, settings: Settings) -> None:
        self._path = root / NAME
        # A round trip turns tuples into lists, so that these compare equal to stored settings.
        self._settings = json.loads(json.dumps(settings._asdict()))
        self._entries = self._read() if self._path.exists() else {}
        folders = [entry["folder"] for entry in self._entries.values()]
        self._taken = {name.casefold() for name in (*folders, *os.listdir(root))}
        self._numbers: dict[str, Iterator[int]] = {}
        self._next_save = 0.0

    def folder_of(self, source: Path) -> Path:
        """The folder that the model has, or a new one that nothing else uses."""
        if str(source) not in self._entries:
            entry = {"source": str(source), "folder": self._free_name(source.stem)}
            self._entries[str(source)] = entry | {"status": "pending", "error": None}
        return self._path.with_name(self._entries[str(source)]["folder"])

    def mark(
        self, source: Path, status: Literal["pending", "done", "failed"], error: str | None = None
    ) -> None:
        self._entries[str(source)] |= {"status": status, "error": error}

    def save(self) -> None:
        started = time.monotonic()
        version = format_version(self._settings["outputs"])
        head = {"format": _KIND, "format_version": version, "settings": self._settings}
        write_files({self._path: as_json(head | {"models": list(self._entries.values())})})
        self._next_save = started + (time.monotonic() - started) / _SAVING_SHARE

    def save_if_due(self) -> None:
        if time.monotonic() >= self._next_save:
            self.save()

    def _free_name(self, stem: str) -> str:
        """A folder name that is unused even where letter case is ignored, and safe on Windows."""
        name = base = _UNSAFE.sub("_", stem)[:60].lstrip("-") or "model"
        while name.casefold() in self._taken or _WINDOWS_DEVICES.fullmatch(name):
            numbers = self._numbers.setdefault(base.casefold(), count(2))
            name = f"{base}-{next(numbers)}"
        self._taken.add(name.casefold())
        return name

    def _read(self) -> dict[str, dict[str, Any]]:
        where = repr(str(self._path))
        try:
            stored = json.loads(read_file(self._path))
            if stored["format"] != _KIND:
                raise ValueError("another program wrote it")
            if (version := stored["format_version"]) not in range(1, FORMAT_VERSION + 1):
                raise ValueError(f"it has format version {version}, so upgrade gpuview")
            implied = {"outputs": list(DEFAULT_OUTPUTS)} if version == 1 else {}
            # Data sets that name no lighting model were lit at their vertices.
            settings = {"lighting": "vertex"} | implied | stored["settings"]
            earlier = {name: settings[name] for name in self._settings}
            entries = {entry["source"]: entry for entry in stored["models"]}
            if any(_UNSAFE.search(entry["folder"] or "/") for entry in entries.values()):
                raise ValueError("a model's folder is not a plain name")
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            reason = f"it has no {error}" if isinstance(error, KeyError) else error
            raise InputError(f"cannot resume from {where}: {reason}") from None
        changed = [
            f"{name} {value}" for name, value in earlier.items() if value != self._settings[name]
        ]
        if changed:
            raise InputError(
                f"{where} was made with {', '.join(changed)}; use the same, or another folder"
            )
        return entries


@contextmanager
def open_manifest(root: Path, settings: Settings) -> Iterator[Manifest]:
    """The data set's manifest, for this run alone. It is saved however the run ends."""
    with ExitStack() as stack:
        try:
            root.mkdir(parents=True, exist_ok=True)
            lock_folder(root, stack)
            manifest = Manifest(root, settings)
            (root / DRAFTS).mkdir(exist_ok=True)
        except FileError:
            raise
        except OSError as error:
            raise FileError(f"cannot write to {str(root)!r}: {error.strerror}") from None
        stack.callback(shutil.rmtree, root / DRAFTS, ignore_errors=True)
        stack.callback(manifest.save)
        yield manifest
