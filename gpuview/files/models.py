"""Loading a model file as a scene, with the reader that its suffix names."""

import importlib
import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gpuview.errors import GpuviewWarning, InputError
from gpuview.files.context import LoadContext
from gpuview.scene.scene import Scene
from gpuview.storage.atomic import PathLike
from gpuview.storage.reading import read_file

# The module that reads each suffix. It is imported when needed, to keep `import gpuview` quick.
_READERS = {"glb": "gltf", "gltf": "gltf", "obj": "obj", "off": "off", "ply": "ply", "stl": "stl"}


class LoadedModel(NamedTuple):
    scene: Scene
    # A message for each thing that was left out or replaced.
    warnings: list[str]
    # The other paths that were looked for, such as textures. Some may not exist.
    dependencies: list[Path]


def load(path: PathLike, *, allow: PathLike | Iterable[PathLike] = ()) -> Scene:
    """Load a model, with its hierarchy, names, colours and textures.

    Whatever cannot be drawn, such as a missing texture, is left out with a GpuviewWarning.

    Args:
        path: A glTF, GLB, OBJ, OFF, PLY or STL file. Its suffix decides the format.
        allow: One or more folders in which the model may open buffers, materials and textures,
            beside its own folder tree.

    Returns:
        A new scene. The cameras of a glTF file are in `scene.cameras`.

    Raises:
        GpuviewError: The file is missing, damaged or empty, or exceeds one of `gpuview.limits`.
    """
    folders = [allow] if isinstance(allow, str | os.PathLike) else allow
    model = read_model(Path(path), folders)
    for message in model.warnings:
        warnings.warn(f"{str(Path(path))!r}: {message}", GpuviewWarning, stacklevel=2)
    return model.scene


def model_files(path: Path) -> list[Path]:
    """The path itself, or for a folder, every model file in its tree."""
    if not path.is_dir():
        return [path]
    found = (file for file in path.rglob("*") if file.suffix.lower()[1:] in _READERS)
    if files := sorted(file for file in found if not file.is_dir()):
        return files
    raise InputError(f"the folder {str(path)!r} holds no {', '.join(_READERS)} file")


def read_model(path: Path, allow: Iterable[PathLike], *, decode_images: bool = True) -> LoadedModel:
    """The work of `load`. Without `decode_images`, every texture is one white pixel."""
    data, kind = read_file(path), path.suffix.lower().removeprefix(".")
    if kind not in _READERS:
        raise InputError(f"cannot load {str(path)!r}: the formats are {', '.join(_READERS)}")
    context = LoadContext(path, allow, decode_images)
    try:
        if not data.strip():
            raise InputError("it is empty")
        if data.startswith(b"version https://git-lfs"):
            raise InputError("it is a Git LFS pointer; run git lfs pull")
        reader = importlib.import_module(f"gpuview.files.{_READERS[kind]}")
        # A damaged file can hold any number. The readers check their results instead.
        with np.errstate(all="ignore"):
            reader.read(data, context)
        has_objects = any(node.id is not None for node in context.scene.nodes)
        if not (has_objects or context.scene.cameras):
            raise InputError("it holds nothing to draw")
    except InputError as error:
        raise type(error)(f"cannot load {str(path)!r}: {error}") from None
    return LoadedModel(context.scene, list(context.warnings), sorted(context.dependencies))
