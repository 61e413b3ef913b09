"""A window that the driver draws into."""

from collections.abc import Callable
from ctypes import byref, c_uint
from dataclasses import replace
from typing import NoReturn

import numpy as np

from gpuview.base.arguments import Size
from gpuview.base.arrays import Float32Array, UInt8Array
from gpuview.base.limits import check_limit
from gpuview.checking.report import Report
from gpuview.errors import InputError
from gpuview.frames.frame import Frame
from gpuview.gpu.egl import address_of
from gpuview.legacy.core.names import code
from gpuview.legacy.core.problems import missing_buffer_warning
from gpuview.legacy.desktop.drawable import WindowRequest
from gpuview.legacy.driver.debug_output import DebugOutput
from gpuview.legacy.driver.egl_display import EglDisplay
from gpuview.legacy.driver.functions import extensions, get_integer, gl
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.outputs import ONLY_THE_WINDOW


class DriverBuffers(Buffers):
    """A colour image and a z-buffer, which know why they come alone."""

    why_no_more = ONLY_THE_WINDOW


def driver_frame(color: UInt8Array, zbuffer: Float32Array) -> Frame:
    """A frame of (H, W, 4) colour and (H, W) window z."""
    return Frame(DriverBuffers(color=color, zbuffer=zbuffer), [])


def refuse_to_verify() -> NoReturn:
    raise InputError(f"verify needs the draws behind a frame, but {ONLY_THE_WINDOW}")


class DriverDrawable:
    """A `Drawable` that is a pbuffer, with a context for the program.

    gpuview clears and reads the pbuffer through a second context. So it neither depends on the
    program's state, such as its bound framebuffer and its pixel storage, nor changes it.
    """

    def __init__(
        self,
        request: WindowRequest,
        display: EglDisplay,
        debug_output: DebugOutput,
        warn: Callable[[str], None],
    ) -> None:
        self.request, self._display, self._warn = request, display, warn
        self._config = display.closest_config(request)
        plain = replace(request, version=(1, 0), profile=None, debug=False)
        self._own_context = display.create_context(self._config, plain, None)
        share = request.share._context if isinstance(request.share, DriverDrawable) else None
        self._context: int = display.create_context(self._config, request, share)
        # The framebuffer that samples are averaged into, once there is one.
        self._resolved = 0
        self._open_pbuffer(request.size)
        with display.borrowed(self._pbuffer, self._context):
            self._extensions = extensions()
            if request.double_buffered and request.profile != "es":
                # A pbuffer has one colour buffer under both names. The name tells whether the
                # program has turned to drawing with no swap.
                gl.DrawBuffer(code("back"))
            gl.GetError()
            if "GL_KHR_debug" in self._extensions:
                debug_output.listen()
        if request.accumulation:
            warn("a window on the driver has no accumulation buffer, since EGL offers none")

    @property
    def size(self) -> Size:
        return self._size

    @property
    def draws_to_front(self) -> bool:
        if not self.request.double_buffered:
            return True
        front = [code(name) for name in ("front", "front_left", "front_and_back")]
        return self._is_current() and get_integer("draw_buffer0") in front

    def make_current(self) -> None:
        if not self._is_current():
            self._display.make_current(self._pbuffer, self._context)

    def release_current(self) -> None:
        self._display.make_current(None, None)

    def resize(self, size: Size) -> None:
        earlier = self._pbuffer
        self._open_pbuffer(size)
        if self._is_current():
            self._display.make_current(self._pbuffer, self._context)
        self._display.destroy_pbuffer(earlier)

    def fit_viewport(self) -> None:
        gl.Viewport(0, 0, *self._size)

    def expect_drawing(self) -> None:
        self._redrawn = True

    def has_changed(self) -> bool:
        """The driver does not tell of draws, so this goes by the pixels."""
        return self._redrawn or not np.array_equal(self._read()[0], self._last_color)

    def show(self) -> tuple[Frame, Callable[[], Report]]:
        self._warn_of_missing_buffers()
        color, zbuffer = self._read()
        self._last_color, self._redrawn = color, False
        return driver_frame(color, zbuffer), refuse_to_verify

    def has_extension(self, name: str) -> bool:
        return name in self._extensions

    def function_address(self, name: str) -> int | None:
        return address_of(name) or None

    def release(self) -> None:
        """The context stays until the process ends, since the program's destructors may use it."""

    def _is_current(self) -> bool:
        return self._display.current_context() == self._context

    def _open_pbuffer(self, size: Size) -> None:
        check_limit("image_pixels", size[0] * size[1], f"the pixel count of {size[0]}x{size[1]}")
        # A desktop's windows obey GL_FRAMEBUFFER_SRGB. OpenGL ES would have it on from the start.
        srgb_capable = self.request.profile != "es"
        self._pbuffer = self._display.create_pbuffer(self._config, size, srgb_capable)
        self._size, self._redrawn = size, False
        # A new pbuffer's content is undefined, and runs must repeat.
        with self._display.borrowed(self._pbuffer, self._own_context):
            gl.Clear(sum(code(f"{name}_buffer_bit") for name in ("color", "depth", "stencil")))
            gl.Finish()
        self._last_color = np.full((size[1], size[0], 4), (0, 0, 0, 255), np.uint8)

    def _read(self) -> tuple[UInt8Array, Float32Array]:
        """Opaque colour and window z, from the top left. With no z-buffer, z is 1."""
        if self._is_current():
            gl.Finish()
        width, height = self._size
        color = np.zeros((height, width, 4), np.uint8)
        zbuffer = np.ones((height, width), np.float32)
        with self._display.borrowed(self._pbuffer, self._own_context):
            whole = 0, 0, width, height
            if self._config.samples:
                self._resolve_samples()
            gl.ReadPixels(*whole, code("rgba"), code("unsigned_byte"), color.ctypes.data)
            gl.BindFramebuffer(code("framebuffer"), 0)
            if self._config.depth_bits:
                gl.ReadPixels(*whole, code("depth_component"), code("float"), zbuffer.ctypes.data)
        color[..., 3] = 255
        return color[::-1].copy(), zbuffer[::-1].copy()

    def _resolve_samples(self) -> None:
        """Average the colour into a plain framebuffer, and bind that for reading.

        A swap would do so. Read directly, llvmpipe gives each pixel's first sample.
        """
        draw, renderbuffer = code("draw_framebuffer"), code("renderbuffer")
        if not self._resolved:
            framebuffer, storage = c_uint(), c_uint()
            gl.GenFramebuffers(1, byref(framebuffer))
            gl.GenRenderbuffers(1, byref(storage))
            gl.BindFramebuffer(draw, framebuffer)
            gl.BindRenderbuffer(renderbuffer, storage)
            gl.FramebufferRenderbuffer(draw, code("color_attachment0"), renderbuffer, storage)
            self._resolved = framebuffer.value
        layout = code("rgba8" if self._config.alpha_bits else "rgb8")
        gl.RenderbufferStorage(renderbuffer, layout, *self._size)
        gl.BindFramebuffer(draw, self._resolved)
        whole = 0, 0, *self._size
        gl.BlitFramebuffer(*whole, *whole, code("color_buffer_bit"), code("nearest"))
        gl.BindFramebuffer(code("read_framebuffer"), self._resolved)

    def _warn_of_missing_buffers(self) -> None:
        bits = {"depth": self._config.depth_bits, "stencil": self._config.stencil_bits}
        for buffer, count in bits.items():
            if not count and self._is_current() and gl.IsEnabled(code(f"{buffer}_test")):
                self._warn(missing_buffer_warning(buffer, self.request.how_to_ask))
