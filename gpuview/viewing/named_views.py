"""Cameras that frame a scene, from the few choices that a command line offers."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from gpuview.arguments import Array, Size, Vector
from gpuview.errors import InputError
from gpuview.viewing.camera import Camera

DEFAULT_FOVY = 35.0
DEFAULT_AZIMUTH, DEFAULT_ELEVATION = 35.0, 22.0


def camera_for(
    scene: Any, size: Size, *, eye: Vector | None = None, target: Vector | None = None
) -> Camera:
    """By default from the front, a little to the right and above, so three sides of a box show."""
    camera, points = Camera.perspective(DEFAULT_FOVY), scene._outline()
    if eye is not None:
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        return _reaching(camera.look_at(eye, centre if target is None else target), points)
    if target is not None:
        raise InputError("--target needs --eye")
    azimuth, elevation = math.radians(DEFAULT_AZIMUTH), math.radians(DEFAULT_ELEVATION)
    direction = (math.sin(azimuth), math.tan(elevation), math.cos(azimuth))
    return camera.look_at(direction, (0, 0, 0)).fit(points, size)


def _reaching(camera: Camera, points: Array) -> Camera:
    """The camera where it stands, with near and far planes that hold the points."""
    depths = -(points - camera.eye) @ camera.view_matrix[2, :3]
    far = 2 * float(np.abs(depths).max()) or 1.0
    return replace(camera, _lens=camera._lens.between(max(depths.min() / 2, far / 1e4), far))
