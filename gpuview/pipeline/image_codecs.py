"""The image formats that need more than Pillow always has: AVIF and KTX2."""

from typing import TYPE_CHECKING

import numpy as np

from gpuview.base.limits import check_limit
from gpuview.errors import InputError

if TYPE_CHECKING:
    from PIL.Image import Image

_KTX2_IDENTIFIER = b"\xabKTX 20\xbb\r\n\x1a\n"
_CONVERT_KTX2 = "convert it to PNG with: ktx extract IN.ktx2 OUT.png"


def is_ktx2(data: bytes) -> bool:
    return data.startswith(_KTX2_IDENTIFIER)


def is_avif(data: bytes) -> bool:
    """The first box of an ISO media file lists its brands."""
    return data[4:8] == b"ftyp" and (b"avif" in data[8:40] or b"avis" in data[8:40])


def require_avif(name: str) -> None:
    from PIL import features

    if "avif" not in features.get_supported_modules():
        raise InputError(
            f"{name} is AVIF; install the extra [avif], which is Pillow 11.3 or later, or convert "
            "it to PNG with: avifdec IN.avif OUT.png"
        )


def ktx2_image(data: bytes, name: str, *, header_only: bool) -> "Image":
    """The largest level of a Basis Universal texture. With `header_only`, one pixel stands in."""
    from PIL import Image

    try:
        import opengl_basisu
    except ImportError:
        raise InputError(f"{name} is KTX2; install the extra [ktx2], or {_CONVERT_KTX2}") from None
    try:
        texture = opengl_basisu.open(data)
        width, height = texture.width, texture.height
        check_limit("texture_size", max(width, height), f"the side of the texture {name}")
        if header_only:
            return Image.new("RGB", (1, 1))
        pixels = np.asarray(texture.transcode("rgba8").data).reshape(height, width, 4)
    except opengl_basisu.BasisuError as error:
        raise InputError(f"cannot read the image {name}: {error}; {_CONVERT_KTX2}") from None
    return Image.fromarray(pixels if texture.has_alpha else pixels[..., :3])
