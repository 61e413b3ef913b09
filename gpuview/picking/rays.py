"""Rays against a whole scene, in float64 and with no GL."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import Float64Array, IntArray
from gpuview.geometry.arrays import grouped
from gpuview.geometry.hierarchy import BoxHierarchy
from gpuview.geometry.intersection import intersect_mesh
from gpuview.geometry.mesh import Mesh, mesh_of, vertex_arrays_of
from gpuview.geometry.mesh_parts import Topology
from gpuview.geometry.planes import kept_interval
from gpuview.picking.candidates import Candidates, is_drawn, is_solid
from gpuview.pipeline.draw_state import DrawState
from gpuview.pipeline.draws import DrawList
from gpuview.viewing.transforms import cofactors, homogeneous

# Bounds the memory of a search.
RAYS_AT_ONCE = 2**13
# A barycentric weight up to this puts a crossing on the opposite edge.
_ON_AN_EDGE = 1e-12


class Rays(NamedTuple):
    """origin + step * direction, for low <= step <= high."""

    origins: Float64Array
    directions: Float64Array
    low: Float64Array
    high: Float64Array

    @classmethod
    def within(
        cls, planes: Float64Array, origins: Float64Array, directions: Float64Array
    ) -> "Rays":
        """The stretch of each line that lies on the positive side of all the planes."""
        normals = planes[:, :3].T
        limits = kept_interval(origins @ normals + planes[:, 3], directions @ normals)
        return cls(origins, directions, *limits)

    def where(self, chosen: IntArray | slice) -> "Rays":
        return Rays(
            self.origins[chosen], self.directions[chosen], self.low[chosen], self.high[chosen]
        )


class MeshRays(NamedTuple):
    """Rays that come near instances of one mesh, in that mesh's own coordinates."""

    state: DrawState
    mesh: Mesh
    ray_numbers: IntArray
    rows: IntArray
    rays: Rays
    # Whether the counter-clockwise faces are the back ones.
    flipped: bool


def crossings(draws: DrawList, rays: Rays) -> Candidates:
    """Every point at which a ray crosses a filled triangle that would be drawn."""
    found = []
    for state, mesh, numbers, rows, local, flipped in rays_by_mesh(draws, rays):
        if state.drawn_as != "triangles":
            continue
        hit = intersect_mesh(mesh, *local)
        kept = is_drawn(state, hit.front != flipped)
        kept &= is_solid(draws, state, mesh, rows[hit.rays], hit.faces, hit.weights)
        edge_sides = (hit.weights.min(axis=1) <= _ON_AN_EDGE) * np.where(hit.front, 1, -1)
        columns = (
            numbers[hit.rays],
            rows[hit.rays],
            hit.faces,
            hit.steps,
            edge_sides.astype(np.int8),
        )
        found.append(Candidates(*columns).where(kept))
    return Candidates.joined(found)


def rays_by_mesh(
    draws: DrawList, rays: Rays, pairs: tuple[IntArray, IntArray] | None = None
) -> Iterator[MeshRays]:
    """The rays that each mesh must be tested with.

    `pairs` of (ray, row) default to those in which the ray meets the row's world box.
    """
    if pairs is None:
        pairs = draws.cached(BoxHierarchy, lambda: _hierarchy(draws)).candidates(*rays)
    numbers, rows = (column[draws.shown[pairs[1]]] for column in pairs)
    for part, chosen in grouped(draws.layout.part_of_row[rows]):
        state, (mesh, _) = draws.layout.parts[part]
        if state.material.depth_write:
            yield from _in_object_space(draws, state, mesh, numbers[chosen], rows[chosen], rays)


def _in_object_space(
    draws: DrawList, state: DrawState, mesh: Mesh, numbers: IntArray, rows: IntArray, rays: Rays
) -> Iterator[MeshRays]:
    distinct, which = np.unique(rows, return_inverse=True)
    models = draws.models[distinct]
    cofactor, determinant = cofactors(models)
    invertible = np.abs(determinant) > 1e-9 * np.linalg.norm(models[:, :3, :3], axis=1).prod(axis=1)
    invertible &= (models[:, 3] == (0, 0, 0, 1)).all(axis=1)
    inverses = cofactor.swapaxes(1, 2) / np.where(invertible, determinant, 1)[:, None, None]
    if len(chosen := np.flatnonzero(invertible[which])):
        origins, directions, low, high = rays.where(numbers[chosen])
        both = np.stack([origins - models[which[chosen], :3, 3], directions])
        origins, directions = np.einsum("kij,vkj->vki", inverses[which[chosen]], both)
        local = Rays(origins, directions, low, high)
        # In object space a mirrored instance's front faces run counter-clockwise again.
        yield MeshRays(state, mesh, numbers[chosen], rows[chosen], local, False)
    # A singular or projective matrix has no affine inverse to take the rays into object space,
    # so the mesh is taken into world space instead.
    for row in distinct[~invertible].tolist():
        placed = draws.cached((Mesh, row), partial(_in_world_space, mesh, draws.models[row]))
        own = numbers[rows == row]
        yield MeshRays(state, placed, own, np.full(len(own), row), rays.where(own), state.mirrored)


def _in_world_space(mesh: Mesh, model: Float64Array) -> Mesh:
    """The mesh in world space. Faces that reach w <= 0 collapse, so that no ray hits them."""
    points = homogeneous(model, mesh.vertices)
    finite = points[:, 3:] > 0
    faces = np.where(finite[mesh.faces, 0].all(axis=1, keepdims=True), mesh.faces, 0)
    positions = points[:, :3] / np.where(finite, points[:, 3:], 1)
    return mesh_of(replace(vertex_arrays_of(mesh), positions=positions), Topology(faces))


def _hierarchy(draws: DrawList) -> BoxHierarchy:
    centres, halves = draws.world_boxes[:3].T, draws.world_boxes[3:].T
    return BoxHierarchy(np.stack([centres - halves, centres + halves], axis=1))
