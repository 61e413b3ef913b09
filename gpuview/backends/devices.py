"""This machine's OpenGL devices, for code above the back ends. Without moderngl there are none."""

from typing import NamedTuple


class ListedDevice(NamedTuple):
    # What `device=` takes to choose it.
    number: int
    api: str
    usable: bool
    # Its renderer's name, or the reason why it cannot be used.
    description: str


def list_devices() -> list[ListedDevice]:
    """Every device, each tried by opening a context on it."""
    try:
        from gpuview.gpu.devices import devices
    except ImportError:
        return []
    return [ListedDevice(device.index, device.api, *device.describe()) for device in devices()]


def shareable_gpus() -> list[int]:
    """The hardware devices over which to spread workers; none if the environment has chosen one."""
    try:
        from gpuview.gpu.devices import gpus_to_share
    except ImportError:
        return []
    return gpus_to_share()
