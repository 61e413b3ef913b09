"""Display lists. They record calls; the geometry in them is assembled once and stays on the GPU."""

from itertools import count
from typing import Any

import numpy as np

from gpuview.legacy.core.machine import Compiling, Machine, Operation
from gpuview.legacy.core.problems import require, word
from gpuview.legacy.core.registry import call
from gpuview.legacy.core.values import TYPES, memory_of

NESTING = 64


def _lists(machine: Machine) -> dict[int, list[Operation]]:
    found: dict[int, list[Operation]] = machine.kept.setdefault("lists", {})
    return found


@call("glGenLists", listed=False, restyles=False)
def generate(machine: Machine, many: int) -> int:
    require(many >= 0, "the count must not be negative")
    lists = _lists(machine)
    first = next(
        n
        for n in count(max(lists, default=0) + 1)
        if not machine.compiling or n > machine.compiling.name
    )
    lists.update({name: [] for name in range(first, first + many)})
    return first if many else 0


@call("glIsList", listed=False, restyles=False)
def is_list(machine: Machine, name: int) -> int:
    return int(name in _lists(machine))


@call("glDeleteLists", listed=False, restyles=False)
def delete(machine: Machine, first: int, many: int = 1) -> None:
    require(many >= 0, "the count must not be negative")
    machine.kept["lists"] = {
        n: ops for n, ops in _lists(machine).items() if not first <= n < first + many
    }


@call("glNewList", listed=False)
def new_list(machine: Machine, name: int, mode: int) -> None:
    require(name, "0 is not a list's name")
    kind = word(mode, ("compile", "compile_and_execute"))
    require(machine.compiling is None, "a list is being made already", "invalid_operation")
    machine.flush()
    machine.compiling = Compiling(name, kind, [])


@call("glEndList", listed=False)
def end_list(machine: Machine) -> None:
    require(machine.compiling, "glEndList without glNewList", "invalid_operation")
    assert machine.compiling is not None
    machine.flush()
    (name, mode, operations), machine.compiling = machine.compiling, None
    _lists(machine)[name] = operations
    if mode == "compile_and_execute":
        call_list(machine, name)


@call("glCallList", in_block=True, restyles=False)
def call_list(machine: Machine, name: int) -> None:
    depth = machine.kept.get("nesting", 0)
    if depth < NESTING:
        machine.kept["nesting"] = depth + 1
        try:
            for operation, arguments in _lists(machine).get(name, ()):
                operation(machine, *arguments)
        finally:
            machine.kept["nesting"] = depth


@call("glListBase", restyles=False)
def list_base(machine: Machine, base: int) -> None:
    machine.state["list_base"] = base


@call("glCallLists", listed=False, in_block=True, restyles=False)
def call_lists(machine: Machine, *arguments: Any) -> None:
    """(names), or (count, type, names)."""
    if len(arguments) == 3:
        dtype = TYPES[word(arguments[1], list(TYPES)[:-1], ("2_bytes", "3_bytes", "4_bytes"))]
        names = memory_of(arguments[2], dtype).view(dtype)[: arguments[0]]
    else:
        (given,) = arguments
        dtype = np.uint8 if isinstance(given, str | bytes) else np.uint32
        names = memory_of(given, dtype).view(dtype)
    machine.run_or_record(_call_each, names.astype(int).tolist())


def _call_each(machine: Machine, names: list[int]) -> None:
    base = machine.state["list_base"]
    for name in names:
        call_list(machine, base + name)
