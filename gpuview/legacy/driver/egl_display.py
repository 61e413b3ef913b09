"""EGL contexts of any version and profile, and pbuffers to serve as their default framebuffers."""

import ctypes
import os
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import POINTER, byref, c_int, c_uint, c_void_p
from typing import Any, NamedTuple

from gpuview.base.arguments import Size
from gpuview.errors import INSTALL_ADVICE, ContextError, NoContextError
from gpuview.gpu import egl
from gpuview.gpu.devices import DEVICE_VARIABLE, devices, open_device
from gpuview.legacy.desktop.drawable import RefusedWindowError, WindowRequest

# EGL's constants, without their prefix.
_NONE, _WIDTH, _HEIGHT, _DRAW, _READ = 0x3038, 0x3057, 0x3056, 0x3059, 0x305A
_ALPHA_SIZE, _BLUE_SIZE, _GREEN_SIZE, _RED_SIZE = 0x3021, 0x3022, 0x3023, 0x3024
_DEPTH_SIZE, _STENCIL_SIZE, _SAMPLES = 0x3025, 0x3026, 0x3031
_SURFACE_TYPE, _PBUFFER_BIT, _RENDERABLE_TYPE, _OPENGL_BIT = 0x3033, 0x1, 0x3040, 0x8
_OPENGL_API, _OPENGL_ES_API, _PLATFORM_DEVICE = 0x30A2, 0x30A0, 0x313F
_GL_COLORSPACE, _GL_COLORSPACE_SRGB = 0x309D, 0x3089
_CONTEXT_MAJOR_VERSION, _CONTEXT_MINOR_VERSION = 0x3098, 0x30FB
_CONTEXT_PROFILE_MASK, _CORE_PROFILE_BIT, _COMPATIBILITY_PROFILE_BIT = 0x30FD, 0x1, 0x2
_CONTEXT_FLAGS, _DEBUG_BIT, _FORWARD_COMPATIBLE_BIT = 0x30FC, 0x1, 0x2
_MOST_CONFIGS = 1024
_INTS = POINTER(c_int)
# The result and the arguments of each function.
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "GetPlatformDisplayEXT": (c_void_p, c_uint, c_void_p, _INTS),
    "Initialize": (c_uint, c_void_p, _INTS, _INTS),
    "BindAPI": (c_uint, c_uint),
    "ChooseConfig": (c_uint, c_void_p, _INTS, c_void_p, c_int, _INTS),
    "GetConfigAttrib": (c_uint, c_void_p, c_void_p, c_int, _INTS),
    "CreateContext": (c_void_p, c_void_p, c_void_p, c_void_p, _INTS),
    "CreatePbufferSurface": (c_void_p, c_void_p, c_void_p, _INTS),
    "DestroySurface": (c_uint, c_void_p, c_void_p),
    "MakeCurrent": (c_uint, c_void_p, c_void_p, c_void_p, c_void_p),
    "GetCurrentContext": (c_void_p,),
    "GetCurrentDisplay": (c_void_p,),
    "GetCurrentSurface": (c_void_p, c_int),
    "GetError": (c_int,),
}


class Config(NamedTuple):
    """One of the driver's framebuffer formats."""

    handle: int
    alpha_bits: int
    depth_bits: int
    stencil_bits: int
    samples: int


def _attributes(pairs: dict[int, int]) -> "ctypes.Array[c_int]":
    values = [number for pair in pairs.items() for number in pair]
    return (c_int * (len(values) + 1))(*values, _NONE)


