"""The darkest and the brightest colours that a correct driver may give a fragment that it lights.

A position is known to within a ball, and a direction to within a cone. Cones give bounds on the
cosines that lighting is made of.
"""

from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array
from gpuview.checking.lighting_bounds import normal_errors, position_errors
from gpuview.checking.shadow_bounds import visibilities
from gpuview.pipeline.precision import FLOAT32_ERROR
from gpuview.reference.faces import Faces
from gpuview.reference.fragments import Fragments
from gpuview.reference.helpers import dot, unit
from gpuview.reference.lighting import (
    Incidence,
    eye_normals,
    eye_points,
    incidences_at,
    lit_colors,
    side_of,
    viewer_directions,
)
from gpuview.reference.pixel_lighting import as_shaded, corner_values, surface_points

# In radians: what normalising a vector and taking a dot product with it may cost.
ROUNDING_ANGLE = 4 * FLOAT32_ERROR
# An error that exceeds any distance, and whose powers stay finite.
_ANYWHERE = 1e31


class Cones(NamedTuple):
    """K directions: (K, 3) unit axes, and (K,) the angles by which they may be off."""

    axes: Float64Array
    angles: Float64Array


class SurfaceBounds(NamedTuple):
    """Bounds on `SurfacePoints`."""

    # (K, 3) each, with (K,) the distance by which each may be off.
    positions: Float64Array
    position_errors: Float64Array
    normals: Float64Array
    normal_errors: Float64Array
    # (2, K, 4)
    colors: Float64Array
    # For each light, (2, K) whether it must reach the fragments, and whether it may.
    reached: list[BoolArray]

    @property
    def normal_cones(self) -> Cones:
        return cones_around(self.normals, self.normal_errors)


def lengths_of(vectors: Float64Array) -> Float64Array:
    return np.sqrt(dot(vectors, vectors))


def turning_angles(errors: Float64Array, lengths: Float64Array) -> Float64Array:
    """The most that vectors of these lengths turn if their tips move by `errors`."""
    sines = errors / np.maximum(lengths, 1e-200)
    return np.where(errors < lengths, np.arcsin(np.minimum(sines, 1)) + ROUNDING_ANGLE, np.pi)


def cones_around(vectors: Float64Array, errors: Float64Array) -> Cones:
    return Cones(unit(vectors), turning_angles(errors, lengths_of(vectors)))


def turned(cosines: Float64Array, angles: Float64Array) -> Float64Array:
    """The cosines after their angles have shrunk by `angles`, or grown if those are negative."""
    return np.asarray(np.cos((np.arccos(np.clip(cosines, -1, 1)) - angles).clip(0, np.pi)))


def surface_bounds(
    fragments: Fragments,
    sign: int,
    weights: list[Float64Array],
    gain: Float64Array,
    arbitrary: BoolArray,
) -> SurfaceBounds:
    """`weights` has (K, C) for each corner of the box in which a driver may take the values.

    The values in that box lie in the convex hull of those at its corners. `gain` magnifies the
    rounding at the faces' corners. The `arbitrary` fragments may have any values.
    """
    corners = corner_values(fragments, sign)
    centre = surface_points(fragments.weights, corners)
    around = [surface_points(each, corners) for each in weights]
    faces, _, face_of_fragment = fragments.shown_faces

    def error_of(
        exact: Float64Array, moved: list[Float64Array], at_corners: Float64Array
    ) -> Float64Array:
        shift = np.max([lengths_of(each - exact) for each in moved], axis=0)
        return np.where(
            arbitrary, _ANYWHERE, shift + gain * at_corners.max(axis=1)[face_of_fragment]
        )

    normals = eye_normals(faces, 1)
    normal_lengths = lengths_of(normals.vectors)
    of_normals = normal_errors(faces, normals, normal_lengths) + 2 * FLOAT32_ERROR * normal_lengths
    of_normals = as_shaded(faces, of_normals)
    of_positions = position_errors(faces) + 2 * FLOAT32_ERROR * lengths_of(eye_points(faces.eye))
    nearby = [each.colors for each in around]
    colors = np.stack([np.min(nearby, axis=0), np.max(nearby, axis=0)])
    # A channel that is the same at all corners is known wherever it is taken.
    corner_colors = corners[2]
    unknown = arbitrary[:, None] & (np.ptp(corner_colors, axis=1) > 0)
    colors[0, unknown], colors[1, unknown] = 0, 1
    colors[:, arbitrary[:, None] & ~unknown] = corner_colors[:, 0][arbitrary[:, None] & ~unknown]
    rounding = error_of(centre.positions, [centre.positions], of_positions)
    return SurfaceBounds(
        centre.positions,
        error_of(centre.positions, [each.positions for each in around], of_positions),
        centre.normals,
        error_of(centre.normals, [each.normals for each in around], of_normals),
        colors,
        visibilities(fragments, centre.positions, [each.positions for each in around], rounding),
    )


