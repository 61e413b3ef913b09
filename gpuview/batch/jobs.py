"""What a worker is asked to do."""

from dataclasses import fields
from pathlib import Path
from typing import NamedTuple

from typing_extensions import Self

from gpuview.backends.opening import BACKENDS, BackendKind
from gpuview.base.arguments import as_choice
from gpuview.base.limits import limit_value, limits
from gpuview.batch.settings import Settings


class Access(NamedTuple):
    """What a worker may read and use. It can differ between the runs that fill one data set."""

    allow: list[Path]
    backend: BackendKind
    device: int | str | None
    # The caller's `gpuview.limits`, which a worker process would not otherwise know.
    limits: dict[str, int]

    @classmethod
    def checked(cls, allow: list[Path], backend: BackendKind, device: int | str | None) -> Self:
        values = {field.name: limit_value(field.name) for field in fields(limits)}
        return cls(allow, as_choice(backend, "backend", BACKENDS), device, values)


class Job(NamedTuple):
    """One model file, and the folder that receives its views."""

    source: Path
    folder: Path
    # The data set's own folder, which `folder` lies in.
    root: Path
    settings: Settings
    access: Access


class Outcome(NamedTuple):
    """A worker's answer to a job. `error` is None if the job succeeded."""

    error: str | None = None
    warnings: tuple[str, ...] = ()