class EglDisplay:
    """One device. Its contexts last until the process ends.

    Args:
        device: A device's index, or part of its name. None takes the best that works.
    """

    def __init__(self, device: int | str | None) -> None:
        self._egl: dict[str, Any] = {}
        for name, signature in _SIGNATURES.items():
            if not (address := egl.address_of(f"egl{name}")):
                raise NoContextError(f"the driver needs EGL with egl{name}; {INSTALL_ADVICE}")
            self._egl[name] = ctypes.CFUNCTYPE(*signature)(address)
        handles = egl.device_handles()
        for index in _device_indices(device):
            self._display = self._egl["GetPlatformDisplayEXT"](
                _PLATFORM_DEVICE, handles[index], None
            )
            if self._display and self._egl["Initialize"](self._display, None, None):
                self._configs = self._list_configs()
                if self._configs:
                    return
        raise NoContextError(f"no EGL device can run a program on the driver; {INSTALL_ADVICE}")

    def closest_config(self, request: WindowRequest) -> Config:
        """The format with just the buffers that were asked for, or else the nearest to it."""

        def distance(config: Config) -> tuple[int, ...]:
            has = config.depth_bits > 0, config.stencil_bits > 0, config.alpha_bits > 0
            wants = request.depth, request.stencil, request.alpha
            return (
                sum(wanted and not had for had, wanted in zip(has, wants, strict=True)),
                (config.samples > 0) != (request.samples > 0),
                sum(had and not wanted for had, wanted in zip(has, wants, strict=True)),
                abs(config.samples - request.samples),
                abs(config.depth_bits - request.depth_bits),
            )

        return min(self._configs, key=distance)

    def create_context(self, config: Config, request: WindowRequest, share: int | None) -> int:
        """A context of the request's version, profile and flags."""
        major, minor = request.version
        wanted = {_CONTEXT_MAJOR_VERSION: major, _CONTEXT_MINOR_VERSION: minor}
        flags = _DEBUG_BIT * request.debug
        if request.profile != "es" and request.version >= (3, 0):
            flags |= _FORWARD_COMPATIBLE_BIT * request.forward_compatible
        if request.profile != "es" and request.version >= (3, 2):
            classic = request.profile == "compatibility"
            wanted[_CONTEXT_PROFILE_MASK] = (
                _COMPATIBILITY_PROFILE_BIT if classic else _CORE_PROFILE_BIT
            )
        if flags:
            wanted[_CONTEXT_FLAGS] = flags
        self._egl["BindAPI"](_OPENGL_ES_API if request.profile == "es" else _OPENGL_API)
        context: int | None = self._egl["CreateContext"](
            self._display, config.handle, share, _attributes(wanted)
        )
        if not context:
            kind = f" ({request.profile} profile)" if request.profile else ""
            raise RefusedWindowError(
                f"the program asks for OpenGL {major}.{minor}{kind}, which the driver does not "
                "offer; see gpuview doctor, and on Mesa try MESA_GL_VERSION_OVERRIDE and "
                "MESA_GLSL_VERSION_OVERRIDE"
            )
        return context

    def create_pbuffer(self, config: Config, size: Size, srgb_capable: bool) -> int:
        plain = {_WIDTH: size[0], _HEIGHT: size[1]}
        srgb = plain | {_GL_COLORSPACE: _GL_COLORSPACE_SRGB}
        for wanted in (srgb, plain) if srgb_capable else (plain,):
            surface: int | None = self._egl["CreatePbufferSurface"](
                self._display, config.handle, _attributes(wanted)
            )
            if surface:
                return surface
        raise ContextError("the driver has no window of {}x{}; see gpuview doctor".format(*size))

    def destroy_pbuffer(self, surface: int) -> None:
        self._egl["DestroySurface"](self._display, surface)

    def current_context(self) -> int | None:
        context: int | None = self._egl["GetCurrentContext"]()
        return context

    def make_current(self, surface: int | None, context: int | None) -> None:
        if not self._egl["MakeCurrent"](self._display, surface, surface, context):
            raise ContextError(
                f"the driver cannot make a window's context current (EGL error "
                f"{self._egl['GetError']():#x}); is it current in another thread?"
            )

    @contextmanager
    def borrowed(self, surface: int, context: int) -> Iterator[None]:
        """Inside the block this context is current, and afterwards the earlier one is again."""
        display = self._egl["GetCurrentDisplay"]() or self._display
        surfaces = [self._egl["GetCurrentSurface"](which) for which in (_DRAW, _READ)]
        earlier = self.current_context()
        self.make_current(surface, context)
        try:
            yield
        finally:
            self._egl["MakeCurrent"](display, *surfaces, earlier)

    def _list_configs(self) -> list[Config]:
        """The formats with 8 bits a colour that pbuffers can have."""
        wanted = _attributes({_SURFACE_TYPE: _PBUFFER_BIT, _RENDERABLE_TYPE: _OPENGL_BIT})
        handles, count = (c_void_p * _MOST_CONFIGS)(), c_int()
        self._egl["ChooseConfig"](self._display, wanted, handles, _MOST_CONFIGS, byref(count))

        def read(handle: int, *attributes: int) -> list[int]:
            values = [c_int() for _ in attributes]
            for attribute, value in zip(attributes, values, strict=True):
                self._egl["GetConfigAttrib"](self._display, handle, attribute, byref(value))
            return [value.value for value in values]

        return [
            Config(handle, *read(handle, _ALPHA_SIZE, _DEPTH_SIZE, _STENCIL_SIZE, _SAMPLES))
            for handle in handles[: count.value]
            if handle and read(handle, _RED_SIZE, _GREEN_SIZE, _BLUE_SIZE) == [8, 8, 8]
        ]


def _device_indices(wanted: int | str | None) -> list[int]:
    """The EGL devices to try, in order."""
    if wanted is None and not os.environ.get(DEVICE_VARIABLE, "").strip():
        found = [device for device in devices() if device.api == "EGL"]
        return [device.index for device in sorted(found, key=lambda device: device.software)]
    device, context = open_device(wanted)
    context.release()
    if device.api != "EGL":
        raise NoContextError(f"a program on the driver needs an EGL device, not {device.api}")
    return [device.index]
