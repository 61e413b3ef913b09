"""glBegin, glEnd, and vertices with their attributes. They run for each vertex, so must be fast."""

import struct
from collections.abc import Callable
from sys import _getframe
from typing import Any

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.geometry.primitives import MODES
from gpuview.legacy.core import stream, values
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.problems import PACKAGE, ArgumentError, program_line, word
from gpuview.legacy.core.recording import Recording
from gpuview.legacy.core.registry import (
    CALLS,
    CURRENT,
    call,
    current_machine,
    export,
    ignoring_surplus,
    plain,
    suffixed,
)
from gpuview.legacy.core.stream import CHANGES, POSITIONS
from gpuview.legacy.core.texgen import COORDINATES
from gpuview.legacy.core.values import SUFFIXES, TYPES

Call = Callable[..., None]
_MODE_NUMBERS = frozenset(range(len(MODES)))
# A vertex with w = 0 lies at infinity. This w puts it very far away instead.
_LEAST_W = 1e-9
_add_vertex, _pack_vertex, _pack_change = POSITIONS.extend, stream.VERTEX.pack, stream.CHANGE.pack


@call("glBegin", listed=False, restyles=False)
def _begin(machine: Machine, mode: int) -> None:
    machine.begin(MODES.index(word(mode, MODES)), program_line())


@call("glEnd", listed=False, in_block=True, restyles=False)
def _end(machine: Machine) -> None:
    machine.end()


def _register_fast_begin_and_end() -> None:
    """In the usual case these skip the registry's wrapper, which costs more than their work."""
    converting_begin, converting_end = CALLS["glBegin"], CALLS["glEnd"]

    def begin(mode: object) -> None:
        machine, caller = CURRENT.window, _getframe(1)
        file = caller.f_code.co_filename
        if (
            machine
            and machine.open_block is None
            and isinstance(mode, int)
            and mode in _MODE_NUMBERS
            and not file.startswith(PACKAGE)
        ):
            machine.open_block = mode, len(POSITIONS), (file, caller.f_lineno)
        else:
            converting_begin(mode)

    def end() -> None:
        machine = CURRENT.window
        if (
            machine
            and machine.open_block
            and machine.cached_block_state
            and not machine.material_changes
        ):
            machine.closed_blocks.append(
                (machine.open_block, len(POSITIONS), machine.cached_block_state)
            )
            machine.open_block = None
        else:
            converting_end()

    export("glBegin", begin)
    export("glEnd", end)


def add_vertex(given: Vector) -> None:
    x, y, z, w = given + (0.0, 0.0, 0.0, 1.0)[len(given) :]
    w = w or _LEAST_W
    _add_vertex(_pack_vertex(x / w, y / w, z / w))


def _converting_call(name: str, attribute: str | None, sizes: tuple[int, ...], suffix: str) -> Call:
    """A call that takes numbers in any form, one by one or in an array.

    It sets `attribute`, or adds a vertex if that is None.
    """
    dtype: np.dtype[Any] = np.dtype(TYPES[SUFFIXES[suffix]])
    # Integer colours and normals are fractions of their type's range. They wrap around, as in C.
    scaled = dtype.kind != "f" and attribute in ("colors", "normals")
    largest, defaults = np.iinfo(dtype).max if scaled else 1, (0, 0, 0, 1)
    least = np.iinfo(dtype).min if scaled else 0
    modulus = largest - least + 1
    read = values.vector_reader(name)

    def function(*arguments: object) -> None:
        try:
            given = (
                read(arguments[0]) if len(arguments) == 1 else tuple(map(values.number, arguments))
            )
            if len(given) not in sizes:
                raise ValueError(
                    f"expected {' or '.join(map(str, sizes))} numbers, not {len(given)}"
                )
        except (TypeError, ValueError) as error:
            raise ArgumentError(f"{name}: {error}") from None
        if scaled:
            given = tuple(max(((int(v) - least) % modulus + least) / largest, -1) for v in given)
        if attribute is None:
            add_vertex(given)
        else:
            stream.set_attribute(attribute, (*given, *defaults[len(given) :]))

    return ignoring_surplus(name, function)


