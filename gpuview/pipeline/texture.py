"""Textures: an image, and how it is sampled and applied."""

import io
import os
import threading
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gpuview.base.arguments import (
    Array,
    as_array,
    as_choice,
    as_color,
    as_colors,
    as_items,
    frozen,
    set_fields,
    with_shape,
)
from gpuview.base.limits import check_limit
from gpuview.errors import FileError, InputError, MissingFileError

FILTERS = ("nearest", "linear")
WRAPS = ("repeat", "clamp", "mirror", "border")
TEXTURE_MODES = ("modulate", "replace", "decal", "blend", "add")
# Not all that Pillow knows: some formats would have it run another program.
_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP", "PPM", "DDS", "TGA")
_OPENING = threading.Lock()


@dataclass(frozen=True, eq=False)
class Texture:
    """`image` is an array (H, W), (H, W, 3) or (H, W, 4), a Pillow image or a path.

    Row 0 is the top of the image, and uv (0, 0) is its bottom-left corner.
    """

    image: Any = field(repr=False)
    _: KW_ONLY
    filter: str = "linear"
    min_filter: str | None = None
    mipmap: str | None = "linear"
    wrap: str | tuple[str, str] = "repeat"
    border_color: Any = (0, 0, 0, 0)
    mode: str = "modulate"
    blend_color: Any = (0, 0, 0, 0)
    transform: Any = None

    def __post_init__(self) -> None:
        as_choice(self.filter, "filter", FILTERS)
        as_choice(self.min_filter, "min_filter", (*FILTERS, None))
        as_choice(self.mipmap, "mipmap", (*FILTERS, None))
        as_choice(self.mode, "mode", TEXTURE_MODES)
        wrap = (self.wrap,) * 2 if isinstance(self.wrap, str) else self.wrap
        transform = np.eye(3) if self.transform is None else self.transform
        set_fields(
            self,
            image=_as_pixels(self.image),
            wrap=tuple(as_choice(w, "wrap", WRAPS) for w in as_items(wrap, "wrap", "u", "v")),
            border_color=as_color(self.border_color, "border_color"),
            blend_color=as_color(self.blend_color, "blend_color"),
            transform=as_array(transform, "the texture's transform", (3, 3)),
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        set_fields(self, **state)
        frozen(self.image)

    @property
    def _has_alpha(self) -> bool:
        return bool(self.image.shape[2] == 4)

    @cached_property
    def _translucent(self) -> bool:
        if not self._has_alpha or self.mode == "decal":
            return False
        see_through_border = "border" in self.wrap and self.border_color[3] < 1
        return bool(see_through_border or (self.image[..., 3] < 255).any())

    @cached_property
    def _levels(self) -> list[Array]:
        """The mipmap levels, bottom row first. Made here, since drivers' own filters differ."""
        levels = [self.image[::-1]]
        if self.mipmap is None:
            return levels
        from PIL import Image

        # Band by band, because Pillow would weight the colours by alpha.
        bands = Image.fromarray(levels[0]).split()
        while max(bands[0].size) > 1:
            half = (max(bands[0].width // 2, 1), max(bands[0].height // 2, 1))
            bands = tuple(band.resize(half, Image.Resampling.BOX) for band in bands)
            levels.append(np.dstack([np.asarray(band) for band in bands]))
        return levels


def _as_pixels(image: Any) -> Array:
    """A read-only (H, W, 3 or 4) uint8 copy."""
    if isinstance(image, str | os.PathLike):
        image = _read_image(image)
    elif hasattr(image, "getbands"):
        image = _from_pillow(image)
    shapes = (None, None), (None, None, 3), (None, None, 4)
    if getattr(image, "dtype", None) == np.uint8:
        pixels = with_shape(np.array(image, order="C"), "a texture's image", *shapes)
    else:
        pixels = np.rint(as_colors(image, "a texture's image", *shapes) * 255).astype(np.uint8)
    check_limit("texture_size", max(pixels.shape[:2]), "the side of a texture")
    if pixels.size == 0:
        raise InputError("a texture's image must have at least one pixel")
    return frozen(np.dstack([pixels] * 3) if pixels.ndim == 2 else pixels)


def _from_pillow(image: Any) -> Array:
    if image.mode.startswith("I"):  # Pillow's conversion would clip 16-bit grey at 255.
        return np.asarray(image, np.float64) / 65535
    return np.asarray(image.convert("RGBA" if image.has_transparency_data else "RGB"))


def _read_image(path: str | os.PathLike[str]) -> Array:
    try:
        return decode_image(Path(path).read_bytes(), repr(os.fspath(path)))
    except FileNotFoundError:
        raise MissingFileError(f"the texture {os.fspath(path)!r} does not exist") from None
    except OSError as error:
        raise FileError(f"cannot read the texture {os.fspath(path)!r}: {error}") from None


def decode_image(data: bytes, name: str) -> Array:
    from PIL import Image, UnidentifiedImageError

    try:
        # Our own limit takes the place of Pillow's, which is lower and cannot be set for one call.
        with _OPENING:
            usual, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
            try:
                image = Image.open(io.BytesIO(data), formats=_FORMATS)
            finally:
                Image.MAX_IMAGE_PIXELS = usual
        check_limit("texture_size", max(image.size), f"the side of the texture {name}")
        return _as_pixels(image)
    except InputError:
        raise
    except UnidentifiedImageError:
        raise InputError(f"{name} is not an image in a known format") from None
    except Exception as error:  # Pillow's decoders raise whatever they run into.
        raise InputError(f"cannot read the image {name}: {error}") from None
