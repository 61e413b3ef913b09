"""Buffers that shaders read as buffer textures, which moderngl lacks."""

import ctypes
from typing import Literal

import numpy as np

from gpuview.base.arrays import AnyArray
from gpuview.gpu import calls
from gpuview.gpu.context import Context

TexelFormat = Literal["R32I", "RGBA32I", "RGBA32UI", "RGBA32F"]
_FORMATS = {"R32I": 0x8235, "RGBA32I": 0x8D82, "RGBA32UI": 0x8D70, "RGBA32F": 0x8814}


class TexelBuffer:
    """A buffer, and a texture through which it is read at one texture unit."""

    def __init__(self, context: Context, texel_format: TexelFormat, unit: int, size: int) -> None:
        """It starts with `size` bytes of no particular value."""
        self._gl, self._format, self._unit = context.calls, _FORMATS[texel_format], unit
        self.size = max(size, 16)
        self.buffer = context.gl.buffer(reserve=self.size, dynamic=True)
        self._texture = ctypes.c_uint()
        self._gl.GenTextures(1, ctypes.byref(self._texture))
        self._attach()

    def use(self) -> None:
        self._gl.ActiveTexture(calls.TEXTURE0 + self._unit)
        self._gl.BindTexture(calls.TEXTURE_BUFFER, self._texture)

    def make_room(self, size: int) -> bool:
        """Grow to at least `size` bytes. Returns whether it grew, which loses the content."""
        if size <= self.size:
            return False
        self.size = size
        self.buffer.orphan(size)
        self._attach()
        return True

    def fill(self, word: int, start: int, count: int) -> None:
        """Set `count` 32-bit words to one value, from the word `start` on."""
        self._gl.BindBuffer(calls.COPY_WRITE_BUFFER, self.buffer.glo)
        value = ctypes.byref(ctypes.c_int(word))
        layout = calls.INTEGER_PIXEL_FORMATS[0], calls.INT
        self._gl.ClearBufferSubData(
            calls.COPY_WRITE_BUFFER, _FORMATS["R32I"], 4 * start, 4 * count, *layout, value
        )

    def read(self, start: int, count: int) -> AnyArray:
        """`count` words as int32, from the word `start` on."""
        words = np.empty(count, np.int32)
        self.buffer.read_into(words, 4 * count, 4 * start)
        return words

    def release(self) -> None:
        self._gl.DeleteTextures(1, ctypes.byref(self._texture))
        self.buffer.release()

    def _attach(self) -> None:
        self.use()
        self._gl.TexBuffer(calls.TEXTURE_BUFFER, self._format, self.buffer.glo)
