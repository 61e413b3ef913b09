"""The numbers by which CUDA, and so PyTorch, knows the EGL devices.

EGL lists every GPU in an order of its own, whatever CUDA_VISIBLE_DEVICES says. A device's
EGL_CUDA_DEVICE_NV is its number in the calling process's CUDA, which has applied that variable
already. Applying it a second time would choose the wrong GPU.
"""

import os
from itertools import takewhile

from gpuview.gpu import egl

VISIBLE_VARIABLE = "CUDA_VISIBLE_DEVICES"


def cuda_numbers() -> dict[int, int]:
    """The CUDA number of each visible GPU, by its index among the EGL devices."""
    handles = egl.device_handles()
    answers = enumerate(map(egl.cuda_number, handles))
    reported = {index: number for index, number in answers if number is not None}
    if VISIBLE_VARIABLE not in os.environ:
        return reported
    # CUDA reads the list up to the first entry that is invalid, such as -1.
    listed = (entry.strip() for entry in os.environ[VISIBLE_VARIABLE].split(","))
    entries = list(takewhile(lambda e: e.isdecimal() or e.startswith(("GPU-", "MIG-")), listed))
    if all(number < len(entries) for number in reported.values()):
        return reported
    # The driver numbers more GPUs than the variable shows, so it has not applied it.
    numbers: dict[int, int] = {}
    for entry in entries:
        named = [i for i, number in reported.items() if _names(entry, number, handles[i])]
        if len(named) != 1 or named[0] in numbers:
            break
        numbers[named[0]] = len(numbers)
    return numbers


def _names(entry: str, number: int, device: int) -> bool:
    """Whether an entry of the variable is the device's number, or the start of its UUID."""
    if entry.isdecimal():
        return int(entry) == number
    digits = entry.removeprefix("GPU-").replace("-", "").lower()
    return bool(digits) and (egl.device_uuid(device) or "").startswith(digits)
