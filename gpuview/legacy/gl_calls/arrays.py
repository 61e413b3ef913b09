"""Vertex arrays."""

import ctypes
import re
from typing import Any, NamedTuple

import numpy as np

from gpuview.base.arrays import AnyArray, Float64Array, IntArray, UInt8Array
from gpuview.geometry.primitives import MODES
from gpuview.legacy.core import stream
from gpuview.legacy.core.addresses import address_of, is_pointer, memory_at
from gpuview.legacy.core.gl_state import BufferObject
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.problems import require, word
from gpuview.legacy.core.recording import Recording
from gpuview.legacy.core.registry import call
from gpuview.legacy.core.state import StateKey
from gpuview.legacy.core.values import (
    SUFFIXES,
    TYPES,
    ScalarType,
    array_of,
    as_parameter,
    memory_of,
    normalised,
)
from gpuview.legacy.gl_calls.buffers import bound_buffer
from gpuview.legacy.gl_calls.immediate import add_vertex, draw

_SIZES = {
    "vertex": (2, 3, 4),
    "color": (3, 4),
    "normal": (3,),
    "texture_coord": (1, 2, 3, 4),
    "edge_flag": (1,),
}
_ATTRIBUTES: dict[StateKey, str] = {
    "vertex_array": "positions",
    "color_array": "colors",
    "normal_array": "normals",
    "edge_flag_array": "edge_flags",
    (0, "texture_coord_array"): "uvs",
    (1, "texture_coord_array"): "second_uvs",
}
_INTERLEAVED = (
    *(
        "v2f",
        "v3f",
        "c4ub_v2f",
        "c4ub_v3f",
        "c3f_v3f",
        "n3f_v3f",
        "c4f_n3f_v3f",
        "t2f_v3f",
        "t4f_v4f",
    ),
    *("t2f_c4ub_v3f", "t2f_c3f_v3f", "t2f_n3f_v3f", "t2f_c4f_n3f_v3f", "t4f_c4f_n3f_v4f"),
)
_INDEX_TYPES = "unsigned_byte", "unsigned_short", "unsigned_int"
# A buffer object, the bytes of an array, or any of ctypes' pointers.
Source = BufferObject | UInt8Array | ctypes.c_void_p


