"""How far float32 can move polygons on the screen.

An error in clip space shows on the screen divided by w. So a face that reaches from the camera to
the horizon has the large error of its near corners only near those corners.
"""

from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import Float64Array, IntArray
from gpuview.checking.rounding import CornerErrors
from gpuview.pipeline.precision import FLOAT32_ERROR
from gpuview.reference.assembly import Polygons
from gpuview.reference.columns import (
    from_columns,
    rows_of,
)
from gpuview.reference.fragments import Fragments


class Falloff(NamedTuple):
    """At a point of a shape, the error is at most `fixed + times_w / w`, and at most `worst`.

    Each is (P, 3) in window coordinates. `worst` gives both x and y the larger of their errors.
    """

    worst: Float64Array
    fixed: Float64Array
    times_w: Float64Array

    def take(self, indices: IntArray) -> "Falloff":
        return Falloff(*(rows_of(column, indices) for column in self))

    def savings(self, fragments: Fragments, radii: Float64Array) -> Float64Array:
        """(K, 3) how much less than `worst` the error is, up to (P,) `radii` from each centre."""
        indices = fragments.shape_indices
        savings = np.zeros((len(indices), 3), order="F")
        chosen = np.flatnonzero(np.isfinite(self.times_w[:, 0])[indices])
        if len(chosen):
            indices = indices[chosen]
            # The weights over w add up to 1 / w, which is linear on the screen.
            inverse_w = rows_of(fragments.assembly.shapes.weights.sum(axis=2), indices)
            at_centres = np.einsum("kf,kf->k", inverse_w, rows_of(fragments.offsets, chosen))
            largest = np.abs(at_centres) + np.abs(inverse_w[:, :2]).sum(axis=1) * radii[indices]
            worst, fixed, times_w = self.take(indices)
            savings[chosen] = np.maximum(worst - fixed - times_w * largest[:, None], 0)
        return savings


def window_errors(
    polygons: Polygons, errors: CornerErrors, negligible: float
) -> tuple[Float64Array, Falloff]:
    """(K, M) the most that each corner moves in x or y, and the errors within each polygon.

    A polygon that moves by less than `negligible` pixels has its worst error everywhere.
    """
    faces, weights, clip = polygons.faces, polygons.weights, polygons.clip
    projection, viewport = faces.uniforms.projection, faces.uniforms.viewport
    scale, centre = np.abs(viewport.diagonal()[:3]), np.abs(viewport[:3, 3])
    ndc = clip[..., :3] / clip[..., 3:]
    # A new corner is a difference of the old ones, and rounds as coarsely as the largest.
    is_new = weights.max(axis=2, keepdims=True) < 1
    largest = np.abs(faces.clip).max(axis=1, keepdims=True)
    rounding = polygons.at_corners(errors.projection) + is_new * FLOAT32_ERROR * largest
    eye_error = polygons.at_corners(errors.eye)
    # The derivatives of NDC by the eye coordinates, and by w, both times w.
    by_eye = from_columns(*(np.abs(column[:3] - ndc * column[3]) for column in projection.T))
    by_w = np.abs(ndc)
    fixed = np.full_like(ndc, FLOAT32_ERROR * (scale + centre))
    if faces.uniforms.float_z:
        # Reversed z is (1 - z) / 2, so its errors count twice in NDC. Its last rounding, and that
        # of its interpolation, are relative to reversed z itself.
        own = errors.reversed_z[..., None]
        rounding[..., 2:3] = 2 * (
            polygons.at_corners(own) + is_new * own.max(axis=1, keepdims=True)
        )
        by_w[..., 2] = np.abs(1 - ndc[..., 2])
        fixed[..., 2] = FLOAT32_ERROR * by_w[..., 2] * scale[2]

    terms = by_eye, eye_error, by_w, rounding
    at_corners = _ndc_error_times_w(*terms) * scale / clip[..., 3:] + fixed
    at_corners[..., :2] = np.maximum(at_corners[..., :1], at_corners[..., 1:2])
    worst = at_corners.max(axis=1, initial=0)

    # Within a polygon, no term exceeds its largest value at the corners.
    coarse = np.flatnonzero(worst[:, 0] > negligible)
    falloff = Falloff(worst, np.zeros_like(worst), np.full_like(worst, np.inf))
    if len(coarse) and faces.state.drawn_as == "triangles":
        largest_terms = (rows_of(term, coarse).max(axis=1) for term in terms)
        falloff.times_w[coarse] = _ndc_error_times_w(*largest_terms) * scale
        falloff.fixed[coarse] = fixed[coarse].max(axis=1)
    return at_corners[..., 0], falloff


def _ndc_error_times_w(
    by_eye: Float64Array, eye_error: Float64Array, by_w: Float64Array, rounding: Float64Array
) -> Float64Array:
    from_eye = np.einsum("...ij,...j->...i", by_eye, eye_error)
    return np.asarray(from_eye + rounding[..., :3] + by_w * rounding[..., 3:])
