"""Writing files whole or not at all."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from gpuview.errors import FileError

PathLike = str | os.PathLike[str]


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write every file beside its place first, and move them in only when all are complete."""
    drafts = {path: path.with_name(f".{os.urandom(6).hex()}.part") for path in contents}
    new_folders: list[Path] = []
    # Each loop sets this, so that an error can name the file at which it arose.
    path = Path()
    try:
        for path, data in contents.items():
            if path.is_dir():
                raise IsADirectoryError(0, "a folder has that name")
            new_folders += [folder for folder in reversed(path.parents) if not folder.exists()]
            path.parent.mkdir(parents=True, exist_ok=True)
            with drafts[path].open("wb") as file:
                file.write(data)
        try:
            for path, draft in drafts.items():
                draft.replace(path)
        except KeyboardInterrupt:
            # Every draft is complete by now, so finish: stopping would mix old files with new.
            for path, draft in drafts.items():
                if draft.exists():
                    draft.replace(path)
            raise
    except BaseException as error:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
        for folder in reversed(new_folders):
            with suppress(OSError):
                folder.rmdir()
        if isinstance(error, OSError):
            blocked = isinstance(error, FileExistsError | NotADirectoryError)
            reason = "a file stands where a folder is needed" if blocked else error.strerror
            raise FileError(f"cannot write {str(path)!r}: {reason or error}") from None
        raise
