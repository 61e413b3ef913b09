"""Finding out what kind of camera file a path names, and reading it."""

import hashlib
from functools import cache
from pathlib import Path
from typing import NamedTuple

from gpuview.base.arguments import Size
from gpuview.base.limits import check_limit
from gpuview.errors import InputError
from gpuview.files.cameras import colmap, nerf
from gpuview.files.cameras.text import decoded, located
from gpuview.files.cameras.views import CalibratedView, Calibration
from gpuview.storage.reading import read_file

_COLMAP_NAMES = "cameras", "images", "points3d", "rigs", "frames"
# Where a folder may keep its cameras, the likeliest first.
_PLACES = (
    "transforms.json",
    *(
        f"{folder}images.{suffix}"
        for folder in ("", "0/", "sparse/", "sparse/0/")
        for suffix in ("txt", "bin")
    ),
)


class CameraFile(NamedTuple):
    views: tuple[CalibratedView, ...]
    # The SHA-256 of the files that were read and of the views' sizes.
    digest: str
    warnings: tuple[str, ...]


def read_camera_file(path: Path, size: Size | None = None) -> CameraFile:
    """The views of a transforms.json, of one of COLMAP's text files, or of a folder with either.

    With a `size`, all the views are scaled to it.
    """
    warnings: list[str] = []
    path = _file_in(path) if path.is_dir() else path
    with located(f"cannot read the cameras {str(path)!r}"):
        contents = [read_file(file) for file in _files_of(path)]
        texts = [decoded(content, warnings) for content in contents]
        if len(texts) == 1:
            views = nerf.read_views(texts[0], path.parent, size)
        else:
            views = colmap.read_views(texts[0], texts[1], warnings)
        if not views:
            raise InputError("it holds no views")
        if size is not None:
            resized = cache(Calibration.resized)
            views = [view._replace(calibration=resized(view.calibration, size)) for view in views]
        sizes = [view.calibration.size for view in views]
        for width, height in set(sizes):
            check_limit("image_pixels", width * height, f"the pixel count of {width}x{height}")
    digest = hashlib.sha256(b"".join([*contents, repr(sizes).encode()])).hexdigest()
    messages = (f"{str(path)!r}: {message}" for message in dict.fromkeys(warnings))
    return CameraFile(tuple(views), digest, tuple(messages))


def _file_in(folder: Path) -> Path:
    for place in _PLACES:
        if (folder / place).is_file():
            return folder / place
    others = sorted(file.name for file in folder.glob("transforms*.json"))
    advice = f"; name one of {', '.join(others)}" if others else ""
    raise InputError(
        f"the folder {str(folder)!r} holds no transforms.json, and no cameras.txt with "
        f"images.txt{advice}"
    )


def _files_of(path: Path) -> list[Path]:
    """A transforms.json alone, or cameras.txt and images.txt."""
    suffix, is_colmap = path.suffix.lower(), path.stem.lower() in _COLMAP_NAMES
    if suffix == ".json" or not path.exists():
        return [path]
    if is_colmap and suffix == ".txt":
        named = {path.stem.lower(): path}
        return [named.get(stem, path.with_name(f"{stem}.txt")) for stem in ("cameras", "images")]
    if is_colmap and suffix == ".bin":
        raise InputError(
            "COLMAP's binary files are not read; write them as text with `colmap model_converter "
            "--input_path DIR --output_path DIR --output_type TXT`, and give images.txt"
        )
    raise InputError("it must be a .json file, COLMAP's cameras.txt or images.txt, or their folder")
