"""The vertex shader's captured output against pyrr's matrices.

Each tolerance is a bound on float32 rounding for that very vertex; docs/verify.md derives them.
"""

import numpy as np

from gpuview.base.arguments import Array
from gpuview.checking.report import Stage
from gpuview.checking.tally import Tally
from gpuview.pipeline.buffers import CapturedVertices
from gpuview.pipeline.draws import Pass
from gpuview.pipeline.precision import PRODUCT, WIDE_PRODUCT
from gpuview.reference.matrices import ndc_to_window, view_and_projection

_SINGULAR = 1e-6


class VertexStages:
    def __init__(self, image_height: int) -> None:
        self._height = image_height
        units = {"eye": "scene", "clip": "clip", "ndc": "NDC", "window": "pixel", "normal": "-"}
        self._tallies = {name: Tally(name, unit) for name, unit in units.items()}
        self._behind = self._flattened = 0

    def add(self, pass_: Pass, captured: CapturedVertices) -> None:
        view, projection = view_and_projection(pass_.view)
        models = pass_.draws.models[captured.rows]
        ids = pass_.draws.layout.object_ids[captured.rows]
        points = np.pad(captured.positions, ((0, 0), (0, 1)), constant_values=1)
        modelviews = view @ models

        eye = _apply(modelviews, points)
        spread = _apply(np.abs(modelviews[..., :3]), np.abs(captured.uploaded))
        wide = _apply(np.abs(models), np.abs(points)) @ np.abs(view).T
        eye_slack = PRODUCT * (2 * spread + np.abs(eye))
        eye_slack[:, :3] += WIDE_PRODUCT * wide.max(axis=1, keepdims=True)
        self._tallies["eye"].add(captured.eye, eye, eye_slack, ids)

        clip = eye @ projection.T
        clip_slack = (eye_slack + PRODUCT * np.abs(eye)) @ np.abs(projection).T
        clip_slack += WIDE_PRODUCT * np.abs(clip).max(axis=1, keepdims=True)
        self._tallies["clip"].add(captured.clip, clip, clip_slack, ids)

        self._add_projected(pass_, captured, clip, clip_slack, ids)
        if captured.normals is not None:
            self._add_normals(captured, captured.normals, modelviews[:, :3, :3], ids)

    def stages(self) -> list[Stage]:
        return [tally.stage() for tally in self._tallies.values()]

    def notes(self) -> list[str]:
        notes = {
            "vertices lie at or behind the eye, so have no NDC or window position": self._behind,
            "normals lie under a flattening transform, which has no normal matrix": self._flattened,
        }
        return [f"{count} {text}" for text, count in notes.items() if count]

    def _add_projected(
        self, pass_: Pass, captured: CapturedVertices, clip: Array, slack: Array, ids: Array
    ) -> None:
        ahead = clip[:, 3] > 2 * slack[:, 3]
        self._behind += int((~ahead).sum())
        clip, slack, ids = clip[ahead], slack[ahead], ids[ahead]
        ndc = clip[:, :3] / clip[:, 3:]
        ndc_slack = (slack[:, :3] + np.abs(ndc) * slack[:, 3:]) / (clip[:, 3:] - slack[:, 3:])
        with np.errstate(divide="ignore", invalid="ignore"):
            actual = captured.clip[ahead, :3] / captured.clip[ahead, 3:]
        self._tallies["ndc"].add(actual, ndc, ndc_slack, ids)

        viewport = ndc_to_window(pass_.view, self._height)
        corner = np.append(captured.viewport[:2], captured.depth_range[0])
        extent = np.append(captured.viewport[2:], np.diff(captured.depth_range))
        window = ndc @ viewport[:3, :3].T + viewport[:3, 3]
        window_slack = ndc_slack @ np.abs(viewport[:3, :3]).T + (0, 0, PRODUCT)
        self._tallies["window"].add(corner + (actual + 1) / 2 * extent, window, window_slack, ids)

    def _add_normals(
        self, captured: CapturedVertices, normals: Array, linear: Array, ids: Array
    ) -> None:
        lengths = np.linalg.norm(linear, axis=1)
        volumes = np.abs(np.linalg.det(linear))
        regular = volumes > _SINGULAR * lengths.prod(axis=1)
        self._flattened += int((~regular).sum())
        linear, lengths, normals = linear[regular], lengths[regular], normals[regular]
        expected = _apply(np.linalg.inv(linear).swapaxes(1, 2), normals)
        size = np.linalg.norm(expected, axis=1, keepdims=True)
        # 1 for perpendicular axes; cancellation in the cofactors grows with it.
        skew = (lengths.prod(axis=1) / volumes[regular])[:, None]
        slack = 2 * PRODUCT * skew * (np.abs(normals / lengths).sum(axis=1, keepdims=True) + size)
        if captured.normalized:
            size = np.where(size > 0, size, 1)
            expected, slack = expected / size, slack / size
        self._tallies["normal"].add(captured.eye_normals[regular], expected, slack, ids[regular])


def _apply(matrices: Array, vectors: Array) -> Array:
    return np.asarray(np.einsum("kij,kj->ki", matrices, vectors))
