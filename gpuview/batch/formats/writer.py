"""What a format must provide."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from gpuview.batch.settings import Settings
from gpuview.batch.shots import Shot
from gpuview.files.cameras.views import Calibration
from gpuview.frames.frame import Frame
from gpuview.renderer import Renderer
from gpuview.scene.scene import Scene
from gpuview.storage.atomic import write_files


class FinishedModel(NamedTuple):
    """A model whose folder is whole."""

    # Its place in the manifest, from 0. Later runs keep it.
    position: int
    folder: Path
    record: dict[str, Any]
    # The data set's ID of each of the record's shapes.
    ids: list[int]
    # The IDs of shapes that an earlier version of the model had.
    retired_ids: list[int]


class Writer(ABC):
    """Fills one model's folder, in a worker.

    A worker knows nothing of the other models. So the files that span them, or that hold IDs
    counted across them, are the *index*, which the caller's process writes when a run ends.
    """

    # The files and folders of the index, in the data set's own folder.
    index_names: ClassVar[tuple[str, ...]] = ()
    # Those in each model's folder.
    index_names_in_folder: ClassVar[tuple[str, ...]] = ()
    # If this is set, models get numbered folders inside a folder of this name.
    split: ClassVar[str | None] = None

    def __init__(self, folder: Path, scene: Scene, settings: Settings, shots: list[Shot]) -> None:
        self.folder, self.settings, self.shots = folder, settings, shots
        # Each view's entry in the record. Views are rendered in the order of their sizes.
        self.views: list[dict[str, Any]] = [{} for _ in shots]

    @abstractmethod
    def write_view(self, shot: Shot, frame: Frame, renderer: Renderer) -> None:
        """Write a view's files and fill in its entry. `renderer` is the one that made the frame."""

    def finish(self) -> dict[str, Any]:
        """Write what needs all the views, and return the format's part of the model's record."""
        return {"views": self.views}

    def write(self, name: str, content: bytes) -> None:
        """Write a file of the model. Its folder is a draft, so half a file does no harm."""
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_bytes(content)

    @classmethod
    def check_lenses(cls, lenses: Sequence[Calibration]) -> None:
        """Refuse a camera file whose lenses the format cannot describe."""
        return

    @classmethod
    def write_index(cls, root: Path, models: Sequence[FinishedModel]) -> None:
        """Bring the index up to date with the models' records."""
        return


def write_if_changed(path: Path, content: bytes) -> None:
    """Write a file of the index whole. A run that changes nothing leaves its date alone."""
    try:
        if path.read_bytes() == content:
            return
    except OSError:
        pass
    write_files({path: content})
