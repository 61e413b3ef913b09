"""From faces in clip space to pieces on the screen: clipping, culling, polygon mode and offset."""

from dataclasses import dataclass

import numpy as np

from gpuview.base.arguments import Array
from gpuview.geometry.clipping import clip_faces
from gpuview.pipeline.precision import LARGEST_Z, PRODUCT
from gpuview.reference import pieces as shapes
from gpuview.reference.faces import Faces
from gpuview.reference.pieces import Pieces, doubled_areas, major_axis, snapped

_VOLUME_SIDES = 6


@dataclass(frozen=True)
class Doubt:
    """For each piece, how far a correct driver may stray from it."""

    # In pixels: its edges; its box (P, 2); and the point at which its values are taken.
    position: Array
    box: Array
    reach: Array
    z: Array
    # Whether it is drawn, its facing and all values on it are up to the driver: it is a sliver,
    # or part of an outline that clipping made.
    arbitrary: Array


@dataclass(frozen=True)
class Assembly:
    faces: Faces
    pieces: Pieces
    # For each piece: its face, and whether its front shows.
    owners: Array
    front: Array
    doubt: Doubt | None


def assemble(faces: Faces, subpixel: float | None) -> Assembly:
    """With the size of a driver's `subpixel`, all that it may draw; else the reference's own."""
    state, exact = faces.state, subpixel is None
    distances = faces.distances if exact else faces.distances + faces.distance_error
    kept, weights, counts = clip_faces(distances)
    clip = weights @ faces.clip[kept]
    ahead = (clip[..., 3] > 0).all(axis=1)
    kept, weights, counts, clip = kept[ahead], weights[ahead], counts[ahead], clip[ahead]
    faces, window = faces.where(kept), faces.setting.to_window(clip)
    polygons, corners = _split(state.drawn_as, state.primitive == "triangles", counts)
    at = polygons[:, None], corners

    front, drawn = np.ones((2, len(polygons)), bool)
    areas = np.ones(len(polygons))
    if state.primitive == "triangles":
        if state.thickness:
            areas = doubled_areas(window)[polygons]
        else:
            areas = doubled_areas(snapped(window[at]) if exact else window[at])
        front = (areas > 0) == (state.mirrored == faces.setting.mirrored)
        if state.material.cull:
            drawn = front == (state.material.cull == "back")
    outline = bool(state.thickness) and state.primitive == "triangles"
    made_by_clipping = outline & _is_new(weights[at])
    offset, offset_doubt = _polygon_offset(faces)
    window[..., 2] += offset[:, None]

    doubt = None
    if subpixel is None:
        drawn &= (areas != 0) | outline
        if made_by_clipping.any():
            # Drivers outline a polygon where a user's plane cuts it, and not along the frustum.
            gaps = np.abs(weights[at] @ distances[kept][polygons][..., _VOLUME_SIDES:])
            on_user_plane = (gaps < 1e-9).all(axis=1).any(axis=1) & (state.drawn_as == "lines")
            drawn &= ~made_by_clipping | on_user_plane
    else:
        error = _window_error(faces, weights, clip)[polygons]
        position = subpixel + error[:, :2].max(axis=1) + made_by_clipping / 4
        extents = np.ptp(window[polygons] if outline else window[at], axis=1)[:, :2]
        sliver = np.abs(areas) <= 4 * position * (extents.sum(axis=1) + 2 * position)
        sliver &= state.primitive == "triangles"
        drawn = (drawn | sliver) & (bool(state.thickness) | ~_collapsed(faces)[polygons])
        box, reach = np.column_stack([position, position]), position
        if state.drawn_as == "lines":
            runs = np.diff(window[at][..., :2], axis=1)[:, 0]
            box[np.arange(len(box)), major_axis(runs)] += 1
            reach = position + 1 + state.thickness / 2
            sliver |= np.abs(runs).max(axis=1) <= 4 * position
        columns = (
            position,
            box,
            reach,
            error[:, 2] + offset_doubt[polygons],
            sliver | made_by_clipping,
        )
        doubt = Doubt(*(column[drawn] for column in columns))

    at = polygons[drawn, None], corners[drawn]
    over_w = weights[at] / clip[at][..., 3:]
    if state.drawn_as == "triangles":
        pieces = shapes.triangles(window[at], over_w, snap=exact)
    else:
        build = shapes.lines if state.drawn_as == "lines" else shapes.points
        pieces = build(window[at], over_w, state.thickness, snap=exact)
    return Assembly(faces, pieces, polygons[drawn], front[drawn], doubt)


