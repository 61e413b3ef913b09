"""The cones in which a correct driver's normals lie after a normal map has bent them."""

from itertools import product

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array
from gpuview.checking.lighting_bounds import position_errors
from gpuview.checking.pixel_lighting_bounds import (
    ROUNDING_ANGLE,
    Cones,
    lengths_of,
    turning_angles,
)
from gpuview.pipeline.precision import FLOAT32_ERROR
from gpuview.reference.columns import matrix_products, rows_of
from gpuview.reference.fragments import Fragments
from gpuview.reference.helpers import dot
from gpuview.reference.lighting import eye_points
from gpuview.reference.normal_mapping import (
    bent_normals,
    corner_st,
    tangent_space_normals,
    tangents_of,
)

# Where 1 / w changes by more than this share of itself from one pixel to the next, differences
# between pixels say little about derivatives. Below it, they are off by less than a factor of 2.
_STEEPEST_PERSPECTIVE = 0.2


def bent_normal_cones(
    fragments: Fragments, normals: Cones, texels: Float64Array, sliver: BoolArray
) -> Cones:
    """From the cones of the front's normals, and (2, K, 4) bounds on the normal map's texels."""
    local = _local_cones(texels, fragments.faces.state.material.normal_scale)
    tangents = tangents_of(fragments)
    s_angle, t_angle = _tangent_angles(fragments)

    # The tangent is `along_s` less its part along the normal, which holds the normal twice.
    across = np.cross(normals.axes, tangents.along_s)
    across_error = s_angle + 2 * normals.angles
    tangent_angle = turning_angles(across_error, lengths_of(across))
    # The sign of a triple product decides which way the bitangent points.
    known = np.abs(dot(across, tangents.along_t)) > s_angle + t_angle + normals.angles
    known &= ~sliver

    # Each axis of the frame moves the normal's tip in proportion to the normal's part along it.
    x, y, z = np.abs(local.axes).T
    chord = x * tangent_angle + y * (tangent_angle + normals.angles) + z * normals.angles
    frame_angle = 2 * np.arcsin(np.minimum(chord / 2, 1))
    # Whatever the tangents are, the normal leans no further than the map says.
    any_frame_angle = normals.angles + np.arccos(local.axes[:, 2].clip(-1, 1))
    known &= frame_angle < any_frame_angle
    return Cones(
        np.where(known[:, None], bent_normals(normals.axes, tangents, local.axes), normals.axes),
        np.where(known, frame_angle, any_frame_angle) + local.angles,
    )


def _local_cones(texels: Float64Array, scale: float) -> Cones:
    """In tangent space. An acute cone is convex, so it holds a box if it holds the corners."""
    axes = tangent_space_normals(texels.mean(axis=0), scale)
    least, greatest = texels[..., :3]
    corners = (np.where(choice, least, greatest) for choice in product((True, False), repeat=3))
    cosines = np.min([dot(axes, tangent_space_normals(each, scale)) for each in corners], axis=0)
    angles = np.arccos(cosines.clip(0, 1)) + ROUNDING_ANGLE
    return Cones(axes, np.where(cosines > 0, angles, np.pi))


def _tangent_angles(fragments: Fragments) -> tuple[Float64Array, Float64Array]:
    """(K,) each: by how much the directions of growing s and t may be off.

    A driver finds them from differences between neighbouring pixels. Position and (s, t) are
    interpolated with the same weights, so errors in the weights cancel, and only rounding is left.
    """
    faces, _, face_of_fragment = fragments.shown_faces
    # The quotient rule gives (K, 2, C) the weights' derivatives by x and by y.
    slopes, inverse_w = fragments.weight_functions[:, :2], fragments.weights_over_w.sum(axis=1)
    inverse_w = np.maximum(inverse_w, 1e-100)[:, None, None]
    perspective = slopes.sum(axis=2, keepdims=True) / inverse_w
    weight_rates = slopes / inverse_w - perspective * fragments.weights[:, None]

    def differences(corners: Float64Array, errors: Float64Array) -> tuple[Float64Array, ...]:
        """(K, 2, n) the derivatives of (K, C, n) values, and (K,) the error of a difference."""
        rates = matrix_products(weight_rates, corners)
        # A driver may evaluate an attribute's plane from the corner of the image.
        reach = lengths_of(rates).max(axis=1) * (fragments.x + fragments.y + 2)
        rounding = 2 * FLOAT32_ERROR * (lengths_of(corners).max(axis=1) + reach)
        return rates, 2 * (rounding + errors * np.abs(weight_rates).sum(axis=2).max(axis=1))

    eye, st = rows_of(faces.eye, face_of_fragment), corner_st(fragments)
    corner_errors = position_errors(faces).max(axis=1)[face_of_fragment]
    position_rates, position_error = differences(eye_points(eye), corner_errors)
    st_rates, st_error = differences(st, FLOAT32_ERROR * np.abs(st).max(axis=(1, 2)))

    (s_by_x, t_by_x), (s_by_y, t_by_y) = st_rates.transpose(1, 2, 0)
    determinant_error = st_error * (np.abs(st_rates).sum(axis=(1, 2)) + 2 * st_error)
    unknown = np.abs(s_by_x * t_by_y - s_by_y * t_by_x) <= determinant_error
    unknown |= np.abs(perspective).sum(axis=(1, 2)) > _STEEPEST_PERSPECTIVE
    # Under a projective model matrix, the position is not linear in s and t.
    unknown |= np.ptp(eye[..., 3], axis=1) > 0

    def angle(by_x: Float64Array, by_y: Float64Array) -> Float64Array:
        """Of the direction in which the coordinate with these derivatives stays the same."""
        along = position_rates[:, 0] * by_y[:, None] - position_rates[:, 1] * by_x[:, None]
        error = position_error * (np.abs(by_x) + np.abs(by_y) + 2 * st_error)
        error += st_error * lengths_of(position_rates).sum(axis=1)
        return np.where(unknown, np.pi, turning_angles(error, lengths_of(along)))

    return angle(t_by_x, t_by_y), angle(s_by_x, s_by_y)
