"""Model, view and projection matrices, rebuilt from their parameters by pyrr.

Nothing here calls gpuview's own matrix code: a check that shared it could not fail.
pyrr's matrices act on row vectors, so each is transposed on its way in and out.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import Size, Vector
from gpuview.base.arrays import Float64Array
from gpuview.reference.pyrr_import import matrix44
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
from gpuview.viewing.placement import Placement
from gpuview.viewing.rect import Rect


def composed(parents: Float64Array, children: Float64Array) -> Float64Array:
    """(P * M, 4, 4) from (P, 4, 4) and (M, 4, 4). The pair (p, m) has the index p * M + m."""
    # On stacks, pyrr's product has the axes: child, row, parent, column.
    pairs = matrix44.multiply(children.swapaxes(1, 2), parents.swapaxes(1, 2))
    return np.asarray(pairs).transpose(2, 0, 3, 1).reshape(-1, 4, 4)


def camera_frame(
    placement: Placement, carriers: Sequence[Float64Array]
) -> tuple[Float64Array, Float64Array, Float64Array]:
    """A camera's eye, forward and up in the world. `carriers` go from its own node upwards."""
    eye, up = np.array(placement.eye), np.array(placement.up)
    forward = np.array(placement.forward)
    if placement.target is not None:
        forward = np.array(placement.target) - eye
    # A point has w = 1, and a direction has w = 0.
    rows = np.column_stack([[eye, forward, up], [1, 0, 0]])
    for carrier in carriers:
        rows = matrix44.multiply(rows, carrier.T)
    return rows[0, :3], rows[1, :3], rows[2, :3]


def view_matrix(
    eye: Float64Array, forward: Float64Array, up: Float64Array, mirror: Float64Array | None
) -> Float64Array:
    """World to eye. The world is first reflected in `mirror`, a plane with a unit normal."""
    turn = matrix44.create_look_at((0.0, 0.0, 0.0), forward, up, dtype=np.float64)
    view = matrix44.multiply(matrix44.create_from_translation(-eye), turn)
    if mirror is not None:
        normal, offset = mirror[:3], mirror[3]
        # pyrr's create_direction_scale is wrong for a direction off the axes.
        flip = matrix44.create_from_matrix33(np.eye(3) - 2 * np.outer(normal, normal))
        flip[3, :3] = -2 * offset * normal
        view = matrix44.multiply(flip, view)
    return _columns(view)


def viewport_matrix(
    rect: Rect, depth_range: tuple[float, float], image_height: int
) -> Float64Array:
    """NDC to OpenGL's window coordinates, from the bottom left."""
    x, y, width, height = rect
    near, far = depth_range
    half = np.array([width, height, far - near]) / 2
    corner = np.array([x, image_height - y - height, near], np.float64)
    scale, move = matrix44.create_from_scale(half), matrix44.create_from_translation(corner + half)
    return _columns(matrix44.multiply(scale, move))


def unit_plane(plane: Vector) -> Float64Array:
    """(4,) the same plane with a normal of length 1."""
    coefficients = np.array(plane, np.float64)
    return coefficients / float(np.linalg.norm(coefficients[:3]))


def projection_matrix(lens: Lens, size: Size) -> Float64Array:
    """Eye to clip, for a viewport of `size`."""
    near, far = lens.near, lens.far
    # Of a perspective's matrix, only the row for z depends on far, and this value gives its limit.
    far = near * 2.0**100 if far == np.inf else far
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
            return _sheared(projection_matrix(lens.base, size), 0, 2, lens.shear)
        case Tile(rectangle=(x, y, width, height)):
            left, right = np.array([x, x + width]) * 2 / lens.whole[0] - 1
            top, bottom = 1 - np.array([y, y + height]) * 2 / lens.whole[1]
            crop = matrix44.create_orthogonal_projection(left, right, bottom, top, 1, -1)
            return np.asarray(_columns(crop) @ projection_matrix(lens.base, lens.whole))
        case GivenMatrix():
            return np.array(lens.rows)
    raise NotImplementedError(type(lens).__name__)


def _sheared(projection: Float64Array, moved: int, by: int, factor: float) -> Float64Array:
    """The projection of points whose coordinate `moved` has gained `factor` times another."""
    shear = np.eye(4)
    shear[moved, by] = factor
    return np.asarray(projection @ shear)


def _frustum(*bounds: float) -> Float64Array:
    return _columns(matrix44.create_perspective_projection_from_bounds(*bounds))


def _columns(matrix: ArrayLike) -> Float64Array:
    return np.asarray(matrix, np.float64).T
