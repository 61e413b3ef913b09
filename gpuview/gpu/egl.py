"""The EGL devices of this machine."""

import ctypes
import sys
from functools import cache

# Versioned names: the plain libEGL.so and libGL.so come only with -dev packages.
LIBRARY = "libEGL.so.1"
_EGL_EXTENSIONS = 0x3055
_MOST_DEVICES = 64


@cache
def library() -> ctypes.CDLL | None:
    if sys.platform in ("darwin", "win32"):
        return None
    try:
        return ctypes.CDLL(LIBRARY)
    except OSError:
        return None


def software_flags() -> list[bool]:
    """For each EGL device, in EGL's order, whether it is a software renderer."""
    egl = library()
    if egl is None:
        return []
    pointer = ctypes.c_void_p
    locate = ctypes.CFUNCTYPE(pointer, ctypes.c_char_p)(("eglGetProcAddress", egl))
    list_address, text_address = locate(b"eglQueryDevicesEXT"), locate(b"eglQueryDeviceStringEXT")
    if not list_address or not text_address:
        return []
    list_devices = ctypes.CFUNCTYPE(ctypes.c_uint, ctypes.c_int, pointer, pointer)(list_address)
    text_of = ctypes.CFUNCTYPE(ctypes.c_char_p, pointer, ctypes.c_int)(text_address)
    devices, count = (pointer * _MOST_DEVICES)(), ctypes.c_int()
    if not list_devices(_MOST_DEVICES, devices, ctypes.byref(count)):
        return []
    return [
        b"EGL_MESA_device_software" in (text_of(device, _EGL_EXTENSIONS) or b"")
        for device in devices[: count.value]
    ]
