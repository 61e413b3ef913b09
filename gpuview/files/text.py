"""Text files as lines of numbers, with no Python loop over the lines."""

import codecs
import re
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import brief
from gpuview.base.arrays import AnyArray, BoolArray, Float64Array, IntArray
from gpuview.errors import InputError
from gpuview.files.context import LoadContext
from gpuview.geometry.arrays import offsets

NUMBER = rb"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?|(?i:nan|inf(?:inity)?))"
_NOT_A_NUMBER = re.compile(rb"(?<![^ \n])(?!(?:%b)(?![^ \n]))[^ \n]+" % NUMBER)
# Microsoft's C library prints NaN and infinity as "-1.#IND00", "1.#INF" and "-nan(ind)".
_MICROSOFT_NAN = re.compile(rb"(?i)1\.#(?:IN[DF]|[QS]NAN)[\w+]*|nan\(\w*\)")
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


def plain_text(data: bytes, context: LoadContext) -> bytes:
    """UTF-8 with spaces for all blanks, and a line feed after every line."""
    data = as_utf8(data)
    end = len(data.rstrip(b"\0\x1a\r\n\t "))
    if b"\0" in data[end:]:
        context.warn("the zero bytes at its end are left out")
    data = data[:end].replace(b"\r\n", b"\n").translate(_BLANKS)
    if b"\0" in data:
        raise InputError(
            f"line {line_of(data, data.index(0))} holds binary data where text must be"
        )
    if _NO_BREAK_SPACE in data and _is_utf8(data):
        data = data.replace(_NO_BREAK_SPACE, b" ")
    return data + b"\n"


def ends_with_line_break(data: bytes) -> bool:
    """A short last line with no break after it shows that a file was cut off."""
    return data.rstrip(b"\0\x1a\t ").endswith((b"\n", b"\r"))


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

    def where(self, chosen: BoolArray) -> "Rows":
        return Rows(self.values[np.repeat(chosen, self.counts)], *(a[chosen] for a in self[1:]))

    def expect(self, good: BoolArray, what: str, context: LoadContext) -> None:
        """Name the first line that is not `good`: in a warning, or if many are not, an error."""
        if not good.all():
            fault = f"line {self.lines[good.argmin()]} must have {what}"
            context.tolerate(~good, fault, "such lines are read as far as they can be")

    def uncounted(self, start: int, count: int, spare: int) -> int:
        """How many rows follow the `count` from `start` that look like more of the same table.

        The file has `spare` more rows than it counts. If they belong to this table, they must
        not be read as the first rows of the next.
        """
        if count == 0:
            return 0
        following = self.counts[start + count : start + count + spare + 1]
        differs = following != self.counts[start + count - 1]
        return int(differs.argmax()) if differs.any() else 0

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

    def __init__(self, text: bytes, context: LoadContext, first_number: int = 1) -> None:
        if text.startswith(b" ") or b"\n " in text:
            text = re.sub(rb"(?m)^ +", b"", text)
        self.text, self._context, self._first = text, context, first_number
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
        if b".#" in text or b"(" in text:
            text = _MICROSOFT_NAN.sub(b"nan", text)
        return re.sub(rb"#.*", b"", text) if b"#" in text else text

    def rows(self, indices: IntArray, skip: int = 0, *, has_labels: bool = False) -> Rows:
        """The numbers on these lines, after the first `skip` bytes of each.

        Any other word reads as NaN, with a warning unless the lines may have labels.
        """
        values: list[Float64Array] = [np.empty(0)]
        counts: list[IntArray] = [np.empty(0, np.intp)]
        bad_lines: list[IntArray] = []
        for text, numbers in self.portions(indices, skip):
            counts.append(words_of(text)[1])
            found, bad = parse(text, np.float64, int(counts[-1].sum()), numbers)
            values.append(found)
            bad_lines.append(bad)
        if any(map(len, bad_lines)) and not has_labels:
            is_bad = np.isin(indices + self._first, np.concatenate(bad_lines))
            first = int(indices[is_bad.argmax()])
            fault = _word_fault(first + self._first, self.line(first)[skip:])
            self._context.tolerate(is_bad, fault, "such words are read as NaN")
        return Rows(np.concatenate(values), np.concatenate(counts), indices + self._first)


def words_of(text: bytes) -> tuple[IntArray, IntArray]:
    """Where each word starts, and how many each line has."""
    letters = np.frombuffer(text, np.uint8)
    starts_word = letters > _SPACE
    starts_word[1:] &= ~starts_word[:-1]
    starts = np.flatnonzero(starts_word)
    line_ends = np.flatnonzero(letters == _NEWLINE)
    return starts, np.diff(np.searchsorted(starts, line_ends), prepend=0)


def parse(
    text: bytes, dtype: type[np.generic], count: int, line_numbers: IntArray
) -> tuple[AnyArray, IntArray]:
    """The values of the text's `count` words, and the numbers of the lines with bad words.

    The values have the `dtype` if all words fit it. Otherwise they are float64, with NaN for each
    word that is not a number.
    """
    if (values := _numbers(text, dtype, count)) is not None:
        return values, line_numbers[:0]
    # A decimal comma is no stray fault: it would spoil every number that is not whole.
    if comma := re.search(rb"\d,\d", text):
        index = line_of(text, comma.start()) - 1
        fault = _word_fault(line_numbers[index], text.split(b"\n")[index])
        raise InputError(f"{fault}; the decimal sign must be a point, and spaces must separate")
    marked = _NOT_A_NUMBER.sub(b"?", re.sub(rb"[\x00-\x09\x0b-\x1f]", b" ", text))
    letters = np.frombuffer(marked, np.uint8)
    bad = np.searchsorted(np.flatnonzero(letters == _NEWLINE), np.flatnonzero(letters == ord("?")))
    values = _numbers(marked.replace(b"?", b"nan"), np.float64, count)
    if values is None:
        raise InputError(f"lines {line_numbers[0]} to {line_numbers[-1]} hold more than numbers")
    return values, line_numbers[bad]


def _numbers(text: bytes, dtype: type[np.generic], count: int) -> AnyArray | None:
    """The text's `count` words as numbers; None if any is not one."""
    if not count:
        return np.empty(0, dtype)
    # Older NumPy only warns at a bad word, and returns the numbers before it. The extra 0 is
    # read only if all before it was.
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "string or file could not", DeprecationWarning)
            values: AnyArray = np.fromstring(text + b" 0", dtype, sep=" ")
    except ValueError:
        return None
    return values[:-1] if len(values) == count + 1 else None


def _word_fault(number: int, line: bytes) -> str:
    return f"line {number} has {brief(line.strip().decode(errors='replace'))} where numbers must be"


def _is_utf8(data: bytes) -> bool:
    return data.decode(errors="ignore").encode() == data
