"""Faces that rays may hit, before the nearest is chosen."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, IntArray
from gpuview.base.runs import run_starts
from gpuview.geometry.mesh import Mesh
from gpuview.pipeline.draw_state import DrawState
from gpuview.pipeline.draws import DrawList
from gpuview.pipeline.material import TRACKED
from gpuview.pipeline.texture import uv_array_of
from gpuview.reference.comparisons import passes_alpha_test
from gpuview.reference.texturing import combine, divided, projective, sample


class Candidates(NamedTuple):
    """One entry in each array for each point at which a ray meets a face."""

    rays: IntArray
    # Rows of the instance table.
    rows: IntArray
    faces: IntArray
    # How far along its ray each lies, in lengths of the ray's direction.
    steps: Float64Array
    # 0 inside a face; on an edge or a corner, 1 for a front face and -1 for a back face.
    edge_sides: IntArray

    @classmethod
    def joined(cls, pieces: Iterable["Candidates"]) -> "Candidates":
        no_indices = np.empty(0, np.intp)
        empty = cls(no_indices, no_indices, no_indices, np.empty(0), np.empty(0, np.int8))
        return cls(*map(np.concatenate, zip(empty, *pieces, strict=True)))

    def where(self, chosen: IntArray | BoolArray) -> "Candidates":
        return Candidates(
            self.rays[chosen],
            self.rows[chosen],
            self.faces[chosen],
            self.steps[chosen],
            self.edge_sides[chosen],
        )

    def ordered(self) -> "Candidates":
        """By ray, near to far. Ties go to what is drawn first, as in the z-buffer."""
        return self.where(np.lexsort((self.faces, self.rows, self.steps, self.rays)))

    def nearest(self) -> "Candidates":
        ordered = self.ordered()
        return ordered.where(run_starts(ordered.rays))

    def distinct(self) -> "Candidates":
        """In order, with a crossing on an edge or a corner that several faces share kept once."""
        found = self.where(
            np.lexsort((self.faces, self.steps, self.edge_sides, self.rows, self.rays))
        )
        same = (
            (np.diff(found.rays) == 0)
            & (np.diff(found.rows) == 0)
            & (np.diff(found.edge_sides) == 0)
        )
        same &= (found.edge_sides[1:] != 0) & (
            np.diff(found.steps) <= 1e-9 * np.abs(found.steps[1:])
        )
        return found.where(np.append(True, ~same)[: len(found.rays)]).ordered()


def is_drawn(state: DrawState, front: BoolArray) -> BoolArray:
    """Which faces survive culling."""
    cull = state.material.cull if state.primitive == "triangles" else None
    return np.ones(len(front), bool) if cull is None else np.asarray(front == (cull == "back"))


def is_solid(
    draws: DrawList,
    state: DrawState,
    mesh: Mesh,
    rows: IntArray,
    faces: IntArray,
    weights: Float64Array,
) -> BoolArray:
    """Which points pass the alpha test and miss a cut-out's holes, at full resolution."""
    material = state.material
    if material.alpha_test is None:
        return np.ones(len(rows), bool)
    corners = mesh.faces[faces]
    colors = draws.colors[rows].astype(np.float64)
    if material.lit and material.diffuse != TRACKED:
        colors[:] = material.diffuse
    elif mesh.colors is not None and material.shading == "flat":
        colors *= mesh.colors[corners[:, -1]]
    elif mesh.colors is not None:
        colors *= np.einsum("kc,kci->ki", weights, mesh.colors[corners])
    if (texture := material.texture) and (uvs := getattr(mesh, uv_array_of(texture))) is not None:
        uv = divided(projective(texture, np.einsum("kc,kci->ki", weights, uvs[corners])))
        texels = sample(texture, uv, np.zeros(len(uv)))
        if state.cut_out:
            texels[texels[:, 3] < 0.5, 3] = 0
        colors = combine(texture, colors, texels)
    return passes_alpha_test(material.alpha_test, colors[:, 3])
