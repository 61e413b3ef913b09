"""Display lists. They record calls; the geometry in them is assembled once and stays on the GPU."""

from typing import Any

import numpy as np

from gpuview.legacy.core.machine import Machine, OpenList
from gpuview.legacy.core.problems import require, word
from gpuview.legacy.core.registry import call
from gpuview.legacy.core.values import TYPES, integer, memory_of

NESTING = 64


@call("glGenLists", listed=False, restyles=False)
def generate(machine: Machine, many: int) -> int:
    require(many >= 0, "the count must not be negative")
    lists = machine.display_lists
    # The list that is being made has its name already, though it is not stored yet.
    first = 1 + max([0, *lists, machine.compiling.name if machine.compiling else 0])
    lists.update({name: [] for name in range(first, first + many)})
    return first if many else 0


@call("glIsList", listed=False, restyles=False)
def is_list(machine: Machine, name: int) -> int:
    return int(name in machine.display_lists)


@call("glDeleteLists", listed=False, restyles=False)
def delete(machine: Machine, first: int, many: int = 1) -> None:
    require(many >= 0, "the count must not be negative")
    for name in [name for name in machine.display_lists if first <= name < first + many]:
        del machine.display_lists[name]


@call("glNewList", listed=False)
def new_list(machine: Machine, name: int, mode: int) -> None:
    require(name, "0 is not a list's name")
    kind = word(mode, ("compile", "compile_and_execute"))
    require(machine.compiling is None, "a list is being made already", "invalid_operation")
    machine.flush()
    machine.compiling = OpenList(name, kind, [])


@call("glEndList", listed=False)
def end_list(machine: Machine) -> None:
    require(machine.compiling, "glEndList without glNewList", "invalid_operation")
    assert machine.compiling is not None
    machine.flush()
    (name, mode, commands), machine.compiling = machine.compiling, None
    machine.display_lists[name] = commands
    if mode == "compile_and_execute":
        call_list(machine, name)


@call("glCallList", in_block=True, restyles=False)
def call_list(machine: Machine, name: int) -> None:
    depth = machine.list_nesting
    if depth < NESTING:
        machine.list_nesting = depth + 1
        try:
            for function, arguments in machine.display_lists.get(name, ()):
                function(machine, *arguments)
        finally:
            machine.list_nesting = depth


@call("glListBase", restyles=False)
def list_base(machine: Machine, base: int) -> None:
    machine.state["list_base"] = base


@call("glCallLists", listed=False, in_block=True, restyles=False)
def call_lists(machine: Machine, *arguments: Any) -> None:
    """The arguments are (names), or (count, type, names)."""
    if len(arguments) == 3:
        dtype = TYPES[word(arguments[1], list(TYPES)[:-1], ("2_bytes", "3_bytes", "4_bytes"))]
        count = integer(arguments[0])
        names = memory_of(arguments[2], dtype, count * dtype().itemsize).view(dtype)[:count]
    else:
        (given,) = arguments
        dtype = np.uint8 if isinstance(given, str | bytes) else np.uint32
        names = memory_of(given, dtype).view(dtype)
    machine.run_or_record(_call_each, names.astype(int).tolist())


def _call_each(machine: Machine, names: list[int]) -> None:
    base = machine.state["list_base"]
    for name in names:
        call_list(machine, base + name)
