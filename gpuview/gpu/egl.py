"""The EGL library, and the devices that it lists."""

import ctypes
import sys
from ctypes import c_char_p, c_int, c_ssize_t, c_uint, c_void_p
from functools import cache
from typing import Any

from gpuview.errors import ContextError

# Versioned names: the plain libEGL.so and libGL.so come only with -dev packages.
LIBRARY = "libEGL.so.1"
_EXTENSIONS, _CUDA_DEVICE_NV, _DEVICE_UUID_EXT = 0x3055, 0x323A, 0x335C
_MOST_DEVICES = 64
# The result type of each function, and then the types of its arguments.
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "eglBindAPI": (c_uint, c_uint),
    "eglChooseConfig": (c_uint, c_void_p, c_void_p, c_void_p, c_int, c_void_p),
    "eglCreateContext": (c_void_p, c_void_p, c_void_p, c_void_p, c_void_p),
    "eglDestroyContext": (c_uint, c_void_p, c_void_p),
    "eglGetCurrentDisplay": (c_void_p,),
    "eglGetError": (c_int,),
    "eglGetPlatformDisplayEXT": (c_void_p, c_uint, c_void_p, c_void_p),
    "eglInitialize": (c_uint, c_void_p, c_void_p, c_void_p),
    "eglMakeCurrent": (c_uint, c_void_p, c_void_p, c_void_p, c_void_p),
    "eglQueryDeviceAttribEXT": (c_uint, c_void_p, c_int, c_void_p),
    "eglQueryDeviceBinaryEXT": (c_uint, c_void_p, c_int, c_int, c_void_p, c_void_p),
    "eglQueryDevicesEXT": (c_uint, c_int, c_void_p, c_void_p),
    "eglQueryDeviceStringEXT": (c_char_p, c_void_p, c_int),
    "eglQueryString": (c_char_p, c_void_p, c_int),
    "eglTerminate": (c_uint, c_void_p),
}


@cache
def _get_proc_address() -> Any:
    if sys.platform in ("darwin", "win32"):
        return None
    try:
        return ctypes.CFUNCTYPE(c_void_p, c_char_p)(("eglGetProcAddress", ctypes.CDLL(LIBRARY)))
    except OSError:
        return None


@cache
def address_of(name: str) -> int:
    """Of an EGL or OpenGL function; 0 if there is none. So libGL need not be installed."""
    locate = _get_proc_address()
    return 0 if locate is None else locate(name.encode()) or 0


def function(name: str) -> Any:
    """The EGL function of this name, ready to be called."""
    if address := address_of(name):
        return _wrapped(name, address)
    raise ContextError(f"EGL has no {name}")


@cache
def _wrapped(name: str, address: int) -> Any:
    return ctypes.CFUNCTYPE(*_SIGNATURES[name])(address)


def require(name: str, *arguments: object) -> int:
    """The result of a call that must not fail."""
    result: int | None = function(name)(*arguments)
    if not result:
        raise ContextError(f"{name} failed ({function('eglGetError')():#x})")
    return result


def device_handles() -> list[int]:
    """Every EGLDeviceEXT, in EGL's order."""
    if not address_of("eglQueryDevicesEXT") or not address_of("eglQueryDeviceStringEXT"):
        return []
    handles, count = (c_void_p * _MOST_DEVICES)(), c_int()
    listed = function("eglQueryDevicesEXT")(_MOST_DEVICES, handles, ctypes.byref(count))
    return [handle or 0 for handle in handles[: count.value]] if listed else []


def software_flags() -> list[bool]:
    """For each EGL device, in EGL's order, whether it is a software renderer."""
    return [is_software(device) for device in device_handles()]


def is_software(device: int) -> bool:
    return _supports(device, "EGL_MESA_device_software")


def cuda_number(device: int) -> int | None:
    """The device's EGL_CUDA_DEVICE_NV, if it has one. Asking may start the CUDA driver."""
    number = c_ssize_t(-1)
    if _supports(device, "EGL_NV_device_cuda") and function("eglQueryDeviceAttribEXT")(
        device, _CUDA_DEVICE_NV, ctypes.byref(number)
    ):
        return number.value if number.value >= 0 else None
    return None


def device_uuid(device: int) -> str | None:
    """The device's UUID as 32 hexadecimal digits, if it tells it."""
    raw, size = ctypes.create_string_buffer(16), c_int()
    if _supports(device, "EGL_EXT_device_persistent_id") and function("eglQueryDeviceBinaryEXT")(
        device, _DEVICE_UUID_EXT, len(raw), raw, ctypes.byref(size)
    ):
        return raw.raw.hex()
    return None


def _supports(device: int, extension: str) -> bool:
    listed = function("eglQueryDeviceStringEXT")(device, _EXTENSIONS) or b""
    return extension.encode() in listed.split()
