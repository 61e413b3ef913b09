"""The vertex shader's captured output against the reference's matrices.

Each tolerance is a bound on float32 rounding for that very vertex; docs/bounds.md derives them.
"""

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, IntArray
from gpuview.checking.report import Stage
from gpuview.checking.rounding import call_chain_errors, owed_origins
from gpuview.checking.tally import Tally
from gpuview.pipeline.buffers import CapturedVertices
from gpuview.pipeline.draws import Layout
from gpuview.pipeline.precision import FLOAT32_ERROR, FLOAT64_ERROR
from gpuview.reference.columns import (
    homogeneous,
    rows_of,
    transformed,
    transformed_by,
)
from gpuview.reference.commands import ViewSetup
from gpuview.reference.helpers import distinct, dot

# A matrix flattens if its determinant is below this share of the product of its columns' lengths.
_SINGULAR = 1e-6


class ExpectedView:
    """The reference's matrices for one of the GPU's passes, by the rows of that pass's layout."""

    def __init__(self, view: ViewSetup, layout: Layout, *, match_by_id: bool) -> None:
        """A scene's rows are matched by their IDs. A classic program's are the same rows."""
        self.uniforms, self.object_ids = view.uniforms, layout.object_ids
        batches = view.batches
        self.models = np.concatenate([np.empty((0, 4, 4)), *(batch.models for batch in batches)])
        self.chain_errors = np.concatenate([np.empty((0, 4)), *map(call_chain_errors, batches)])
        origins = (owed_origins(batch.pool)[batch.mesh_indices] for batch in batches)
        self.origins = np.concatenate([np.empty((0, 3)), *origins])
        # For each row, its index in `models`, and whether the reference shows such an instance.
        self.indices: IntArray = np.arange(len(layout.object_ids))
        self.known: BoolArray = np.full(len(self.indices), bool(batches))
        if match_by_id and batches:
            keys = np.concatenate([_keys(b.object_ids, b.instance_ids) for b in batches])
            shown = np.concatenate([batch.shown for batch in batches])
            wanted, order = _keys(layout.object_ids, layout.instance_ids), np.argsort(keys)
            self.indices = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
            self.known = (keys[self.indices] == wanted) & shown[self.indices]


