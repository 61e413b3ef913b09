"""What the readers of camera files share: decoding, and errors that say where they arose."""

from collections.abc import Iterator
from contextlib import contextmanager

from gpuview.errors import InputError
from gpuview.files.text import as_utf8


def decoded(data: bytes, warnings: list[str]) -> str:
    """The text of a file in UTF-8, UTF-16 or UTF-32. Other bytes can only be part of names."""
    data = as_utf8(data).rstrip(b"\x1a")
    if b"\0" in data:
        raise InputError("it holds binary data where text must be")
    try:
        return data.decode()
    except UnicodeDecodeError:
        warnings.append("its names are not UTF-8, and were read as Windows-1252")
        return data.decode("cp1252", "replace")


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put the place, such as "line 3", before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None
