"""A model's folder in a data set."""

import hashlib
import io
import json
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from gpuview.batch.jobs import DEFAULT_OUTPUTS
from gpuview.errors import FileError
from gpuview.frames.frame import Frame, color_png
from gpuview.viewing.camera import Camera

FORMAT_VERSION = 2
MODEL_RECORD = "model.json"
DRAFTS = ".drafts"


def format_version(outputs: Sequence[str]) -> int:
    """Version 1 always has the default outputs. It is written if it will do, for older readers."""
    return 1 if tuple(outputs) == DEFAULT_OUTPUTS else FORMAT_VERSION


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


def is_complete(folder: Path, source: Path, outputs: Sequence[str]) -> bool:
    """Whether the folder holds these outputs for every view of the model as it is now."""
    try:
        record = json.loads((folder / MODEL_RECORD).read_bytes())
        stored = DEFAULT_OUTPUTS if record["format_version"] == 1 else record["outputs"]
        if tuple(stored) != tuple(outputs):
            return False
        kinds = _view_files(0, outputs).keys()
        files = (folder / view[kind] for view in record["views"] for kind in kinds)
        whole = all(file.stat().st_size for file in files)
        # Older records list no dependencies, and are judged by the model file alone.
        digests = {**record.get("dependencies", {}), str(source): record["sha256"]}
        return whole and all(digest_if_present(Path(path)) == digests[path] for path in digests)
    except (OSError, ValueError, KeyError, TypeError):
        return False


@contextmanager
def drafted(folder: Path) -> Iterator[Path]:
    """A folder to fill, whose files reach `folder` only when all are written."""
    draft = folder.parent / DRAFTS / os.urandom(8).hex()
    try:
        if not draft.parent.is_dir():
            raise FileNotFoundError(0, "the worker does not see the output folder")
        draft.mkdir()
        yield draft
        if not folder.exists():
            draft.rename(folder)
            return
        # The user may keep files of their own here, so the folder is filled and not replaced.
        # The record goes first and comes back last, since it marks a folder as finished.
        (folder / MODEL_RECORD).unlink(missing_ok=True)
        for file in sorted(draft.iterdir(), key=lambda file: file.name == MODEL_RECORD):
            file.replace(folder / file.name)
    except OSError as error:
        raise FileError(f"cannot write {str(folder)!r}: {error.strerror or error}") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
