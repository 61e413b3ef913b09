"""This machine's OpenGL devices, for code above the back ends. Without moderngl there are none."""

from typing import NamedTuple


class ListedDevice(NamedTuple):
    # What `device=` takes to choose it.
    number: int
    api: str
    # N of "cuda:N", if CUDA sees it.
    cuda_number: int | None
    usable: bool
    # Its renderer's name, or the reason why it cannot be used.
    description: str


def list_devices() -> list[ListedDevice]:
    """Every device, each tried by opening a context on it."""
    try:
        from gpuview.gpu.cuda_numbers import cuda_numbers
        from gpuview.gpu.devices import devices
    except ImportError:
        return []
    found, numbers = devices(), cuda_numbers()
    return [ListedDevice(d.index, d.api, numbers.get(d.index), *d.describe()) for d in found]


def shareable_gpus() -> list[int]:
    """The hardware devices over which to spread workers; none if the environment has chosen one."""
    try:
        from gpuview.gpu.devices import gpus_to_share
    except ImportError:
        return []
    return gpus_to_share()
