"""Buffer objects, as far as they hold vertex arrays and indices."""

from typing import Any

import numpy as np

from gpuview.base.arguments import Array, Vector
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.problems import require, word
from gpuview.legacy.core.registry import call
from gpuview.legacy.core.values import array_of, integer, result

_TARGETS = "array_buffer", "element_array_buffer"
_LACKING = "pixel_pack_buffer", "pixel_unpack_buffer", "uniform_buffer"


class Buffer:
    def __init__(self) -> None:
        self.data: Array = np.zeros(0, np.uint8)


def bound_buffer(machine: Machine, target: str) -> Buffer | None:
    return _buffers(machine).get(machine.state[f"{target}_binding"])


def new_names(taken: dict[int, Any], many: int, target: Any) -> Any:
    """As PyOpenGL returns them: one name alone, or an array."""
    require(many >= 0, "the count must not be negative")
    names = max(taken, default=0) + 1 + np.arange(many)
    taken.update(dict.fromkeys(names.tolist()))
    # Old programs pass a number where the buffer would go.
    return result(
        names[0] if many == 1 else names, np.uint32, None if isinstance(target, int) else target
    )


def _buffers(machine: Machine) -> dict[int, Buffer | None]:
    found: dict[int, Buffer | None] = machine.kept.setdefault("buffers", {})
    return found


@call("glGenBuffers", listed=False, restyles=False)
def generate(machine: Machine, many: int, target: Any = None) -> Any:
    return new_names(_buffers(machine), many, target)


@call("glBindBuffer", listed=False, restyles=False)
def bind(machine: Machine, target: int, name: int) -> None:
    machine.state[f"{word(target, _TARGETS, _LACKING)}_binding"] = name
    if name and not _buffers(machine).get(name):
        _buffers(machine)[name] = Buffer()


@call("glIsBuffer", listed=False, restyles=False)
def is_buffer(machine: Machine, name: int) -> int:
    return int(bool(_buffers(machine).get(name)))


@call("glDeleteBuffers", listed=False, restyles=False)
def delete(machine: Machine, *arguments: Vector) -> None:
    for name in arguments[-1]:
        _buffers(machine).pop(int(name), None)


@call("glBufferData", listed=False, restyles=False)
def buffer_data(machine: Machine, target: int, *arguments: Any) -> None:
    """(size, data, usage) or (data, usage)."""
    *size, data, _ = arguments
    if data is None:
        _bound(machine, target).data = np.zeros(integer(size[0]), np.uint8)
    else:
        _bound(machine, target).data = _bytes(data, *size).copy()


@call("glBufferSubData", listed=False, restyles=False)
def buffer_part(machine: Machine, target: int, offset: int, *arguments: Any) -> None:
    stored, new = _bound(machine, target).data, _bytes(arguments[-1], *arguments[:-1])
    require(0 <= offset <= len(stored) - len(new), "the data reach beyond the buffer")
    stored[offset : offset + len(new)] = new


def _bound(machine: Machine, target: int) -> Buffer:
    buffer = bound_buffer(machine, word(target, _TARGETS, _LACKING))
    require(buffer, "no buffer is bound", "invalid_operation")
    assert buffer is not None
    return buffer


def _bytes(data: Any, size: Any = None) -> Array:
    memory = np.ascontiguousarray(array_of(data, np.float32)).reshape(-1).view(np.uint8)
    return memory if size is None else memory[: integer(size)]
