"""The formats that only trimesh reads, such as COLLADA and 3MF."""

import importlib
import io
import re
import zipfile
from typing import Any
from urllib.parse import unquote

from gpuview.base.limits import LimitError, check_limit
from gpuview.errors import InputError
from gpuview.files.causes import conversion_advice
from gpuview.files.context import LoadContext
from gpuview.pipeline.texture_images import open_image
from gpuview.scene.trimesh_objects import graph_nodes

# The packages that trimesh needs for each suffix, by their names on PyPI.
PACKAGES = {
    "3dxml": "lxml networkx",
    "3mf": "lxml networkx",
    "dae": "pycollada",
    "drc": "DracoPy",
    "dxf": "",
    "step": "cascadio",
    "stp": "cascadio",
    "xaml": "lxml",
    "zae": "pycollada",
}
# What trimesh passes over without a word, by the XML elements that show it.
_NOT_READ = {
    "3mf": {rb"<(\w+:)?(basematerials|colorgroup|texture2d)\b": "colours and textures"},
    "dae": {rb"<controller\b": "skins and morph targets", rb"<animation\b": "animations"},
}
# A 3MF file must define its materials before its objects, so they lie near its start.
_3MF_HEAD = 2**20


def can_read(suffix: str) -> bool:
    """Whether trimesh is installed, with all that it needs for this suffix."""
    try:
        return suffix in importlib.import_module("trimesh").available_formats()
    except ImportError:
        return False


def installation_advice(suffix: str) -> str:
    command = f"pip install trimesh {PACKAGES[suffix]}".strip()
    return f".{suffix} files are read through trimesh: `{command}`; or {conversion_advice(suffix)}"


def read(data: bytes, context: LoadContext) -> None:
    trimesh = importlib.import_module("trimesh")
    suffix = context.file_name.rpartition(".")[2].lower()
    try:
        source = trimesh.load_scene(
            io.BytesIO(data), file_type=suffix, resolver=_Resolver(context), process=False
        )
    except (LimitError, MemoryError):
        raise
    except ImportError as error:
        raise InputError(f"trimesh lacks a package that it needs for this file: {error}") from None
    except Exception as error:  # trimesh passes on whatever its parsers raise.
        raise InputError(f"it is cut off or corrupt: trimesh reports {error!r}") from None
    document = _3mf_heads(data) if suffix == "3mf" else data
    for element, what in _NOT_READ.get(suffix, {}).items():
        if re.search(element, document):
            context.warn(f"its {what} are not used")
    for name, geometry in list(source.geometry.items()):
        if not hasattr(geometry, "vertices"):
            context.warn(f"{name!r} is a {type(geometry).__name__}, which is not drawn")
            source.delete_geometry(name)
        elif isinstance(geometry, trimesh.Trimesh):
            _prepare_textures(geometry, context)
    for node in graph_nodes(source):
        geometry = node.geometry
        context.count_faces(len(getattr(geometry, "faces", getattr(geometry, "vertices", ()))))
    context.scene.add(source, name=context.file_name)


def _3mf_heads(data: bytes) -> bytes:
    """The start of each XML document in the archive that holds a model."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = [name for name in archive.namelist() if name.lower().endswith(".model")]
        return b"".join(archive.open(name).read(_3MF_HEAD) for name in names)


def _prepare_textures(mesh: Any, context: LoadContext) -> None:
    """trimesh has read only the header of each image, so it is not too late to refuse one."""
    material = getattr(mesh.visual, "material", None)
    for name in ("baseColorTexture", "image"):
        if (image := getattr(material, name, None)) is not None:
            check_limit("texture_size", max(image.size), "the side of a texture")
            if not context.decode_images:
                setattr(material, name, None)
    for name in (
        "emissiveTexture",
        "normalTexture",
        "metallicRoughnessTexture",
        "occlusionTexture",
    ):
        if getattr(material, name, None) is not None:
            context.warn(f"its materials' {name} is not used")


class _Resolver:
    """Gives trimesh the textures that a model names, from the allowed folders only."""

    def __init__(self, context: LoadContext) -> None:
        self._context = context

    def get(self, name: str) -> bytes:
        try:
            content = self._context.read(self._context.find(unquote(name)))
            open_image(content, repr(name))
        except InputError as error:
            self._context.warn(f"a texture is left out: {error}")
            raise
        return content

    __getitem__ = get
