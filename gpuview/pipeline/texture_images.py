"""Arrays, Pillow images and image files as the pixels of a texture."""

import io
import os
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gpuview.base.arguments import as_colors, frozen, with_shape
from gpuview.base.arrays import AnyArray, UInt8Array
from gpuview.base.limits import check_limit
from gpuview.errors import FileError, InputError, MissingFileError
from gpuview.pipeline.image_codecs import is_avif, is_ktx2, ktx2_image, require_avif

if TYPE_CHECKING:
    from PIL.Image import Image

# Not all that Pillow knows: some formats would have it run another program.
_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP", "PPM", "DDS", "TGA")
_OPENING = threading.Lock()
_PIXELS_AT_ONCE = 2**20


def as_pixels(image: Any) -> UInt8Array:
    """A read-only (H, W, 3 or 4) uint8 copy. Pixels that can never change are shared instead."""
    if isinstance(image, str | os.PathLike):
        image = _read_image(image)
    elif hasattr(image, "getbands"):
        image = _from_pillow(image)
    shapes = (None, None), (None, None, 3), (None, None, 4)
    if getattr(image, "dtype", None) == np.uint8:
        own = image if _is_immutable(image) else np.array(image, order="C")
        pixels = with_shape(own, "a texture's image", *shapes)
    else:
        pixels = np.rint(as_colors(image, "a texture's image", *shapes) * 255).astype(np.uint8)
    check_limit("texture_size", max(pixels.shape[:2]), "the side of a texture")
    if pixels.size == 0:
        raise InputError("a texture's image must have at least one pixel")
    return frozen(np.dstack([pixels] * 3) if pixels.ndim == 2 else pixels)


def _is_immutable(array: AnyArray) -> bool:
    """Whether the array is a contiguous view of a bytes object that holds nothing else."""
    owner: object = array
    while isinstance(owner, np.ndarray):
        owner = owner.base
    return isinstance(owner, bytes) and len(owner) == array.size and array.flags.c_contiguous


def _from_pillow(image: "Image") -> UInt8Array:
    """Converted strip by strip, since each step on the whole image would make a copy of it."""
    width, height = image.size
    # A file may tell of its transparency only after its pixels.
    image.load()
    is_deep_grey = image.mode.startswith("I")
    mode = "RGBA" if image.has_transparency_data and not is_deep_grey else "RGB"
    rows_at_once = max(_PIXELS_AT_ONCE // max(width, 1), 1)
    pixels = io.BytesIO()
    for top in range(0, height, rows_at_once):
        strip = image.crop((0, top, width, min(top + rows_at_once, height)))
        if is_deep_grey:  # Pillow's conversion would clip 16-bit grey at 255.
            pixels.write(as_pixels(np.asarray(strip, np.float64) / 65535).tobytes())
        else:
            pixels.write(strip.convert(mode).tobytes())
    return np.frombuffer(pixels.getvalue(), np.uint8).reshape(height, width, len(mode))


def _read_image(path: str | os.PathLike[str]) -> UInt8Array:
    try:
        return decode_image(Path(path).read_bytes(), repr(os.fspath(path)))
    except FileNotFoundError:
        raise MissingFileError(f"the texture {os.fspath(path)!r} does not exist") from None
    except OSError as error:
        raise FileError(f"cannot read the texture {os.fspath(path)!r}: {error}") from None


def decode_image(data: bytes, name: str) -> UInt8Array:
    """The pixels of an image file's bytes. Errors call the file `name`."""
    image = ktx2_image(data, name, header_only=False) if is_ktx2(data) else open_image(data, name)
    try:
        return as_pixels(image)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Pillow's decoders raise whatever they run into.
        raise InputError(f"cannot read the image {name}: {error}") from None


def open_image(data: bytes, name: str) -> "Image":
    """An image of which only the header has been read, and whose size is within the limit."""
    from PIL import Image, UnidentifiedImageError

    if is_ktx2(data):
        return ktx2_image(data, name, header_only=True)
    formats: tuple[str, ...] = _FORMATS
    if is_avif(data):
        require_avif(name)
        formats = ("AVIF",)
    try:
        # Our own limit takes the place of Pillow's, which is lower and cannot be set for one call.
        with _OPENING:
            usual, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
            try:
                image = Image.open(io.BytesIO(data), formats=formats)
            finally:
                Image.MAX_IMAGE_PIXELS = usual
        check_limit("texture_size", max(image.size), f"the side of the texture {name}")
        return image
    except InputError:
        raise
    except UnidentifiedImageError:
        raise InputError(f"{name} is not an image in a known format") from None
    except Exception as error:  # Pillow's decoders raise whatever they run into.
        raise InputError(f"cannot read the image {name}: {error}") from None
