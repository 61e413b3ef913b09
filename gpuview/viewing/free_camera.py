"""The command line's choices for a camera that stands anywhere, with any roll and projection."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from gpuview.base.arguments import Size, Vector, as_choice, as_positive
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.viewing import named_views
from gpuview.viewing.camera import Camera, parts_of, with_lens
from gpuview.viewing.camera_choices import CameraChoices
from gpuview.viewing.framing import centre_of
from gpuview.viewing.lenses import oblique_slant
from gpuview.viewing.transforms import with_up

Projection = Literal["perspective", "orthographic", "cavalier", "cabinet"]
PROJECTIONS: tuple[Projection, ...] = get_args(Projection)
DEFAULT_FOV = named_views.DEFAULT_LENS.field_of_view((1, 1))[1]


@dataclass(frozen=True)
class FreeCameraChoices(CameraChoices):
    """Adds the options that refine a camera which is placed by `eye`."""

    view_up: Vector | None = None
    projection: Projection | None = None
    extent: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("view_up", "projection", "extent"):
            if getattr(self, name) is not None and self.eye is None:
                raise InputError(f"--{name.replace('_', '-')} needs --eye")
        if self.projection is not None:
            as_choice(self.projection, "--projection", PROJECTIONS)
        if self.extent is not None:
            as_positive(self.extent, "--extent")
            if not self._is_parallel:
                raise InputError("--extent needs a parallel --projection, such as orthographic")
        for name in ("fov", "lens"):
            if self._is_parallel and getattr(self, name) is not None:
                raise InputError(f"--projection {self.projection} is parallel, so has no --{name}")

    @property
    def _is_parallel(self) -> bool:
        return self.projection not in (None, "perspective")

    def camera(self, points: Float64Array, size: Size) -> Camera:
        if self.eye is None or (self.view_up is None and not self._is_parallel):
            return super().camera(points, size)
        target = centre_of(points) if self.target is None else self.target
        view_up = with_up((0, 1, 0), self.up) if self.view_up is None else self.view_up
        distance = math.dist(self.eye, target)
        camera = named_views.DEFAULT_LENS.look_at(self.eye, target, view_up)
        if self.projection is not None and self._is_parallel:
            extent = self.extent or extent_at(distance, DEFAULT_FOV)
            lens = parallel_camera(self.projection, extent, distance, size, 0, 2 * distance)
            camera = with_lens(camera, parts_of(lens).lens)
        elif self.fov is not None:
            camera = with_lens(camera, parts_of(Camera.perspective(self.fov)).lens)
        elif self.lens is not None:
            camera = with_lens(camera, parts_of(Camera.from_lens(self.lens)).lens)
        if len(points):
            planes = planes_around(points, camera)
            camera = with_lens(camera, parts_of(camera).lens.between(*planes))
        return self._clipped(camera)


def extent_at(distance: float, fov: float) -> float:
    """The height that a perspective with this vertical field of view sees at a distance."""
    return 2 * distance * math.tan(math.radians(fov) / 2)


def slant_of(projection: Projection) -> float:
    """How far a point moves right and up in the image, for each unit of its depth."""
    return oblique_slant(projection)[0] if projection in ("cavalier", "cabinet") else 0.0


def parallel_window(
    projection: Projection, extent: float, distance: float, size: Size
) -> tuple[float, float, float, float]:
    """Left, right, bottom and top of a window whose middle shows the point `distance` ahead."""
    middle, half_width = slant_of(projection) * distance, extent * size[0] / size[1] / 2
    return middle - half_width, middle + half_width, middle - extent / 2, middle + extent / 2


def parallel_camera(
    projection: Projection, extent: float, distance: float, size: Size, near: float, far: float
) -> Camera:
    """An unplaced camera that looks through `parallel_window`."""
    window = parallel_window(projection, extent, distance, size)
    if projection in ("cavalier", "cabinet"):
        return Camera.oblique(*window, near, far, projection)
    return Camera.orthographic(*window, near, far)


def planes_around(points: Float64Array, camera: Camera) -> tuple[float, float]:
    """Near and far distances that hold (N, 3) points, with room to spare. N is at least 1."""
    depths = -(points - camera.eye) @ camera.view_matrix[2, :3]
    if parts_of(camera).lens.parallel:
        # A parallel projection can show what lies behind the eye too.
        margin = float(np.linalg.norm(np.ptp(points, axis=0))) / 2 or 1.0
        return float(depths.min()) - margin, float(depths.max()) + margin
    far = 2 * float(np.abs(depths).max()) or 1.0
    return max(float(depths.min()) / 2, far / 1e4), far
