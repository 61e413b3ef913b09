"""A model's folder in a data set."""

import hashlib
import io
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from gpuview.errors import FileError
from gpuview.frames.frame import Frame, color_png
from gpuview.viewing.camera import Camera

FORMAT_VERSION = 1
MODEL_RECORD = "model.json"
DRAFTS = ".drafts"
_ARRAYS = "depth", "object_id", "instance_id", "face_id"


def as_json(value: object) -> bytes:
    return (json.dumps(value, indent=1, allow_nan=False) + "\n").encode()


def digest(source: Path) -> str:
    """The file's SHA-256, in hexadecimal."""
    sha256 = hashlib.sha256()
    with source.open("rb") as file:
        while block := file.read(2**20):
            sha256.update(block)
    return sha256.hexdigest()


def write_view(folder: Path, number: int, frame: Frame, camera: Camera) -> dict[str, object]:
    """Write one view's two files, and return its entry in the model's record."""
    names = {"color": f"{number:04}.png", "arrays": f"{number:04}.npz"}
    archive = io.BytesIO()
    np.savez_compressed(archive, **{name: getattr(frame, name) for name in _ARRAYS})
    (folder / names["color"]).write_bytes(color_png(frame))
    (folder / names["arrays"]).write_bytes(archive.getvalue())
    return {
        **names,
        "intrinsics": camera.intrinsics(frame.size).tolist(),
        "extrinsics": camera.extrinsics.tolist(),
        "pose": camera.pose.tolist(),
        "near": camera.near,
        "far": camera.far,
    }


def is_complete(folder: Path, source: Path) -> bool:
    """Whether the folder holds every view of the file as it is now."""
    try:
        record = json.loads((folder / MODEL_RECORD).read_bytes())
        files = (folder / view[kind] for view in record["views"] for kind in ("color", "arrays"))
        whole = all(file.stat().st_size for file in files)
        return whole and source.is_file() and record["sha256"] == digest(source)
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
