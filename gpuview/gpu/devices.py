"""Finding a device that gives an OpenGL 3.3 context."""

import os
import sys
from dataclasses import dataclass
from typing import Any

from gpuview.base.arguments import as_integer
from gpuview.errors import INSTALL_ADVICE, ContextError, InputError, NoContextError
from gpuview.gpu import egl
from gpuview.gpu.context import Context

DEVICE_VARIABLE = "GPUVIEW_DEVICE"


@dataclass(frozen=True)
class Device:
    index: int
    api: str
    software: bool = False

    def open(self) -> Context:
        return Context(self._settings())

    def describe(self) -> tuple[bool, str]:
        """Whether the device works, and its renderer's name or the reason why not."""
        try:
            context = self.open()
        except ContextError as error:
            return False, str(error)
        context.release()
        return True, context.info["GL_RENDERER"]

    def _settings(self) -> dict[str, Any]:
        if self.api == "EGL":
            # Every GL function comes from eglGetProcAddress, so libGL need not be installed.
            names = {"libegl": egl.LIBRARY, "libgl": egl.LIBRARY}
            return {"backend": "egl", "device_index": self.index, **names}
        return {"libgl": "libGL.so.1", "libx11": "libX11.so.6"} if self.api == "X11" else {}


def devices() -> list[Device]:
    """The EGL devices, then the platform's own back end."""
    found = [Device(index, "EGL", software) for index, software in enumerate(egl.software_flags())]
    native = {"darwin": "CGL", "win32": "WGL"}.get(sys.platform, "X11")
    if native != "X11" or os.environ.get("DISPLAY"):
        found.append(Device(len(found), native))
    return found


def gpus_to_share() -> list[int]:
    """The hardware devices that work; none if the environment has chosen one."""
    if os.environ.get(DEVICE_VARIABLE, "").strip():
        return []
    return [d.index for d in devices() if d.api == "EGL" and not d.software and d.describe()[0]]


def open_device(wanted: int | str | None) -> tuple[Device, Context]:
    """`wanted` is an index or part of a renderer's name. None takes the best that works."""
    source = "device"
    if wanted is None:
        wanted, source = os.environ.get(DEVICE_VARIABLE, "").strip() or None, DEVICE_VARIABLE
    available = devices()
    if wanted is not None and available:
        available = [_choose(available, wanted, source)]
    failures = []
    for device in sorted(available, key=lambda d: (d.api != "EGL", d.software)):
        try:
            return device, device.open()
        except ContextError as error:
            failures.append(f"{device.api} device {device.index}: {error}")
    reason = "; ".join(failures) or "no EGL device was found"
    raise NoContextError(f"no usable OpenGL 3.3 context ({reason}); {INSTALL_ADVICE}")


def _choose(available: list[Device], wanted: int | str, source: str) -> Device:
    if isinstance(wanted, str) and not wanted.removeprefix("-").isdecimal():
        matches = (d for d in available if wanted.lower() in d.describe()[1].lower())
    else:
        index = int(wanted) if isinstance(wanted, str) else as_integer(wanted, source)
        matches = (device for device in available if device.index == index)
    if chosen := next(matches, None):
        return chosen
    listing = "; ".join(f"{d.index}: {d.describe()[1]} through {d.api}" for d in available)
    raise InputError(f"{source}={wanted!r} matches no device. The devices are {listing}")
