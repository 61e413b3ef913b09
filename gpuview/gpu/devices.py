"""Finding a device that gives an OpenGL 3.3 context."""

import os
import re
import sys
from dataclasses import dataclass

from gpuview.base.arguments import as_integer
from gpuview.errors import INSTALL_ADVICE, ContextError, InputError, NoContextError
from gpuview.gpu import egl
from gpuview.gpu.context import DRIVER_LOCK, Context, refuse_if_forked_while_open
from gpuview.gpu.cuda_numbers import VISIBLE_VARIABLE, cuda_numbers

DEVICE_VARIABLE = "GPUVIEW_DEVICE"


@dataclass(frozen=True)
class Device:
    index: int
    api: str
    software: bool = False

    def open(self) -> Context:
        if self.api == "X11":
            return Context(None, libgl="libGL.so.1", libx11="libX11.so.6")
        return Context(self.index if self.api == "EGL" else None)

    def describe(self) -> tuple[bool, str]:
        """Whether the device works, and its renderer's name or the reason why not."""
        try:
            context = self.open()
        except ContextError as error:
            return False, str(error)
        context.release()
        return True, context.info["GL_RENDERER"]


def devices() -> list[Device]:
    """The EGL devices, then the platform's own back end."""
    refuse_if_forked_while_open()
    with DRIVER_LOCK:
        found = [Device(i, "EGL", software) for i, software in enumerate(egl.software_flags())]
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
    """`wanted` is an index, "cuda:N" or part of a renderer's name. None takes the best."""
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
    # By its text, so that a torch.device serves as well.
    if cuda := re.fullmatch(r"cuda(?::(.*))?", str(wanted).strip().lower()):
        return _choose_by_cuda_number(available, cuda[1], f"{source}={str(wanted)!r}")
    if isinstance(wanted, str) and not wanted.removeprefix("-").isdecimal():
        matches = (d for d in available if wanted.lower() in d.describe()[1].lower())
    else:
        index = int(wanted) if isinstance(wanted, str) else as_integer(wanted, source)
        matches = (device for device in available if device.index == index)
    if chosen := next(matches, None):
        return chosen
    listing = "; ".join(f"{d.index}: {d.describe()[1]} through {d.api}" for d in available)
    raise InputError(f"{source}={wanted!r} matches no device. The devices are {listing}")


def _choose_by_cuda_number(available: list[Device], digits: str | None, choice: str) -> Device:
    """Plain "cuda" has no `digits`, and means cuda:0."""
    if digits is not None and not digits.isdecimal():
        raise InputError(f"{choice} needs a whole number after the colon, as in 'cuda:0'")
    with DRIVER_LOCK:
        numbers = cuda_numbers()
    for device in available:
        if numbers.get(device.index) == int(digits or 0):
            return device
    if numbers:
        pairs = sorted((number, index) for index, number in numbers.items())
        found = ", ".join(f"cuda:{number} is device {index}" for number, index in pairs)
    else:
        found = (
            "no EGL device has a CUDA number. That takes a visible GPU and NVIDIA's EGL driver, "
            "which a container gets with NVIDIA_DRIVER_CAPABILITIES=compute,graphics"
        )
    visible = os.environ.get(VISIBLE_VARIABLE)
    note = "" if visible is None else f" with {VISIBLE_VARIABLE}={visible!r}"
    raise InputError(f"{choice} matches no device{note}: {found}; see gpuview doctor")
