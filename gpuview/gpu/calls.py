"""The OpenGL calls and constants that moderngl lacks, loaded through ctypes."""

import ctypes
from collections.abc import Callable
from ctypes import c_double, c_float, c_int, c_ssize_t, c_ubyte, c_uint, c_void_p
from functools import cached_property
from typing import Any

NEVER = 0x0200
FRONT, BACK, FRONT_AND_BACK = 0x0404, 0x0405, 0x0408
CW, CCW = 0x0900, 0x0901
CULL_FACE, DEPTH_TEST, STENCIL_TEST, BLEND, SCISSOR_TEST = 0x0B44, 0x0B71, 0x0B90, 0x0BE2, 0x0C11
DEPTH_RANGE, VIEWPORT = 0x0B70, 0x0BA2
TEXTURE_2D, TEXTURE_BORDER_COLOR = 0x0DE1, 0x1004
INT, UNSIGNED_INT, UNSIGNED_BYTE, FLOAT = 0x1404, 0x1405, 0x1401, 0x1406
COLOR, DEPTH, STENCIL = 0x1800, 0x1801, 0x1802
RGBA = 0x1908
# RED, RG, RGB and RGBA, and the same for whole numbers.
PIXEL_FORMATS = 0x1903, 0x8227, 0x1907, RGBA
INTEGER_PIXEL_FORMATS = 0x8D94, 0x8228, 0x8D98, 0x8D99
POINT, LINE, FILL = 0x1B00, 0x1B01, 0x1B02
TEXTURE_WRAP_S, TEXTURE_WRAP_T, TEXTURE_MAX_LEVEL = 0x2802, 0x2803, 0x813D
POLYGON_OFFSET_POINT, POLYGON_OFFSET_LINE, POLYGON_OFFSET_FILL = 0x2A01, 0x2A02, 0x8037
CLIP_DISTANCE0 = 0x3000
COLOR_BUFFER_BIT, NEAREST = 0x4000, 0x2600
RGBA8 = 0x8058
SAMPLES_PASSED, QUERY_RESULT = 0x8914, 0x8866
SAMPLES, SAMPLE_POSITION = 0x80A9, 0x8E50
PACK_INVERT_MESA = 0x8758
PRIMITIVE_RESTART = 0x8F9D
DEPTH_STENCIL, UNSIGNED_INT_24_8, DEPTH24_STENCIL8 = 0x84F9, 0x84FA, 0x88F0
DEPTH_COMPONENT, DEPTH_COMPONENT32F, DEPTH32F_STENCIL8 = 0x1902, 0x8CAC, 0x8CAD
DEPTH_CLAMP, DEPTH_ATTACHMENT = 0x864F, 0x8D00
LOWER_LEFT, NEGATIVE_ONE_TO_ONE, ZERO_TO_ONE = 0x8CA1, 0x935E, 0x935F
DEPTH_STENCIL_ATTACHMENT, COLOR_ATTACHMENT0 = 0x821A, 0x8CE0
READ_FRAMEBUFFER, FRAMEBUFFER, RENDERBUFFER = 0x8CA8, 0x8D40, 0x8D41

TEXTURE0, TEXTURE_BUFFER, COPY_WRITE_BUFFER = 0x84C0, 0x8C2A, 0x8F37
MAP_READ_BIT, MAP_WRITE_BIT = 1, 2
NONE = 0

TEXTURE_2D_ARRAY, TEXTURE_MIN_FILTER = 0x8C1A, 0x2801

