"""Loading a model file as a scene, with the reader that its suffix names."""

import importlib
import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import as_choice
from gpuview.base.limits import LimitError
from gpuview.errors import GpuviewWarning, InputError
from gpuview.files import through_trimesh
from gpuview.files.causes import conversion_advice, other_content
from gpuview.files.context import LoadContext
from gpuview.files.relighting import relight
from gpuview.pipeline.material import LIGHTING_MODELS, Lighting
from gpuview.scene.scene import Scene
from gpuview.storage.atomic import PathLike
from gpuview.storage.reading import read_file

# The module that reads each suffix. It is imported when needed, to keep `import gpuview` quick.
_READERS = {
    **dict.fromkeys(("glb", "gltf"), "gltf"),
    **{suffix: suffix for suffix in ("obj", "off", "ply", "stl")},
    **dict.fromkeys(("pts", "xyz", "xyzn", "xyzrgb", "asc", "csv", "tsv", "txt"), "point_lists"),
}
# Most files with these suffixes are not models, so a search of a folder passes them by.
_ONLY_BY_NAME = {"asc", "csv", "dxf", "tsv", "txt", "xaml"}


class LoadedModel(NamedTuple):
    scene: Scene
    # A message for each thing that was left out or replaced.
    warnings: list[str]
    # The other paths that were looked for, such as textures. Some may not exist.
    dependencies: list[Path]


def load(
    path: PathLike, *, allow: PathLike | Iterable[PathLike] = (), lighting: Lighting = "vertex"
) -> Scene:
    """Load a model, with its hierarchy, names, colours and textures.

    Whatever cannot be drawn, such as a missing texture, is left out with a GpuviewWarning.

    Args:
        path: A glTF, GLB, OBJ, OFF, PLY or STL file, a list of points such as XYZ, or with
            trimesh installed, any file that it reads. Its suffix decides the format.
        allow: One or more folders in which the model may open buffers, materials and textures,
            beside its own folder tree.
        lighting: The materials' lighting model. "physical" also reads glTF's metalness and
            roughness, its normal and occlusion maps, and its lights.

    Returns:
        A new scene. The cameras of a glTF file are in `scene.cameras`.

    Raises:
        GpuviewError: The file is missing, damaged or empty, or exceeds one of `gpuview.limits`.
    """
    folders = [allow] if isinstance(allow, str | os.PathLike) else allow
    model = read_model(Path(path), folders, lighting=lighting)
    for message in model.warnings:
        warnings.warn(f"{str(Path(path))!r}: {message}", GpuviewWarning, stacklevel=2)
    return model.scene


def model_files(path: Path) -> list[Path]:
    """The path itself, or for a folder, every model file in its tree."""
    if not path.is_dir():
        return [path]
    files = sorted(file for file in path.rglob("*") if not file.is_dir())
    present = {_suffix(file) for file in files} - _ONLY_BY_NAME
    others = filter(through_trimesh.can_read, present.intersection(through_trimesh.PACKAGES))
    if readable := present.intersection(_READERS).union(others):
        return [file for file in files if _suffix(file) in readable]
    suffixes = [suffix for suffix in _READERS if suffix not in _ONLY_BY_NAME]
    raise InputError(f"the folder {str(path)!r} holds no {', '.join(suffixes)} file")


def read_model(
    path: Path,
    allow: Iterable[PathLike],
    *,
    decode_images: bool = True,
    lighting: Lighting = "vertex",
) -> LoadedModel:
    """The work of `load`. Without `decode_images`, every texture is one white pixel."""
    as_choice(lighting, "lighting", LIGHTING_MODELS)
    data = read_file(path)
    context = LoadContext(path, allow, decode_images, lighting)
    try:
        if not data or data.isspace():
            raise InputError("it is empty")
        if data.startswith(b"version https://git-lfs"):
            raise InputError("it is a Git LFS pointer; run git lfs pull")
        _read(data, _suffix(path), context)
        has_objects = any(node.id is not None for node in context.scene.nodes)
        if not (has_objects or context.scene.cameras):
            raise InputError("; ".join(["it holds nothing to draw", *context.warnings]))
    except InputError as error:
        raise type(error)(f"cannot load {str(path)!r}: {error}") from None
    relight(context.scene, lighting)
    return LoadedModel(context.scene, list(context.warnings), sorted(context.dependencies))


def _suffix(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")


def _read(data: bytes, suffix: str, context: LoadContext) -> None:
    """Fill the context's scene with the reader for the suffix."""
    reader = _READERS.get(suffix)
    if reader is None and through_trimesh.can_read(suffix):
        reader = "through_trimesh"
    if reader is None:
        if suffix in through_trimesh.PACKAGES:
            raise InputError(through_trimesh.installation_advice(suffix))
        advice = other_content(data, None) if suffix == "" else None
        raise InputError(
            f"the formats are {', '.join(_READERS)}, and with trimesh, dae, 3mf and more; "
            f"{advice or conversion_advice(suffix)}"
        )
    try:
        # A damaged file can hold any number. The readers check their results instead.
        with np.errstate(all="ignore"):
            importlib.import_module(f"gpuview.files.{reader}").read(data, context)
    except InputError as error:
        # Several of trimesh's formats are ZIP archives by design.
        if isinstance(error, LimitError) or reader == "through_trimesh":
            raise
        if (content := other_content(data, reader)) is None:
            raise
        # Counts that were read from another format's bytes mean nothing.
        detail = "" if "cut off" in str(error) else f" (as {suffix.upper()}, {error})"
        raise InputError(content + detail) from None
