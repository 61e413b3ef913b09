"""Conversion of users' arguments, with errors that name the argument and the fault.

Values arrive unchecked, as `object`. They are `Any` only where NumPy or a built-in conversion is
the judge of what it can take.
"""

import math
import operator
import reprlib
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpuview.base.arrays import AnyArray, Float64Array
from gpuview.base.tensors import as_numpy, untensored
from gpuview.errors import InputError

Vector = tuple[float, ...]
Size = tuple[int, int]
# A CSS colour such as "red" or "#ff0000", a grey level, or three or four channels.
ColorLike = str | float | Sequence[float] | AnyArray
T = TypeVar("T")
Element = TypeVar("Element", bound=np.generic)
_PLAIN_NUMBERS = frozenset((int, float, np.float64))


def brief(value: object) -> str:
    """A short, one-line rendering of a value for an error message."""
    return " ".join(reprlib.repr(value).split())


def frozen(array: NDArray[Element]) -> NDArray[Element]:
    """The same array, made read-only."""
    array.flags.writeable = False
    return array


def as_floats(value: Any, name: str, *shapes: tuple[int | None, ...]) -> Float64Array:
    """A float64 copy that has one of `shapes`; None matches any length."""
    try:
        given = as_numpy(value, name)
        if given.dtype.kind == "c" or value is None:
            raise TypeError
        array = np.array(given, dtype=np.float64, order="C")
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a regular array of numbers, not {brief(value)}") from None
    return with_shape(array, name, *shapes) if shapes else array


def as_array(value: Any, name: str, *shapes: tuple[int | None, ...]) -> Float64Array:
    """A read-only, finite float64 copy that has one of `shapes`; None matches any length."""
    array = as_floats(value, name, *shapes)
    if not np.isfinite(array).all():
        first = [int(i) for i in np.argwhere(~np.isfinite(np.atleast_1d(array)))[0]]
        raise InputError(f"{name} must be finite, but there is a NaN or infinity at index {first}")
    return frozen(array)


def with_shape(
    array: NDArray[Element], name: str, *shapes: tuple[int | None, ...]
) -> NDArray[Element]:
    """The array, if it has one of `shapes`. An empty list counts as zero rows of any length."""
    for shape in shapes:
        if array.shape == (0,) and shape[:1] == (None,) and None not in shape[1:]:
            return array.reshape([length or 0 for length in shape])
        if len(shape) == array.ndim and all(
            want in (None, have) for want, have in zip(shape, array.shape, strict=True)
        ):
            return array
    wanted = " or ".join(str(shape).replace("None", "N") for shape in shapes)
    raise InputError(f"{name} must have shape {wanted}, not {array.shape}")


def as_vector(value: object, name: str, length: int = 3) -> Vector:
    # A camera is placed once a frame, and for plain numbers NumPy would take most of that time.
    if (
        type(value) is tuple
        and len(value) == length
        and _PLAIN_NUMBERS.issuperset(map(type, value))
    ):
        with suppress(OverflowError):
            if math.isfinite(sum(vector := tuple(map(float, value)))):
                return vector
    return tuple(as_array(value, name, (length,)).tolist())


def as_triples(value: object, name: str) -> Float64Array:
    array = as_array(value, name)
    if array.shape[-1:] != (3,):
        raise InputError(f"{name} must have shape (..., 3), not {array.shape}")
    return array


def as_direction(value: object, name: str) -> Float64Array:
    """(3,) scaled to unit length."""
    vector = as_array(value, name, (3,))
    length = math.hypot(*vector)
    if length == 0:
        raise InputError(f"{name} is a direction and must not be (0, 0, 0)")
    return vector / length


def as_plane(value: object, name: str = "plane") -> Float64Array:
    """(a, b, c, d) of ax + by + cz + d = 0, scaled so that (a, b, c) has unit length."""
    plane = as_array(value, name, (4,))
    length = math.hypot(*plane[:3])
    if length == 0:
        raise InputError(f"{name} (a, b, c, d) needs a normal: a, b and c are all 0")
    return plane / length


