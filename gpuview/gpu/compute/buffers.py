"""Buffers that shaders read as buffer textures, which moderngl lacks."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

import numpy as np

from gpuview.base.arrays import AnyArray
from gpuview.errors import ContextError
from gpuview.gpu import calls
from gpuview.gpu.context import Context

WORD_BYTES = 4
TexelFormat = Literal["R32I", "RGBA32I", "RGBA32UI", "RGBA32F"]
_FORMATS = {"R32I": 0x8235, "RGBA32I": 0x8D82, "RGBA32UI": 0x8D70, "RGBA32F": 0x8814}
# ctypes keeps a type for each length for ever, so one that is long enough serves all buffers.
_Bytes = ctypes.c_char * (2**31 - 1)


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

    def make_room(self, size: int) -> None:
        """Grow to at least `size` bytes. Growing loses the content."""
        if size > self.size:
            self.size = size
            self.buffer.orphan(size)
            self._attach()

    @contextmanager
    def mapped(self, count: int) -> Iterator[AnyArray]:
        """The first `count` words, to read and write in place. No view may outlive the block."""
        target, access = calls.COPY_WRITE_BUFFER, calls.MAP_READ_BIT | calls.MAP_WRITE_BIT
        self._gl.BindBuffer(target, self.buffer.glo)
        address = self._gl.map_buffer_range(target, 0, WORD_BYTES * count, access)
        if not address:
            raise ContextError(f"the OpenGL driver has no room for a buffer of {self.size:,} bytes")
        try:
            yield np.frombuffer(memoryview(_Bytes.from_address(address)), np.int32, count)
        finally:
            self._gl.UnmapBuffer(target)

    def read(self, count: int) -> AnyArray:
        """A copy of the first `count` words, as int32."""
        words = np.empty(count, np.int32)
        self.buffer.read_into(words, WORD_BYTES * count)
        return words

    def release(self) -> None:
        self._gl.DeleteTextures(1, ctypes.byref(self._texture))
        self.buffer.release()

    def _attach(self) -> None:
        self.use()
        self._gl.TexBuffer(calls.TEXTURE_BUFFER, self._format, self.buffer.glo)
