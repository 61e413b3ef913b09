"""Arguments and results in the forms that PyOpenGL takes and gives.

A program may pass nearly anything, so `Any` here stands for an argument that is not yet checked.
"""

import ctypes
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from gpuview.base.arguments import Vector, brief
from gpuview.base.arrays import AnyArray, Float64Array, UInt8Array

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


def number(value: Any) -> float:
    # Nearly every argument is a plain number, so those come first.
    if type(value) in (float, int):
        return float(value)
    if isinstance(value, str | bytes):
        raise TypeError(f"expected a number, not {brief(value)}")
    if isinstance(value, np.ndarray):
        return float(value.item())
    return float(getattr(value, "value", value))


def integer(value: object) -> int:
    return value if isinstance(value, int) else int(number(value))


def array_of(value: Any, dtype: DTypeLike | None = None) -> AnyArray:
    """A view of a NumPy array, ctypes object or buffer. Plain numbers are converted to `dtype`."""
    # ctypes.byref wraps its object.
    value = getattr(value, "_obj", value)
    if isinstance(value, ctypes._Pointer):
        # A pointer has no length, but keeps the array that it was cast from alive.
        arrays = [
            each
            for each in cast(Any, value._objects or {}).values()
            if isinstance(each, ctypes.Array)
        ]
        value = arrays[0] if arrays else getattr(value, "_arr", value.contents)
    if isinstance(value, str):
        value = value.encode("latin-1")
    if isinstance(value, bytes | bytearray):
        return np.frombuffer(value, np.uint8)
    if isinstance(value, list | tuple | range | int | float):
        return np.array(value).astype(dtype or np.float64)
    array = np.asarray(value)
    if array.dtype.kind not in "biufV":
        raise TypeError(f"expected an array of numbers, not {brief(value)}")
    return array


def numbers(value: object) -> Vector:
    return tuple(array_of(value).astype(np.float64).ravel().tolist())


def exactly(values: Vector, count: int) -> Vector:
    if len(values) != count:
        raise ValueError(f"expected {count} numbers, not {len(values)}")
    return values


def memory_of(value: object, dtype: DTypeLike) -> UInt8Array:
    """The bytes that OpenGL would get. As in PyOpenGL, arrays of another type are converted."""
    array = array_of(value, dtype)
    raw = array.dtype.kind == "V" or isinstance(value, bytes | bytearray | str | ctypes.Array)
    return np.ascontiguousarray(array, None if raw else dtype).reshape(-1).view(np.uint8)


def normalised(array: AnyArray) -> Float64Array:
    """Integers as fractions of their type's largest value."""
    if array.dtype.kind == "f":
        return array.astype(np.float64)
    return np.asarray(np.maximum(array / np.iinfo(array.dtype).max, -1))


def text(value: Any) -> str:
    value = getattr(value, "value", value)
    if isinstance(value, str):
        return value
    return chr(value) if isinstance(value, int) else bytes(value).decode("latin-1")


def fill(target: object, values: AnyArray) -> None:
    """Write into a buffer that the caller gave."""
    if isinstance(target, list):
        target[: values.size] = values.ravel().tolist()
        return
    array = array_of(target)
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
    if target is None:
        return array[()]
    fill(target, array)
    return target
