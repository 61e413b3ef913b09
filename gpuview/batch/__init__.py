"""Many models from many views, into a data set on disk."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from gpuview.base.arguments import Size
from gpuview.errors import InputError
from gpuview.storage.atomic import PathLike
from gpuview.viewing.transforms import UpAxis

if TYPE_CHECKING:
    from concurrent.futures import Executor


@dataclass(frozen=True)
class BatchResult:
    """By each model's absolute path: its folder in the data set, or why it failed."""

    rendered: Mapping[Path, Path]
    # Those that an earlier run had finished.
    skipped: Mapping[Path, Path]
    failed: Mapping[Path, str]


def render_batch(
    models: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    views: int = 8,
    size: Size = (640, 480),
    elevation: float = 22,
    fov: float = 35,
    up: UpAxis = "y",
    samples: int = 1,
    allow: PathLike | Iterable[PathLike] = (),
    backend: str = "auto",
    device: int | str | None = None,
    jobs: int | None = None,
    executor: "Executor | None" = None,
    progress: bool = True,
) -> BatchResult:
    """Render model files, or folders of them, from `views` cameras on a circle around each.

    The work runs on `jobs` processes, or on any `concurrent.futures` executor. A model that fails
    costs only itself, and a second run does only what is missing. docs/batches.md has the layout.
    """
    from gpuview.batch.jobs import Access, Settings
    from gpuview.batch.running import run

    settings = Settings.checked(views, size, elevation, fov, up, samples)
    access = Access.checked(_paths(allow, "allow"), backend, device)
    folder = _paths([output], "output")[0]
    return run(_paths(models, "models"), folder, settings, access, jobs, executor, progress)


def _paths(given: PathLike | Iterable[PathLike], name: str) -> list[Path]:
    try:
        items = [given] if isinstance(given, str | os.PathLike) else given
        return [Path(os.path.abspath(item)) for item in items]
    except TypeError:
        raise InputError(f"{name} must name files or folders by their paths") from None
