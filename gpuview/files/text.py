"""Text files as lines of numbers, with no Python loop over the lines."""

import codecs
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import brief
from gpuview.base.arrays import AnyArray, BoolArray, Float64Array, IntArray
from gpuview.errors import InputError
from gpuview.geometry.arrays import offsets

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLANKS = bytes.maketrans(b"\t\r\f\v", b" \n  ")
_NEWLINE, _SPACE = ord("\n"), ord(" ")
_NO_BREAK_SPACE = "\N{NO-BREAK SPACE}".encode()
# Parsing only this many lines at a time bounds the memory that it needs.
_LINES_AT_ONCE = 2**17


def as_utf8(data: bytes) -> bytes:
    """UTF-16 and UTF-32 are converted. Other bytes stay, since numbers read the same in all."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:64]
    # With no byte order mark, UTF-16 shows in that every other byte of ASCII text is 0.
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
    if _NO_BREAK_SPACE in data and _is_utf8(data):
        data = data.replace(_NO_BREAK_SPACE, b" ")
    return data + b"\n"


def line_of(text: bytes, position: int) -> int:
    return text.count(b"\n", 0, position) + 1


class Rows(NamedTuple):
    """Numbers laid end to end, how many each line has, and each line's number."""

    values: Float64Array
    counts: IntArray
    lines: IntArray

    def part(self, start: int, stop: int) -> "Rows":
        first, counts = self.counts[:start].sum(), self.counts[start:stop]
        return Rows(self.values[first : first + counts.sum()], counts, self.lines[start:stop])

    def require(self, good: BoolArray, what: str) -> None:
        """Raise an error that names the first line that is not `good`."""
        if not good.all():
            raise InputError(f"line {self.lines[good.argmin()]} must have {what}")

    def columns(self, first: int | IntArray, width: int, missing: float = 0) -> Float64Array:
        """(N, width) from each line's `first` number on; `missing` where a line ends early."""
        shortest = self.counts.min() if len(self.counts) else 0
        if isinstance(first, int) and first + width <= shortest == self.counts.max(initial=0):
            return self.values.reshape(len(self.counts), -1)[:, first : first + width]
        wanted = np.reshape(first, (-1, 1)) + np.arange(width)
        # The index -1 finds `missing`, which is appended below.
        places = np.where(wanted < self.counts[:, None], offsets(self.counts)[:, None] + wanted, -1)
        return np.asarray(np.append(self.values, missing)[places])


class Lines:
    """Where the lines of a text start and end, so that many can be searched and parsed at once.

    Indices of lines count from 0. Their numbers, for messages, count from `first_number`.
    """

    def __init__(self, text: bytes, first_number: int = 1) -> None:
        if text.startswith(b" ") or b"\n " in text:
            text = re.sub(rb"(?m)^ +", b"", text)
        self.text, self._first = text, first_number
        self._bytes = np.frombuffer(text, np.uint8)
        self.ends = np.flatnonzero(self._bytes == _NEWLINE) + 1
        self.starts = np.append(0, self.ends[:-1])

    def line(self, index: int) -> bytes:
        return self.text[self.starts[index] : self.ends[index] - 1]

    def with_content(self) -> IntArray:
        """Indices of the lines that are neither blank nor comments."""
        first = self._bytes[self.starts]
        return np.flatnonzero((first != _NEWLINE) & (first != ord("#")))

    def starting(self, keyword: bytes) -> IntArray:
        """Indices of the lines whose first word this is."""
        found = np.flatnonzero(self._bytes[self.starts] == keyword[0])
        for place, letter in enumerate(keyword[1:], 1):
            found = found[self._bytes[self.starts[found] + place] == letter]
        return np.asarray(found[self._bytes[self.starts[found] + len(keyword)] <= _SPACE])

    def portions(self, indices: IntArray, skip: int) -> Iterator[tuple[bytes, IntArray]]:
        """The text and the numbers of these lines, a portion at a time.

        Comments are removed, and each line's first `skip` bytes, its keyword, become spaces.
        """
        for start in range(0, len(indices), _LINES_AT_ONCE):
            portion = indices[start : start + _LINES_AT_ONCE]
            yield self._text_of(portion, skip), portion + self._first

    def _text_of(self, indices: IntArray, skip: int) -> bytes:
        first, last = indices[0], indices[-1]
        part = self._bytes[self.starts[first] : self.ends[last]]
        lengths = self.ends[first : last + 1] - self.starts[first : last + 1]
        wanted = np.zeros(len(lengths), bool)
        wanted[indices - first] = True
        part = part.copy() if wanted.all() else part[np.repeat(wanted, lengths)]
        part[offsets(lengths[wanted])[:, None] + np.arange(skip)] = _SPACE
        text = part.tobytes()
        return re.sub(rb"#.*", b"", text) if b"#" in text else text

    def rows(self, indices: IntArray, skip: int = 0) -> Rows:
        """The numbers on these lines, after the first `skip` bytes of each."""
        values: list[Float64Array] = [np.empty(0)]
        counts: list[IntArray] = [np.empty(0, np.intp)]
        for text, numbers in self.portions(indices, skip):
            counts.append(words_of(text)[1])
            values.append(parse(text, np.float64, int(counts[-1].sum()), numbers))
        return Rows(np.concatenate(values), np.concatenate(counts), indices + self._first)


def words_of(text: bytes) -> tuple[IntArray, IntArray]:
    """Where each word starts, and how many each line has."""
    letters = np.frombuffer(text, np.uint8)
    starts_word = letters > _SPACE
    starts_word[1:] &= ~starts_word[:-1]
    starts = np.flatnonzero(starts_word)
    line_ends = np.flatnonzero(letters == _NEWLINE)
    return starts, np.diff(np.searchsorted(starts, line_ends), prepend=0)


def parse(text: bytes, dtype: type[np.generic], count: int, line_numbers: IntArray) -> AnyArray:
    """The `count` numbers of the text, or an error that names the first line with a bad one."""

    def attempt(part: bytes, wanted: int) -> AnyArray | None:
        if not wanted:
            return np.empty(0, dtype)
        # Older NumPy only warns at a bad word, and returns the numbers before it. The extra 0
        # is read only if all before it was.
        try:
            values: AnyArray = np.fromstring(part + b" 0", dtype, sep=" ")
        except (ValueError, DeprecationWarning):
            return None
        return values[:-1] if len(values) == wanted + 1 else None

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
