"""Lighting at each fragment: what is interpolated for it, and OpenGL's equation there."""

from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array
from gpuview.reference.columns import rows_of
from gpuview.reference.faces import Faces
from gpuview.reference.fragments import Fragments, interpolate
from gpuview.reference.helpers import unit
from gpuview.reference.lighting import (
    base_colors,
    eye_normals,
    eye_points,
    incidences_at,
    lit_colors,
    side_of,
    viewer_directions,
    with_shadows,
)


class SurfacePoints(NamedTuple):
    """What lighting needs of K fragments on one side of their faces, in eye space."""

    # (K, 3) each. The normals are those of the front, and need not have length 1.
    positions: Float64Array
    normals: Float64Array
    # (K, 4) the material's colour times the vertices'; in linear light for "physical".
    colors: Float64Array


def shows_back(fragments: Fragments) -> BoolArray:
    """(K,) which fragments are lit as back faces."""
    front = fragments.assembly.front[fragments.shape_indices]
    return np.asarray(~front & fragments.faces.state.two_sided)


def as_shaded(faces: Faces, values: Float64Array) -> Float64Array:
    """(F, C, n) values at the corners. Flat shading gives all of them the last corner's."""
    if faces.state.material.shading == "flat":
        return np.broadcast_to(values[:, -1:], values.shape)
    return values


def corner_values(fragments: Fragments, sign: int) -> tuple[Float64Array, ...]:
    """(K, C, n) each: homogeneous positions, normals, and colours of the front (1) or back (-1)."""
    faces, _, face_of_fragment = fragments.shown_faces
    normals = as_shaded(faces, eye_normals(faces, 1).vectors)
    colors = as_shaded(faces, base_colors(faces, sign))
    return tuple(rows_of(values, face_of_fragment) for values in (faces.eye, normals, colors))


def surface_points(weights: Float64Array, corners: tuple[Float64Array, ...]) -> SurfacePoints:
    """From (K, C) weights, and what `corner_values` gives."""
    eye, normals, colors = (interpolate(weights, values) for values in corners)
    return SurfacePoints(eye_points(eye), normals, colors.clip(0, 1))


def pixel_colors(fragments: Fragments, sign: int) -> Float64Array:
    """(K, 7) as `corner_colors` gives them, for fragments of the front (1) or the back (-1)."""
    faces = fragments.faces
    points = surface_points(fragments.weights, corner_values(fragments, sign))
    normals = unit(points.normals) if faces.state.material.normalize else points.normals
    to_viewer = viewer_directions(faces, points.positions)
    lights = incidences_at(faces, points.positions, sign * normals, to_viewer)
    lights = with_shadows(lights, points.positions)
    return lit_colors(faces, side_of(faces, sign), points.colors, lights).clip(0, 1)
