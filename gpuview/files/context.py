"""One load in progress: its scene, its warnings, and the files that it may open."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from gpuview.base.arrays import BoolArray, UInt8Array
from gpuview.base.limits import LimitError, check_limit
from gpuview.errors import FileError, GpuviewError, InputError
from gpuview.pipeline.material import Lighting
from gpuview.pipeline.texture_images import decode_image, open_image
from gpuview.scene.scene import Scene
from gpuview.storage.atomic import PathLike
from gpuview.storage.reading import read_file

# Tried in turn on a file name that is not UTF-8. The folder shows which one is right.
_CODE_PAGES = "utf-8", "cp1252", "cp1251", "cp1250", "cp932", "gbk", "cp949", "cp437"
_URL_SCHEME = re.compile(r"[a-z][a-z0-9+.-]+:", re.IGNORECASE)


class LoadContext:
    """What every reader is given: the scene to fill, and the only way to open other files.

    Without `decode_images`, only the header of each image is read, and one white pixel stands in.
    """

    def __init__(
        self,
        path: Path,
        allowed: Iterable[PathLike],
        decode_images: bool = True,
        lighting: Lighting = "vertex",
    ) -> None:
        self.decode_images, self.lighting = decode_images, lighting
        # Every path that was looked for, whether or not a file is there.
        self.dependencies: set[Path] = set()
        self.scene, self.folder, self.file_name = Scene(), path.parent, path.name
        # The keys are the messages, so that each is kept once and in order.
        self.warnings: dict[str, None] = {}
        self._roots = [Path(os.path.realpath(folder)) for folder in (path.parent, *allowed)]
        self._triangles = 0
        self._images: dict[Path, UInt8Array | None] = {}

    def warn(self, message: str) -> None:
        self.warnings[message] = None

    def tolerate(self, bad: BoolArray, fault: str, outcome: str) -> None:
        """Warn of the fault of some bad items. If half or more are bad, the file is refused."""
        if 2 * np.count_nonzero(bad) >= len(bad):
            raise InputError(fault)
        self.warn(f"{fault}; {outcome}")

    def count_faces(self, triangles: int) -> None:
        """Add to the model's total, and raise if it is over the limit. Lines and points count."""
        self._triangles += triangles
        check_limit("triangles", self._triangles, "the number of triangles")

    def decode_name(self, raw: bytes) -> str:
        try:
            return raw.decode()
        except UnicodeDecodeError:
            self.warn("its names are not UTF-8, and were read as Windows-1252")
            return raw.decode("cp1252", "replace")

    def find(self, reference: str | bytes, beside: Path | None = None) -> Path:
        """The file that the model means. It never lies outside the allowed folders."""
        spellings = list(_spellings(reference))
        if _URL_SCHEME.match(spellings[0]) and not spellings[0].startswith("file:"):
            raise InputError(
                f"{spellings[0]!r} is a URL, which is never opened; download it beside the model"
            )
        outside = None
        folder = (beside or self.folder).absolute()
        for spelling in spellings:
            written = spelling.replace("\\", "/").removeprefix("file://")
            # Exporters often leave their own machine's path for a file beside the model.
            for relative in (written, written.rpartition("/")[2]):
                named = Path(os.path.normpath(folder / relative))
                path = self._matching(named)
                if not self._allows(path):
                    outside = outside or path
                    continue
                # A link may later lead elsewhere, so it is noted beside its target.
                self.dependencies |= {named, path}
                if os.path.isfile(path):
                    return path
        if outside:
            raise InputError(
                f"{spellings[0]!r} lies outside the model's folder; to open it, give "
                f"--allow {str(outside.parent)!r}, or allow= to gpuview.load"
            )
        raise InputError(f"{spellings[0]!r} does not exist")

    def read(self, path: Path) -> bytes:
        try:
            return read_file(path)
        except FileError as error:
            raise InputError(str(error)) from None

    def image(self, reference: str | bytes, beside: Path | None = None) -> UInt8Array | None:
        """A texture's (H, W, C) pixels; None, with a warning, if they cannot be read."""
        try:
            path = self.find(reference, beside)
            if path not in self._images:
                self._images[path] = self.decode(self.read(path), repr(path.name))
            return self._images[path]
        except LimitError:
            raise
        except GpuviewError as error:
            self.warn(f"a texture is left out: {error}")
            return None

    def decode(self, content: bytes, name: str) -> UInt8Array | None:
        """As `image`, from the bytes of an image file. Messages call it `name`."""
        try:
            if self.decode_images:
                return decode_image(content, name)
            open_image(content, name)
            return np.full((1, 1, 3), 255, np.uint8)
        except LimitError:
            raise
        except GpuviewError as error:
            self.warn(f"a texture is left out: {error}")
            return None

    def _allows(self, path: Path) -> bool:
        return any(path.is_relative_to(root) for root in self._roots)

    def _matching(self, path: Path) -> Path:
        """With links resolved, and each part in the letter case that its folder has."""
        found = Path(path.anchor)
        for part in path.parts[1:]:
            if self._allows(found) and os.path.isdir(found) and not os.path.lexists(found / part):
                names = sorted(os.listdir(found)) if os.access(found, os.R_OK) else []
                part = next((name for name in names if name.casefold() == part.casefold()), part)
            found = Path(os.path.realpath(found / part))
        return found


def _spellings(reference: str | bytes) -> Iterator[str]:
    """Each distinct way to decode a file name, the likeliest first."""
    raw = reference.encode(errors="replace") if isinstance(reference, str) else reference
    raw = raw.replace(b"\0", b"?")[:4096]
    found: dict[str, None] = {}
    for encoding in _CODE_PAGES:
        try:
            found[raw.decode(encoding)] = None
        except UnicodeDecodeError:
            continue
    yield from found | {os.fsdecode(raw): None}