def _fast_call(converting: Call, attribute: str | None, size: int) -> Call:
    """A call for plain floats, which hands anything else on to `converting`."""
    add = CHANGES[attribute].extend if attribute else _add_vertex

    def vertex2(x: object, y: object, *surplus: object) -> None:
        if surplus:
            return converting(x, y, *surplus)
        try:
            add(_pack_vertex(x, y, 0.0))
        except struct.error:
            converting(x, y)

    def vertex3(x: object, y: object, z: object, *surplus: object) -> None:
        if surplus:
            return converting(x, y, z, *surplus)
        try:
            add(_pack_vertex(x, y, z))
        except struct.error:
            converting(x, y, z)

    def attribute2(a: object, b: object, *surplus: object) -> None:
        if surplus:
            return converting(a, b, *surplus)
        try:
            add(_pack_change(a, b, 0.0, 1.0, len(POSITIONS)))
        except struct.error:
            converting(a, b)

    def attribute3(a: object, b: object, c: object, *surplus: object) -> None:
        if surplus:
            return converting(a, b, c, *surplus)
        try:
            add(_pack_change(a, b, c, 1.0, len(POSITIONS)))
        except struct.error:
            converting(a, b, c)

    def attribute4(a: object, b: object, c: object, d: object, *surplus: object) -> None:
        if surplus:
            return converting(a, b, c, d, *surplus)
        try:
            add(_pack_change(a, b, c, d, len(POSITIONS)))
        except struct.error:
            converting(a, b, c, d)

    forms: dict[int, Call] = (
        {2: attribute2, 3: attribute3, 4: attribute4} if attribute else {2: vertex2, 3: vertex3}
    )
    return forms.get(size, converting)


def _taking_array(fast: Call, converting: Call, size: int) -> Call:
    def function(array: Any, *surplus: object) -> None:
        items = array.tolist() if type(array) is np.ndarray else array
        try:
            fits = len(items) == size and not surplus
        except TypeError:
            fits = False
        if fits:
            fast(*items)
        else:
            converting(array, *surplus)

    return function


def _taking_any_count(forms: dict[int, Call], converting: Call) -> Call:
    return lambda *arguments: forms.get(len(arguments), converting)(*arguments)


def _register_family(
    stem: str, attribute: str | None, sizes: tuple[int, ...], suffixes: str
) -> None:
    forms = {}
    for size in sizes:
        for suffix in suffixes.split():
            name = f"{stem}{size}{suffix}"
            converting = fast = _converting_call(name, attribute, (size,), suffix)
            if suffix in ("f", "d") or attribute not in ("colors", "normals"):
                fast = forms[size] = _fast_call(converting, attribute, size)
            export(name, fast)
            export(
                f"{name}v",
                _taking_array(fast, _converting_call(f"{name}v", attribute, (size,), suffix), size),
            )
    any_count = _taking_any_count(forms, _converting_call(stem, attribute, sizes, "d"))
    export(stem, ignoring_surplus(stem, any_count))


def _register_multi_texture(size: int, suffix: str) -> None:
    name = f"glMultiTexCoord{size}{suffix}"
    setters = [_converting_call(name, attribute, (size,), "d") for attribute in COORDINATES]

    @plain(name, f"{name}v")
    def set_coordinates(unit: int, *arguments: object) -> None:
        setters[int(word(unit, ("texture0", "texture1"))[-1])](*arguments)


@plain("glEdgeFlag", "glEdgeFlagv")
def edge_flag(flag: object) -> None:
    current_machine()
    stream.set_attribute("edge_flags", (values.numbers(flag, np.uint8, 1)[0], 0, 0, 0))


@call(*suffixed("glRect", "f d i s fv dv iv sv"), listed=False, restyles=False)
def rectangle(machine: Machine, *corners: Vector) -> None:
    left, bottom, right, top = values.exactly(sum(corners, ()), 4)
    machine.begin(MODES.index("quads"), program_line())
    for corner in ((left, bottom), (right, bottom), (right, top), (left, top)):
        add_vertex(corner)
    machine.end()


def draw(machine: Machine, recording: Recording | None, lasting: bool = False) -> None:
    """Draw ready-made geometry, or put it into the display list."""
    if recording is not None:
        machine.run_or_record(Machine.draw, recording, program_line(), lasting)


_register_fast_begin_and_end()
_register_family("glVertex", None, (2, 3, 4), "s i f d")
_register_family("glColor", "colors", (3, 4), " ".join(SUFFIXES))
_register_family("glNormal", "normals", (3,), "b s i f d")
_register_family("glTexCoord", "uvs", (1, 2, 3, 4), "s i f d")
for _size in range(1, 5):
    for _suffix in "sifd":
        _register_multi_texture(_size, _suffix)
