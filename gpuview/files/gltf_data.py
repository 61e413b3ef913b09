"""glTF's buffers and accessors."""

import base64
from typing import Any
from urllib.parse import unquote

import numpy as np

from gpuview.base.arguments import Array
from gpuview.errors import InputError
from gpuview.files.gltf_json import Item
from gpuview.files.loading import Loading

_TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4}
# An accessor with no buffer view takes no room in the file, so its count needs a bound of its own.
_MOST_ZEROS = 2**22


def embedded(uri: str) -> bytes | None:
    """The content of a data URI; None for a file's."""
    if not uri.startswith("data:"):
        return None
    try:
        return base64.b64decode(unquote(uri.partition(";base64,")[2]) + "==")
    except ValueError as error:
        raise InputError(f"a data URI is not base64: {error}") from None


class Data:
    def __init__(self, loading: Loading, binary: memoryview | None) -> None:
        self._loading, self._binary = loading, binary
        self._buffers: dict[object, memoryview] = {}
        self._sparse: dict[str, Array] = {}

    def view(self, view: Item) -> memoryview:
        memory = self._buffer(view.follow("buffer", "buffers"))
        start, length = view.get("byteOffset", int, 0), view.get("byteLength", int)
        if start + length > len(memory):
            raise InputError(f"{view.place} reaches beyond its buffer of {len(memory)} bytes")
        return memory[start : start + length]

    def raw(self, accessor: Item, *widths: int) -> Array:
        """(N, width) as stored. It is a view of the buffer, unless the accessor is sparse."""
        dtype, width = (
            np.dtype(accessor.choice("componentType", _TYPES)),
            accessor.choice("type", _WIDTHS),
        )
        count = accessor.get("count", int)
        if width not in widths:
            raise InputError(f"{accessor.place} has {width} components, not {widths[0]}")
        if accessor.place in self._sparse:
            return self._sparse[accessor.place]
        if "bufferView" in accessor:
            values = self._strided(accessor, count, width, dtype)
        elif count > _MOST_ZEROS or "sparse" not in accessor:
            raise InputError(f"{accessor.place} has no data for its {count} values")
        else:
            values = np.zeros((count, width), dtype)
        if "sparse" in accessor:
            sparse = accessor.child("sparse")
            indices, changed = sparse.child("indices"), sparse.get("count", int)
            index_type = np.dtype(
                indices.choice("componentType", {k: _TYPES[k] for k in (5121, 5123, 5125)})
            )
            places = self._strided(indices, changed, 1, index_type)[:, 0]
            if changed and places.max() >= count:
                raise InputError(f"{sparse.place} names value {places.max()} of {count}")
            values = self._sparse[accessor.place] = values.copy()
            values[places] = self._strided(sparse.child("values"), changed, width, dtype)
        return values

    def _strided(self, item: Item, count: int, width: int, dtype: np.dtype[Any]) -> Array:
        view, start, size = (
            item.follow("bufferView", "bufferViews"),
            item.get("byteOffset", int, 0),
            width * dtype.itemsize,
        )
        memory, stride = self.view(view), view.get("byteStride", int, 0) or size
        if stride < size or start + max(count - 1, 0) * stride + size * bool(count) > len(memory):
            raise InputError(
                f"{item.place} counts {count} values, which do not fit in {view.place}"
            )
        return np.ndarray((count, width), dtype, memory[start:], 0, (stride, dtype.itemsize))

    def _buffer(self, buffer: Item) -> memoryview:
        if buffer.place not in self._buffers:
            memory = self._binary
            if "uri" in buffer:
                uri = buffer.get("uri", str)
                if (content := embedded(uri)) is not None:
                    memory = memoryview(content)
                elif (
                    memory := self._buffers.get(path := self._loading.find(unquote(uri)))
                ) is None:
                    memory = self._buffers[path] = memoryview(self._loading.read(path))
            wanted = buffer.get("byteLength", int)
            if memory is None or len(memory) < wanted:
                raise InputError(
                    f"it is cut off: {buffer.place} has {len(memory or b'')} of {wanted} bytes"
                )
            self._buffers[buffer.place] = memory
        return self._buffers[buffer.place]


def as_floats(values: Array, accessor: Item) -> Array:
    if values.dtype.kind != "f" and accessor.get("normalized", bool, False):
        return np.asarray(np.maximum(values / np.iinfo(values.dtype).max, -1))
    return values.astype(np.float64)
