"""glTF's buffers and accessors."""

import base64
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from gpuview.base.arrays import AnyArray, Float64Array
from gpuview.base.limits import LimitError
from gpuview.errors import InputError
from gpuview.files.context import LoadContext
from gpuview.files.gltf_json import LARGEST, JsonObject
from gpuview.files.gltf_meshopt import MESHOPT, decompressed
from gpuview.files.gltf_problems import UnreadableError

# By componentType, which is GL_BYTE, GL_UNSIGNED_BYTE and so on.
_TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_INDEX_TYPES = {code: _TYPES[code] for code in (5121, 5123, 5125)}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
# An accessor with no buffer view takes no room in the file, so its count needs a bound of its own.
_MOST_ZEROS = 2**22


def embedded(uri: str) -> bytes | None:
    """The content of a data URI; None for a file's."""
    if not uri.startswith("data:"):
        return None
    try:
        # Some writers leave out the padding, and too much of it does no harm.
        return base64.b64decode(unquote(uri.partition(";base64,")[2]) + "==")
    except ValueError as error:
        raise InputError(f"a data URI is not base64: {error}") from None


class Buffers:
    """Reads buffer views and accessors. Each buffer is loaded once, when it is first needed."""

    def __init__(self, context: LoadContext, binary: memoryview | None) -> None:
        self._context, self._binary = context, binary
        # By location in the JSON and also by file, since many buffers may name one file.
        self._buffers: dict[str | Path, memoryview] = {}
        self._sparse: dict[str, AnyArray] = {}
        self._decompressed: dict[str, memoryview] = {}

    def view(self, view: JsonObject) -> memoryview:
        packed = next(filter(None, map(view.extension, MESHOPT)), None)
        # A compressed view may also have its plain bytes in a file, which needs no decoder.
        if packed is None or self._has_fallback(view):
            return self._slice(view)
        if view.location not in self._decompressed:
            self._decompressed[view.location] = decompressed(packed, self._slice(packed))
        return self._decompressed[view.location]

    def floats(self, accessor: JsonObject, *widths: int) -> Float64Array:
        """(N, width) the accessor's values, which must all be finite."""
        values = as_floats(self.raw(accessor, *widths), accessor)
        if not np.abs(values).max(initial=0) <= LARGEST:
            raise InputError(f"{accessor.location} holds a NaN, or a number beyond {LARGEST:g}")
        return values

    def raw(self, accessor: JsonObject, *widths: int) -> AnyArray:
        """(N, width) as stored. It is a view of the buffer, unless the accessor is sparse."""
        dtype = np.dtype(accessor.choice("componentType", _TYPES))
        width = accessor.choice("type", _WIDTHS)
        count = accessor.get("count", int)
        if width not in widths:
            raise InputError(f"{accessor.location} has {width} components, not {widths[0]}")
        if accessor.location in self._sparse:
            return self._sparse[accessor.location]
        if "bufferView" in accessor:
            values = self._strided(accessor, count, width, dtype)
        elif count > _MOST_ZEROS:
            raise InputError(f"{accessor.location} has no data for its {count} values")
        else:
            values = np.zeros((count, width), dtype)
        if "sparse" in accessor:
            sparse = accessor.child("sparse")
            indices, changed = sparse.child("indices"), sparse.get("count", int)
            index_type = np.dtype(indices.choice("componentType", _INDEX_TYPES))
            places = self._strided(indices, changed, 1, index_type)[:, 0]
            if changed and places.max() >= count:
                raise InputError(f"{sparse.location} names value {places.max()} of {count}")
            values = self._sparse[accessor.location] = values.copy()
            values[places] = self._strided(sparse.child("values"), changed, width, dtype)
        return values

    def _strided(self, item: JsonObject, count: int, width: int, dtype: np.dtype[Any]) -> AnyArray:
        """A (count, width) view of the buffer view that `item` refers to."""
        view = item.follow("bufferView", "bufferViews")
        start = item.bytes_count("byteOffset")
        size = width * dtype.itemsize
        memory = self.view(view)
        stride = view.bytes_count("byteStride") or size
        end = start + (count - 1) * stride + size if count else start
        if stride < size or end > len(memory):
            raise InputError(
                f"{item.location} counts {count} values, which do not fit in {view.location}"
            )
        return np.ndarray((count, width), dtype, memory[start:], 0, (stride, dtype.itemsize))

    def _has_fallback(self, view: JsonObject) -> bool:
        buffer = view.follow("buffer", "buffers")
        with suppress(InputError):
            return "uri" in buffer and len(self._fetch(buffer.get("uri", str))) > 0
        return False

    def _slice(self, view: JsonObject) -> memoryview:
        memory = self._buffer(view.follow("buffer", "buffers"))
        start, length = view.bytes_count("byteOffset"), view.get("byteLength", int)
        if start + length > len(memory):
            raise InputError(f"{view.location} reaches beyond its buffer of {len(memory)} bytes")
        return memory[start : start + length]

    def _buffer(self, buffer: JsonObject) -> memoryview:
        if buffer.location not in self._buffers:
            try:
                # A buffer with no URI is the binary chunk of a GLB.
                memory = self._fetch(buffer.get("uri", str)) if "uri" in buffer else self._binary
            except LimitError:
                raise
            except InputError as error:
                raise UnreadableError(str(error)) from None
            if memory is None:
                raise UnreadableError(f"{buffer.location} has no uri, and there is no binary chunk")
            if len(memory) < (wanted := buffer.get("byteLength", int, 0)):
                sizes = f"{buffer.location} has {len(memory)} of {wanted} bytes"
                if len(memory) < _bytes_in_views(buffer):
                    raise UnreadableError(f"it is cut off: {sizes}")
                buffer.problems.note("a buffer is short, but holds all that is used", sizes)
            self._buffers[buffer.location] = memory
        return self._buffers[buffer.location]

    def _fetch(self, uri: str) -> memoryview:
        if (content := embedded(uri)) is not None:
            return memoryview(content)
        path = self._context.find(unquote(uri))
        if path not in self._buffers:
            self._buffers[path] = memoryview(self._context.read(path))
        return self._buffers[path]


def _bytes_in_views(buffer: JsonObject) -> int:
    """How far into the buffer its views reach."""
    ends = [0]
    for view in buffer.root.children("bufferViews"):
        for part in (view, *filter(None, map(view.extension, MESHOPT))):
            with suppress(InputError):
                if part.follow("buffer", "buffers").location == buffer.location:
                    ends.append(part.bytes_count("byteOffset") + part.get("byteLength", int))
    return max(ends)


def as_floats(values: AnyArray, accessor: JsonObject) -> Float64Array:
    """Normalized integers map to 0 to 1, or -1 to 1 if signed. Others keep their values."""
    if values.dtype.kind != "f" and accessor.get("normalized", bool, False):
        return np.asarray(np.maximum(values / np.iinfo(values.dtype).max, -1))
    return values.astype(np.float64)
