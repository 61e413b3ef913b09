"""An image and its sampler."""

from typing import Any

from gpuview.base.arrays import UInt8Array
from gpuview.pyrender.attributes import Attribute, instance_of, one_of, text
from gpuview.pyrender.sampler import Sampler
from gpuview.pyrender.utils import format_texture_source

_GL_TEXTURE_2D, _GL_UNSIGNED_BYTE = 0x0DE1, 0x1401


def _sampler(value: object, name: str) -> Sampler:
    return Sampler() if value is None else instance_of(Sampler)(value, name)


class Texture:
    """An image for a material. Row 0 is the top, and uv (0, 0) is the bottom-left corner.

    Args:
        name: Any label.
        sampler: Its filters and wrapping; by default trilinear and repeating.
        source: A Pillow image, or an array (H, W) or (H, W, C) of integers to 255 or floats to 1.
        source_channels: Which channels to take: "R", "RG", "GB", "RGB" or "RGBA".
        width: Kept as an attribute. The size is always that of `source`.
        height: Likewise.
        tex_type: Only GL_TEXTURE_2D.
        data_format: Only GL_UNSIGNED_BYTE.
    """

    name = Attribute(text)
    sampler = Attribute(_sampler)
    tex_type = Attribute(one_of(_GL_TEXTURE_2D))
    data_format = Attribute(one_of(_GL_UNSIGNED_BYTE))
    _pixels: Attribute[UInt8Array | None] = Attribute(lambda pixels, _: pixels)

    def __init__(
        self,
        name: str | None = None,
        sampler: Sampler | None = None,
        source: Any = None,
        source_channels: str | None = None,
        width: int | None = None,
        height: int | None = None,
        tex_type: int = _GL_TEXTURE_2D,
        data_format: int = _GL_UNSIGNED_BYTE,
    ) -> None:
        self.name, self.sampler, self.width, self.height = name, sampler, width, height
        self.tex_type, self.data_format = tex_type, data_format
        self.source_channels = source_channels
        self.source = source

    @property
    def source(self) -> UInt8Array | None:
        """uint8 (H, W, C), or (H, W) for "R". Assign any image."""
        return self._pixels

    @source.setter
    def source(self, image: Any) -> None:
        self._pixels = format_texture_source(image, str(self.source_channels))

    def is_transparent(self, cutoff: float = 1.0) -> bool:
        """Whether the texture lets anything show through.

        Args:
            cutoff: An alpha from 0 to 1.

        Returns:
            True if any texel's alpha is below it.
        """
        pixels = self.source
        if pixels is None or pixels.shape[2:] != (4,):
            return False
        return bool(pixels[..., 3].min() < 255 * cutoff)

    def delete(self) -> None:
        """Does nothing: the GPU's copy is freed once nothing uses the texture."""
