"""frame.npz: a whole frame in one NumPy archive. docs/frames.md lists its keys."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arrays import AnyArray, Float32Array, Int32Array, UInt8Array
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.draws import Source
from gpuview.pipeline.outputs import OUTPUTS
from gpuview.storage.archives import encode_archive, read_archive
from gpuview.viewing.distortion import as_distortion
from gpuview.viewing.rect import Rect
from gpuview.viewing.view import View

# Version 2 may lack any output. A frame that has all of version 1's is still written as version 1.
# Version 3 has a lens that distorts, and is written only for such frames.
FORMAT_VERSION = 3
_VERSION_1_OUTPUTS = "color", "depth", "zbuffer", "object_id", "instance_id", "face_id"
# Together these name a face, and so the surface images can be computed.
FACE_OUTPUTS = "object_id", "instance_id", "face_id"
# The type of each image, and the shape that follows (H, W).
_IMAGES: dict[str, tuple[type[np.generic], tuple[int, ...]]] = {
    **{name: (output.dtype, output.channels) for name, output in OUTPUTS.items()},
    "normals": (np.float32, (3,)),
    "barycentric": (np.float32, (3,)),
    "polygon_id": (np.int32, ()),
    "view_index": (np.int32, ()),
    "backdrop": (np.uint8, (4,)),
}
# Where the user has written into an image, the image as it was rendered is kept under this prefix.
_RENDERED = "rendered_"


class SurfaceImages(NamedTuple):
    """The images that are computed from the meshes. A file holds them in place of the meshes."""

    normals: Float32Array
    barycentric: Float32Array
    polygon_id: Int32Array


@dataclass(frozen=True)
class StoredFrame:
    """All of a frame that does not need its scene."""

    buffers: Buffers
    views: tuple[View, ...]
    names: Mapping[int, str | None]
    # None unless the frame has all of FACE_OUTPUTS.
    surface: SurfaceImages | None
    view_index: Int32Array
    sources: Mapping[int, Source]
    # The IDs of the objects that show, and that picks leave out.
    unpickable: tuple[int, ...]
    # The user's versions of the images that the user has written into.
    edited: Mapping[str, AnyArray]
    # What the colour is mixed with; see alpha.py. Opaque frames and older files have none.
    backdrop: UInt8Array | None = None


def encode_frame(frame: StoredFrame) -> bytes:
    rendered: dict[str, AnyArray] = {
        **frame.buffers,
        **(frame.surface._asdict() if frame.surface else {}),
    }
    arrays: dict[str, ArrayLike] = {
        **rendered,
        **frame.edited,
        **{_RENDERED + name: rendered[name] for name in frame.edited},
        "view_matrices": [view.matrix for view in frame.views],
        "projections": [view.projection for view in frame.views],
        "viewports": [view.rect for view in frame.views],
        "depth_ranges": [view.depth_range for view in frame.views],
        "view_index": frame.view_index,
        "names": json.dumps(dict(frame.names)),
        "sources": json.dumps(dict(frame.sources)),
    }
    if frame.unpickable:
        arrays["unpickable"] = np.array(frame.unpickable, np.uint32)
    if frame.backdrop is not None:
        arrays["backdrop"] = frame.backdrop
    if any(view.distortion for view in frame.views):
        lenses = (view.distortion for view in frame.views)
        described = [d and {"model": d.model, "coefficients": d.coefficients} for d in lenses]
        return encode_archive(3, arrays | {"distortions": json.dumps(described)})
    whole = frame.buffers.keys() >= set(_VERSION_1_OUTPUTS)
    return encode_archive(1 if whole else 2, arrays)


def read_frame(path: Path) -> StoredFrame:
    return read_archive(path, "frame", FORMAT_VERSION, _decode)


def _decode(archive: Mapping[str, AnyArray]) -> StoredFrame:
    height, width = archive["view_index"].shape

    def image(name: str, prefix: str = "") -> AnyArray:
        found, (dtype, channels) = archive[prefix + name], _IMAGES[name]
        if found.dtype != dtype or found.shape != (height, width, *channels):
            raise ValueError(f"its {name} has the wrong type or shape")
        return found

    def rendered(name: str) -> AnyArray:
        return image(name, _RENDERED if name in edited else "")

    edited = {name: image(name) for name in _IMAGES if _RENDERED + name in archive}
    required = _VERSION_1_OUTPUTS if archive["format_version"] == 1 else ()
    outputs = [name for name in OUTPUTS if name in required or name in archive]
    if not outputs:
        raise ValueError("it holds no output")
    has_surface = set(outputs) >= set(FACE_OUTPUTS)
    views, view_index = _views(archive), image("view_index")
    if view_index.max() >= len(views):
        raise ValueError("its view_index names a view that it does not hold")
    names, sources = (
        {int(key): text for key, text in json.loads(str(archive[name])).items()}
        for name in ("names", "sources")
    )
    return StoredFrame(
        buffers=Buffers(**{name: rendered(name) for name in outputs}),
        views=views,
        names=names,
        surface=SurfaceImages(*map(rendered, SurfaceImages._fields)) if has_surface else None,
        view_index=view_index,
        sources=sources,
        unpickable=tuple(map(int, archive["unpickable"])) if "unpickable" in archive else (),
        edited=edited,
        backdrop=image("backdrop") if "backdrop" in archive else None,
    )


def _views(archive: Mapping[str, AnyArray]) -> tuple[View, ...]:
    columns = (archive[n] for n in ("view_matrices", "projections", "viewports", "depth_ranges"))
    views = tuple(
        View(matrix.reshape(4, 4), projection.reshape(4, 4), Rect(*rect.tolist()), (near, far))
        for matrix, projection, rect, (near, far) in zip(*columns, strict=True)
    )
    if archive["format_version"] < 3:
        return views
    lenses = json.loads(str(archive["distortions"]))
    return tuple(
        replace(view, distortion=as_distortion(lens["coefficients"], lens["model"]))
        if lens
        else view
        for view, lens in zip(views, lenses, strict=True)
    )
