"""The darkest and the brightest colours that float32 rounding can give a lit corner."""

from functools import partial

import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.checking.rounding import CornerErrors
from gpuview.pipeline.precision import FLOAT32_ERROR
from gpuview.reference.columns import (
    rows_of,
)
from gpuview.reference.faces import Faces
from gpuview.reference.fragments import ShownFaces
from gpuview.reference.helpers import dot
from gpuview.reference.lighting import EyeNormals, Incidence, corner_colors, incidences


def corner_color_bounds(shown: ShownFaces) -> tuple[Float64Array, Float64Array]:
    """(F, C, 7) each. Light grows with every cosine and falls with distance, so the extremes
    come from moving all of those the same way.
    """
    darkest = corner_colors(shown.faces, shown.front, partial(_extreme_incidences, -1))
    if not shown.faces.state.lit:
        return darkest, darkest
    return darkest, corner_colors(shown.faces, shown.front, partial(_extreme_incidences, 1))


def _extreme_incidences(sign: int, faces: Faces, normals: EyeNormals) -> list[Incidence]:
    """The incidences, moved by their errors towards darker (-1) or brighter (1)."""
    lengths = np.sqrt(dot(normals.vectors, normals.vectors))
    normal_error = normal_errors(faces, normals, lengths)
    position_error: Float64Array | float = 0.0
    if any(light.position[3] for light in faces.uniforms.lights):
        position_error = position_errors(faces)
    extremes = []
    for exact in incidences(faces, normals):
        position, distance = exact.light.position, exact.distance
        # The angle by which rounding may turn the direction to the light.
        angle_error: Float64Array | float = 4 * FLOAT32_ERROR
        if position[3]:
            distance_error = position_error + FLOAT32_ERROR * np.abs(position[:3]).sum()
            angle_error = angle_error + distance_error / np.maximum(distance, 1e-30)
            distance = np.maximum(distance - sign * distance_error, 0)
        halfway_error = 2 * angle_error / np.maximum(exact.halfway_length, 1e-30)
        extreme = exact._replace(
            distance=distance,
            spot_cosine=exact.spot_cosine + sign * angle_error,
            n_dot_l=exact.n_dot_l + sign * (normal_error + angle_error * lengths),
            n_dot_h=exact.n_dot_h + sign * (normal_error + halfway_error * lengths),
        )
        extremes.append(extreme)
    return extremes


def position_errors(faces: Faces) -> Float64Array:
    """(K, C) how far rounding may move the corners in eye space."""
    w = np.maximum(np.abs(faces.eye[..., 3:]), 1e-300)
    return np.asarray((CornerErrors(faces, z_floor=0).eye[..., :3] / w).sum(axis=-1))


def normal_errors(faces: Faces, normals: EyeNormals, lengths: Float64Array) -> Float64Array:
    """(K, C). A column of cofactors is the cross product of the matrix's other two columns."""
    columns = rows_of(np.linalg.norm(faces.command.modelviews[:, :3, :3], axis=1), faces.instances)
    cofactor_sizes = np.roll(columns, -1, axis=1) * np.roll(columns, -2, axis=1)
    error = 4 * FLOAT32_ERROR * dot(np.abs(normals.given), cofactor_sizes[:, None])
    # Rounding decides whether a flattened shape is inside out, so its normals may be reversed.
    flattened = np.abs(normals.determinants) <= FLOAT32_ERROR * columns.prod(axis=1, keepdims=True)
    return np.asarray(error / np.abs(normals.divisors) + 2 * flattened * lengths)