def _split(drawn_as: str, closed: bool, counts: Array) -> tuple[Array, Array]:
    """Each piece's polygon and its corners in it: a fan, the edges, or the corners."""
    many = counts - 2 if drawn_as == "triangles" else counts if closed else np.ones_like(counts)
    polygons, steps = np.nonzero(np.arange(many.max(initial=0)) < many[:, None])
    if drawn_as == "triangles":
        return polygons, np.column_stack([0 * steps, steps + 1, steps + 2])
    if drawn_as == "lines":
        return polygons, np.column_stack([steps, (steps + 1) % counts[polygons]])
    return polygons, steps[:, None]


def _is_new(weights: Array) -> Array:
    """Whether an edge (P, 2, 3) or a corner (P, 1, 3) is none of the triangle's own."""
    return np.asarray((weights != 0).any(axis=1).sum(axis=1) > weights.shape[1])


def _collapsed(faces: Faces) -> Array:
    """Two corners in one place stay so on any driver, and cover nothing."""
    return np.asarray((faces.placed == np.roll(faces.placed, 1, axis=1)).all(axis=2).any(axis=1))


def _polygon_offset(faces: Faces) -> tuple[Array, Array]:
    """Each face's offset in window z, and how far drivers may differ on it."""
    factor, units = faces.state.material.polygon_offset
    if faces.state.primitive != "triangles" or not (factor or units):
        return np.zeros(len(faces.rows)), np.zeros(len(faces.rows))
    x, y, z, w = (faces.clip @ faces.setting.window.T).transpose(2, 0, 1)
    volumes = [np.linalg.det(np.stack(c, axis=1)) for c in ((z, y, w), (x, z, w), (x, y, w))]
    slopes = np.abs(volumes[:2]) / np.maximum(np.abs(volumes[2]), 1e-300)
    steepest = np.minimum(slopes.max(axis=0), 1e30)
    # The slope may be the larger partial derivative or the gradient's length; a unit, up to
    # two steps of the z-buffer.
    doubt = abs(factor) * (2**0.5 - 1) * steepest + 1.5 * abs(units) / LARGEST_Z
    return factor * steepest + 2 * units / LARGEST_Z, doubt


def _window_error(faces: Faces, weights: Array, clip: Array) -> Array:
    """(K, 3) the most that float32 can move any corner of each clipped face."""
    setting = faces.setting
    ndc, rounding = clip[..., :3] / clip[..., 3:], weights @ faces.clip_rounding
    # A new corner is a difference of the old ones, and rounds as coarsely as the largest.
    is_new = weights.max(axis=2, keepdims=True) < 1
    rounding = rounding + is_new * PRODUCT * np.abs(faces.clip).max(axis=1, keepdims=True)
    sensitivity = np.abs(setting.projection[:3] - ndc[..., None] * setting.projection[3])
    error = np.einsum("kmij,kmj->kmi", sensitivity, weights @ faces.eye_error)
    error = (error + rounding[..., :3] + np.abs(ndc) * rounding[..., 3:]) / clip[..., 3:]
    scale, centre = np.abs(setting.window.diagonal()[:3]), np.abs(setting.window[:3, 3])
    return np.asarray(error.max(axis=1, initial=0) * scale + PRODUCT * (scale + centre))
