"""The off-screen framebuffer: clearing it and reading it back."""

import ctypes
from typing import Any

import numpy as np

from gpuview.base.arguments import Array, Size
from gpuview.gpu import calls
from gpuview.gpu.context import Context
from gpuview.gpu.raster_state import set_write_masks
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.draws import Writes
from gpuview.pipeline.precision import LARGEST_Z
from gpuview.pipeline.steps import Clear
from gpuview.viewing.rect import Rect

# In the order of the fragment shader's outputs.
_ATTACHMENTS = ((4, "f1"), (1, "f4"), (1, "u4"), (1, "i4"), (1, "i4"))
_FLOATS, _INTEGERS = ctypes.c_float * 4, ctypes.c_int * 4
_INFINITY, _ZERO, _MINUS_ONE = _FLOATS(np.inf), _INTEGERS(0), _INTEGERS(-1)


class Target:
    """Every output with one sample a pixel, or colour alone with several."""

    def __init__(self, context: Context, size: Size, samples: int = 0) -> None:
        self._gl, self._size = context.calls, size
        self.multisampled = samples > 0
        # Mesa can hand over the top row first, which saves a copy of each image.
        self._top_first = "GL_MESA_pack_invert" in context.gl.extensions
        if self._top_first:
            self._gl.PixelStorei(calls.PACK_INVERT_MESA, 1)
        # The part of the image that it holds.
        self.covers = Rect(0, 0, *size)
        formats = _ATTACHMENTS[:1] if self.multisampled else _ATTACHMENTS
        attachments = [context.gl.renderbuffer(size, n, samples, dtype) for n, dtype in formats]
        self._framebuffer = context.gl.framebuffer(attachments)
        # moderngl has no stencil formats, so this buffer gets its storage by a direct call.
        depth = context.gl.depth_renderbuffer((1, 1))
        self._owned: list[Any] = [self._framebuffer, depth, *attachments]
        self._gl.BindRenderbuffer(calls.RENDERBUFFER, depth.glo)
        self._gl.RenderbufferStorageMultisample(
            calls.RENDERBUFFER, samples, calls.DEPTH24_STENCIL8, *size
        )
        self._framebuffer.use()
        self._gl.FramebufferRenderbuffer(
            calls.FRAMEBUFFER, calls.DEPTH_STENCIL_ATTACHMENT, calls.RENDERBUFFER, depth.glo
        )

    def use(self) -> None:
        self._gl.BindFramebuffer(calls.FRAMEBUFFER, self._framebuffer.glo)
        self._gl.Enable(calls.SCISSOR_TEST)

    def set_viewport(self, rect: Rect, depth_range: tuple[float, float]) -> None:
        self._gl.Viewport(*self.from_bottom(rect))
        self._gl.DepthRange(*depth_range)

    def set_scissor(self, rect: Rect) -> None:
        self._gl.Scissor(*self.from_bottom(rect))

    def clear(self, clear: Clear, region: Rect) -> None:
        gl = self._gl
        self.set_scissor(clear.rect & region)
        set_write_masks(gl, Writes(clear.channels, z=True, ids=True))
        gl.StencilMask(clear.stencil_mask)
        if clear.z is not None and clear.stencil is not None:
            gl.ClearBufferfi(calls.DEPTH_STENCIL, 0, clear.z, clear.stencil)
        elif clear.z is not None:
            gl.ClearBufferfv(calls.DEPTH, 0, _FLOATS(clear.z))
        elif clear.stencil is not None:
            gl.ClearBufferiv(calls.STENCIL, 0, _INTEGERS(clear.stencil))
        if clear.color is None:
            return
        if not self.multisampled:
            gl.ClearBufferuiv(calls.COLOR, 2, _ZERO)
        if not clear.for_picking:
            gl.ClearBufferfv(calls.COLOR, 0, _FLOATS(*clear.color))
        if not (clear.for_picking or self.multisampled):
            gl.ClearBufferfv(calls.COLOR, 1, _INFINITY)
            gl.ClearBufferiv(calls.COLOR, 3, _MINUS_ONE)
            gl.ClearBufferiv(calls.COLOR, 4, _MINUS_ONE)

    def resolve_into(self, other: "Target", rect: Rect) -> None:
        """Replace the colour of `other` with the mean of this target's samples."""
        gl = self._gl
        self.set_scissor(rect)
        gl.BindFramebuffer(calls.DRAW_FRAMEBUFFER, other._framebuffer.glo)
        gl.DrawBuffers(1, (ctypes.c_uint * 1)(calls.COLOR_ATTACHMENT0))
        gl.BlitFramebuffer(*(0, 0, *self._size) * 2, calls.COLOR_BUFFER_BIT, calls.NEAREST)
        other._framebuffer.use()

    def read(self, rect: Rect) -> Buffers:
        self.use()
        color = self._read(rect, 0, calls.RGBA, calls.UNSIGNED_BYTE, np.uint32)
        zbuffer = self.read_z(rect).astype(np.float32)
        zbuffer /= np.float32(LARGEST_Z)
        return Buffers(
            color=color.view(np.uint8).reshape(rect.height, rect.width, 4),
            depth=self._read(rect, 1, calls.RED, calls.FLOAT, np.float32),
            zbuffer=zbuffer,
            object_id=self._read(rect, 2, calls.RED_INTEGER, calls.UNSIGNED_INT, np.uint32),
            instance_id=self._read(rect, 3, calls.RED_INTEGER, calls.INT, np.int32),
            face_id=self._read(rect, 4, calls.RED_INTEGER, calls.INT, np.int32),
        )

    def read_z(self, rect: Rect) -> Array:
        """Window z in steps of the buffer. The target must be in use."""
        packed = self._read(rect, 0, calls.DEPTH_STENCIL, calls.UNSIGNED_INT_24_8, np.uint32)
        packed >>= 8
        return packed.view(np.int32)

    def read_stencil(self, rect: Rect) -> Array:
        self.use()
        packed = self._read(rect, 0, calls.DEPTH_STENCIL, calls.UNSIGNED_INT_24_8, np.uint32)
        return packed.astype(np.uint8)

    def release(self) -> None:
        for owned in self._owned:
            owned.release()

    def _read(self, rect: Rect, attachment: int, layout: int, code: int, dtype: type) -> Array:
        pixels: Array = np.empty((rect.height, rect.width), dtype)
        self._gl.ReadBuffer(calls.COLOR_ATTACHMENT0 + attachment)
        self._gl.ReadPixels(*self.from_bottom(rect), layout, code, pixels.ctypes.data)
        return pixels if self._top_first else np.ascontiguousarray(pixels[::-1])

    def from_bottom(self, rect: Rect) -> tuple[int, int, int, int]:
        x, y, _, height = self.covers
        return rect.x - x, y + height - rect.y - rect.height, rect.width, rect.height