class Pointer(NamedTuple):
    """Where a vertex array lies. It is read at each draw, so later changes to it show."""

    source: Source
    offset: int
    size: int
    dtype: ScalarType
    stride: int

    def take(self, indices: IntArray) -> AnyArray:
        """(N, size) the elements at N indices."""
        item = np.dtype(self.dtype).itemsize
        stride = self.stride or self.size * item
        memory = self._memory(max(int(indices.max()), 0) * stride + self.size * item)
        count = max((len(memory) - self.size * item) // stride + 1, 0)
        if not 0 <= indices.min() <= indices.max() < count:
            raise ValueError(f"element {indices.max()} is wanted of an array that holds {count}")
        return np.asarray(
            np.ndarray((count, self.size), self.dtype, memory, 0, (stride, item))[indices]
        )

    def _memory(self, needed: int) -> UInt8Array:
        if isinstance(self.source, BufferObject):
            return self.source.data[self.offset :]
        if isinstance(self.source, np.ndarray):
            return self.source[self.offset :]
        return memory_at(self.source, self.offset + needed)[self.offset :]


def _source_and_offset(
    machine: Machine, target: str, data: Any, dtype: ScalarType
) -> tuple[Source, int]:
    """While a buffer is bound, a pointer is an offset into it. Otherwise it is an address."""
    data = as_parameter(data)
    if data is None or isinstance(data, int):
        data = ctypes.c_void_p(data)
    if not is_pointer(data):
        return memory_of(data, dtype), 0
    buffer = bound_buffer(machine, target)
    return (buffer, address_of(data)) if buffer else (data, 0)


def _set_pointer(
    machine: Machine, kind: str, size: int, type_: str, stride: int, data: object, skip: int = 0
) -> None:
    require(size in _SIZES[kind] and stride >= 0, "the size or the stride is out of range")
    source, offset = _source_and_offset(machine, "array_buffer", data, TYPES[type_])
    machine.state[machine.state_key(f"{kind}_array_pointer")] = Pointer(
        source, offset + skip, size, TYPES[type_], stride
    )


def _register_pointer(stem: str, kind: str) -> None:
    @call(stem, listed=False, restyles=False)
    def pointer(machine: Machine, *arguments: Any) -> None:
        """(size, type, stride, data), less what is fixed for the kind."""
        *head, stride, data = arguments
        type_ = "unsigned_byte" if kind == "edge_flag" else word(head.pop(), TYPES)
        (size,) = head or _SIZES[kind]
        _set_pointer(machine, kind, size, type_, stride, data)

    def typed(suffix: str) -> None:
        @call(stem + suffix, listed=False, restyles=False)
        def pointer(machine: Machine, data: object) -> None:
            size = _SIZES[kind][0] if len(_SIZES[kind]) == 1 else array_of(data).shape[-1]
            _set_pointer(machine, kind, size, SUFFIXES[suffix], 0, data)

    for suffix in SUFFIXES:
        typed(suffix)


for _stem, _kind in zip(("Vertex", "Color", "Normal", "TexCoord", "EdgeFlag"), _SIZES, strict=True):
    _register_pointer(f"gl{_stem}Pointer", _kind)


@call("glInterleavedArrays", listed=False, restyles=False)
def interleaved(machine: Machine, layout: int, stride: int, data: object) -> None:
    kinds = {kind[0]: kind for kind in _SIZES}
    fields = re.findall(r"([a-z])(\d)([a-z]+)", word(layout, _INTERLEAVED))
    lengths = [int(size) * (4 if suffix == "f" else 1) for _, size, suffix in fields]
    if not (data is None or isinstance(data, int) or is_pointer(as_parameter(data))):
        data = np.ascontiguousarray(array_of(data, np.float32)).reshape(-1).view(np.uint8).ctypes
    machine.state |= {machine.state_key(f"{kind}_array"): False for kind in _SIZES}
    for index, (letter, size, suffix) in enumerate(fields):
        skip = sum(lengths[:index])
        _set_pointer(
            machine, kinds[letter], int(size), SUFFIXES[suffix], stride or sum(lengths), data, skip
        )
        machine.state[machine.state_key(f"{kinds[letter]}_array")] = True


@call("glClientActiveTexture", listed=False, restyles=False)
def client_active_texture(machine: Machine, unit: int) -> None:
    machine.state["client_active_texture"] = word(unit, ("texture0", "texture1"))


@call("glDrawArrays", listed=False, restyles=False)
def draw_arrays(machine: Machine, mode: int, first: int, count: int) -> None:
    require(min(first, count) >= 0, "first and count must not be negative")
    _draw(machine, mode, np.arange(first, first + count))


@call("glDrawElements", listed=False, restyles=False)
def draw_elements(machine: Machine, mode: int, count: int, type_: int, indices: object) -> None:
    require(count >= 0, "the count must not be negative")
    dtype = TYPES[word(type_, _INDEX_TYPES)]
    pointer = Pointer(
        *_source_and_offset(machine, "element_array_buffer", indices, dtype), 1, dtype, 0
    )
    _draw(machine, mode, pointer.take(np.arange(count))[:, 0] if count else np.arange(0))


@call("glDrawRangeElements", listed=False, restyles=False)
def draw_range(
    machine: Machine, mode: int, start: int, end: int, count: int, type_: int, indices: object
) -> None:
    require(start <= end, "start must not exceed end")
    draw_elements(machine, mode, count, type_, indices)


@call("glDrawElementsub", "glDrawElementsus", "glDrawElementsui", listed=False, restyles=False)
def draw_typed_elements(machine: Machine, mode: int, indices: object) -> None:
    _draw(machine, mode, array_of(indices, np.intp).astype(np.intp).ravel())


@call("glArrayElement", listed=False, in_block=True, restyles=False)
def array_element(machine: Machine, index: int) -> None:
    found = {
        name: tuple(v[0].tolist())
        for name, v in _enabled_arrays_at(machine, np.array([index])).items()
    }
    position = found.pop("positions", None)
    for name, values in found.items():
        stream.set_attribute(name, (*values, *(0, 0, 0, 1)[len(values) :]))
    if position:
        add_vertex(position)


def _enabled_arrays_at(machine: Machine, indices: IntArray) -> dict[str, Float64Array]:
    found = {}
    for key, name in _ATTRIBUTES.items():
        if machine.state[key]:
            pointer = machine.state[
                f"{key}_pointer" if isinstance(key, str) else (key[0], f"{key[1]}_pointer")
            ]
            require(
                pointer, f"the array of {name} is enabled and has no pointer", "invalid_operation"
            )
            values = pointer.take(indices)
            found[name] = (
                normalised(values) if name in ("colors", "normals") else values.astype(np.float64)
            )
    return found


def _draw(machine: Machine, mode: int, indices: IntArray) -> None:
    name = word(mode, MODES)
    if not len(indices):
        return
    arrays = _enabled_arrays_at(machine, indices)
    if (given := arrays.pop("positions", None)) is None:
        machine.warn("GL_VERTEX_ARRAY is not enabled, so nothing is drawn")
        return
    points = np.pad(given, ((0, 0), (0, 1)))[:, :3]
    if given.shape[1] == 4:
        points = points / np.where(given[:, 3:], given[:, 3:], 1e-9)
    draw(machine, Recording.of((name, points[None]), **{n: [a[None]] for n, a in arrays.items()}))