_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "ActiveTexture": (c_uint,),
    "BindBuffer": (c_uint, c_uint),
    "BindTexture": (c_uint, c_uint),
    "DeleteTextures": (c_int, c_void_p),
    "GenTextures": (c_int, c_void_p),
    "TexBuffer": (c_uint,) * 3,
    "UnmapBuffer": (c_uint,),
    "BindFramebuffer": (c_uint, c_uint),
    "BindRenderbuffer": (c_uint, c_uint),
    "BlendColor": (c_float,) * 4,
    "BlendEquationSeparate": (c_uint,) * 2,
    "BlendFuncSeparate": (c_uint,) * 4,
    "BlitFramebuffer": (*(c_int,) * 8, c_uint, c_uint),
    "ClearBufferfi": (c_uint, c_int, c_float, c_int),
    "ClearBufferfv": (c_uint, c_int, c_void_p),
    "ClearBufferiv": (c_uint, c_int, c_void_p),
    "ClearBufferuiv": (c_uint, c_int, c_void_p),
    "BeginQuery": (c_uint, c_uint),
    "EndQuery": (c_uint,),
    "GenQueries": (c_int, c_void_p),
    "DeleteQueries": (c_int, c_void_p),
    "GetQueryObjectuiv": (c_uint, c_uint, c_void_p),
    "ClipControl": (c_uint, c_uint),
    "ColorMask": (c_ubyte,) * 4,
    "ColorMaski": (c_uint, *(c_ubyte,) * 4),
    "CullFace": (c_uint,),
    "DepthFunc": (c_uint,),
    "DepthMask": (c_ubyte,),
    "DepthRange": (c_double, c_double),
    "Disable": (c_uint,),
    "Disablei": (c_uint, c_uint),
    "DrawBuffers": (c_int, c_void_p),
    "Enable": (c_uint,),
    "Enablei": (c_uint, c_uint),
    "FramebufferRenderbuffer": (c_uint,) * 4,
    "FramebufferTextureLayer": (*(c_uint,) * 3, c_int, c_int),
    "GenFramebuffers": (c_int, c_void_p),
    "DeleteFramebuffers": (c_int, c_void_p),
    "FrontFace": (c_uint,),
    "GetDoublev": (c_uint, c_void_p),
    "GetMultisamplefv": (c_uint, c_uint, c_void_p),
    "PixelStorei": (c_uint, c_int),
    "PolygonMode": (c_uint, c_uint),
    "PolygonOffset": (c_float, c_float),
    "ReadBuffer": (c_uint,),
    "ReadPixels": (*(c_int,) * 4, c_uint, c_uint, c_void_p),
    "RenderbufferStorageMultisample": (c_uint, c_int, c_uint, c_int, c_int),
    "Scissor": (c_int,) * 4,
    "StencilFunc": (c_uint, c_int, c_uint),
    "StencilMask": (c_uint,),
    "StencilOp": (c_uint,) * 3,
    "TexImage2D": (c_uint, *(c_int,) * 5, c_uint, c_uint, c_void_p),
    "TexImage3D": (c_uint, *(c_int,) * 6, c_uint, c_uint, c_void_p),
    "TexParameterfv": (c_uint, c_uint, c_void_p),
    "TexParameteri": (c_uint, c_uint, c_int),
    "TexSubImage2D": (c_uint, *(c_int,) * 5, c_uint, c_uint, c_void_p),
    "UseProgram": (c_uint,),
    "Viewport": (c_int,) * 4,
}


class Calls:
    """`calls.Viewport(...)` is glViewport. Each function is looked up when first used."""

    def __init__(self, locate: Callable[[str], int]) -> None:
        self._locate = locate

    def __getattr__(self, name: str) -> Callable[..., None]:
        function = ctypes.CFUNCTYPE(None, *_SIGNATURES[name])(self._locate(f"gl{name}"))
        setattr(self, name, function)
        return function

    @cached_property
    def map_buffer_range(self) -> Callable[[int, int, int, int], int | None]:
        """glMapBufferRange, the only one whose result is needed."""
        signature = ctypes.CFUNCTYPE(c_void_p, c_uint, c_ssize_t, c_ssize_t, c_uint)
        return signature(self._locate("glMapBufferRange"))

    def switch(self, capability: int, on: object) -> None:
        (self.Enable if on else self.Disable)(capability)
