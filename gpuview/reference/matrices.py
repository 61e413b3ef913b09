"""A camera's matrices, rebuilt from its parameters by pyrr.

Nothing here calls gpuview's own matrix code: a check that shared it could not fail.
pyrr's matrices act on row vectors, so each is transposed on its way out.
"""

from typing import Any

import numpy as np
from pyrr import matrix44

from gpuview.arguments import Array, Size
from gpuview.viewing.camera import Camera
from gpuview.viewing.lenses import Frustum, Intrinsics, Lens, Orthographic, Perspective
from gpuview.viewing.view import View


def view_and_projection(view: View) -> tuple[Array, Array]:
    if view.camera is None:
        return view.matrix, view.projection
    return _view(view.camera), _projection(view.camera._lens, view.rect[2:])


def ndc_to_window(view: View, image_height: int) -> Array:
    """The viewport as a matrix, into OpenGL's window coordinates from the bottom left."""
    x, y, width, height = view.rect
    near, far = view.depth_range
    half = np.array([width, height, far - near]) / 2
    corner = np.array([x, image_height - y - height, near], np.float64)
    scale, move = matrix44.create_from_scale(half), matrix44.create_from_translation(corner + half)
    return _columns(matrix44.multiply(scale, move))


def _view(camera: Camera) -> Array:
    place = camera._placement
    return _columns(matrix44.create_look_at(place.eye, place.target, place.up, dtype=np.float64))


def _projection(lens: Lens, size: Size) -> Array:
    near, far = lens.near, lens.far
    match lens:
        case Perspective(fovy=fovy):
            aspect = lens.aspect or size[0] / size[1]
            if aspect < lens.fitted_aspect:
                right = near * np.tan(np.radians(fovy / 2)) * lens.fitted_aspect
                return _frustum(-right, right, -right / aspect, right / aspect, near, far)
            return _columns(matrix44.create_perspective_projection(fovy, aspect, near, far))
        case Frustum():
            return _frustum(lens.left, lens.right, lens.bottom, lens.top, near, far)
        case Orthographic():
            sides = lens.left, lens.right, lens.bottom, lens.top
            return _columns(matrix44.create_orthogonal_projection(*sides, near, far))
        case Intrinsics(size=(width, height)):
            # The image's edges lie half a pixel beyond the outermost pixel centres.
            left, right = (np.array([-0.5, width - 0.5]) - lens.cx) * near / lens.fx
            top, bottom = (lens.cy - np.array([-0.5, height - 0.5])) * near / lens.fy
            shear = np.eye(4)
            shear[0, 1] = -lens.skew / lens.fx
            return np.asarray(_frustum(left, right, bottom, top, near, far) @ shear)
    raise NotImplementedError(type(lens).__name__)


def _frustum(*bounds: float) -> Array:
    return _columns(matrix44.create_perspective_projection_from_bounds(*bounds))


def _columns(matrix: Any) -> Array:
    return np.asarray(matrix, np.float64).T
