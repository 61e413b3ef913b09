"""Keeping what was converted, so that a mesh or a texture is uploaded only once."""

import hashlib
from collections.abc import Callable, Hashable, Iterable
from typing import Generic, TypeVar
from weakref import WeakKeyDictionary, WeakValueDictionary

import numpy as np

from gpuview.base.arrays import AnyArray

T = TypeVar("T")


class Recent(Generic[T]):
    """Values by key, each kept for as long as every render asks for it."""

    def __init__(self) -> None:
        self._current: dict[Hashable, T] = {}
        self._previous: dict[Hashable, T] = {}

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        if key not in self._current:
            self._current[key] = self._previous[key] if key in self._previous else make()
        return self._current[key]

    def end_render(self) -> None:
        self._previous, self._current = self._current, {}


class ByContent(Generic[T]):
    """Values by the content that they were made from, each kept while one of its sources lives.

    So a script that converts the same trimesh for each frame still uploads it once.
    """

    def __init__(self) -> None:
        self._values: WeakValueDictionary[Hashable, T] = WeakValueDictionary()
        self._owners: WeakKeyDictionary[object, T] = WeakKeyDictionary()

    def get(
        self,
        source: object,
        arrays: Iterable[AnyArray | None],
        settings: Hashable,
        make: Callable[[], T],
    ) -> T:
        key = settings, *map(_fingerprint, arrays)
        value = self._owners[source] = shared(self._values, key, make)
        return value


def shared(values: WeakValueDictionary[Hashable, T], key: Hashable, make: Callable[[], T]) -> T:
    """The value for `key` if something still uses it, or else a new one."""
    value = values.get(key)
    if value is None:
        value = values[key] = make()
    return value


def _fingerprint(values: AnyArray | None) -> Hashable:
    if values is None:
        return None
    content = np.ascontiguousarray(values).reshape(-1).data
    return values.shape, hashlib.sha1(content, usedforsecurity=False).digest()
