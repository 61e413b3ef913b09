"""The off-screen framebuffer: clearing it and reading it back."""

import ctypes
from collections.abc import Sequence

import moderngl
import numpy as np

from gpuview.base.arguments import Size
from gpuview.base.arrays import AnyArray, Float32Array, Float64Array, UInt8Array, UInt32Array
from gpuview.gpu import calls
from gpuview.gpu.context import Context
from gpuview.gpu.raster_state import set_write_masks
from gpuview.gpu.z_mapping import ZMapping
from gpuview.pipeline.buffers import Buffers, background_of
from gpuview.pipeline.draw_state import Writes
from gpuview.pipeline.outputs import COLOR, OBJECT_ID, OUTPUTS, Output
from gpuview.pipeline.passes import Pass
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
        self._context, self._gl, self._size = context, context.calls, size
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
        self._z_buffer = context.gl.depth_renderbuffer((1, 1))
        self._z_format, self._samples = 0, samples
        self._owned: list[moderngl.Framebuffer | moderngl.Renderbuffer] = [
            self._framebuffer,
            self._z_buffer,
            *attachments,
        ]
        self.clip_control = "GL_ARB_clip_control" in context.gl.extensions
        # The viewports that were drawn since `use`, each with what the z-buffer holds there.
        self._z_mappings: list[tuple[Rect, ZMapping]] = []
        self._outputs: Sequence[str] = ()
        self._active, self.has_color = self._attachments, True
        self._framebuffer.use()

    def use(self, passes: Sequence[Pass], outputs: Sequence[str] = tuple(OUTPUTS)) -> None:
        """Bind the target, with a z-buffer that suits the passes. Only `outputs` are kept."""
        self._gl.BindFramebuffer(calls.FRAMEBUFFER, self._framebuffer.glo)
        self._gl.Enable(calls.SCISSOR_TEST)
        self._z_mappings, self.has_color = [], COLOR.name in outputs
        if outputs != self._outputs:
            self._outputs = outputs
            self._active = [a for a in self._attachments if a.output.name in outputs]
            self._set_draw_buffers(self._active)
        z_format = calls.DEPTH24_STENCIL8
        if passes and passes[0].float_z:
            # A stencil doubles the bytes of a float z-buffer, so it waits for the first shadow.
            stencil = self._z_format == calls.DEPTH32F_STENCIL8 or any(p.shadows for p in passes)
            z_format = calls.DEPTH32F_STENCIL8 if stencil else calls.DEPTH_COMPONENT32F
        if z_format != self._z_format:
            self._allocate_z_buffer(z_format)

    def resume(self) -> None:
        """Bind the target again as `use` left it, after draws into another framebuffer."""
        self._gl.BindFramebuffer(calls.FRAMEBUFFER, self._framebuffer.glo)

    def set_viewport(self, rect: Rect, z_mapping: ZMapping) -> None:
        self._gl.Viewport(*self.from_bottom(rect))
        self._gl.DepthRange(*((0, 1) if z_mapping.reversed else z_mapping.depth_range))
        if z_mapping.zero_to_one != self._context.z_from_zero:
            z_range = calls.ZERO_TO_ONE if z_mapping.zero_to_one else calls.NEGATIVE_ONE_TO_ONE
            self._gl.ClipControl(calls.LOWER_LEFT, z_range)
            self._context.z_from_zero = z_mapping.zero_to_one
        self._z_mappings.append((rect, z_mapping))

    def set_scissor(self, rect: Rect) -> None:
        self._gl.Scissor(*self.from_bottom(rect))

    def clear(self, clear: Clear, region: Rect) -> None:
        gl = self._gl
        self.set_scissor(clear.rect & region)
        set_write_masks(gl, Writes(clear.channels, z=True, ids=True))
        gl.StencilMask(clear.stencil_mask)
        z = 1 - clear.z if clear.z is not None and self._float_z else clear.z
        stencil = None if self._z_format == calls.DEPTH_COMPONENT32F else clear.stencil
        if z is not None and stencil is not None:
            gl.ClearBufferfi(calls.DEPTH_STENCIL, 0, z, stencil)
        elif z is not None:
            gl.ClearBufferfv(calls.DEPTH, 0, _FLOATS(z))
        elif stencil is not None:
            gl.ClearBufferiv(calls.STENCIL, 0, _INTEGERS(stencil))
        if clear.color is None:
            return
        for attachment in self._active:
            if attachment.output is OBJECT_ID or not clear.for_picking:
                value = attachment.background
                if attachment.output is COLOR:
                    # A scene's is rounded here, so that it matches the pixels outside a crop.
                    rounded = background_of("color", clear.color) / 255 if self._float_z else None
                    value = _FLOATS(*(clear.color if rounded is None else rounded))
                getattr(gl, attachment.clear_call)(calls.COLOR, attachment.index, value)

    def sample_offsets(self) -> Float64Array:
        """(S, 2) from a pixel's centre. A driver may give more samples than were asked for."""
        self._gl.BindFramebuffer(calls.FRAMEBUFFER, self._framebuffer.glo)
        count = ctypes.c_double()
        self._gl.GetDoublev(calls.SAMPLES, ctypes.byref(count))
        positions = np.zeros((int(count.value), 2), np.float32)
        for index, position in enumerate(positions):
            self._gl.GetMultisamplefv(calls.SAMPLE_POSITION, index, position.ctypes.data)
        return positions.astype(np.float64) - 0.5

    def resolve_into(self, other: "Target", rect: Rect) -> None:
        """Give `other`, which must be in use for colour alone, the mean of these samples."""
        gl = self._gl
        self.set_scissor(rect)
        gl.BindFramebuffer(calls.READ_FRAMEBUFFER, self._framebuffer.glo)
        gl.ReadBuffer(calls.COLOR_ATTACHMENT0 + self._attachments[0].index)
        gl.BlitFramebuffer(*(0, 0, *self._size) * 2, calls.COLOR_BUFFER_BIT, calls.NEAREST)
        gl.BindFramebuffer(calls.FRAMEBUFFER, other._framebuffer.glo)

    def read(self, rect: Rect) -> Buffers:
        """The kept outputs' pixels in `rect`. The target must be in use."""
        images = {}
        for attachment in self._active:
            output = attachment.output
            pixels = np.empty((rect.height, rect.width, *output.channels), output.dtype)
            self._gl.ReadBuffer(calls.COLOR_ATTACHMENT0 + attachment.index)
            images[output.name] = self._read(
                rect, attachment.pixel_format, attachment.pixel_type, pixels
            )
        if "zbuffer" in self._outputs:
            images["zbuffer"] = self._read_window_z(rect)
        return Buffers(**images)

    def read_stored_z(self, rect: Rect) -> Float32Array:
        """What the z-buffer holds, from 0 to 1. The target must be in use."""
        if self._float_z:
            stored = np.empty((rect.height, rect.width), np.float32)
            return self._read(rect, calls.DEPTH_COMPONENT, calls.FLOAT, stored)
        steps = (self._read_depth_stencil(rect) >> 8).astype(np.float32)
        return steps / np.float32(LARGEST_Z)

    def read_stencil(self, rect: Rect) -> UInt8Array:
        self._gl.BindFramebuffer(calls.FRAMEBUFFER, self._framebuffer.glo)
        return self._read_depth_stencil(rect).astype(np.uint8)

    def release(self) -> None:
        if self._context.z_from_zero:
            # The context may be used again, and must then start with OpenGL's default.
            self._gl.ClipControl(calls.LOWER_LEFT, calls.NEGATIVE_ONE_TO_ONE)
            self._context.z_from_zero = False
        for owned in self._owned:
            owned.release()

    @property
    def _float_z(self) -> bool:
        return self._z_format != calls.DEPTH24_STENCIL8

    def _set_draw_buffers(self, attachments: Sequence[_Attachment]) -> None:
        names = [calls.NONE] * len(self._attachments)
        for attachment in attachments:
            names[attachment.index] = calls.COLOR_ATTACHMENT0 + attachment.index
        self._gl.DrawBuffers(len(names), (ctypes.c_uint * len(names))(*names))

    def _allocate_z_buffer(self, z_format: int) -> None:
        """moderngl has no such formats, so the buffer gets its storage by direct calls."""
        gl, name = self._gl, self._z_buffer.glo
        gl.FramebufferRenderbuffer(
            calls.FRAMEBUFFER, calls.DEPTH_STENCIL_ATTACHMENT, calls.RENDERBUFFER, 0
        )
        gl.BindRenderbuffer(calls.RENDERBUFFER, name)
        gl.RenderbufferStorageMultisample(calls.RENDERBUFFER, self._samples, z_format, *self._size)
        z_alone = z_format == calls.DEPTH_COMPONENT32F
        attachment = calls.DEPTH_ATTACHMENT if z_alone else calls.DEPTH_STENCIL_ATTACHMENT
        gl.FramebufferRenderbuffer(calls.FRAMEBUFFER, attachment, calls.RENDERBUFFER, name)
        self._z_format = z_format

    def _read_window_z(self, rect: Rect) -> Float32Array:
        stored = self.read_stored_z(rect)
        if not self._float_z:
            return stored
        if self._z_mappings and self._z_mappings[-1][0] & rect == rect:
            return self._z_mappings[-1][1].window_z(stored)
        window_z = np.ones_like(stored)
        for viewport, z_mapping in self._z_mappings:
            if not (viewport & rect).empty:
                part = (viewport & rect).slices(rect)
                window_z[part] = z_mapping.window_z(stored[part].copy())
        return window_z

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
