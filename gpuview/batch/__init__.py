"""Many models from many views, into a data set on disk."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from gpuview.backends.opening import BackendKind
from gpuview.base.arguments import Size, as_flag
from gpuview.batch.choices import ELEVATION, FOV, SIZE, VIEWS, Format, Objects, Unit
from gpuview.batch.result import BatchResult
from gpuview.errors import InputError
from gpuview.pipeline.material import Lighting
from gpuview.pipeline.outputs import OutputChoice
from gpuview.storage.atomic import PathLike
from gpuview.viewing.transforms import UpAxis

if TYPE_CHECKING:
    from concurrent.futures import Executor

__all__ = ["BatchResult", "render_batch"]


def render_batch(
    models: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    format: Format = "gpuview",
    cameras: PathLike | None = None,
    unit: Unit | None = None,
    objects: Objects | None = None,
    views: int = VIEWS,
    size: Size = SIZE,
    elevation: float = ELEVATION,
    fov: float = FOV,
    up: UpAxis = "y",
    samples: int = 1,
    outputs: OutputChoice = None,
    lighting: Lighting = "vertex",
    allow: PathLike | Iterable[PathLike] = (),
    backend: BackendKind = "auto",
    device: int | str | None = None,
    jobs: int | None = None,
    executor: "Executor | None" = None,
    progress: bool = True,
) -> BatchResult:
    """Render model files, or folders of them, from a circle around each or from given cameras.

    A model that fails costs only itself, and a second run does only what is missing. The manual's
    page on data set formats describes the files that are written.

    Args:
        models: One or more model files or folders. A folder stands for every model in its tree.
        output: The data set's folder. It is created if need be.
        format: The data set's layout: gpuview's own, BOP's, COCO's, or NeRF's transforms.json.
        cameras: A transforms.json, COLMAP's cameras.txt or images.txt, or a folder with either. Its
            views, in the models' coordinates, replace `views`, `elevation` and `fov`.
        unit: For "bop" and "nerf", the unit of the models' coordinates; by default "m".
        objects: For "bop" and "coco", what is annotated as one object: each of a model's "parts"
            (the default), or the "whole" model.
        views: How many cameras stand on the circle. They keep one distance, at which the whole
            model fits all of their images.
        size: Each image's (width, height) in pixels. With `cameras`, their own sizes are the
            default, and a size of the same proportions scales them.
        elevation: The cameras' angle above the horizon, in degrees.
        fov: The vertical field of view, in degrees.
        up: The models' upright axis.
        samples: Samples a pixel. More than 1 smooths the colour, but not the depth or the IDs.
        outputs: The images to render and write, as for `Renderer.render`; by default colour, depth
            and the three IDs. "nerf" has colour, and depth if asked. "bop" and "coco" have no
            choice.
        lighting: The lighting model, as for `load`.
        allow: Further folders in which the models may open files, as for `load`.
        backend: What renders, as for `Renderer`.
        device: A device's index, "cuda:N", or part of its name. By default worker n takes GPU n,
            counting round.
        jobs: How many worker processes to start; one a core by default.
        executor: Any `concurrent.futures` executor, in place of `jobs`. It stays open afterwards.
        progress: Whether to show a progress bar on standard error.

    Returns:
        Which models were rendered, which were already done, and why any failed.

    Raises:
        GpuviewError: An argument or the camera file is bad, or `output` cannot be written, is in
            use by another batch, or holds a data set with other settings.
    """
    # These bring in tqdm and the process pool, which `import gpuview` should not wait for.
    from gpuview.batch.jobs import Access
    from gpuview.batch.running import run
    from gpuview.batch.settings import Settings

    settings = Settings.checked(
        format=format,
        cameras=None if cameras is None else _paths([cameras], "cameras")[0],
        unit=unit,
        objects=objects,
        views=views,
        size=size,
        elevation=elevation,
        fov=fov,
        up=up,
        samples=samples,
        outputs=outputs,
        lighting=lighting,
    )
    access = Access.checked(_paths(allow, "allow"), backend, device)
    folder = _paths([output], "output")[0]
    progress = as_flag(progress, "progress")
    return run(_paths(models, "models"), folder, settings, access, jobs, executor, progress)


def _paths(given: PathLike | Iterable[PathLike], name: str) -> list[Path]:
    try:
        items = [given] if isinstance(given, str | os.PathLike) else given
        return [Path(os.path.abspath(item)) for item in items]
    except TypeError:
        raise InputError(f"{name} must name files or folders by their paths") from None
