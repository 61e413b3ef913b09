"""Fitting a light's shadow map to a scene. docs/shadows.md states the rules."""

import math
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import BoolArray, Float64Array
from gpuview.geometry.arrays import unit
from gpuview.geometry.bounds import box_corners
from gpuview.pipeline.draw_state import DrawState
from gpuview.pipeline.draws import DrawList
from gpuview.pipeline.environment import Light
from gpuview.viewing.rect import Rect
from gpuview.viewing.transforms import homogeneous
from gpuview.viewing.view import View

_SMALLEST_SIDE, _LARGEST_SIDE = 512, 4096
# In texels: the rim around what is fitted, and how far a lit point is moved towards the light.
_MARGIN, _BIAS = 4, 2
# The following are shares of the scene's size. Sunlight's bias grows by this, for float32's sake.
_ROUNDING_BIAS = 2.0**-18
_NARROWEST_MAP = 2.0**-12
_SPOT_NEAR = 1e-4


class Beam(NamedTuple):
    """All of a light that bears on its map, in the world."""

    direction: Vector
    # A spot's tip, and the tangent of its cutoff. A directional light has neither.
    tip: Vector | None
    spread: float


class ShadowFit(NamedTuple):
    """The matrices of a map, which holds each texel's nearness to the light, from 0 to 1."""

    # From the world to the light's frame, in which the light travels along +z.
    view: Float64Array
    # From there to clip space, where z / w is the nearness. A spot's is near / depth, which needs
    # no far plane, and whose precision in a float does not depend on the near plane.
    projection: Float64Array
    # From the world to the map's coordinates and a biased nearness, all to be divided by w.
    lookup: Float64Array


def map_side(viewport: Rect) -> int:
    """In texels: the power of two that is at least twice the viewport's longer side."""
    wanted = 1 << (2 * max(viewport.width, viewport.height) - 1).bit_length()
    return min(max(wanted, _SMALLEST_SIDE), _LARGEST_SIDE)


def beam_of(light: Light, view: View) -> Beam:
    to_world = view.pose if light.follows_camera else np.eye(4)
    *place, is_spot = (to_world @ light.position).tolist()
    if not is_spot:
        return Beam(tuple(-unit(np.array(place))), None, 0.0)
    axis = unit(to_world[:3, :3] @ light.direction)
    return Beam(tuple(axis), tuple(place), math.tan(math.radians(light.cutoff)))


def casting_rows(draws: DrawList) -> BoolArray:
    """(N,) the rows that stop light: filled triangles, unless they are blended and faint."""
    casts = draws.shown.copy()
    for draw in draws.layout.draws:
        if not _may_cast(draw.state):
            casts[draw.rows] = False
        elif draw.state.sorted:
            casts[draw.rows] &= draws.colors[draw.rows, 3] >= 0.5
    return casts


def fit_shadow_map(beam: Beam, draws: DrawList, side: int) -> ShadowFit | None:
    """None if nothing can shadow anything."""
    casts = casting_rows(draws)[draws.shown]
    if not casts.any():
        return None
    boxes = draws.layout.boxes[draws.shown]
    flat = (boxes[:, 0] == boxes[:, 1]).any(axis=1)
    view = _light_frame(beam)
    placed = homogeneous(view @ draws.models[draws.shown], box_corners(boxes))
    corners = placed[..., :3] / np.where(placed[..., 3:] > 0, placed[..., 3:], 1)
    if beam.tip is None:
        return _parallel_fit(view, corners, casts, flat, side)
    return _perspective_fit(view, corners, casts, flat, side, beam.spread)


def _may_cast(state: DrawState) -> bool:
    return state.material.casts_shadow and state.drawn_as == "triangles"


def _light_frame(beam: Beam) -> Float64Array:
    forward = np.array(beam.direction)
    right = unit(np.cross((0, 0, 1) if abs(forward[1]) > 0.99 else (0, 1, 0), forward))
    view = np.eye(4)
    view[:3, :3] = right, np.cross(forward, right), forward
    if beam.tip is not None:
        view[:3, 3] = -view[:3, :3] @ beam.tip
    return view


def _parallel_fit(
    view: Float64Array, corners: Float64Array, casts: BoolArray, flat: BoolArray, side: int
) -> ShadowFit | None:
    lows, highs = corners.min(axis=1), corners.max(axis=1)
    size = (highs.max(axis=0) - lows.min(axis=0)).max()
    low, high = _shadowed_window(lows[:, :2], highs[:, :2], casts, flat)
    if (low > high).any() or size == 0:
        return None
    texel = max((high - low).max(), _NARROWEST_MAP * size) / (side - 2 * _MARGIN)
    view[:3, 3] = -np.append((low + high) / 2, (lows[:, 2].min() + highs[:, 2].max()) / 2)
    # The scene's nearness runs from 1/4 to 3/4 at most, so a bias cannot take it out of range.
    projection = np.diag([2 / (side * texel), 2 / (side * texel), -0.5 / size, 1])
    projection[2, 3] = 0.5
    biased = projection.copy()
    biased[2, 3] += (_BIAS * texel + _ROUNDING_BIAS * size) * 0.5 / size
    return ShadowFit(view, projection, _to_texture(biased) @ view)


def _perspective_fit(
    view: Float64Array,
    corners: Float64Array,
    casts: BoolArray,
    flat: BoolArray,
    side: int,
    spread: float,
) -> ShadowFit | None:
    depths = corners[..., 2:]
    near = _SPOT_NEAR * depths.max()
    ahead = depths.max(axis=(1, 2)) > max(near, 0)
    if not casts[ahead].any():
        return None
    tangents = corners[..., :2] / np.maximum(depths, near)
    # A box that reaches behind the light may cover any part of the cone.
    passes_by = depths.min(axis=1) < near
    lows = np.where(passes_by, -spread, tangents.min(axis=1))[ahead]
    highs = np.where(passes_by, spread, tangents.max(axis=1))[ahead]
    low, high = _shadowed_window(lows, highs, casts[ahead], flat[ahead])
    low, high = np.maximum(low, -spread), np.minimum(high, spread)
    if (low > high).any():
        return None
    texel = max((high - low).max(), _NARROWEST_MAP * spread) / (side - 2 * _MARGIN)
    zoom, (x, y) = 2 / (side * texel), (low + high) / 2
    projection = np.array(
        [(zoom, 0, -zoom * x, 0), (0, zoom, -zoom * y, 0), (0, 0, 0, near), (0, 0, 1, 0)]
    )
    biased = projection.copy()
    biased[2, 3] *= 1 + _BIAS * texel + _ROUNDING_BIAS
    return ShadowFit(view, projection, _to_texture(biased) @ view)


def _shadowed_window(
    lows: Float64Array, highs: Float64Array, casts: BoolArray, flat: BoolArray
) -> tuple[Float64Array, Float64Array]:
    """The corners of a rectangle that holds all shadows, from the rows' own (N, 2) as the light
    sees them.

    A flat mesh cannot shadow itself. So a floor, however large, counts only as far as something
    else reaches, and the texels go where they are needed.
    """

    def upper_limit(ends: Float64Array) -> Float64Array:
        twice = np.vstack([ends, ends[~flat], np.full(2, -np.inf)])
        second_furthest = np.partition(twice, -2, axis=0)[-2]
        return np.asarray(np.minimum(second_furthest, ends[casts].max(axis=0)))

    return -upper_limit(-lows), upper_limit(highs)


def _to_texture(projection: Float64Array) -> Float64Array:
    """The same projection, with x and y from 0 to 1."""
    return np.vstack([(projection[:2] + projection[3]) / 2, projection[2:]])
