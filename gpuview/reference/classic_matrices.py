"""A classic program's matrices, lights and clip planes, rebuilt from its calls by pyrr.

Nothing here uses the matrices that legacy/ worked out. As in pyrr, matrices act on row vectors
until they leave this module, so a later call multiplies from the left.
"""

import copy
import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import Float64Array
from gpuview.pipeline.draws import Layout
from gpuview.pipeline.environment import Light
from gpuview.pipeline.matrix_calls import (
    CallName,
    Chain,
    GivenLight,
    GivenVector,
    MatrixCall,
    ViewCalls,
    extended,
)
from gpuview.pipeline.passes import Pass
from gpuview.reference.pyrr_import import matrix44
from gpuview.viewing.rect import Rect
from gpuview.viewing.view import View

# A classic point on a pixel's border belongs to the pixel right of it and above it. Points are
# moved that way by this part of a pixel, which is one step of the rasteriser's grid.
_POINT_SHIFT = 1 / 256


def rebuilt(pass_: Pass) -> Pass:
    """The pass with all that depends on a matrix call worked out afresh from its records.

    A pass without records, such as that of a bitmap, is returned as it is.
    """
    if pass_.matrix_calls is None:
        return pass_
    calls, modelview_chains = pass_.matrix_calls
    layout, products = pass_.draws.layout, _Products()
    # OpenGL takes infinities and NaNs without complaint.
    with np.errstate(all="ignore"):
        of_points = all(draw.state.primitive == "points" for draw in layout.draws)
        view = _view(calls, products, of_points)
        models = np.array([products.of(chain) for chain in modelview_chains])
        if calls.modelview_lens is not None:
            models = models @ matrix44.inverse(products.of(calls.modelview_lens))
        lights = zip(pass_.environment.lights, calls.lights, strict=True)
        environment = replace(
            pass_.environment,
            lights=tuple(_placed(light, given, products) for light, given in lights),
            clip_planes=tuple(_eye_plane(given, products) for given in calls.clip_planes),
        )
        if _mirrors(view) != _mirrors(pass_.view):
            layout = _with_winding_kept(layout)
    draws = replace(pass_.draws, layout=layout, models=models.swapaxes(1, 2).copy())
    return replace(pass_, view=view, draws=draws, environment=environment, matrix_calls=None)


def longest_translations(pass_: Pass) -> Float64Array | None:
    """(N,) for each row, the largest translation on the way to its model-view matrix.

    Translations can cancel, as those of a far camera and of its target do, and then the matrix
    alone does not show how large the numbers were. None for a pass without records.
    """
    if pass_.matrix_calls is None:
        return None
    products = _Products()
    with np.errstate(all="ignore"):
        return np.array([products.longest_translation(c) for c in pass_.matrix_calls.modelviews])


def folded(chain: Chain) -> MatrixCall:
    """One call that stands for a whole chain."""
    with np.errstate(all="ignore"):
        product = _Products().of(chain)
    # OpenGL's column-major order is the row-major order of a matrix that acts on row vectors.
    return extended(None, "glMultMatrix", tuple(product.ravel().tolist()))


class _Products:
    """The matrices of chains. A beginning that several chains share is multiplied out once."""

    def __init__(self) -> None:
        # By the identity of a link. The caller keeps the chains alive.
        self._known: dict[int, Float64Array] = {id(None): np.eye(4)}
        self._longest_translations = {id(None): 0.0}

    def of(self, chain: Chain) -> Float64Array:
        unknown = []
        while chain is not None and id(chain) not in self._known:
            unknown.append(chain)
            chain = chain.previous
        product = self._known[id(chain)]
        for link in reversed(unknown):
            product = matrix44.multiply(_matrix_of(link.name, link.arguments), product)
            self._known[id(link)] = product
            before = self._longest_translations[id(link.previous)]
            self._longest_translations[id(link)] = max(before, math.hypot(*product[3, :3].tolist()))
        return product

    def longest_translation(self, chain: Chain) -> float:
        self.of(chain)
        return self._longest_translations[id(chain)]


def _view(calls: ViewCalls, products: _Products, of_points: bool) -> View:
    camera, projection = np.eye(4), products.of(calls.projection)
    if calls.projection_lens is not None:
        lens = products.of(calls.projection_lens)
        camera, projection = projection @ matrix44.inverse(lens), lens
        # A camera is affine. This drops what rounding has left in its last column.
        camera[:, 3] = 0, 0, 0, 1
    if calls.modelview_lens is not None:
        projection = matrix44.multiply(products.of(calls.modelview_lens), projection)
    left, bottom, width, height = calls.viewport
    if of_points:
        # The viewport is 2 wide and 2 high in normalised device coordinates.
        shift = np.array([2 * _POINT_SHIFT / width, 2 * _POINT_SHIFT / height, 0])
        projection = matrix44.multiply(projection, matrix44.create_from_translation(shift))
    rect = Rect(left, calls.window_height - (bottom + height), width, height)
    near, far = np.clip(calls.depth_range, 0.0, 1.0).tolist()
    return View(camera.T, projection.T, rect, (near, far))


