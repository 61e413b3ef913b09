"""Wavefront's material libraries."""

import re
from pathlib import Path

import numpy as np

from gpuview.base.arguments import brief
from gpuview.base.arrays import Float64Array, UInt8Array
from gpuview.errors import InputError
from gpuview.files.colors import normalized_colors
from gpuview.files.context import LoadContext
from gpuview.files.text import plain_text
from gpuview.pipeline.material import Material
from gpuview.pipeline.texture import Texture

_NUMBER = rb"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# An option that stands before a texture's file name, such as "-s 2 2 1" or "-clamp on".
_OPTION = re.compile(rb"-(\w+)((?: +(?:" + _NUMBER + rb"|on|off|[rgbmlz])(?= ))*) +")
# The maps that are not drawn, and the terms that are not drawn but matter only above 0.
_UNUSED_MAPS = re.compile(rb"map_(?!(kd|ke|d|aat)$)\w+|bump|norm|disp|decal|refl")
# Colours whose channels, or whose cross product, stay within this count as of one hue.
_SAME_HUE = 0.02
_UNUSED_TERMS = {b"pm": "metalness", b"ps": "sheen", b"pc": "clear coat"}
# The options of a map that would change its colours or its place, with their neutral values.
_UNUSED_OPTIONS = {b"mm": (0, 1), b"t": (0, 0, 0)}
# A material's lines: each keyword in lower case, and what follows it.
Statements = dict[bytes, bytes]
# A map's options: each name, and its words.
Options = dict[bytes, list[bytes]]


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
        text = joined_lines(plain_text(self._context.read(path), self._context))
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

        color = numbers(b"kd", 1, 255)
        if color.max() > 1:
            # A diffuse colour in whole numbers may run to 255. Any other has overshot 1.
            full_scale = 1 if (color % 1).any() else None
            color = normalized_colors(color[None], self._context, full_scale)[0].astype(np.float64)
        texture = self._color_texture(given, folder)
        # Beside a texture, exporters write a grey that they do not mean to darken it.
        color = np.ones(3) if texture and np.ptp(color) == 0 else color
        # MeshLab writes "Tr 1" for an opaque material, and nobody means an invisible one by it.
        transparency = numbers(b"tr", 0)[0]
        alpha = numbers(b"d", 1 if transparency == 1 else 1 - transparency)[0]
        shininess = numbers(b"ns", 0, 128)[0]
        # The illumination models 0 and 1 have no highlights.
        has_highlights = shininess >= 1 and given.get(b"illum") not in (b"0", b"1")
        emission = numbers(b"ke", 0)
        emissive_map = self._texture(*self._map(given.get(b"map_ke"), folder))
        if given.get(b"map_ke"):
            # If the map is missing, the emission alone would make the whole surface glow.
            emission = numbers(b"ke", 1) if emissive_map else np.zeros(3)
        self._warn_of_unused(given)
        # Exporters write any grey, or a share of Kd, where the author chose no ambient colour.
        ambient = numbers(b"ka", 0)
        if np.ptp(ambient) > _SAME_HUE and np.abs(np.cross(ambient, color)).max() > _SAME_HUE:
            self._context.warn("its materials' Ka is not used; the ambient colour follows Kd")
        return Material(
            (*color, alpha),
            specular=numbers(b"ks", 0) * has_highlights,
            shininess=shininess,
            emission=emission,
            texture=texture,
            emissive_map=emissive_map,
        )

    def _warn_of_unused(self, given: Statements) -> None:
        """The messages name no material, so that each comes once for the whole model."""
        for keyword, rest in given.items():
            # The ambient colour follows the diffuse one, and so does its map.
            if keyword == b"map_ka" and rest == given.get(b"map_kd"):
                continue
            values = {float(word) for word in re.findall(_NUMBER, rest)}
            if rest and _UNUSED_MAPS.fullmatch(keyword):
                shown = re.sub(r"_[kpnt]", lambda found: found[0].upper(), keyword.decode())
                self._context.warn(f"its materials' {shown} is not used")
            elif keyword in _UNUSED_TERMS and values - {0}:
                shown = f"{keyword.decode().title()} ({_UNUSED_TERMS[keyword]})"
                self._context.warn(f"its materials' {shown} is not used")
            elif keyword == b"tf" and values not in ({0}, {1}):
                self._context.warn("its materials' Tf (transmission filter) is not used")

    def _color_texture(self, given: Statements, folder: Path) -> Texture | None:
        options, image = self._map(given.get(b"map_kd"), folder)
        if b"map_d" in given and given[b"map_d"] != given.get(b"map_kd"):
            mask_options, mask = self._map(given[b"map_d"], folder)
            options = mask_options if image is None else options
            image = _with_alpha(image, mask)
        return self._texture(options, image)

    def _texture(self, options: Options, image: UInt8Array | None) -> Texture | None:
        if image is None:
            return None
        for key, neutral in _UNUSED_OPTIONS.items():
            values = tuple(map(float, re.findall(_NUMBER, b" ".join(options.get(key, [])))))
            if values != neutral[: len(values)]:
                self._context.warn(f"its textures' option -{key.decode()} is not used")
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

    def _map(self, line: bytes | None, folder: Path) -> tuple[Options, UInt8Array | None]:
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