def viewer_cones(surface: SurfaceBounds, to_viewer: Float64Array, local: bool) -> Cones:
    """`local` tells whether the directions to the viewer depend on the position."""
    if local:
        return cones_around(-surface.positions, surface.position_errors)
    return Cones(to_viewer, np.zeros(len(surface.positions)))


def incidence_bounds(
    faces: Faces, surface: SurfaceBounds, normals: Cones, to_viewer: Cones
) -> list[tuple[Incidence, Incidence]]:
    """For each light, the incidences with the least cosines and those with the greatest.

    The first have the greatest distance and the shortest halfway vector.
    """
    bounds = []
    lights = incidences_at(faces, surface.positions, normals.axes, to_viewer.axes)
    for exact, (must_reach, may_reach) in zip(lights, surface.reached, strict=True):
        position = exact.light.position
        distance_error = np.zeros_like(surface.position_errors)
        light_angle = distance_error + ROUNDING_ANGLE
        if position[3]:
            distance_error = surface.position_errors + FLOAT32_ERROR * np.abs(position[:3]).sum()
            light_angle = turning_angles(distance_error, exact.distance)
        # The tip of a unit vector moves by no more than the angle through which it turns.
        halfway_error = light_angle + to_viewer.angles
        halfway_angle = turning_angles(halfway_error, exact.halfway_length)
        darkest, brightest = (
            exact._replace(
                distance=np.maximum(exact.distance - sign * distance_error, 0),
                spot_cosine=turned(exact.spot_cosine, sign * light_angle) + sign * ROUNDING_ANGLE,
                n_dot_l=turned(exact.n_dot_l, sign * (normals.angles + light_angle)),
                n_dot_h=turned(exact.n_dot_h, sign * (normals.angles + halfway_angle)),
                halfway_length=(exact.halfway_length + sign * halfway_error).clip(0, 2),
                reached=must_reach if sign < 0 else may_reach,
            )
            for sign in (-1, 1)
        )
        bounds.append((darkest, brightest))
    return bounds


def pixel_color_bounds(fragments: Fragments, sign: int, surface: SurfaceBounds) -> Float64Array:
    """(2, K, 7) of `pixel_colors`. Light grows with the colour and every cosine."""
    faces = fragments.faces
    normals = cones_around(sign * surface.normals, surface.normal_errors)
    to_viewer = viewer_directions(faces, surface.positions)
    viewer = viewer_cones(surface, to_viewer, faces.uniforms.local_viewer)
    lights = incidence_bounds(faces, surface, normals, viewer)
    bounds = []
    for extreme, direction in enumerate((-1, 1)):
        incidences = [pair[extreme] for pair in lights]
        if not faces.state.material.normalize:
            # Only positive products give light, and those grow with the normal's length.
            length = np.maximum(lengths_of(surface.normals) + direction * surface.normal_errors, 0)
            incidences = [
                each._replace(n_dot_l=length * each.n_dot_l, n_dot_h=length * each.n_dot_h)
                for each in incidences
            ]
        bounds.append(lit_colors(faces, side_of(faces, sign), surface.colors[extreme], incidences))
    return np.stack(bounds).clip(0, 1)
