"""The tables of a PLY file, as arrays."""

import re
import struct
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpuview.base.arguments import Array, brief
from gpuview.base.limits import check_limit
from gpuview.errors import InputError
from gpuview.files.text import Lines, as_utf8, plain_text
from gpuview.geometry.arrays import ranges

_TYPES = {
    name: np.dtype(code)
    for code, names in {
        **{"i1": "char int8", "u1": "uchar uint8", "i2": "short int16", "u2": "ushort uint16"},
        **{"i4": "int int32", "u4": "uint uint32", "f4": "float float32", "f8": "double float64"},
        **{"i8": "int64", "u8": "uint64"},
    }.items()
    for name in names.split()
}
_ORDERS = {"ascii": None, "binary_little_endian": "<", "binary_big_endian": ">"}


class Property(NamedTuple):
    name: str
    dtype: np.dtype[Any]
    # For a list: the type of its length.
    counter: np.dtype[Any] | None


class Column(NamedTuple):
    values: Array
    # As declared, which tells the range of a colour.
    dtype: np.dtype[Any]
    # For a list: each row's length.
    counts: Array | None


Tables = dict[str, dict[str, Column]]


def read_tables(data: bytes) -> tuple[Tables, list[bytes]]:
    """By element and property; and the header's comments."""
    data = as_utf8(data)
    first = re.match(rb"\s*ply[ \t]*(\r\n|\n|\r)", data, re.I)
    if not first:
        raise InputError("it must start with ply")
    end = re.search(rb"(?:^|[\r\n])[ \t]*end_header[ \t]*(" + first[1] + rb"|\r?\n|$)", data)
    if not end:
        raise InputError("it is cut off: its header has no end_header")
    header = data[: end.start()].splitlines()
    order, elements = _header(header)
    if order is None:
        lines = Lines(plain_text(data[end.end() :]), len(header) + 2)
        body = _Body(
            lines.rows(lines.with_content()).values.view(np.uint8), lambda _: np.dtype(np.float64)
        )
    else:
        body = _Body(
            np.frombuffer(data, np.uint8, offset=end.end()),
            lambda t: t.newbyteorder(">" if order == ">" else "<"),
        )
    tables = {name: body.table(name, count, properties) for name, count, properties in elements}
    rest = body.memory[body.position :]
    if len(rest) and (order is None or rest.tobytes().strip()):
        raise InputError("it is corrupt: it holds more data than its header counts")
    return tables, [
        line.strip()[7:].strip() for line in header if line.strip().startswith(b"comment")
    ]


def _header(lines: list[bytes]) -> tuple[str | None, list[tuple[str, int, list[Property]]]]:
    orders: list[str | None] = []
    elements: list[tuple[str, int, list[Property]]] = []
    for number, line in enumerate(lines, 1):
        match line.decode("latin-1").split():
            case ["format", name, _] if name in _ORDERS:
                orders.append(_ORDERS[name])
            case ["element", name, count] if re.fullmatch("[0-9]{1,30}", count):
                elements.append((name, int(count), []))
            case ["property", "list", counter, kind, name] if (
                elements and {counter, kind} <= _TYPES.keys()
            ):
                elements[-1][2].append(Property(name, _TYPES[kind], _TYPES[counter]))
            case ["property", kind, name] if elements and kind in _TYPES:
                elements[-1][2].append(Property(name, _TYPES[kind], None))
            case ["format" | "element" | "property", *_]:
                raise InputError(f"line {number} of its header cannot be read: {brief(line)}")
    if len(orders) != 1:
        raise InputError("its header must name one format")
    return orders[0], elements


class _Body:
    """Text is read as if it were binary, with a float64 for each number."""

    def __init__(self, memory: Array, stored_as: Callable[[np.dtype[Any]], np.dtype[Any]]) -> None:
        self.memory, self._stored_as, self.position = memory, stored_as, 0

    def table(self, name: str, count: int, properties: list[Property]) -> dict[str, Column]:
        least = sum(self._stored_as(p.counter or p.dtype).itemsize for p in properties)
        if count * least > len(self.memory) - self.position:
            raise InputError(f"it is cut off: there is no room for {count} of the element {name!r}")
        if not properties:
            return {}
        if name == "face":
            check_limit("triangles", count, "the number of faces")
        try:
            lengths = self._lengths(properties, min(count, 1))
            table = self._uniform(
                properties, count, lengths[0].tolist() if count else [0] * len(properties)
            )
            return table or self._mixed(properties, self._lengths(properties, count))
        except (struct.error, OverflowError, ValueError):
            raise InputError(f"it is cut off or corrupt in the element {name!r}") from None

    def _uniform(
        self, properties: list[Property], count: int, lengths: list[int]
    ) -> dict[str, Column] | None:
        """None unless every row's lists are as long as the first row's."""
        fields: list[Any] = []
        for index, ((_, dtype, counter), length) in enumerate(
            zip(properties, lengths, strict=True)
        ):
            fields += [(f"n{index}", self._stored_as(counter))] if counter else []
            fields.append((f"v{index}", self._stored_as(dtype), (length,)))
        layout = np.dtype(fields)
        if count * layout.itemsize > len(self.memory) - self.position:
            return None
        rows = (
            self.memory[self.position :][: count * layout.itemsize].view(layout)
            if count
            else np.empty(0, layout)
        )
        if any(p.counter and (rows[f"n{i}"] != lengths[i]).any() for i, p in enumerate(properties)):
            return None
        self.position += rows.nbytes
        return {
            p.name: Column(
                rows[f"v{i}"].ravel(), p.dtype, np.full(count, lengths[i]) if p.counter else None
            )
            for i, p in enumerate(properties)
        }

    def _mixed(self, properties: list[Property], lengths: Array) -> dict[str, Column]:
        heads = np.array(
            [self._stored_as(p.counter).itemsize if p.counter else 0 for p in properties]
        )
        sizes = heads + lengths * [self._stored_as(p.dtype).itemsize for p in properties]
        starts = self.position + np.cumsum(sizes).reshape(sizes.shape) - sizes + heads
        self.position += int(sizes.sum())
        table = {}
        for p, start, length in zip(properties, starts.T, lengths.T, strict=True):
            stored = self._stored_as(p.dtype)
            # A view with an item at every byte.
            anywhere = np.ndarray(len(self.memory) - stored.itemsize + 1, stored, self.memory, 0, 1)
            places = np.repeat(start, length) + ranges(0 * length, length) * stored.itemsize
            table[p.name] = Column(anywhere[places], p.dtype, length if p.counter else None)
        return table

    def _lengths(self, properties: list[Property], count: int) -> Array:
        """(count, P) values in each property. A row starts where the last ends, so this loops."""
        steps = []
        for _, dtype, counter in properties:
            stored = self._stored_as(counter) if counter else None
            code = stored and struct.Struct(
                stored.str[0].replace("|", "=") + stored.char.replace("l", "q").replace("L", "Q")
            )
            steps.append((code, self._stored_as(dtype).itemsize))
        found, position, memory = [], self.position, self.memory.data
        for _ in range(count):
            for code, size in steps:
                length = 1
                if code:
                    (length,) = code.unpack_from(memory, position)
                    if length < 0 or length % 1:
                        raise ValueError
                    position += code.size
                position += int(length) * size
                found.append(length)
        if position > len(self.memory):
            raise ValueError
        return np.array(found, np.intp).reshape(count, len(properties))
