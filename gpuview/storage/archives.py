"""NumPy archives that carry a format version, and are read without pickle."""

import io
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from tokenize import TokenError
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arrays import AnyArray
from gpuview.base.limits import check_limit
from gpuview.errors import InputError
from gpuview.storage.reading import read_file

# No format of ours holds more for a pixel, so the limit on pixels also bounds what is unpacked.
_BYTES_A_PIXEL = 96
# What NumPy and zipfile raise on a damaged archive.
_DAMAGE = (
    *(ValueError, TypeError, OSError, EOFError, MemoryError, RuntimeError, SyntaxError),
    *(zipfile.BadZipFile, zlib.error, TokenError),
)
T = TypeVar("T")


def encode_archive(version: int, arrays: Mapping[str, ArrayLike]) -> bytes:
    """A compressed .npz file of the arrays, and of `format_version`."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, array in {"format_version": version, **arrays}.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as entry:
                np.save(entry, array, allow_pickle=False)
    return file.getvalue()


def read_archive(
    path: Path, kind: str, newest_version: int, decode: Callable[[Mapping[str, AnyArray]], T]
) -> T:
    """What `decode` makes of the file's arrays. Errors call the file a `kind`, such as "frame"."""
    data = read_file(path)
    try:
        if not zipfile.is_zipfile(io.BytesIO(data)):
            raise ValueError("it is cut off, or is no .npz archive")
        with zipfile.ZipFile(io.BytesIO(data)) as packed:
            unpacked = sum(entry.file_size for entry in packed.infolist())
        check_limit("image_pixels", unpacked // _BYTES_A_PIXEL, "the pixel count of its arrays")
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            if not 1 <= (found := int(archive["format_version"])) <= newest_version:
                raise ValueError(
                    f"it has format version {found} and this gpuview reads up to "
                    f"{newest_version}; upgrade"
                )
            return decode(archive)
    except _DAMAGE as error:
        raise InputError(f"cannot load the {kind} {str(path)!r}: {error}") from None
    except (KeyError, AttributeError) as error:
        raise InputError(f"{str(path)!r} is not a gpuview {kind}: {error.args[0]}") from None