def _placed(light: Light, given: GivenLight, products: _Products) -> Light:
    """The light in eye coordinates (OpenGL 2.1, section 2.14.2)."""
    position = np.array(given.position.values) @ products.of(given.position.modelview)
    if position[3] != 0:
        position /= position[3]
    turn = products.of(given.spot_direction.modelview)[:3, :3]
    direction = np.array(given.spot_direction.values) @ turn
    # A new Light would refuse values that OpenGL allows, such as a direction of zero.
    placed = copy.copy(light)
    vars(placed).update(position=tuple(position.tolist()), direction=tuple(direction.tolist()))
    return placed


def _eye_plane(given: GivenVector, products: _Products) -> Vector:
    """The plane q with (v M) . q = v . p for every point v, which is the solution of M q = p."""
    plane, *_ = np.linalg.lstsq(products.of(given.modelview), np.array(given.values), rcond=None)
    return tuple(plane.tolist())


def _mirrors(view: View) -> bool:
    return bool(np.linalg.det(view.projection[:2, :2]) * np.linalg.det(view.matrix) < 0)


def _with_winding_kept(layout: Layout) -> Layout:
    """For a view of the opposite handedness, the layout whose front faces wind as before.

    A state holds glFrontFace's choice relative to its view. Where a projection looks along an
    axis, rounding alone decides the view's handedness, and may decide it otherwise here.
    """
    draws = (
        replace(draw, state=replace(draw.state, mirrored=not draw.state.mirrored))
        for draw in layout.draws
    )
    return replace(layout, draws=tuple(draws))


@lru_cache(256)
def _matrix_of(name: CallName, arguments: Vector) -> Float64Array:
    values = np.array(arguments, np.float64)
    match name:
        case "glTranslate":
            matrix = matrix44.create_from_translation(values)
        case "glScale":
            matrix = matrix44.create_from_scale(values)
        case "glRotate":
            matrix = _rotation(values[0], values[1:])
        case "glMultMatrix":
            matrix = values.reshape(4, 4)
        case "glMultTransposeMatrix":
            matrix = values.reshape(4, 4).T
        case "glOrtho":
            matrix = matrix44.create_orthogonal_projection(*values)
        case "gluOrtho2D":
            matrix = matrix44.create_orthogonal_projection(*values, -1.0, 1.0)
        case "glFrustum":
            matrix = matrix44.create_perspective_projection_from_bounds(*values)
        case "gluPerspective":
            matrix = _perspective(*values)
        case "gluLookAt":
            matrix = _look_at(*values.reshape(3, 3))
        case "gluPickMatrix":
            matrix = _pick(*values.reshape(4, 2))
    return np.asarray(matrix, np.float64)


def _rotation(degrees: float, axis: Float64Array) -> Float64Array:
    if not axis.any():
        return np.eye(4)
    # pyrr squares the axis to normalise it, which must neither overflow nor underflow.
    scaled = axis / np.abs(axis).max()
    return np.asarray(matrix44.create_from_axis_rotation(scaled, np.radians(degrees)))


def _perspective(fovy: float, aspect: float, near: float, far: float) -> Float64Array:
    if fovy == 0 or aspect == 0 or near == far:
        # GLU ignores such a call.
        return np.eye(4)
    if near != 0:
        return np.asarray(matrix44.create_perspective_projection(fovy, aspect, near, far))
    # pyrr would divide by zero. In the limit x and y are as ever, and clip z equals clip w.
    matrix = np.asarray(matrix44.create_perspective_projection(fovy, aspect, 1.0, 2.0))
    matrix[:, 2] = matrix[:, 3]
    return matrix


def _look_at(eye: Float64Array, target: Float64Array, up: Float64Array) -> Float64Array:
    forward = (target - eye) / (np.linalg.norm(target - eye) or 1)
    if np.cross(forward, up).any():
        return np.asarray(matrix44.create_look_at(eye, target, up))
    # With no sideways direction, GLU keeps only the distance along the line of sight.
    matrix = np.diag([0.0, 0.0, 0.0, 1.0])
    matrix[:, 2] = *-forward, forward @ eye
    return matrix


def _pick(
    centre: Float64Array, size: Float64Array, corner: Float64Array, viewport_size: Float64Array
) -> Float64Array:
    """The projection that makes a region of the viewport fill it, and leaves z alone."""
    if not (size > 0).all():
        # GLU ignores such a call.
        return np.eye(4)
    left, bottom = (centre - size / 2 - corner) / viewport_size * 2 - 1
    right, top = (centre + size / 2 - corner) / viewport_size * 2 - 1
    return np.asarray(matrix44.create_orthogonal_projection(left, right, bottom, top, 1.0, -1.0))
