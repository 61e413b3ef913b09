"""Model files as scenes."""

import importlib
import os
import warnings
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from gpuview.errors import GpuviewWarning, InputError
from gpuview.files.loading import Loading
from gpuview.scene.scene import Scene
from gpuview.storage.atomic import PathLike
from gpuview.storage.reading import read_file

_READERS = {"glb": "gltf", "gltf": "gltf", "obj": "obj", "off": "off", "ply": "ply", "stl": "stl"}


def load(path: PathLike, *, allow: PathLike | Iterable[PathLike] = ()) -> Scene:
    """A glTF, GLB, OBJ, OFF, PLY or STL file, with its hierarchy, names, colours and textures.

    The files that it refers to must lie in its own folder tree, or in a folder that you `allow`.
    """
    scene, problems = read_model(
        Path(path), [allow] if isinstance(allow, str | os.PathLike) else allow
    )
    for message in problems:
        warnings.warn(f"{str(Path(path))!r}: {message}", GpuviewWarning, stacklevel=2)
    return scene


def model_files(path: Path) -> list[Path]:
    """The path itself, or for a folder, every model file in its tree."""
    if not path.is_dir():
        return [path]
    found = (file for file in path.rglob("*") if file.suffix.lower()[1:] in _READERS)
    if files := sorted(file for file in found if not file.is_dir()):
        return files
    raise InputError(f"the folder {str(path)!r} holds no {', '.join(_READERS)} file")


def read_model(path: Path, allow: Iterable[PathLike]) -> tuple[Scene, list[str]]:
    """The scene, and a message for each thing that was left out."""
    data, kind = read_file(path), path.suffix.lower().removeprefix(".")
    if kind not in _READERS:
        raise InputError(f"cannot load {str(path)!r}: the formats are {', '.join(_READERS)}")
    loading = Loading(path, allow)
    try:
        if not data.strip():
            raise InputError("it is empty")
        if data.startswith(b"version https://git-lfs"):
            raise InputError("it is a Git LFS pointer; run git lfs pull")
        with np.errstate(all="ignore"):
            importlib.import_module(f"{__name__}.{_READERS[kind]}").read(data, loading)
        if not (loading.scene._by_id or loading.scene.cameras):
            raise InputError("it holds nothing to draw")
    except InputError as error:
        raise type(error)(f"cannot load {str(path)!r}: {error}") from None
    return loading.scene, list(loading.warnings)
