"""A camera's matrices, rebuilt from its parameters by pyrr.

Nothing here calls gpuview's own matrix code: a check that shared it could not fail.
pyrr's matrices act on row vectors, so each is transposed on its way out.
"""

from typing import Any

import numpy as np
from pyrr import matrix44

from gpuview.base.arguments import Array, Size
from gpuview.viewing.camera import Camera
from gpuview.viewing.lenses import (
    Converging,
    Frustum,
    GivenMatrix,
    Intrinsics,
    Lens,
    Orthographic,
    Perspective,
    Tile,
)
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
    turn = matrix44.create_look_at((0.0, 0.0, 0.0), place.forward, place.up, dtype=np.float64)
    view = matrix44.multiply(matrix44.create_from_translation(-np.array(place.eye)), turn)
    if camera._mirror is not None:
        normal, offset = np.array(camera._mirror[:3]), camera._mirror[3]
        # pyrr's create_direction_scale is wrong for a direction off the axes.
        flip = matrix44.create_from_matrix33(np.eye(3) - 2 * np.outer(normal, normal))
        flip[3, :3] = -2 * offset * normal
        view = matrix44.multiply(flip, view)
    return _columns(view)


def _projection(lens: Lens, size: Size) -> Array:
    near, far = lens.near, lens.far
    match lens:
        case Perspective(fovy=fovy):
            aspect = lens.aspect or size[0] / size[1]
            if lens.horizontal or aspect < lens.fitted_aspect:
                right = near * np.tan(np.radians(fovy / 2))
                if not lens.horizontal:
                    right *= lens.fitted_aspect
                elif lens.fitted_aspect:
                    right *= max(aspect / lens.fitted_aspect, 1)
                return _frustum(-right, right, -right / aspect, right / aspect, near, far)
            return _columns(matrix44.create_perspective_projection(fovy, aspect, near, far))
        case Frustum():
            return _frustum(lens.left, lens.right, lens.bottom, lens.top, near, far)
        case Orthographic():
            sides = lens.left, lens.right, lens.bottom, lens.top
            box = _columns(matrix44.create_orthogonal_projection(*sides, near, far))
            return _sheared(_sheared(box, 0, 2, -lens.slant[0]), 1, 2, -lens.slant[1])
        case Intrinsics(size=(width, height)):
            # The image's edges lie half a pixel beyond the outermost pixel centres.
            left, right = (np.array([-0.5, width - 0.5]) - lens.cx) * near / lens.fx
            top, bottom = (lens.cy - np.array([-0.5, height - 0.5])) * near / lens.fy
            unskewed = _frustum(left, right, bottom, top, near, far)
            return _sheared(unskewed, 0, 1, -lens.skew / lens.fx)
        case Converging():
            return _sheared(_projection(lens.base, size), 0, 2, lens.lean)
        case Tile(rectangle=(x, y, width, height)):
            left, right = np.array([x, x + width]) * 2 / lens.whole[0] - 1
            top, bottom = 1 - np.array([y, y + height]) * 2 / lens.whole[1]
            crop = matrix44.create_orthogonal_projection(left, right, bottom, top, 1, -1)
            return np.asarray(_columns(crop) @ _projection(lens.base, lens.whole))
        case GivenMatrix():
            return np.array(lens.rows)
    raise NotImplementedError(type(lens).__name__)


def _sheared(projection: Array, moved: int, by: int, factor: float) -> Array:
    shear = np.eye(4)
    shear[moved, by] = factor
    return np.asarray(projection @ shear)


def _frustum(*bounds: float) -> Array:
    return _columns(matrix44.create_perspective_projection_from_bounds(*bounds))


def _columns(matrix: Any) -> Array:
    return np.asarray(matrix, np.float64).T
