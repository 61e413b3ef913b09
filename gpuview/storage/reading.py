"""Opening users' files, with errors that name them."""

from pathlib import Path

from gpuview.errors import FileError, MissingFileError


def read_file(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise FileError(f"{str(path)!r} is {'a folder' if path.is_dir() else 'not a file'}")
        return path.read_bytes()
    except FileError:
        raise
    except FileNotFoundError:
        raise MissingFileError(f"{str(path)!r} does not exist") from None
    except OSError as error:
        raise FileError(f"cannot read {str(path)!r}: {error.strerror}") from None
