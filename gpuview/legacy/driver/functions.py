"""The few OpenGL functions that gpuview itself calls on the driver.

They bypass PyOpenGL, whose error checks would take errors that belong to the program.
"""

from ctypes import CFUNCTYPE, byref, c_char_p, c_double, c_float, c_int, c_ubyte, c_uint, c_void_p
from typing import Any

from gpuview.gpu.egl import address_of
from gpuview.legacy.core.names import code

# The result and the arguments of each function.
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "BindBuffer": (None, c_uint, c_uint),
    "BindFramebuffer": (None, c_uint, c_uint),
    "BindRenderbuffer": (None, c_uint, c_uint),
    "Bitmap": (None, c_int, c_int, c_float, c_float, c_float, c_float, c_void_p),
    "BlitFramebuffer": (None, *[c_int] * 8, c_uint, c_uint),
    "Clear": (None, c_uint),
    "DebugMessageCallback": (None, c_void_p, c_void_p),
    "DrawArrays": (None, c_uint, c_int, c_int),
    "DrawBuffer": (None, c_uint),
    "Enable": (None, c_uint),
    "EnableClientState": (None, c_uint),
    "Finish": (None,),
    "FramebufferRenderbuffer": (None, c_uint, c_uint, c_uint, c_uint),
    "GenFramebuffers": (None, c_int, c_void_p),
    "GenRenderbuffers": (None, c_int, c_void_p),
    "GetError": (c_uint,),
    "GetIntegerv": (None, c_uint, c_void_p),
    "GetString": (c_char_p, c_uint),
    "GetStringi": (c_char_p, c_uint, c_uint),
    "IsEnabled": (c_ubyte, c_uint),
    "NormalPointer": (None, c_uint, c_int, c_void_p),
    "PixelStorei": (None, c_uint, c_int),
    "PopClientAttrib": (None,),
    "PushClientAttrib": (None, c_uint),
    "ReadPixels": (None, c_int, c_int, c_int, c_int, c_uint, c_uint, c_void_p),
    "RenderbufferStorage": (None, c_uint, c_uint, c_int, c_int),
    "TexCoordPointer": (None, c_int, c_uint, c_int, c_void_p),
    "Translated": (None, c_double, c_double, c_double),
    "VertexPointer": (None, c_int, c_uint, c_int, c_void_p),
    "Viewport": (None, c_int, c_int, c_int, c_int),
}


class _Functions:
    """Each attribute is OpenGL's function of that name, loaded when it is first used."""

    def __getattr__(self, name: str) -> Any:
        if name not in _SIGNATURES:
            raise AttributeError(name)
        function = CFUNCTYPE(*_SIGNATURES[name])(address_of(f"gl{name}"))
        setattr(self, name, function)
        return function


gl = _Functions()


def get_integer(name: str) -> int:
    """A state variable of the current context, by the word of its constant."""
    value = c_int()
    gl.GetIntegerv(code(name), byref(value))
    return value.value


def extensions() -> frozenset[str]:
    """Those of the current context."""
    count = get_integer("num_extensions")
    return frozenset(gl.GetStringi(code("extensions"), index).decode() for index in range(count))
