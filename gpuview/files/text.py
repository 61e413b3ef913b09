"""Text files as lines of numbers, with no Python loop over the lines."""

import codecs
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import Array, brief
from gpuview.errors import InputError
from gpuview.geometry.arrays import offsets

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLANKS = bytes.maketrans(b"\t\r\f\v", b" \n  ")
# Bounds the memory of parsing.
_LINES_AT_ONCE = 2**17


def as_utf8(data: bytes) -> bytes:
    """UTF-16 and UTF-32 are converted. Other bytes stay, since numbers read the same in all."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:64]
    for name, zeros, letters in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if len(head) > 3 and not any(head[zeros::2]) and all(head[letters::2]):
            encoding = name
    try:
        data = data.decode(encoding).encode() if encoding else data
    except UnicodeError as error:
        raise InputError(f"it is not valid {encoding}: {error}") from None
    return data.removeprefix(codecs.BOM_UTF8)


def plain_text(data: bytes) -> bytes:
    """UTF-8 with spaces for all blanks, and a line feed after every line."""
    data = as_utf8(data).rstrip(b"\0\x1a").replace(b"\r\n", b"\n").translate(_BLANKS)
    if b"\0" in data:
        raise InputError(
            f"line {line_of(data, data.index(0))} holds binary data where text must be"
        )
    return (
        data.replace(b"\xc2\xa0", b" ") + b"\n"
        if b"\xc2\xa0" in data and _is_utf8(data)
        else data + b"\n"
    )


def line_of(text: bytes, position: int) -> int:
    return text.count(b"\n", 0, position) + 1


class Rows(NamedTuple):
    """Numbers laid end to end, how many each line has, and each line's number."""

    values: Array
    counts: Array
    lines: Array

    def part(self, start: int, stop: int) -> "Rows":
        first, counts = self.counts[:start].sum(), self.counts[start:stop]
        return Rows(self.values[first : first + counts.sum()], counts, self.lines[start:stop])

    def require(self, good: Array, what: str) -> None:
        if not good.all():
            raise InputError(f"line {self.lines[good.argmin()]} must have {what}")

    def columns(self, first: int | Array, width: int, missing: float = 0) -> Array:
        """(N, width) from each line's `first` number on; `missing` where a line ends early."""
        if (
            isinstance(first, int)
            and len(self.counts)
            and first + width <= self.counts.min() == self.counts.max()
        ):
            return self.values.reshape(len(self.counts), -1)[:, first : first + width]
        wanted = np.reshape(first, (-1, 1)) + np.arange(width)
        places = np.where(wanted < self.counts[:, None], offsets(self.counts)[:, None] + wanted, -1)
        return np.asarray(np.append(self.values, missing)[places])


class Lines:
    def __init__(self, text: bytes, first_number: int = 1) -> None:
        if text.startswith(b" ") or b"\n " in text:
            text = re.sub(rb"(?m)^ +", b"", text)
        self.text, self._first = text, first_number
        self._bytes = np.frombuffer(text, np.uint8)
        self.ends = np.flatnonzero(self._bytes == 10) + 1
        self.starts = np.append(0, self.ends[:-1])

    def line(self, index: int) -> bytes:
        return self.text[self.starts[index] : self.ends[index] - 1]

    def with_content(self) -> Array:
        first = self._bytes[self.starts]
        return np.flatnonzero((first != 10) & (first != ord("#")))

    def starting(self, keyword: bytes) -> Array:
        """Indices of the lines whose first word this is."""
        found = np.flatnonzero(self._bytes[self.starts] == keyword[0])
        for place, letter in enumerate(keyword[1:], 1):
            found = found[self._bytes[self.starts[found] + place] == letter]
        return np.asarray(found[self._bytes[self.starts[found] + len(keyword)] <= 32])

    def portions(self, indices: Array, skip: int) -> list[tuple[Callable[[], bytes], Array]]:
        """For some lines at a time: a way to get them less `skip` bytes each, and their numbers."""

        def getter(some: Array) -> Callable[[], bytes]:
            def get() -> bytes:
                part = self._bytes[self.starts[some[0]] : self.ends[some[-1]]]
                span = slice(some[0], some[-1] + 1)
                lengths = self.ends[span] - self.starts[span]
                wanted = np.zeros(len(lengths), bool)
                wanted[some - some[0]] = True
                part = part.copy() if wanted.all() else part[np.repeat(wanted, lengths)]
                part[offsets(lengths[wanted])[:, None] + np.arange(skip)] = 32
                text = part.tobytes()
                return re.sub(rb"#.*", b"", text) if b"#" in text else text

            return get

        pieces = (
            indices[start : start + _LINES_AT_ONCE]
            for start in range(0, len(indices), _LINES_AT_ONCE)
        )
        return [(getter(some), some + self._first) for some in pieces]

    def rows(self, indices: Array, skip: int = 0) -> Rows:
        values, counts = [np.empty(0)], [np.empty(0, np.intp)]
        for get, numbers in self.portions(indices, skip):
            counts.append(words_of(text := get())[1])
            values.append(parse(text, np.float64, int(counts[-1].sum()), numbers))
        return Rows(np.concatenate(values), np.concatenate(counts), indices + self._first)


def words_of(text: bytes) -> tuple[Array, Array]:
    """Where each word starts, and how many each line has."""
    letters = np.frombuffer(text, np.uint8)
    filled = letters > 32
    filled[1:] &= ~filled[:-1].copy()
    starts = np.flatnonzero(filled)
    return starts, np.diff(np.searchsorted(starts, np.flatnonzero(letters == 10)), prepend=0)


def parse(text: bytes, dtype: type, count: int, line_numbers: Array) -> Array:
    def attempt(part: bytes, wanted: int) -> Array | None:
        try:
            values: Array = np.fromstring(part, dtype, sep=" ") if wanted else np.empty(0, dtype)
        except ValueError:
            return None
        return values if len(values) == wanted else None

    if (values := attempt(text, count)) is not None:
        return values
    for number, line in zip(line_numbers.tolist(), text.split(b"\n"), strict=False):
        if attempt(line, len(line.split())) is None:
            hint = "; the decimal sign must be a point" if re.search(rb"\d,\d", line) else ""
            shown = brief(line.strip().decode(errors="replace"))
            raise InputError(f"line {number} has {shown} where numbers must be{hint}")
    raise InputError(f"lines {line_numbers[0]} to {line_numbers[-1]} hold more than numbers")


def _is_utf8(data: bytes) -> bool:
    return data.decode(errors="ignore").encode() == data
