"""The tables of a PLY file, as arrays."""

import re
import struct
from typing import Any, Literal, NamedTuple

import numpy as np

from gpuview.base.arguments import brief
from gpuview.base.arrays import AnyArray, IntArray, UInt8Array
from gpuview.base.limits import LimitError, check_limit
from gpuview.errors import InputError
from gpuview.files.context import LoadContext
from gpuview.files.text import Lines, Rows, as_utf8, ends_with_line_break, plain_text
from gpuview.geometry.arrays import offsets, ranges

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
# So many bytes of comments may stand before the word ply.
_LONGEST_PREAMBLE = 2**16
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


def read_tables(data: bytes, context: LoadContext) -> tuple[Tables, list[bytes]]:
    """The columns by element and property name, and the header's comments."""
    data = as_utf8(data)
    first = re.search(rb"(?i)(?:^|[\r\n])[ \t]*ply[ \t]*(\r\n|\n|\r)", data[:_LONGEST_PREAMBLE])
    if not first:
        raise InputError("it must start with ply")
    end = re.search(rb"(?:^|[\r\n])[ \t]*end_header[ \t]*(" + first[1] + rb"|\r?\n|$)", data)
    if not end:
        raise InputError("it is cut off: its header has no end_header")
    if data[: first.start()].strip():
        context.warn("the text before ply is left out")
    header = data[: end.start()].splitlines()
    order, elements = _header(header)
    if order is None:
        lines = Lines(plain_text(data[end.end() :], context), context, len(header) + 2)
        rows = lines.rows(lines.with_content())
        tables = _text_tables(rows, elements, ends_with_line_break(data), context)
    else:
        body = _Body(np.frombuffer(data, np.uint8, offset=end.end()), order)
        tables = {element.name: body.table(*element) for element in elements}
        if (rest := body.memory[body.position :]).tobytes().strip():
            context.warn(f"{len(rest)} bytes beyond what its header counts are left out")
    comments = [line for line in map(bytes.strip, header) if line.startswith(b"comment")]
    return tables, [line.removeprefix(b"comment").strip() for line in comments]


def _text_tables(
    rows: Rows, elements: list[Element], ends_in_break: bool, context: LoadContext
) -> Tables:
    """If the numbers fit the header exactly, it does not matter where the lines break.

    Otherwise each line is taken as a row, so that a fault in one does not shift all the rest.
    """
    body = _Body(rows.values.view(np.uint8), None)
    elements = [element for element in elements if element.properties]
    spare = len(rows.counts) - sum(element.row_count for element in elements)
    try:
        tables = {element.name: body.table(*element) for element in elements}
        if body.position == len(body.memory):
            return tables
    except InputError as error:
        if spare < 0 or isinstance(error, LimitError):
            raise
    if spare < 0:
        raise InputError("it is cut off or corrupt: it has fewer lines than its header counts")
    if spare:
        context.warn(f"the lines beyond those that its header counts are left out: {spare}")
    tables, start = {}, 0
    for name, count, properties in elements:
        part = rows.part(start, start + count)
        tables[name], needed = _table_by_lines(part, properties)
        is_whole = part.counts >= needed
        if count and start + count == len(rows.counts) and not (is_whole[-1] or ends_in_break):
            raise InputError(f"it is cut off in line {part.lines[-1]}")
        part.expect(is_whole, f"all the properties of the element {name!r}", context)
        if (is_long := part.counts > needed).any():
            context.warn(
                f"line {part.lines[is_long.argmax()]} has more numbers than its header lists; "
                "the last ones of such lines are left out"
            )
        # Rows with lists differ in length, so their length tells nothing of where they belong.
        has_lists = any(p.length_type is not None for p in properties)
        skipped = 0 if has_lists else rows.uncounted(start, count, spare)
        start, spare = start + count + skipped, spare - skipped
    return tables


def _table_by_lines(rows: Rows, properties: list[Property]) -> tuple[dict[str, Column], IntArray]:
    """The table, and how many numbers each line needs. What a line lacks is NaN, or no list."""
    table, starts = {}, offsets(rows.counts)
    used: IntArray = np.zeros(len(starts), np.intp)
    for name, dtype, length_type in properties:
        values = rows.columns(used, 1, np.nan)[:, 0]
        used = used + 1
        if length_type is None:
            table[name] = Column(values, dtype, None)
            continue
        fits = (values >= 0) & (values % 1 == 0) & (used + values <= rows.counts)
        lengths = np.where(fits, values, 0).astype(np.intp)
        table[name] = Column(rows.values[ranges(starts + used, lengths)], dtype, lengths)
        used = np.where(fits, used + lengths, rows.counts + 1)
    return table, used


def _header(lines: list[bytes]) -> tuple[ByteOrder, list[Element]]:
    orders: list[ByteOrder] = []
    elements: list[Element] = []
    for number, line in enumerate(lines, 1):
        match line.decode("latin-1").lower().split():
            case ["format", name, _] if name in _ORDERS:
                orders.append(_ORDERS[name])
            case ["element", name, count] if re.fullmatch("[0-9]{1,30}", count):
                elements.append(Element(name, int(count), []))
            case ["property", "list", length_type, kind, *words] if (
                elements and {length_type, kind} <= _TYPES.keys()
            ):
                elements[-1].properties.append(
                    Property(" ".join(words), _TYPES[kind], _TYPES[length_type])
                )
            case ["property", kind, *words] if elements and kind in _TYPES:
                elements[-1].properties.append(Property(" ".join(words), _TYPES[kind], None))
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
                counts = np.broadcast_to(lengths[index], count)
            # Single values stay views of the file's bytes, and so take no memory.
            table[name] = Column(rows[f"values{index}"].reshape(-1), dtype, counts)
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
