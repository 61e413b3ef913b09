"""A Texture on the GPU."""

import ctypes

import moderngl
import numpy as np

from gpuview.base.arrays import UInt8Array
from gpuview.errors import InputError
from gpuview.gpu import calls
from gpuview.gpu.context import Context
from gpuview.gpu.programs import UPLOAD_UNIT
from gpuview.pipeline.texture import Texture, mipmap_levels

_WRAPS = {"repeat": 0x2901, "clamp": 0x812F, "mirror": 0x8370, "border": 0x812D}
_TEXELS_AT_ONCE = 2**22


class GpuTexture:
    def __init__(self, context: Context, texture: Texture) -> None:
        height, width = texture.image.shape[:2]
        largest = context.info["GL_MAX_TEXTURE_SIZE"]
        if max(width, height) > largest:
            raise InputError(
                f"a texture of {width}x{height} is larger than this driver's limit of {largest} "
                "a side; scale it down"
            )
        # In bytes: four a texel, and up to half as much again for the mipmaps.
        self.size = 6 * width * height
        # Level 0 gets its true size after the filter is set. The driver then knows to make room
        # for the mipmaps too, and need not copy it later.
        self._texture = context.gl.texture((1, 1), 4)
        minifying: str = texture.min_filter or texture.filter
        if texture.mipmap:
            minifying += f"_mipmap_{texture.mipmap}"
        self._texture.filter = (
            getattr(moderngl, minifying.upper()),
            getattr(moderngl, texture.filter.upper()),
        )
        self.use(UPLOAD_UNIT)
        gl, flat = context.calls, calls.TEXTURE_2D
        for level, pixels in enumerate(mipmap_levels(texture)):
            _upload(context, level, pixels)
        gl.TexParameteri(flat, calls.TEXTURE_MAX_LEVEL, len(mipmap_levels(texture)) - 1)
        gl.TexParameteri(flat, calls.TEXTURE_WRAP_S, _WRAPS[texture.wrap[0]])
        gl.TexParameteri(flat, calls.TEXTURE_WRAP_T, _WRAPS[texture.wrap[1]])
        border = (ctypes.c_float * 4)(*texture.border_color)
        gl.TexParameterfv(flat, calls.TEXTURE_BORDER_COLOR, border)

    def use(self, unit: int) -> None:
        self._texture.use(unit)

    def release(self) -> None:
        self._texture.release()


def _upload(context: Context, level: int, pixels: UInt8Array) -> None:
    """Fill a level of the bound texture, in strips, so that no RGBA copy of the whole is made."""
    gl, flat = context.calls, calls.TEXTURE_2D
    height, width, channels = pixels.shape
    layout = calls.RGBA, calls.UNSIGNED_BYTE
    gl.TexImage2D(flat, level, calls.RGBA8, width, height, 0, *layout, None)
    rows_at_once = max(_TEXELS_AT_ONCE // width, 1)
    for first in range(0, height, rows_at_once):
        strip = pixels[first : first + rows_at_once]
        rgba = np.full((len(strip), width, 4), 255, np.uint8)
        rgba[..., :channels] = strip
        gl.TexSubImage2D(flat, level, 0, first, width, len(strip), *layout, rgba.ctypes.data)
