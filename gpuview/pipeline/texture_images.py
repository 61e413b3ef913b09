"""Arrays, Pillow images and image files as the pixels of a texture."""

import io
import os
import threading
from pathlib import Path
from typing import Any

import numpy as np

from gpuview.base.arguments import as_colors, frozen, with_shape
from gpuview.base.arrays import AnyArray, UInt8Array
from gpuview.base.limits import check_limit
from gpuview.errors import FileError, InputError, MissingFileError

# Not all that Pillow knows: some formats would have it run another program.
_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP", "PPM", "DDS", "TGA")
_OPENING = threading.Lock()


def as_pixels(image: Any) -> UInt8Array:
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


def _from_pillow(image: Any) -> AnyArray:
    if image.mode.startswith("I"):  # Pillow's conversion would clip 16-bit grey at 255.
        return np.asarray(image, np.float64) / 65535
    return np.asarray(image.convert("RGBA" if image.has_transparency_data else "RGB"))


def _read_image(path: str | os.PathLike[str]) -> UInt8Array:
    try:
        return decode_image(Path(path).read_bytes(), repr(os.fspath(path)))
    except FileNotFoundError:
        raise MissingFileError(f"the texture {os.fspath(path)!r} does not exist") from None
    except OSError as error:
        raise FileError(f"cannot read the texture {os.fspath(path)!r}: {error}") from None


def decode_image(data: bytes, name: str) -> UInt8Array:
    """The pixels of an image file's bytes. Errors call the file `name`."""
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
        return as_pixels(image)
    except InputError:
        raise
    except UnidentifiedImageError:
        raise InputError(f"{name} is not an image in a known format") from None
    except Exception as error:  # Pillow's decoders raise whatever they run into.
        raise InputError(f"cannot read the image {name}: {error}") from None
