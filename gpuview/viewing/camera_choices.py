"""From the few choices that a command line offers to a camera."""

from dataclasses import dataclass, fields, replace
from typing import Final, Literal

import numpy as np

from gpuview.base.arguments import Size, Vector
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.viewing import named_views
from gpuview.viewing.camera import Camera, parts_of, with_lens
from gpuview.viewing.framing import centre_of
from gpuview.viewing.transforms import UpAxis, with_up
from gpuview.viewing.viewport import Viewport

SHEET: Final = "sheet"
_CLASHES = {
    "view": ("eye", "azimuth", "elevation"),
    "eye": ("azimuth", "elevation"),
    "fov": ("lens",),
}


@dataclass(frozen=True)
class CameraChoices:
    """The camera options of a command. None means that the option was not given."""

    view: named_views.ViewName | Literal["sheet"] | None = None
    eye: Vector | None = None
    target: Vector | None = None
    azimuth: float | None = None
    elevation: float | None = None
    fov: float | None = None
    lens: float | None = None
    near: float | None = None
    far: float | None = None
    up: UpAxis = "y"

    def __post_init__(self) -> None:
        given = {field.name for field in fields(self) if getattr(self, field.name) is not None}
        for name, others in _CLASHES.items():
            if name in given and (clash := sorted(given.intersection(others))):
                raise InputError(f"--{name} and --{clash[0]} cannot be used together")
        if "target" in given and "eye" not in given:
            raise InputError("--target needs --eye")
        if self.view not in (None, SHEET, *named_views.DIRECTIONS):
            names = ", ".join([*named_views.DIRECTIONS, SHEET])
            raise InputError(f"--view must be one of {names}, not {self.view!r}")
        is_parallel = self.view is not None and not self.view.endswith("-point")
        if is_parallel and (clash := sorted(given & {"fov", "lens"})):
            raise InputError(f"--view {self.view} is a parallel projection, so has no --{clash[0]}")

    def cameras(self, points: Float64Array, size: Size) -> Camera | list[Viewport]:
        """What to render (N, 3) points with: one camera, or the viewports of a sheet."""
        if self.view != SHEET:
            return self.camera(points, size)
        viewports = named_views.sheet(points, size, self.up)
        return [replace(viewport, camera=self._clipped(viewport.camera)) for viewport in viewports]

    def camera(self, points: Float64Array, size: Size) -> Camera:
        if self.view == SHEET:
            raise InputError("--view sheet has four cameras, and this needs one")
        name = self.view or named_views.DEFAULT_VIEW
        camera = named_views.lens_for(name, size)
        if self.fov is not None:
            camera = Camera.perspective(self.fov)
        elif self.lens is not None:
            camera = Camera.from_lens(self.lens)
        if self.eye is not None:
            target = centre_of(points) if self.target is None else self.target
            camera = camera.look_at(self.eye, target, with_up((0, 1, 0), self.up))
            return self._clipped(_spanning(camera, points))
        azimuth, elevation = named_views.DIRECTIONS[name]
        azimuth = azimuth if self.azimuth is None else self.azimuth
        elevation = elevation if self.elevation is None else self.elevation
        return self._clipped(camera.orbit(azimuth, elevation, up=self.up).fit(points, size))

    def turntable(self, points: Float64Array, size: Size, count: int) -> list[Camera]:
        camera = self.camera(points, size)
        if self.eye is None:
            cameras = named_views.turntable(points, size, count, camera, self.up)
        else:
            centre = centre_of(points) if self.target is None else np.array(self.target)
            circle = named_views.circling(camera, centre, count, self.up)
            cameras = [_spanning(each, points) for each in circle]
        return [self._clipped(each) for each in cameras]

    def _clipped(self, camera: Camera) -> Camera:
        """The camera with the chosen near and far planes, where any were chosen."""
        near = camera.near if self.near is None else self.near
        return _between(camera, near, camera.far if self.far is None else self.far)


def _spanning(camera: Camera, points: Float64Array) -> Camera:
    """The camera where it stands, with near and far planes that hold the points."""
    if len(points) == 0:
        return camera
    depths = -(points - camera.eye) @ camera.view_matrix[2, :3]
    far = 2 * float(np.abs(depths).max()) or 1.0
    return _between(camera, max(depths.min() / 2, far / 1e4), far)


def _between(camera: Camera, near: float, far: float) -> Camera:
    return with_lens(camera, parts_of(camera).lens.between(near, far))
