"""The off-screen framebuffer: clearing it and reading it back."""

import ctypes

import moderngl
import numpy as np

from gpuview.base.arguments import Size
from gpuview.base.arrays import AnyArray, Int32Array, UInt8Array, UInt32Array
from gpuview.gpu import calls
from gpuview.gpu.context import Context
from gpuview.gpu.raster_state import set_write_masks
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.draw_state import Writes
from gpuview.pipeline.outputs import COLOR, OBJECT_ID, OUTPUTS, Output
from gpuview.pipeline.precision import LARGEST_Z
from gpuview.pipeline.steps import Clear
from gpuview.viewing.rect import Rect

_FLOATS, _INTEGERS = ctypes.c_float * 4, ctypes.c_int * 4
# By the kind of an output's numbers: the C type and the call that clear it, and its GL type.
_KINDS = {
    "f": (_FLOATS, "ClearBufferfv", calls.FLOAT),
    "u": (ctypes.c_uint * 4, "ClearBufferuiv", calls.UNSIGNED_INT),
    "i": (_INTEGERS, "ClearBufferiv", calls.INT),
}


class _Attachment:
    """How one output is stored, cleared and read."""

    def __init__(self, output: Output) -> None:
        assert output.attachment is not None
        self.output, self.index = output, output.attachment
        self.components = output.channels[0] if output.channels else 1
        kind = "f" if output.kind == "color" else np.dtype(output.dtype).kind
        value_type, self.clear_call, self.pixel_type = _KINDS[kind]
        self.background = value_type(*[output.background] * 4)
        formats = calls.PIXEL_FORMATS if kind == "f" else calls.INTEGER_PIXEL_FORMATS
        self.pixel_format = formats[self.components - 1]
        # In moderngl's notation, in which "f1" is a byte that runs from 0 to 1.
        self.storage = f"{kind}{np.dtype(output.dtype).itemsize}"
        if output.kind == "color":
            self.pixel_type = calls.UNSIGNED_BYTE


_ATTACHMENTS = sorted(
    (_Attachment(output) for output in OUTPUTS.values() if output.attachment is not None),
    key=lambda attachment: attachment.index,
)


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
        self._attachments = [a for a in _ATTACHMENTS if a.output is COLOR or not self.multisampled]
        attachments = [
            context.gl.renderbuffer(size, a.components, samples, a.storage)
            for a in self._attachments
        ]
        self._framebuffer = context.gl.framebuffer(attachments)
        # moderngl has no stencil formats, so this buffer gets its storage by a direct call.
        depth = context.gl.depth_renderbuffer((1, 1))
        self._owned: list[moderngl.Framebuffer | moderngl.Renderbuffer] = [
            self._framebuffer,
            depth,
            *attachments,
        ]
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
        for attachment in self._attachments:
            if attachment.output is OBJECT_ID or not clear.for_picking:
                value = (
                    _FLOATS(*clear.color) if attachment.output is COLOR else attachment.background
                )
                getattr(gl, attachment.clear_call)(calls.COLOR, attachment.index, value)

    def resolve_into(self, other: "Target", rect: Rect) -> None:
        """Replace the colour of `other` with the mean of this target's samples."""
        gl = self._gl
        self.set_scissor(rect)
        color = calls.COLOR_ATTACHMENT0 + self._attachments[0].index
        gl.BindFramebuffer(calls.DRAW_FRAMEBUFFER, other._framebuffer.glo)
        gl.DrawBuffers(1, (ctypes.c_uint * 1)(color))
        gl.ReadBuffer(color)
        gl.BlitFramebuffer(*(0, 0, *self._size) * 2, calls.COLOR_BUFFER_BIT, calls.NEAREST)
        other._framebuffer.use()

    def read(self, rect: Rect) -> Buffers:
        """Every output's pixels in `rect`."""
        self.use()
        images = {}
        for attachment in self._attachments:
            output = attachment.output
            pixels = np.empty((rect.height, rect.width, *output.channels), output.dtype)
            self._gl.ReadBuffer(calls.COLOR_ATTACHMENT0 + attachment.index)
            images[output.name] = self._read(
                rect, attachment.pixel_format, attachment.pixel_type, pixels
            )
        zbuffer = self.read_z(rect).astype(np.float32)
        zbuffer /= np.float32(LARGEST_Z)
        return Buffers(**images, zbuffer=zbuffer)

    def read_z(self, rect: Rect) -> Int32Array:
        """Window z in steps of the buffer. The target must be in use."""
        packed = self._read_depth_stencil(rect)
        packed >>= 8
        return packed.view(np.int32)

    def read_stencil(self, rect: Rect) -> UInt8Array:
        self.use()
        return self._read_depth_stencil(rect).astype(np.uint8)

    def release(self) -> None:
        for owned in self._owned:
            owned.release()

    def _read_depth_stencil(self, rect: Rect) -> UInt32Array:
        """z in the upper 24 bits, and the stencil in the lower 8."""
        packed = np.empty((rect.height, rect.width), np.uint32)
        return self._read(rect, calls.DEPTH_STENCIL, calls.UNSIGNED_INT_24_8, packed)

    def _read(self, rect: Rect, pixel_format: int, pixel_type: int, pixels: AnyArray) -> AnyArray:
        self._gl.ReadPixels(*self.from_bottom(rect), pixel_format, pixel_type, pixels.ctypes.data)
        return pixels if self._top_first else np.ascontiguousarray(pixels[::-1])

    def from_bottom(self, rect: Rect) -> tuple[int, int, int, int]:
        """A rectangle of the image in the target's window coordinates, from its bottom left."""
        x, y, _, height = self.covers
        return rect.x - x, y + height - rect.y - rect.height, rect.width, rect.height
