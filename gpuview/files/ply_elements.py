"""The tables of a PLY file, as arrays."""

import re
import struct
from typing import Any, Literal, NamedTuple

import numpy as np

from gpuview.base.arguments import brief
from gpuview.base.arrays import AnyArray, IntArray, UInt8Array
from gpuview.base.limits import check_limit
from gpuview.errors import InputError
from gpuview.files.text import Lines, as_utf8, plain_text
from gpuview.geometry.arrays import ranges

_TYPE_NAMES = {
    "i1": ("char", "int8"),
    "u1": ("uchar", "uint8"),
    "i2": ("short", "int16"),
    "u2": ("ushort", "uint16"),
    "i4": ("int", "int32"),
    "u4": ("uint", "uint32"),
    "i8": ("int64",),
    "u8": ("uint64",),
    "f4": ("float", "float32"),
    "f8": ("double", "float64"),
}
_TYPES = {name: np.dtype(code) for code, names in _TYPE_NAMES.items() for name in names}
# None stands for text.
ByteOrder = Literal["<", ">"] | None
_ORDERS: dict[str, ByteOrder] = {
    "ascii": None,
    "binary_little_endian": "<",
    "binary_big_endian": ">",
}


class Property(NamedTuple):
    name: str
    dtype: np.dtype[Any]
    # The type in which a list's length is stored; None for a single value.
    length_type: np.dtype[Any] | None


class Element(NamedTuple):
    """A table as the header declares it."""

    name: str
    row_count: int
    properties: list[Property]


class Column(NamedTuple):
    values: AnyArray
    # The type that the header declares, which tells the range of a colour.
    dtype: np.dtype[Any]
    # The length of each row's list; None for single values.
    counts: IntArray | None


Tables = dict[str, dict[str, Column]]


def read_tables(data: bytes) -> tuple[Tables, list[bytes]]:
    """The columns by element and property name, and the header's comments."""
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
        body = _Body(lines.rows(lines.with_content()).values.view(np.uint8), order)
    else:
        body = _Body(np.frombuffer(data, np.uint8, offset=end.end()), order)
    tables = {name: body.table(name, count, properties) for name, count, properties in elements}
    rest = body.memory[body.position :]
    if len(rest) and (order is None or rest.tobytes().strip()):
        raise InputError("it is corrupt: it holds more data than its header counts")
    comments = [line for line in map(bytes.strip, header) if line.startswith(b"comment")]
    return tables, [line.removeprefix(b"comment").strip() for line in comments]


def _header(lines: list[bytes]) -> tuple[ByteOrder, list[Element]]:
    orders: list[ByteOrder] = []
    elements: list[Element] = []
    for number, line in enumerate(lines, 1):
        match line.decode("latin-1").split():
            case ["format", name, _] if name in _ORDERS:
                orders.append(_ORDERS[name])
            case ["element", name, count] if re.fullmatch("[0-9]{1,30}", count):
                elements.append(Element(name, int(count), []))
            case ["property", "list", length_type, kind, name] if (
                elements and {length_type, kind} <= _TYPES.keys()
            ):
                elements[-1].properties.append(Property(name, _TYPES[kind], _TYPES[length_type]))
            case ["property", kind, name] if elements and kind in _TYPES:
                elements[-1].properties.append(Property(name, _TYPES[kind], None))
            case ["format" | "element" | "property", *_]:
                raise InputError(f"line {number} of its header cannot be read: {brief(line)}")
    if len(orders) != 1:
        raise InputError("its header must name one format")
    return orders[0], elements


class _Body:
    """Reads one table after another. Text is read as binary, with a float64 for each number."""

    def __init__(self, memory: UInt8Array, order: ByteOrder) -> None:
        self.memory, self._order, self.position = memory, order, 0

    def _stored_as(self, dtype: np.dtype[Any]) -> np.dtype[Any]:
        return np.dtype(np.float64) if self._order is None else dtype.newbyteorder(self._order)

    def table(self, name: str, count: int, properties: list[Property]) -> dict[str, Column]:
        least = sum(self._stored_as(p.length_type or p.dtype).itemsize for p in properties)
        if count * least > len(self.memory) - self.position:
            raise InputError(f"it is cut off: there is no room for {count} of the element {name!r}")
        if not properties:
            return {}
        if name == "face":
            check_limit("triangles", count, "the number of faces")
        try:
            first_row = self._lengths(properties, 1)[0].tolist() if count else [0] * len(properties)
            table = self._uniform(properties, count, first_row)
            return table or self._mixed(properties, self._lengths(properties, count))
        except (struct.error, OverflowError, ValueError):
            raise InputError(f"it is cut off or corrupt in the element {name!r}") from None

    def _uniform(
        self, properties: list[Property], count: int, lengths: list[int]
    ) -> dict[str, Column] | None:
        """The table as one structured array; None unless all rows have lists of these lengths."""
        fields: list[tuple[str, np.dtype[Any], tuple[int, ...]]] = []
        for index, (_, dtype, length_type) in enumerate(properties):
            if length_type is not None:
                fields.append((f"length{index}", self._stored_as(length_type), ()))
            fields.append((f"values{index}", self._stored_as(dtype), (lengths[index],)))
        layout = np.dtype(fields)
        end = self.position + count * layout.itemsize
        if end > len(self.memory):
            return None
        rows = self.memory[self.position : end].view(layout) if count else np.empty(0, layout)
        table = {}
        for index, (name, dtype, length_type) in enumerate(properties):
            counts = None
            if length_type is not None:
                if (rows[f"length{index}"] != lengths[index]).any():
                    return None
                counts = np.full(count, lengths[index])
            table[name] = Column(rows[f"values{index}"].ravel(), dtype, counts)
        self.position = end
        return table

    def _mixed(self, properties: list[Property], lengths: IntArray) -> dict[str, Column]:
        """The table whose rows differ in size. `lengths` (N, P) counts the values of each."""
        heads = np.array(
            [self._stored_as(p.length_type).itemsize if p.length_type else 0 for p in properties]
        )
        sizes = heads + lengths * [self._stored_as(p.dtype).itemsize for p in properties]
        starts = self.position + np.cumsum(sizes).reshape(sizes.shape) - sizes + heads
        self.position += int(sizes.sum())
        table = {}
        for p, start, length in zip(properties, starts.T, lengths.T, strict=True):
            stored = self._stored_as(p.dtype)
            # Values need not be aligned, so this view has an item that starts at every byte.
            anywhere = np.ndarray(len(self.memory) - stored.itemsize + 1, stored, self.memory, 0, 1)
            places = np.repeat(start, length) + ranges(0 * length, length) * stored.itemsize
            table[p.name] = Column(anywhere[places], p.dtype, length if p.length_type else None)
        return table

    def _lengths(self, properties: list[Property], count: int) -> IntArray:
        """(count, P) how many values each property has in each row.

        A row's place is known only when the row before has been read, so this has to loop.
        """
        steps = []
        for _, dtype, length_type in properties:
            code = None if length_type is None else _as_struct(self._stored_as(length_type))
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


def _as_struct(dtype: np.dtype[Any]) -> struct.Struct:
    order = dtype.str[0].replace("|", "=")
    # NumPy's "l" has 8 bytes here, and the struct module's has 4.
    code = dtype.char.replace("l", "q").replace("L", "Q") if dtype.itemsize == 8 else dtype.char
    return struct.Struct(order + code)
