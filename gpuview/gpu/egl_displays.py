"""The EGL displays and contexts that gpuview draws with.

A display holds the driver's threads, so it must be terminated before a fork. That destroys every
context on it, and EGL cannot tell whose those are. gpuview therefore keeps off the display that
moderngl and other libraries get for a device, and asks for one of its own: EGL gives another
display for another list of attributes. A display that others may be using is never terminated.
"""

import ctypes
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from gpuview.errors import ContextError, ForkError
from gpuview.gpu import egl

_NONE, _VERSION, _OPENGL_API = 0x3038, 0x3054, 0x30A2
_PLATFORM_DEVICE, _PLATFORM_SURFACELESS, _TRACK_REFERENCES = 0x313F, 0x31DD, 0x3352
# EGL_SURFACE_TYPE is EGL_PBUFFER_BIT, and EGL_RENDERABLE_TYPE is EGL_OPENGL_BIT.
_CONFIG = 0x3033, 1, 0x3040, 8
# The major and the minor version are 3, and the profile is the core one.
_CORE_3_3 = 0x3098, 3, 0x30FB, 3, 0x30FD, 1
# Linux's flag for a process that was forked and has run no other program since.
_PF_FORKNOEXEC = 0x40


class _Display(NamedTuple):
    handle: int
    # Whether it is none of those that other libraries commonly ask for.
    private: bool = False
    # Whether EGL counts its users, and terminates it only for the last (EGL_KHR_display_reference).
    counted: bool = False


# The display that this process uses for each device, by the device's index.
_IN_USE: dict[int, _Display] = {}
# The devices on which an ancestor of this process had a live display when it forked.
_INHERITED: set[int] = set()
_saw_a_fork = False


class EglContext:
    """An OpenGL 3.3 core context with no surface, in the form in which moderngl takes one.

    Creating it makes it current.
    """

    def __init__(self, device_index: int) -> None:
        if device_index not in _IN_USE:
            _IN_USE[device_index] = _initialised_display(device_index)
        self._display = _IN_USE[device_index].handle
        config, count = ctypes.c_void_p(), ctypes.c_int()
        found = ctypes.byref(config), 1, ctypes.byref(count)
        egl.require("eglChooseConfig", self._display, _attributes(*_CONFIG), *found)
        egl.require("eglBindAPI", _OPENGL_API)
        version = _attributes(*_CORE_3_3)
        self._handle = egl.require("eglCreateContext", self._display, config, None, version)
        self._make_current = egl.function("eglMakeCurrent")
        egl.require("eglMakeCurrent", self._display, None, None, self._handle)

    def load(self, name: str) -> int:
        return egl.address_of(name)

    def __enter__(self) -> None:
        self._make_current(self._display, None, None, self._handle)

    def __exit__(self, *_: object) -> None:
        self._make_current(self._display, None, None, None)

    def release(self) -> None:
        egl.function("eglDestroyContext")(self._display, self._handle)


def may_terminate(device_index: int) -> bool:
    """Whether no context but gpuview's own can be on the device's display."""
    display = _IN_USE.get(device_index)
    if display is None or not display.private:
        return False
    # Through PyOpenGL, a program can ask for a display with any attributes, and so for this one.
    within_reach = "OpenGL.raw.EGL" in sys.modules
    is_current = egl.function("eglGetCurrentDisplay")() == display.handle
    return display.counted or not (within_reach or is_current)


def terminate(device_index: int) -> None:
    """Stop the driver's threads. The next context on this device starts them again."""
    egl.function("eglTerminate")(_IN_USE.pop(device_index).handle)


def disown() -> None:
    """In a forked child: give up the displays that are still live, for their threads are gone."""
    global _saw_a_fork
    _saw_a_fork = True
    _INHERITED.update(_IN_USE)
    _IN_USE.clear()


def _initialised_display(index: int) -> _Display:
    devices = egl.device_handles()
    if index >= len(devices):
        raise ContextError(f"there is no EGL device {index}")
    software = egl.is_software(devices[index])
    failure = None
    # A software driver starts afresh on another display. A GPU's displays share its connection.
    if software or index not in _INHERITED:
        candidates = list(_candidates(devices[index], software and len(devices) == 1))
        unused = [display for display in candidates if not _is_initialised(display)]
        if (_INHERITED or len(unused) < len(candidates)) and _is_fork():
            _skip_inherited_exit_handlers()
        for display in unused:
            try:
                egl.require("eglInitialize", display.handle, None, None)
            except ContextError as error:
                failure = error
            else:
                return display
    if index in _INHERITED:
        raise ForkError(
            "this process is a fork of one that could not shut down its EGL display, since other "
            "code may be using it; start workers with spawn, as in "
            "multiprocessing.get_context('spawn')"
        )
    if failure is not None:
        raise failure
    # Other code has initialised every display, so one is shared with it.
    return _Display(egl.require("eglGetPlatformDisplayEXT", _PLATFORM_DEVICE, devices[index], None))


def _candidates(device: int, is_the_default: bool) -> Iterator[_Display]:
    """The displays that draw on a device, the most private first."""
    get_display = egl.function("eglGetPlatformDisplayEXT")
    common = get_display(_PLATFORM_DEVICE, device, None)
    # NVIDIA counts references. Mesa does not, but tells an empty list from no list.
    for attributes in ((_TRACK_REFERENCES, 1), ()):
        handle = get_display(_PLATFORM_DEVICE, device, _attributes(*attributes))
        if handle and handle != common:
            yield _Display(handle, private=True, counted=bool(attributes))
    if common:
        yield _Display(common)
    if is_the_default:
        for listed in (_attributes(), None):
            if handle := get_display(_PLATFORM_SURFACELESS, None, listed):
                yield _Display(handle)


def _is_initialised(display: _Display) -> bool:
    return egl.function("eglQueryString")(display.handle, _VERSION) is not None


def _is_fork() -> bool:
    """Linux also knows of a fork that happened before this module was imported."""
    try:
        flags = int(Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[6])
    except OSError:
        flags = 0
    return _saw_a_fork or bool(flags & _PF_FORKNOEXEC)


def _skip_inherited_exit_handlers() -> None:
    """Make C's exit() end in _exit(), as a forked child should. Python has finalised by then.

    Mesa's exit handler waits for the threads of every live display. In a child, the handles of
    inherited ones may have passed to new threads, and the wait then hangs or crashes.
    """
    libc = ctypes.CDLL(None)
    if hasattr(libc, "on_exit"):
        # Handlers run last first, and this one is given the exit status.
        libc.on_exit(libc["_exit"], None)


def _attributes(*names_and_values: int) -> Any:
    return (ctypes.c_int * (len(names_and_values) + 1))(*names_and_values, _NONE)
