"""Memory that a program gives by its address, as a ctypes pointer, and not as an array."""

import ctypes
import errno
import os
from typing import Any

import numpy as np

from gpuview.base.arrays import UInt8Array

_POINTERS = ctypes.c_void_p, ctypes.c_char_p, ctypes._Pointer, type(ctypes.byref(ctypes.c_int()))
# No system maps the first pages, so a smaller number was meant as an offset.
_LOWEST_ADDRESS = 65536


def is_pointer(value: object) -> bool:
    return isinstance(value, _POINTERS)


def address_of(pointer: Any) -> int:
    """Where a pointer points; 0 if it is null."""
    # Casting a ctypes pointer itself would note it among its own objects.
    if isinstance(pointer, _POINTERS[:3]):
        return ctypes.c_void_p.from_buffer(pointer).value or 0
    return ctypes.cast(pointer, ctypes.c_void_p).value or 0


def is_null(value: object) -> bool:
    return value is None or (is_pointer(value) and not address_of(value))


def memory_at(pointer: Any, length: int | None) -> UInt8Array:
    """A writable view of the bytes at a pointer.

    Args:
        pointer: A ctypes pointer, or the result of `ctypes.byref`.
        length: How many bytes the call needs; None for all that there are.

    Returns:
        (N,) bytes. They are fewer than `length` if the pointer's array is known to end sooner.
    """
    address = address_of(pointer)
    if length == 0:
        return np.zeros(0, np.uint8)
    if address < _LOWEST_ADDRESS:
        raise ValueError(f"the pointer {address} is no address, and no buffer object is bound")
    available = _bytes_in_owner(pointer, address)
    if available is not None:
        length = available if length is None else min(length, available)
    elif length is None:
        raise TypeError("an address does not tell how long its array is; pass the array itself")
    elif length < 0 or not _is_readable(address, address + length - 1):
        raise ValueError(f"there are no {length} bytes at {address:#x}; has the array been freed?")
    block = (ctypes.c_uint8 * length).from_address(address)
    # Through this the view keeps the pointer alive, and so the array that it was made from.
    vars(block)["pointer"] = pointer
    return np.frombuffer(memoryview(block), np.uint8)


def _bytes_in_owner(pointer: Any, address: int) -> int | None:
    """How many bytes follow the address in the array that the pointer keeps alive, if any."""
    kept = getattr(pointer, "_objects", None)
    # NumPy notes its array as `_arr`, and byref its object as `_obj`.
    owners: list[Any] = [getattr(pointer, "_arr", None), getattr(pointer, "_obj", None)]
    for owner in owners + (list(kept.values()) if isinstance(kept, dict) else []):
        # A pointer to one row or one member may stand for all that follows it.
        while isinstance(getattr(owner, "base", None), np.ndarray):
            owner = owner.base
        while getattr(owner, "_b_base_", None) is not None:
            owner = owner._b_base_
        if isinstance(owner, np.ndarray) and owner.flags.forc:
            start, size = owner.ctypes.data, owner.nbytes
        elif getattr(owner, "_b_needsfree_", False):
            start, size = ctypes.addressof(owner), ctypes.sizeof(owner)
        else:
            continue
        if start <= address < start + size:
            return int(start + size - address)
    return None


def _is_readable(*addresses: int) -> bool:
    """The system refuses to copy from a bad address into a pipe, where reading it would crash."""
    ends = os.pipe()
    try:
        for address in addresses:
            os.write(ends[1], (ctypes.c_char * 1).from_address(address))
    except OSError as error:
        if error.errno not in (errno.EFAULT, errno.EINVAL):
            raise
        return False
    finally:
        for end in ends:
            os.close(end)
    return True
