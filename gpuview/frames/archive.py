"""frame.npz: a whole frame in one NumPy archive, readable without pickle."""

import io
import json
import zipfile
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from tokenize import TokenError
from typing import NamedTuple, TypeVar

import numpy as np

from gpuview.base.arguments import Array
from gpuview.base.limits import check_limit
from gpuview.errors import InputError
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.draws import Source
from gpuview.storage.reading import read_file
from gpuview.viewing.rect import Rect
from gpuview.viewing.view import View

FORMAT_VERSION = 1
_BYTES_A_PIXEL = 64
_DAMAGE = (ValueError, TypeError, OSError, EOFError, MemoryError, RuntimeError, SyntaxError)
T = TypeVar("T")
# Type, and the shape that follows (H, W).
_IMAGES = {
    "color": (np.uint8, (4,)),
    "depth": (np.float32, ()),
    "zbuffer": (np.float32, ()),
    "object_id": (np.uint32, ()),
    "instance_id": (np.int32, ()),
    "face_id": (np.int32, ()),
    "normals": (np.float32, (3,)),
    "barycentric": (np.float32, (3,)),
    "polygon_id": (np.int32, ()),
    "view_index": (np.int32, ()),
}


class Surface(NamedTuple):
    """The images that are computed from the geometry, which a file does not hold."""

    normals: Array
    barycentric: Array
    polygon_id: Array


@dataclass(frozen=True)
class StoredFrame:
    buffers: Buffers
    views: tuple[View, ...]
    names: Mapping[int, str | None]
    surface: Surface
    view_index: Array
    sources: Mapping[int, Source]


def encode_frame(frame: StoredFrame) -> bytes:
    file = io.BytesIO()
    np.savez_compressed(
        file,
        format_version=FORMAT_VERSION,
        **frame.buffers,
        **frame.surface._asdict(),
        view_matrices=[view.matrix for view in frame.views],
        projections=[view.projection for view in frame.views],
        viewports=[view.rect for view in frame.views],
        depth_ranges=[view.depth_range for view in frame.views],
        view_index=frame.view_index,
        names=json.dumps(dict(frame.names)),
        sources=json.dumps(dict(frame.sources)),
    )
    return file.getvalue()


def read_frame(path: Path) -> StoredFrame:
    return read_archive(path, "frame", FORMAT_VERSION, _decode)


def read_archive(
    path: Path, kind: str, version: int, decode: Callable[[Mapping[str, Array]], T]
) -> T:
    data = read_file(path)
    try:
        if not zipfile.is_zipfile(io.BytesIO(data)):
            raise ValueError("it is cut off, or is no .npz archive")
        with zipfile.ZipFile(io.BytesIO(data)) as packed:
            unpacked = sum(entry.file_size for entry in packed.infolist())
        check_limit("image_pixels", unpacked // _BYTES_A_PIXEL, "the pixel count of its arrays")
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            if (found := int(archive["format_version"])) != version:
                raise ValueError(
                    f"it has format version {found} and this gpuview reads {version}; upgrade"
                )
            return decode(archive)
    except (*_DAMAGE, zipfile.BadZipFile, zlib.error, TokenError) as error:
        raise InputError(f"cannot load the {kind} {str(path)!r}: {error}") from None
    except (KeyError, AttributeError) as error:
        raise InputError(f"{str(path)!r} is not a gpuview {kind}: {error.args[0]}") from None


def _decode(archive: Mapping[str, Array]) -> StoredFrame:
    images = {name: archive[name] for name in _IMAGES}
    height, width = images["depth"].shape
    for name, (dtype, channels) in _IMAGES.items():
        if images[name].dtype != dtype or images[name].shape != (height, width, *channels):
            raise ValueError(f"its {name} has the wrong type or shape")
    columns = (archive[n] for n in ("view_matrices", "projections", "viewports", "depth_ranges"))
    views = tuple(
        View(matrix.reshape(4, 4), projection.reshape(4, 4), Rect(*rect.tolist()), (near, far))
        for matrix, projection, rect, (near, far) in zip(*columns, strict=True)
    )
    names, sources = (
        {int(key): text for key, text in json.loads(str(archive[name])).items()}
        for name in ("names", "sources")
    )
    view_index = images.pop("view_index")
    if view_index.max() >= len(views):
        raise ValueError("its view_index names a view that it does not hold")
    surface = Surface(*(images.pop(name) for name in Surface._fields))
    return StoredFrame(Buffers(**images), views, names, surface, view_index, sources)
