"""What `render_batch` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class BatchResult:
    """What became of each model of a batch. Every key is a model file's absolute path.

    Attributes:
        rendered: The folder in the data set of each model that this run rendered.
        skipped: The folder of each model that an earlier run had finished.
        failed: The reason why each remaining model could not be rendered.
    """

    rendered: Mapping[Path, Path]
    skipped: Mapping[Path, Path]
    failed: Mapping[Path, str]
