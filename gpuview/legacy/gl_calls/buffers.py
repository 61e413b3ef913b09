"""Buffer objects, as far as they hold vertex arrays and indices."""

from typing import TypeVar

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import UInt8Array
from gpuview.legacy.core.gl_state import BufferObject
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.problems import require, word
from gpuview.legacy.core.registry import call
from gpuview.legacy.core.values import array_of, integer, result

T = TypeVar("T")
_TARGETS = "array_buffer", "element_array_buffer"
_LACKING = "pixel_pack_buffer", "pixel_unpack_buffer", "uniform_buffer"


def bound_buffer(machine: Machine, target: str) -> BufferObject | None:
    return machine.buffer_objects.get(machine.state[f"{target}_binding"])


def new_names(taken: dict[int, T | None], many: int, target: object) -> object:
    """Reserve names, and return them as PyOpenGL does: one alone, or an array of several."""
    require(many >= 0, "the count must not be negative")
    names = max(taken, default=0) + 1 + np.arange(many)
    taken.update(dict.fromkeys(names.tolist()))
    # Old programs pass a number where the buffer would go.
    return result(
        names[0] if many == 1 else names, np.uint32, None if isinstance(target, int) else target
    )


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
def delete(machine: Machine, *arguments: Vector) -> None:
    for name in arguments[-1]:
        machine.buffer_objects.pop(int(name), None)


@call("glBufferData", listed=False, restyles=False)
def buffer_data(machine: Machine, target: int, *arguments: object) -> None:
    """The arguments are (size, data, usage) or (data, usage)."""
    *size, data, _ = arguments
    if data is None:
        _bound(machine, target).data = np.zeros(integer(size[0]), np.uint8)
    else:
        _bound(machine, target).data = _bytes(data, *size).copy()


@call("glBufferSubData", listed=False, restyles=False)
def buffer_part(machine: Machine, target: int, offset: int, *arguments: object) -> None:
    stored, new = _bound(machine, target).data, _bytes(arguments[-1], *arguments[:-1])
    require(0 <= offset <= len(stored) - len(new), "the data reach beyond the buffer")
    stored[offset : offset + len(new)] = new


def _bound(machine: Machine, target: int) -> BufferObject:
    buffer = bound_buffer(machine, word(target, _TARGETS, _LACKING))
    require(buffer, "no buffer is bound", "invalid_operation")
    assert buffer is not None
    return buffer


def _bytes(data: object, size: object = None) -> UInt8Array:
    memory = np.ascontiguousarray(array_of(data, np.float32)).reshape(-1).view(np.uint8)
    return memory if size is None else memory[: integer(size)]