def as_number(value: Any, name: str, low: float = -math.inf, high: float = math.inf) -> float:
    if (array := untensored(value, name)) is not value:
        value = array.item() if array.size == 1 else array
    try:
        number = math.nan if isinstance(value, str) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} must be a finite number, not {brief(value)}")
    _check_range(number, name, low, high)
    return number


def as_positive(value: object, name: str) -> float:
    number = as_number(value, name)
    if number <= 0:
        raise InputError(f"{name} must be greater than 0, not {number:g}")
    return number


def as_integer(value: Any, name: str, low: float = -math.inf, high: float = math.inf) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be a whole number, not {brief(value)}") from None
    _check_range(number, name, low, high)
    return number


def as_flag(value: object, name: str) -> bool:
    """A bool from True, False, 0 or 1, whether Python's or NumPy's.

    Python's own truth test would take any string as True, and so hide a misplaced argument.
    """
    if isinstance(value, int | np.integer | np.bool_) and value in (0, 1):
        return bool(value)
    raise InputError(f"{name} must be True or False, not {brief(value)}")


def _check_range(number: float, name: str, low: float, high: float) -> None:
    if not low <= number <= high:
        limits = f"at least {low}" if high == math.inf else f"from {low} to {high}"
        raise InputError(f"{name} must be {limits}, not {number}")


def as_items(value: object, name: str, *parts: str) -> tuple[Any, ...]:
    """A sequence with one item for each of the named `parts`."""
    if isinstance(array := untensored(value, name), np.ndarray):
        value = array.tolist()
    if isinstance(value, tuple | list) and len(value) == len(parts):
        return tuple(value)
    raise InputError(f"{name} must be ({', '.join(parts)}), not {brief(value)}")


def as_size(value: object, name: str = "size") -> Size:
    width, height = as_items(value, name, "width", "height")
    return as_integer(width, "width", 1), as_integer(height, "height", 1)


def as_choice(value: T, name: str, choices: Collection[object]) -> T:
    if not isinstance(value, str | None) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise InputError(f"{name} must be one of {listed}, not {brief(value)}")
    return value


def as_instance(value: object, name: str, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be a {kind.__name__}, not {type(value).__name__}")
    return value


def as_colors(value: object, name: str, *shapes: tuple[int | None, ...]) -> Float64Array:
    """Channels from 0 to 1. Only uint8 is read as 0 to 255: (1, 1, 1) would be ambiguous."""
    array = as_array(value, name, *shapes)
    if as_numpy(value, name).dtype == np.uint8:
        return array / 255
    if array.size and (array.min() < 0 or array.max() > 1):
        raise InputError(
            f"{name} must run from 0 to 1 (or be a uint8 array, from 0 to 255), "
            f"not from {array.min():g} to {array.max():g}"
        )
    return array


def with_alpha(colors: NDArray[Element]) -> NDArray[Element]:
    """(..., 3) or (..., 4) as (..., 4), opaque where there was no alpha."""
    if colors.shape[-1] == 4:
        return colors
    return np.concatenate([colors, np.ones_like(colors[..., :1])], axis=-1)


def as_color(value: object, name: str, *, unbounded: bool = False) -> Vector:
    """RGBA from a grey level, RGB, RGBA or a CSS colour. A light's may exceed 1: `unbounded`."""
    if isinstance(value, str):
        from PIL import ImageColor

        try:
            value = np.array(ImageColor.getrgb(value), np.uint8)
        except ValueError:
            raise InputError(f"{name} {value!r} is not a colour name or #rrggbb") from None
    is_bytes = getattr(untensored(value, name), "dtype", None) == np.uint8
    convert = as_array if unbounded and not is_bytes else as_colors
    channels = convert(value, name, (3,), (4,), ()).tolist()
    if isinstance(channels, float):
        channels = [channels] * 3
    return (*channels, 1.0)[:4]


def set_fields(instance: object, **values: object) -> None:
    """Store checked values on a frozen dataclass."""
    instance.__dict__.update(values)
