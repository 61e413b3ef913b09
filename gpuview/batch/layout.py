"""A model's folder in a data set."""

import hashlib
import io
import json
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from gpuview.batch.settings import DEFAULT_OUTPUTS, Settings
from gpuview.errors import FileError
from gpuview.frames.frame import Frame, color_png
from gpuview.viewing.camera import Camera

MODEL_RECORD = "model.json"
DRAFTS = ".drafts"


def as_json(value: object) -> bytes:
    return (json.dumps(value, indent=1, allow_nan=False) + "\n").encode()


def digest(source: Path) -> str:
    """The file's SHA-256, in hexadecimal."""
    sha256 = hashlib.sha256()
    with source.open("rb") as file:
        while block := file.read(2**20):
            sha256.update(block)
    return sha256.hexdigest()


def digest_if_present(path: Path) -> str | None:
    """The file's SHA-256, or None if there is no file that can be read."""
    try:
        return digest(path) if path.is_file() else None
    except OSError:
        return None


def write_view(
    folder: Path, number: int, frame: Frame, camera: Camera, outputs: Sequence[str]
) -> dict[str, object]:
    """Write one view's files, and return its entry in the model's record."""
    names = _view_files(number, outputs)
    if "color" in names:
        (folder / names["color"]).write_bytes(color_png(frame))
    if "arrays" in names:
        arrays = {name: getattr(frame, name) for name in outputs if name != "color"}
        archive = io.BytesIO()
        np.savez_compressed(archive, **arrays)
        (folder / names["arrays"]).write_bytes(archive.getvalue())
    return {
        **names,
        "intrinsics": camera.intrinsics(frame.size).tolist(),
        "extrinsics": camera.extrinsics.tolist(),
        "pose": camera.pose.tolist(),
        "near": camera.near,
        "far": camera.far,
    }


def _view_files(number: int, outputs: Sequence[str]) -> dict[str, str]:
    """A view's file names, by their keys in its entry. All outputs but colour share an archive."""
    files = {"color": f"{number:04}.png"} if "color" in outputs else {}
    if any(name != "color" for name in outputs):
        files["arrays"] = f"{number:04}.npz"
    return files


def files_in(folder: Path) -> list[str]:
    """The paths of all the files in a tree, relative to it and with forward slashes."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return sorted(file.relative_to(folder).as_posix() for file in files)


def whole_record(folder: Path, settings: Settings) -> dict[str, Any] | None:
    """The folder's record, if it was made with these settings and none of its files is lost."""
    try:
        record: dict[str, Any] = json.loads((folder / MODEL_RECORD).read_bytes())
        if record["format_version"] >= 3 or settings.version >= 3:
            fits, names = record["settings"] == settings.stored(), record["files"]
        else:
            stored = DEFAULT_OUTPUTS if record["format_version"] == 1 else record["outputs"]
            kinds = _view_files(0, settings.outputs).keys()
            fits = tuple(stored) == settings.outputs
            names = (view[kind] for view in record["views"] for kind in kinds)
        return record if fits and all((folder / name).stat().st_size for name in names) else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def is_complete(folder: Path, source: Path, settings: Settings) -> bool:
    """Whether the folder holds every view of the model as it is now."""
    if (record := whole_record(folder, settings)) is None:
        return False
    try:
        # Older records list no dependencies, and are judged by the model file alone.
        digests = {**record.get("dependencies", {}), str(source): record["sha256"]}
        return all(digest_if_present(Path(path)) == digests[path] for path in digests)
    except (ValueError, KeyError, TypeError):
        return False


@contextmanager
def drafted(folder: Path, root: Path, derived: Sequence[str] = ()) -> Iterator[Path]:
    """A folder to fill, whose files reach `folder` in the data set `root` when all are written.

    `derived` names files in `folder` that were made from its old record, and go with it.
    """
    draft = root / DRAFTS / os.urandom(8).hex()
    try:
        if not draft.parent.is_dir():
            raise FileNotFoundError(0, "the worker does not see the output folder")
        draft.mkdir()
        yield draft
        if folder.exists():
            _refill(folder, draft, derived)
        else:
            folder.parent.mkdir(exist_ok=True)
            draft.rename(folder)
    except OSError as error:
        raise FileError(f"cannot write {str(folder)!r}: {error.strerror or error}") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _refill(folder: Path, draft: Path, derived: Sequence[str]) -> None:
    """Move the draft's files into a folder in which the user may keep files of their own."""
    # A model that has lost parts has fewer masks, and the old ones must not stay behind.
    outdated = _listed_files(folder).intersection(files_in(folder))
    # The record goes first and comes back last, since it marks a folder as finished.
    for name in (MODEL_RECORD, *derived, *outdated):
        (folder / name).unlink(missing_ok=True)
    for name in sorted(files_in(draft), key=lambda name: name == MODEL_RECORD):
        (folder / name).parent.mkdir(exist_ok=True)
        (draft / name).replace(folder / name)


def _listed_files(folder: Path) -> set[str]:
    try:
        return set(json.loads((folder / MODEL_RECORD).read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return set()
