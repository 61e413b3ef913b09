"""Arguments and results in the forms that PyOpenGL takes and gives.

A program may pass nearly anything, so `Any` here stands for an argument that is not yet checked.
"""

import ctypes
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from gpuview.base.arguments import Vector, brief
from gpuview.base.arrays import AnyArray, Float64Array, UInt8Array
from gpuview.base.tensors import as_numpy
from gpuview.legacy.core.addresses import is_pointer, memory_at

# One of NumPy's scalar types, such as np.uint8.
ScalarType = type[Any]
TYPES: dict[str, ScalarType] = {
    "byte": np.int8,
    "unsigned_byte": np.uint8,
    "short": np.int16,
    "unsigned_short": np.uint16,
    "int": np.int32,
    "unsigned_int": np.uint32,
    "float": np.float32,
    "double": np.float64,
}
SUFFIXES = dict(zip(("b", "ub", "s", "us", "i", "ui", "f", "d"), TYPES, strict=True))
_PLAIN_NUMBERS = float, int, np.float64, np.float32


def number(value: Any) -> float:
    # Nearly every argument is a plain number, so those come first.
    if type(value) in _PLAIN_NUMBERS:
        return float(value)
    if isinstance(value, str | bytes):
        raise TypeError(f"expected a number, not {brief(value)}")
    if hasattr(value, "__array__"):
        return float(as_numpy(value, "the argument").item())
    return float(getattr(value, "value", value))


def integer(value: object) -> int:
    return value if isinstance(value, int) else int(number(value))


def as_parameter(value: Any) -> Any:
    """What ctypes passes for an object that stands for another, as NumPy's `array.ctypes` does."""
    return getattr(value, "_as_parameter_", value)


def array_of(value: Any, dtype: DTypeLike | None = None, count: int | None = None) -> AnyArray:
    """A view of a NumPy array, ctypes object or buffer. Plain numbers are converted to `dtype`.

    A pointer has no type or length to go by, so it gives `count` values of `dtype`.
    """
    if is_pointer(value := as_parameter(value)):
        item = np.dtype(dtype or np.uint8)
        memory = memory_at(value, None if count is None else count * item.itemsize)
        return memory[: len(memory) // item.itemsize * item.itemsize].view(item)
    if isinstance(value, str):
        value = value.encode("latin-1")
    if isinstance(value, bytes | bytearray):
        return np.frombuffer(value, np.uint8)
    if isinstance(value, list | tuple | range | int | float):
        return as_numpy(value, "the argument").astype(dtype or np.float64)
    array = as_numpy(value, "the argument")
    if array.dtype.kind not in "biufV":
        raise TypeError(f"expected an array of numbers, not {brief(value)}")
    return array


def numbers(value: object, dtype: DTypeLike = np.float64, count: int | None = None) -> Vector:
    """The numbers of an array. `dtype` and `count` tell how to read a pointer, or raw bytes."""
    if isinstance(value, bytes | bytearray):
        array = np.frombuffer(value, dtype)
    elif is_pointer(as_parameter(value)):
        array = array_of(value, dtype, count)
    else:
        array = array_of(value)
    return tuple(array.astype(np.float64).ravel().tolist())


def vector_reader(name: str) -> Callable[[object], Vector]:
    """`numbers` for the call of this name, which tells the C type and the length of its array."""
    size, suffix = re.findall(r"(\d|Matrix|Rect|Flag)?(u?[bsi]|[fd])?v?$", name)[0]
    dtype = TYPES[SUFFIXES[{"glClipPlane": "d", "glEdgeFlagv": "ub"}.get(name, suffix or "f")]]
    # A parameter, such as a light's, has four numbers at most.
    count = {"Matrix": 16, "Rect": 2, "Flag": 1, "": 4}.get(size) or int(size)
    return lambda value: numbers(value, dtype, count)


def exactly(values: Vector, count: int) -> Vector:
    if len(values) != count:
        raise ValueError(f"expected {count} numbers, not {len(values)}")
    return values


def memory_of(value: object, dtype: DTypeLike, length: int | None = None) -> UInt8Array:
    """The bytes that OpenGL would get. As in PyOpenGL, arrays of another type are converted.

    `length` is how many bytes to take from a pointer.
    """
    if is_pointer(value := as_parameter(value)):
        return memory_at(value, length)
    array = array_of(value, dtype)
    raw = array.dtype.kind == "V" or isinstance(value, bytes | bytearray | str | ctypes.Array)
    return np.ascontiguousarray(array, None if raw else dtype).reshape(-1).view(np.uint8)


def normalised(array: AnyArray) -> Float64Array:
    """Integers as fractions of their type's largest value."""
    if array.dtype.kind == "f":
        return array.astype(np.float64)
    return np.asarray(np.maximum(array / np.iinfo(array.dtype).max, -1))


def text(value: Any) -> str:
    if is_pointer(value):
        value = ctypes.cast(value, ctypes.c_char_p)
    value = getattr(value, "value", value)
    if isinstance(value, str):
        return value
    return chr(value) if isinstance(value, int) else bytes(value).decode("latin-1")


def fill(target: object, values: AnyArray) -> None:
    """Write into a buffer that the caller gave."""
    if isinstance(target, list):
        target[: values.size] = values.ravel().tolist()
        return
    array = array_of(target, values.dtype, values.size)
    if hasattr(target, "__array__") and not np.may_share_memory(array, array_of(target)):
        raise TypeError(f"the buffer {brief(target)} gives only copies, so it cannot be filled")
    if array.dtype.itemsize == 1:
        values = np.ascontiguousarray(values).view(np.uint8)
    if array.size < values.size:
        raise ValueError(f"the buffer holds {array.size} values, and {values.size} are needed")
    array.flat[: values.size] = values.ravel()


def result(values: ArrayLike, dtype: DTypeLike, target: object = None) -> object:
    """A query's answer: in the program's `target` if it gave one, else a new array or scalar."""
    array = np.asarray(values, np.float64)
    if np.dtype(dtype).kind == "i":
        array = np.rint(array).astype(np.int64)
    array = array.astype(dtype)
    # Old programs pass a number where the buffer would go.
    if target is None or isinstance(target, int | float):
        return array[()]
    fill(target, array)
    return target
