"""Cameras that frame a scene in the standard views of technical drawing."""

import math
from collections.abc import Iterator
from typing import Literal

import numpy as np

from gpuview.base.arguments import Size, as_choice, as_integer, as_size
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.viewing.camera import Camera
from gpuview.viewing.framing import centre_of, points_of
from gpuview.viewing.transforms import UpAxis, rotate, with_up
from gpuview.viewing.viewport import Viewport

ViewName = Literal[
    "front",
    "back",
    "left",
    "right",
    "top",
    "bottom",
    "isometric",
    "dimetric",
    "trimetric",
    "cavalier",
    "cabinet",
    "one-point",
    "two-point",
    "three-point",
]
DEFAULT_LENS = Camera.perspective(35)
# Each view's (azimuth, elevation) in degrees.
_PARALLEL = {
    "front": (0, 0),
    "back": (180, 0),
    "left": (-90, 0),
    "right": (90, 0),
    "top": (0, 90),
    "bottom": (0, -90),
    "isometric": (45, math.degrees(math.asin(3**-0.5))),
    # Foreshortens the axes as 2 : 2 : 1.
    "dimetric": (math.degrees(math.asin(8**-0.5)), math.degrees(math.asin(1 / 3))),
    "trimetric": (30, 20),
}
_OBLIQUE = {"cavalier": (0, 0), "cabinet": (0, 0)}
_PERSPECTIVE = {"one-point": (0, 0), "two-point": (35, 0), "three-point": (35, 22)}
DIRECTIONS: dict[str, tuple[float, float]] = {**_PARALLEL, **_OBLIQUE, **_PERSPECTIVE}
DEFAULT_VIEW: ViewName = "three-point"
_SHEET_VIEWS: tuple[ViewName, ...] = ("top", "isometric", "front", "right")


def named(name: ViewName, scene: object, size: Size, up: UpAxis = "y") -> Camera:
    """A standard view of technical drawing.

    Args:
        name: A parallel view along an axis ("front", "back", "left", "right", "top", "bottom"), an
            axonometric one ("isometric", "dimetric", "trimetric"), an oblique one ("cavalier",
            "cabinet") or a perspective ("one-point", "two-point", "three-point").
        scene: A Scene, a mesh or (N, 3) points.
        size: The image's (width, height).
        up: The world's upright axis. The front is +z if that is "y", and -y if it is "z".

    Returns:
        A camera that is fitted to the scene.
    """
    return lens_for(name, size).orbit(*DIRECTIONS[name], up=up).fit(scene, size)


def lens_for(name: ViewName, size: Size) -> Camera:
    """An unplaced camera with the projection of a named view."""
    width, height = as_size(size)
    window = -width / height, width / height, -1, 1, 0.1, 100
    as_choice(name, "the view", DIRECTIONS)
    if name == "cavalier" or name == "cabinet":
        return Camera.oblique(*window, name)
    return Camera.orthographic(*window) if name in _PARALLEL else DEFAULT_LENS


def sheet(scene: object, size: Size, up: UpAxis = "y") -> list[Viewport]:
    """A drawing sheet in third-angle layout, whose three flat views share a scale.

    Args:
        scene: A Scene, a mesh or (N, 3) points.
        size: The whole image's (width, height).
        up: The world's upright axis.

    Returns:
        The top, isometric, front and right viewports, row by row.
    """
    width, height = as_size(size)
    if min(width, height) < 2:
        raise InputError("a sheet of four views needs an image of at least 2x2")
    cell, points = (width // 2, height // 2), points_of(scene)
    # Each flat view frames the same rectangle, which holds the scene in all three of them, so
    # that they share a scale.
    x, y, z = np.abs(with_up(np.ptp(points, axis=0), up)) / 2 if len(points) else np.ones(3)
    across, down = max(x, z), max(y, z)
    viewports = []
    for index, name in enumerate(_SHEET_VIEWS):
        camera, subject = lens_for(name, cell).orbit(*DIRECTIONS[name], up=up), points
        if name != "isometric":
            reach = camera.pose[:3, :3] @ (across, down, max(across, down))
            subject = centre_of(points) + np.array([reach, -reach])
        corner = index % 2 * (width - cell[0]), index // 2 * (height - cell[1])
        viewports.append(Viewport(camera.fit(subject, cell), *corner, *cell))
    return viewports


def turntable(
    scene: object, size: Size, count: int, camera: Camera | None = None, up: UpAxis = "y"
) -> list[Camera]:
    """Cameras evenly spaced on a circle around the scene, which fits all of their images.

    Args:
        scene: A Scene, a mesh or (N, 3) points.
        size: The image's (width, height).
        count: The number of cameras.
        camera: Gives the projection and the first direction; by default the "three-point" view.
        up: The world's upright axis.

    Returns:
        The cameras, counter-clockwise as seen from above.
    """
    points = points_of(scene)
    camera = camera or named(DEFAULT_VIEW, points, size, up)
    return list(circling(camera.fit(_swept(points, up), size), centre_of(points), count, up))


def circling(camera: Camera, centre: Float64Array, count: int, up: UpAxis) -> Iterator[Camera]:
    """`count` copies of the camera, turned in equal steps about the upright through `centre`."""
    camera = camera._detached()
    for step in range(as_integer(count, "the number of views", 1)):
        yield camera._at(camera._placement.carried(rotate(360 * step / count, up, centre)))


def _swept(points: Float64Array, up: UpAxis) -> Float64Array:
    """A prism that holds the points however they turn about the upright through their centre."""
    if len(points) == 0:
        return points
    axis, centre, sides = with_up((0, 1, 0), up), centre_of(points), 64
    heights = (points - centre) @ axis
    radius = np.linalg.norm(points - centre - np.outer(heights, axis), axis=1).max()
    spoke = np.array([radius / math.cos(math.pi / sides), 0, 0])
    ring = np.array([rotate(360 * side / sides, up)[:3, :3] @ spoke for side in range(sides)])
    return np.concatenate([centre + ring + axis * h for h in (heights.min(), heights.max())])
