"""What a worker is asked to do."""

from dataclasses import fields
from pathlib import Path
from typing import NamedTuple

from typing_extensions import Self

from gpuview.backends.opening import BACKENDS, BackendKind
from gpuview.base.arguments import Size, as_choice, as_integer, as_number, as_size
from gpuview.base.limits import check_limit, limit_value, limits
from gpuview.pipeline.material import LIGHTING_MODELS, Lighting
from gpuview.pipeline.outputs import OutputChoice, as_outputs
from gpuview.viewing.camera import Camera
from gpuview.viewing.transforms import UpAxis

DEFAULT_OUTPUTS = "color", "depth", "object_id", "instance_id", "face_id"


class Settings(NamedTuple):
    """Everything that decides how the pictures look. All of a data set's models share it."""

    views: int
    size: Size
    elevation: float
    fov: float
    up: UpAxis
    samples: int
    outputs: tuple[str, ...]
    lighting: Lighting

    @classmethod
    def checked(
        cls,
        views: int,
        size: Size,
        elevation: float,
        fov: float,
        up: UpAxis,
        samples: int,
        outputs: OutputChoice,
        lighting: Lighting,
    ) -> Self:
        width, height = as_size(size)
        check_limit("image_pixels", width * height, f"the pixel count of {width}x{height}")
        # Placing a camera checks `fov` and `up` now, and not once for each model.
        Camera.perspective(as_number(fov, "fov")).orbit(0, 0, up=up)
        views, samples = as_integer(views, "views", 1), as_integer(samples, "samples", 1)
        elevation = as_number(elevation, "elevation", -90, 90)
        names = DEFAULT_OUTPUTS if outputs is None else as_outputs(outputs)
        as_choice(lighting, "lighting", LIGHTING_MODELS)
        return cls(views, (width, height), elevation, float(fov), up, samples, names, lighting)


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
    settings: Settings
    access: Access


class Outcome(NamedTuple):
    """A worker's answer to a job. `error` is None if the job succeeded."""

    error: str | None = None
    warnings: tuple[str, ...] = ()
