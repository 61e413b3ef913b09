"""Buffer objects, as far as they hold vertex arrays and indices."""

from typing import Any, TypeVar

import numpy as np

from gpuview.base.arrays import UInt8Array
from gpuview.legacy.core.addresses import is_null, is_pointer
from gpuview.legacy.core.gl_state import BufferObject
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.names import code
from gpuview.legacy.core.problems import require, word
from gpuview.legacy.core.registry import call
from gpuview.legacy.core.values import array_of, as_parameter, fill, integer, numbers, result

T = TypeVar("T")
_TARGETS = "array_buffer", "element_array_buffer"
_BINDINGS = [f"{target}_binding" for target in _TARGETS]
_LACKING = "pixel_pack_buffer", "pixel_unpack_buffer", "uniform_buffer"


def bound_buffer(machine: Machine, target: str) -> BufferObject | None:
    return machine.buffer_objects.get(machine.state[f"{target}_binding"])


def new_names(taken: dict[int, T | None], many: int, target: object) -> object:
    """Reserve names, and return them as PyOpenGL does: one alone, or an array of several."""
    require(many >= 0, "the count must not be negative")
    names = max(taken, default=0) + 1 + np.arange(many)
    taken.update(dict.fromkeys(names.tolist()))
    return result(names[0] if many == 1 else names, np.uint32, target)


def given_names(arguments: tuple[object, ...]) -> list[int]:
    """The names that a call gives as (names), or as (count, names)."""
    *head, names = arguments
    count = integer(head[0]) if head else None
    require(count is None or count >= 0, "the count must not be negative")
    return [int(name) for name in numbers(names, np.uint32, count)[:count]]


@call("glGenBuffers", listed=False, restyles=False)
def generate(machine: Machine, many: int, target: object = None) -> object:
    return new_names(machine.buffer_objects, many, target)


@call("glBindBuffer", listed=False, restyles=False)
def bind(machine: Machine, target: int, name: int) -> None:
    machine.state[f"{word(target, _TARGETS, _LACKING)}_binding"] = name
    if name and not machine.buffer_objects.get(name):
        machine.buffer_objects[name] = BufferObject()


@call("glIsBuffer", listed=False, restyles=False)
def is_buffer(machine: Machine, name: int) -> int:
    return int(bool(machine.buffer_objects.get(name)))


@call("glDeleteBuffers", listed=False, restyles=False)
def delete(machine: Machine, *arguments: object) -> None:
    for name in given_names(arguments):
        machine.buffer_objects.pop(name, None)
        machine.state |= {key: 0 for key in _BINDINGS if machine.state[key] == name}


@call("glBufferData", listed=False, restyles=False)
def buffer_data(
    machine: Machine, target: int, size: Any = None, data: Any = None, usage: Any = None
) -> None:
    """PyOpenGL also takes (target, data, usage)."""
    if usage is None:
        size, data, usage = None, size, data
    stored = np.zeros(integer(size), np.uint8) if is_null(data) else _bytes(data, size).copy()
    buffer = _bound(machine, target)
    buffer.data, buffer.usage = stored, integer(usage)


@call("glBufferSubData", listed=False, restyles=False)
def buffer_part(
    machine: Machine, target: int, offset: int, size: Any = None, data: Any = None
) -> None:
    """PyOpenGL also takes (target, offset, data)."""
    new = _bytes(size) if data is None else _bytes(data, size)
    _part(machine, target, offset, len(new))[:] = new


@call("glGetBufferSubData", listed=False, restyles=False)
def get_buffer_part(
    machine: Machine, target: int, offset: int, size: int, data: object = None
) -> object:
    part = _part(machine, target, offset, size)
    if data is None:
        return part.copy()
    into = array_of(data, np.uint8, size)
    fill(into, part.view(into.dtype))
    return data


@call("glGetBufferParameteriv", listed=False, restyles=False)
def get_buffer_parameter(machine: Machine, target: int, which: int, into: object = None) -> object:
    buffer = _bound(machine, target)
    values = {
        "buffer_size": len(buffer.data),
        "buffer_access": code("read_write"),
        "buffer_usage": buffer.usage,
        "buffer_mapped": 0,
    }
    return result(values[word(which, values)], np.int32, into)


def _part(machine: Machine, target: int, offset: int, size: int) -> UInt8Array:
    stored = _bound(machine, target).data
    require(0 <= offset <= offset + size <= len(stored), "the data reach beyond the buffer")
    return stored[offset : offset + size]


def _bound(machine: Machine, target: int) -> BufferObject:
    buffer = bound_buffer(machine, word(target, _TARGETS, _LACKING))
    require(buffer, "no buffer is bound", "invalid_operation")
    assert buffer is not None
    return buffer


def _bytes(data: object, size: object = None) -> UInt8Array:
    length = None if size is None else integer(size)
    if is_pointer(as_parameter(data)):
        return array_of(data, np.uint8, length)
    return np.ascontiguousarray(array_of(data, np.float32)).reshape(-1).view(np.uint8)[:length]
