"""manifest.json: a data set's settings, and the folder and state of each model."""

import json
import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import count, islice
from pathlib import Path
from typing import Any, Literal

from gpuview.batch.formats.table import WRITERS
from gpuview.batch.formats.writer import FinishedModel
from gpuview.batch.layout import DRAFTS, as_json, whole_record
from gpuview.batch.locking import lock_folder
from gpuview.batch.settings import DEFAULT_OUTPUTS, FORMAT_VERSION, IMPLIED, Settings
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
        self._root, self._path, self._settings = root, root / NAME, settings
        self._writer = WRITERS[settings.format]
        self._entries = self._read() if self._path.exists() else {}
        if not self._path.exists():
            self._check_nothing_is_overwritten()
        folders = [entry["folder"] for entry in self._entries.values()]
        self._taken = {name.casefold() for name in (*folders, *os.listdir(root))}
        self._numbers: dict[str, Iterator[int]] = {}
        self._next_save = 0.0

    def folder_of(self, source: Path) -> Path:
        """The folder that the model has, or a new one that nothing else uses."""
        if str(source) not in self._entries:
            entry = {"source": str(source), "folder": self._free_folder(source)}
            self._entries[str(source)] = entry | {"status": "pending", "error": None}
        return self._root / str(self._entries[str(source)]["folder"])

    def mark(
        self, source: Path, status: Literal["pending", "done", "failed"], error: str | None = None
    ) -> None:
        self._entries[str(source)] |= {"status": status, "error": error}

    def save(self) -> None:
        started = time.monotonic()
        version, settings = self._settings.version, self._settings.stored()
        head = {"format": _KIND, "format_version": version, "settings": settings}
        write_files({self._path: as_json(head | {"models": list(self._entries.values())})})
        self._next_save = started + (time.monotonic() - started) / _SAVING_SHARE

    def save_if_due(self) -> None:
        if time.monotonic() >= self._next_save:
            self.save()

    def write_index(self) -> None:
        """Write the files that span all models, such as COCO's annotations.json."""
        if not self._writer.index_names:
            return
        models = []
        taken = (number for entry in self._entries.values() for number in entry.get("ids", ()))
        free_ids = count(max(taken, default=0) + 1)
        for position, entry in enumerate(self._entries.values()):
            folder = self._root / entry["folder"]
            if record := whole_record(folder, self._settings):
                # Objects keep their IDs from run to run, since users' labels refer to them.
                ids, needed = entry.setdefault("ids", []), len(record["shapes"])
                ids += islice(free_ids, max(needed - len(ids), 0))
                models.append(FinishedModel(position, folder, record, ids[:needed], ids[needed:]))
        self.save()
        self._writer.write_index(self._root, models)

    def _check_nothing_is_overwritten(self) -> None:
        for name in self._writer.index_names:
            if os.path.lexists(self._root / name):
                raise InputError(
                    f"{str(self._root / name)!r} exists, and the {self._settings.format} format "
                    "would write there; use another folder"
                )

    def _free_folder(self, source: Path) -> str:
        if (split := self._writer.split) is None:
            return self._free_name(source.stem)
        names = (f"{split}/{number:06}" for number in count(len(self._entries) + 1))
        name = next(n for n in names if n not in self._taken and not (self._root / n).exists())
        self._taken.add(name)
        return name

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
            settings = IMPLIED | implied | stored["settings"]
            wanted = IMPLIED | self._settings.stored()
            changed = {name: settings[name] for name in wanted if settings[name] != wanted[name]}
            entries = {entry["source"]: entry for entry in stored["models"]}
            for entry in () if changed else entries.values():
                self._check_entry(entry)
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            reason = f"it has no {error}" if isinstance(error, KeyError) else error
            raise InputError(f"cannot resume from {where}: {reason}") from None
        if changed:
            raise InputError(
                f"{where} was made with {_described(changed)}; use the same, or another folder"
            )
        return entries

    def _check_entry(self, entry: dict[str, Any]) -> None:
        pattern = rf"{self._writer.split}/\d+" if self._writer.split else r"[\w-]+"
        if not re.fullmatch(pattern, entry["folder"] or ""):
            raise ValueError("a model's folder is not a plain name")
        ids = entry.get("ids", [])
        if not isinstance(ids, list) or any(type(number) is not int for number in ids):
            raise ValueError("a model's ids are not a list of whole numbers")


def _described(settings: dict[str, Any]) -> str:
    """The settings that differ. Another format or other cameras bring differences with them."""
    if "format" in settings:
        return f"format {settings['format']}"
    if "cameras" in settings:
        return "other cameras or another size" if settings["cameras"] else "no camera file"
    return ", ".join(f"{name} {value}" for name, value in settings.items())


@contextmanager
def open_manifest(root: Path, settings: Settings) -> Iterator[Manifest]:
    """The manifest, for this run alone. It and the index are saved however it ends."""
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
        stack.callback(manifest.write_index)
        stack.callback(manifest.save)
        yield manifest