class VertexStages:
    def __init__(self) -> None:
        units = {"eye": "scene", "clip": "clip", "ndc": "NDC", "window": "pixel", "normal": "-"}
        self._tallies = {name: Tally(name, unit) for name, unit in units.items()}
        self._behind = self._flattened = self._unknown = 0

    def add(self, expected: ExpectedView, captured: CapturedVertices) -> None:
        ids, known = expected.object_ids[captured.rows], expected.known[captured.rows]
        if not known.all():
            self._unknown += int((~known).sum())
            self._tallies["eye"].add_failures(ids[~known])
        ids = ids[known]
        view, projection = expected.uniforms.view, expected.uniforms.projection
        # The matrices are worked out once for each instance, and `which` is that of each vertex.
        instances, which = distinct(expected.indices[captured.rows[known]])
        models = expected.models[instances]
        points = homogeneous(rows_of(captured.positions, known))
        uploaded = points[:, :3] - rows_of(expected.origins[instances], which)
        modelviews = view @ models

        eye = transformed_by(modelviews, which, points)
        float32_terms = transformed_by(np.abs(modelviews[..., :3]), which, np.abs(uploaded))
        float64_terms = transformed_by(np.abs(view) @ np.abs(models), which, np.abs(points))
        eye_tolerance = FLOAT32_ERROR * (2 * float32_terms + np.abs(eye))
        eye_tolerance[:, :3] += FLOAT64_ERROR * float64_terms.max(axis=1, keepdims=True)
        chain_errors = expected.chain_errors[instances, None]
        eye_tolerance[:, :3] += transformed_by(chain_errors, which, np.abs(points))
        self._tallies["eye"].add(rows_of(captured.eye, known), eye, eye_tolerance, ids)

        clip, actual_clip = transformed(projection, eye), rows_of(captured.clip, known)
        clip_tolerance = transformed(
            np.abs(projection), eye_tolerance + FLOAT32_ERROR * np.abs(eye)
        )
        clip_tolerance += FLOAT64_ERROR * np.abs(clip).max(axis=1, keepdims=True)
        if expected.uniforms.float_z:
            # A scene's shader works out w - z, which rounds relative to w too.
            clip_tolerance[:, 2] += FLOAT32_ERROR * np.abs(clip[:, 3])
        self._tallies["clip"].add(actual_clip, clip, clip_tolerance, ids)

        ahead = clip[:, 3] > 2 * clip_tolerance[:, 3]
        self._behind += int((~ahead).sum())
        actual_ndc, ndc, ndc_tolerance = _ndc(
            *(rows_of(values, ahead) for values in (actual_clip, clip, clip_tolerance))
        )
        self._tallies["ndc"].add(actual_ndc, ndc, ndc_tolerance, ids[ahead])

        scale, centre = expected.uniforms.viewport[:3, :3], expected.uniforms.viewport[:3, 3]
        window_tolerance = transformed(np.abs(scale), ndc_tolerance)
        window_tolerance[:, 2] += FLOAT32_ERROR
        window = transformed(scale, ndc) + centre
        actual_window = _driver_window(captured, actual_ndc)
        self._tallies["window"].add(actual_window, window, window_tolerance, ids[ahead])

        if captured.normals is not None:
            normals, actual = rows_of(captured.normals, known), rows_of(captured.eye_normals, known)
            linear = modelviews[:, :3, :3]
            self._add_normals(actual, normals, linear, which, ids, captured.normalized)

    def stages(self) -> list[Stage]:
        return [tally.stage() for tally in self._tallies.values()]

    def notes(self) -> list[str]:
        notes = {
            "vertices belong to instances that the scene does not show": self._unknown,
            "vertices lie at or behind the eye, so have no NDC or window position": self._behind,
            "normals lie under a flattening transform, which has no normal matrix": self._flattened,
        }
        return [f"{count} {text}" for text, count in notes.items() if count]

    def _add_normals(
        self,
        actual: Float64Array,
        normals: Float64Array,
        linear: Float64Array,
        which: IntArray,
        ids: IntArray,
        normalized: bool,
    ) -> None:
        """`linear` is (N, 3, 3) for the instances, and `which` (K,) that of each normal."""
        lengths = np.linalg.norm(linear, axis=1)
        volumes = np.abs(np.linalg.det(linear))
        is_regular = volumes > _SINGULAR * lengths.prod(axis=1)
        normal_matrices = np.zeros_like(linear)
        normal_matrices[is_regular] = np.linalg.inv(linear[is_regular]).swapaxes(1, 2)
        regular = is_regular[which]
        self._flattened += int((~regular).sum())
        normals, which = rows_of(normals, regular), which[regular]
        lengths = rows_of(lengths, which)
        expected = transformed_by(normal_matrices, which, normals)
        size = np.sqrt(dot(expected, expected))[:, None]
        # This is 1 for perpendicular axes. Cancellation in the cofactors grows with it.
        skew = (lengths.prod(axis=1) / volumes[which])[:, None]
        terms = np.abs(normals / lengths).sum(axis=1, keepdims=True) + size
        tolerance = 2 * FLOAT32_ERROR * skew * terms
        if normalized:
            size = np.where(size > 0, size, 1)
            expected, tolerance = expected / size, tolerance / size
        self._tallies["normal"].add(rows_of(actual, regular), expected, tolerance, ids[regular])


def _keys(object_ids: IntArray, instance_ids: IntArray) -> IntArray:
    """One number for each pair of IDs."""
    return np.asarray(instance_ids.astype(np.int64) * 2**32 + object_ids.astype(np.int64))


def _ndc(
    actual_clip: Float64Array, clip: Float64Array, tolerance: Float64Array
) -> tuple[Float64Array, Float64Array, Float64Array]:
    """The actual values, the expected ones and their tolerances, after the division by w."""
    with np.errstate(divide="ignore", invalid="ignore"):
        actual = actual_clip[:, :3] / actual_clip[:, 3:]
    ndc, least_w = clip[:, :3] / clip[:, 3:], clip[:, 3:] - tolerance[:, 3:]
    return actual, ndc, (tolerance[:, :3] + np.abs(ndc) * tolerance[:, 3:]) / least_w


def _driver_window(captured: CapturedVertices, ndc: Float64Array) -> Float64Array:
    """Window coordinates, by the viewport and the depth range that the driver reports."""
    corner = np.append(captured.viewport[:2], captured.depth_range[0])
    extent = np.append(captured.viewport[2:], np.diff(captured.depth_range))
    with np.errstate(invalid="ignore"):
        return np.asarray(corner + (ndc + 1) / 2 * extent)
