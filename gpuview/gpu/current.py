"""Setting aside whichever GL context is current in this thread, and bringing it back."""

import ctypes
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

from gpuview.gpu import egl

Restore = Callable[[], object]
# Releases the current context of one window system and tells how to restore it; None if none.
Suspender = Callable[[], Restore | None]
_POINTER = ctypes.c_void_p
_EGL_DRAW, _EGL_READ = 0x3059, 0x305A


def suspend() -> Restore:
    """Leave the thread with no current context. Call the result to undo that."""
    for suspender in _suspenders():
        if restore := suspender():
            return restore
    return lambda: None


@cache
def _suspenders() -> list[Suspender]:
    found = []
    for make in {"darwin": [_cgl], "win32": [_wgl]}.get(sys.platform, [_egl, _glx]):
        try:
            found.append(make())
        except OSError:
            continue  # Without the library there can be no context of its kind.
    return found


def _function(library: ctypes.CDLL, name: str, *arguments: Any) -> Any:
    return ctypes.CFUNCTYPE(_POINTER, *arguments)((name, library))


def _egl() -> Suspender:
    library = ctypes.CDLL(egl.LIBRARY)
    context, display = (_function(library, f"eglGetCurrent{s}") for s in ("Context", "Display"))
    surface = _function(library, "eglGetCurrentSurface", ctypes.c_int)
    make_current = _function(library, "eglMakeCurrent", *[_POINTER] * 4)
    return _suspender(
        context, lambda: (display(), surface(_EGL_DRAW), surface(_EGL_READ)), make_current
    )


def _glx() -> Suspender:
    library = ctypes.CDLL("libGLX.so.0")
    context, *getters = (
        _function(library, f"glXGetCurrent{s}")
        for s in ("Context", "Display", "Drawable", "ReadDrawable")
    )
    make_current = _function(library, "glXMakeContextCurrent", *[_POINTER] * 4)
    return _suspender(context, lambda: tuple(get() for get in getters), make_current)


def _wgl() -> Suspender:
    library = ctypes.CDLL("opengl32")
    device = _function(library, "wglGetCurrentDC")
    make_current = _function(library, "wglMakeCurrent", _POINTER, _POINTER)
    return _suspender(_function(library, "wglGetCurrentContext"), lambda: (device(),), make_current)


def _cgl() -> Suspender:
    library = ctypes.CDLL("/System/Library/Frameworks/OpenGL.framework/OpenGL")
    make_current = _function(library, "CGLSetCurrentContext", _POINTER)
    return _suspender(_function(library, "CGLGetCurrentContext"), tuple, make_current)


def _suspender(
    get_context: Callable[[], int | None],
    get_binding: Callable[[], tuple[int | None, ...]],
    make_current: Callable[..., object],
) -> Suspender:
    """`get_binding` gives the display, if the system has one, followed by the surfaces."""

    def release() -> Restore | None:
        context = get_context()
        if not context:
            return None
        binding = get_binding()
        make_current(*binding[:1], *[None] * len(binding[1:]), None)
        return lambda: make_current(*binding, context)

    return release
