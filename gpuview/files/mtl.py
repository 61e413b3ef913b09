"""Wavefront's material libraries."""

import re
from pathlib import Path

import numpy as np

from gpuview.base.arguments import brief
from gpuview.base.arrays import Float64Array, UInt8Array
from gpuview.errors import InputError
from gpuview.files.context import LoadContext
from gpuview.files.text import plain_text
from gpuview.pipeline.material import Material
from gpuview.pipeline.texture import Texture

_NUMBER = rb"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# An option that stands before a texture's file name, such as "-s 2 2 1" or "-clamp on".
_OPTION = re.compile(rb"-(\w+)((?: +(?:" + _NUMBER + rb"|on|off|[rgbmlz])(?= ))*) +")
# A material's lines: each keyword in lower case, and what follows it.
Statements = dict[bytes, bytes]


def statement(line: bytes) -> tuple[bytes, bytes]:
    """A line's keyword and the rest. Names may hold "#", so a comment needs spaces around it."""
    keyword, _, rest = re.sub(rb"(^| )#( .*|$)", b"", line.strip()).partition(b" ")
    return keyword.lower(), rest.strip()


def joined_lines(text: bytes) -> bytes:
    """A backslash at the end continues a line, unless that is a comment. Line numbers stay."""
    if b"\\" not in text:
        return text

    def join(found: re.Match[bytes]) -> bytes:
        return re.sub(rb"\\ *\n", b" ", found[0]) + b"\n" * (found[0].count(b"\n") - 1)

    return re.sub(rb"(?m)^(?:[^#\n]*\\ *\n)+.*\n?", join, text)


class MaterialLibraries:
    """The materials of the MTL files that a model names. Each is converted when first used."""

    def __init__(self, context: LoadContext) -> None:
        self._context = context
        self._defined: dict[bytes, tuple[Statements, Path]] = {}
        self._made: dict[bytes, Material] = {}
        self._read: set[Path] = set()

    def add(self, names: bytes) -> None:
        """Read the files of an mtllib statement. Their names may hold spaces."""
        several = re.split(rb"(?i)(?<=\.mtl) +", names.strip(b'"'))
        for name in several:
            try:
                if (path := self._context.find(name)) not in self._read:
                    self._read.add(path)
                    self._parse(path)
            except InputError as error:
                self._context.warn(f"a material library is left out: {error}")

    def material(self, name: bytes) -> Material:
        if name not in self._made:
            self._made[name] = Material()
            if name in self._defined:
                self._made[name] = self._material(name, *self._defined[name])
            elif name not in (b"", b"(null)"):
                shown = self._context.decode_name(name)
                self._context.warn(f"the material {shown!r} is missing, so is drawn plain")
        return self._made[name]

    def _parse(self, path: Path) -> None:
        current: Statements = {}
        text = joined_lines(plain_text(self._context.read(path)))
        for keyword, rest in map(statement, text.split(b"\n")):
            if keyword == b"newmtl":
                current = {}
                self._defined[rest] = current, path.parent
            else:
                current[keyword] = rest

    def _material(self, name: bytes, given: Statements, folder: Path) -> Material:
        def numbers(key: bytes, default: float, most: float = 1) -> Float64Array:
            """Three numbers from 0 to `most`. A single number serves for all three."""
            words = given.get(key, b"").partition(b"#")[0].split()
            all_numbers = all(re.fullmatch(_NUMBER, word) for word in words)
            if len(words) not in (0, 1, 3, 4) or not all_numbers:
                shown = self._context.decode_name(name)
                self._context.warn(f"in the material {shown!r}, {brief(given[key])} is left out")
                words = []
            return np.resize([float(word) for word in words] or [default], 3).clip(0, most)

        color, texture = numbers(b"kd", 1), self._texture(given, folder)
        alpha = numbers(b"d", 1)[0] if b"d" in given else 1 - numbers(b"tr", 0)[0]
        # Beside a texture, exporters write a grey that they do not mean to darken it.
        color = np.ones(3) if texture and np.ptp(color) == 0 else color
        shininess = numbers(b"ns", 0, 128)[0]
        # The illumination models 0 and 1 have no highlights.
        has_highlights = shininess >= 1 and given.get(b"illum") not in (b"0", b"1")
        specular = numbers(b"ks", 0) * has_highlights
        return Material(
            (*color, alpha),
            specular=specular,
            shininess=shininess,
            emission=numbers(b"ke", 0),
            texture=texture,
        )

    def _texture(self, given: Statements, folder: Path) -> Texture | None:
        options, image = self._map(given.get(b"map_kd"), folder)
        if b"map_d" in given and given[b"map_d"] != given.get(b"map_kd"):
            image = _with_alpha(image, self._map(given[b"map_d"], folder)[1])
        if image is None:
            return None
        transform = np.eye(3)
        # The option -s scales, so fills the diagonal. The option -o shifts: the last column.
        for key, columns in ((b"s", (0, 1)), (b"o", (2, 2))):
            for row, word in enumerate(options.get(key, [])[:2]):
                if re.fullmatch(_NUMBER, word):
                    transform[row, columns[row]] = float(word)
        return Texture(
            image,
            transform=transform,
            wrap="clamp" if options.get(b"clamp") == [b"on"] else "repeat",
        )

    def _map(
        self, line: bytes | None, folder: Path
    ) -> tuple[dict[bytes, list[bytes]], UInt8Array | None]:
        """The options and the image of a statement such as map_Kd."""
        options = {}
        while line and (found := _OPTION.match(line)):
            options[found[1]], line = found[2].split(), line[found.end() :]
        return options, self._context.image(line.strip(b'"'), folder) if line else None


def _with_alpha(image: UInt8Array | None, mask: UInt8Array | None) -> UInt8Array | None:
    """The image, with the mask's alpha, or else its first channel, as its own alpha."""
    from PIL import Image

    if mask is None:
        return image
    mask_has_alpha = mask.shape[2] == 4 and mask[..., 3].min() < 255
    alpha = Image.fromarray(mask[..., 3 if mask_has_alpha else 0])
    image = np.full_like(mask, 255) if image is None else image
    return np.dstack([image[..., :3], np.asarray(alpha.resize((image.shape[1], image.shape[0])))])
