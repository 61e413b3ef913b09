"""What a worker is asked to do."""

from dataclasses import fields
from pathlib import Path
from typing import NamedTuple

from typing_extensions import Self

from gpuview.backends.opening import BACKENDS
from gpuview.base.arguments import Size, as_choice, as_integer, as_number, as_size
from gpuview.base.limits import check_limit, limit_value, limits
from gpuview.viewing.camera import Camera
from gpuview.viewing.transforms import UpAxis


class Settings(NamedTuple):
    """All that shapes the pictures. One data set has one of these."""

    views: int
    size: Size
    elevation: float
    fov: float
    up: UpAxis
    samples: int

    @classmethod
    def checked(
        cls, views: int, size: Size, elevation: float, fov: float, up: UpAxis, samples: int
    ) -> Self:
        width, height = as_size(size)
        check_limit("image_pixels", width * height, f"the pixel count of {width}x{height}")
        Camera.perspective(as_number(fov, "fov")).orbit(0, 0, up=up)
        views, samples = as_integer(views, "views", 1), as_integer(samples, "samples", 1)
        elevation = as_number(elevation, "elevation", -90, 90)
        return cls(views, (width, height), elevation, float(fov), up, samples)


class Access(NamedTuple):
    """What a worker may read and use. It can differ between the runs that fill one data set."""

    allow: list[Path]
    backend: str
    device: int | str | None
    limits: dict[str, int]

    @classmethod
    def checked(cls, allow: list[Path], backend: str, device: int | str | None) -> Self:
        values = {field.name: limit_value(field.name) for field in fields(limits)}
        return cls(allow, as_choice(backend, "backend", BACKENDS), device, values)


class Job(NamedTuple):
    source: Path
    folder: Path
    settings: Settings
    access: Access


class Outcome(NamedTuple):
    error: str | None = None
    warnings: tuple[str, ...] = ()
