"""Attributes that convert and check whatever is assigned to them, and the checks that they use."""

import math
from collections.abc import Callable
from typing import Any, Generic, TypeVar, cast

import numpy as np

from gpuview.base.arrays import AnyArray, Float32Array
from gpuview.errors import InputError
from gpuview.pyrender.problems import WrongTypeError
from gpuview.pyrender.utils import format_color_vector

T = TypeVar("T")
# It takes a value and the attribute's name, and returns what to store.
Check = Callable[[Any, str], T]


class Attribute(Generic[T]):
    """Stores what `check` makes of a value. Each assignment raises the owner's `revision_of`."""

    def __init__(self, check: Check[T]) -> None:
        self._check = check

    def __set_name__(self, owner: type, name: str) -> None:
        self._name, self._key = name, f"_{name}"

    def __get__(self, instance: object, owner: type | None = None) -> T:
        return cast(T, self if instance is None else getattr(instance, self._key))

    def __set__(self, instance: object, value: Any) -> None:
        stored = vars(instance)
        stored[self._key] = self._check(value, self._name)
        stored["_revision"] = stored.get("_revision", 0) + 1


def revision_of(instance: object) -> int:
    """A number that changes whenever one of the object's checked attributes is assigned."""
    return int(vars(instance)["_revision"])


def optional(check: Check[T]) -> Check[T | None]:
    return lambda value, name: None if value is None else check(value, name)


def with_default(check: Check[T], default: object) -> Check[T]:
    return lambda value, name: check(default if value is None else value, name)


def text(value: object, name: str) -> str | None:
    return None if value is None else str(value)


def flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise WrongTypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def number(low: float = -math.inf, high: float = math.inf) -> Check[float]:
    """Arrays and tensors of one element count as numbers, since scripts take them from networks."""

    def check(value: Any, name: str) -> float:
        try:
            result = float(value.item() if hasattr(value, "item") else value)
        except (TypeError, ValueError, RuntimeError):
            raise WrongTypeError(f"{name} must be a number, not {value!r}") from None
        if not low <= result <= high:
            raise InputError(f"{name} must be from {low:g} to {high:g}, not {result:g}")
        return result

    return check


def positive(value: object, name: str) -> float:
    result = number()(value, name)
    if result <= 0:
        raise InputError(f"{name} must be above 0, not {result:g}")
    return result


def color(channels: int, default: float) -> Check[Float32Array]:
    return with_default(lambda value, _: format_color_vector(value, channels), default)


def one_of(*choices: T) -> Check[T]:
    def check(value: Any, name: str) -> T:
        if value not in choices:
            raise InputError(f"{name} must be one of {choices}, not {value!r}")
        return choices[choices.index(value)]

    return check


def instance_of(kind: type[T] | Callable[..., T]) -> Check[T]:
    def check(value: object, name: str) -> T:
        if not isinstance(value, cast(type, kind)):
            given = f"{type(value).__module__}.{type(value).__name__}"
            raise WrongTypeError(f"{name} must be a gpuview.pyrender {kind.__name__}, not {given}")
        return cast(T, value)

    return check


def array(dtype: type, *shape: int | None) -> Check[AnyArray]:
    """None in `shape` allows any length, and no shape allows any array. It need not be a copy."""

    def check(value: object, name: str) -> AnyArray:
        try:
            result: AnyArray = np.asarray(value, dtype, order="C")
        except (TypeError, ValueError) as error:
            raise InputError(f"{name} must be an array of numbers: {error}") from None
        fits = len(shape) == result.ndim and all(
            wanted in (None, length) for wanted, length in zip(shape, result.shape, strict=True)
        )
        if shape and not fits:
            described = str(shape).replace("None", "N")
            raise InputError(f"{name} must have shape {described}, not {result.shape}")
        return result

    return check
