"""Rays against a whole scene, in float64 and with no GL."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import Array
from gpuview.geometry.arrays import grouped
from gpuview.geometry.hierarchy import BoxHierarchy
from gpuview.geometry.intersection import cross_mesh
from gpuview.geometry.mesh import Mesh, mesh_of, vertex_arrays_of
from gpuview.geometry.mesh_parts import Topology
from gpuview.geometry.planes import kept_interval
from gpuview.picking.candidates import Candidates, is_drawn, is_solid
from gpuview.pipeline.draws import DrawList, DrawState
from gpuview.viewing.transforms import cofactors, homogeneous

# Bounds the memory of a search.
RAYS_AT_ONCE = 2**13
_ON_AN_EDGE = 1e-12


class Rays(NamedTuple):
    """origin + step * direction, for low <= step <= high."""

    origins: Array
    directions: Array
    low: Array
    high: Array

    @classmethod
    def within(cls, planes: Array, origins: Array, directions: Array) -> "Rays":
        """The stretch of each line that lies on the positive side of all the planes."""
        normals = planes[:, :3].T
        limits = kept_interval(origins @ normals + planes[:, 3], directions @ normals)
        return cls(origins, directions, *limits)

    def where(self, chosen: Array | slice) -> "Rays":
        return Rays(*(column[chosen] for column in self))


class Approach(NamedTuple):
    """Rays that come near instances of one mesh, in that mesh's own coordinates."""

    state: DrawState
    mesh: Mesh
    ray_numbers: Array
    rows: Array
    rays: Rays
    # Counter-clockwise faces are the back ones.
    flipped: bool


def crossings(draws: DrawList, rays: Rays) -> Candidates:
    """Every point at which a ray crosses a filled triangle that would be drawn."""
    found = []
    for state, mesh, numbers, rows, local, flipped in approaches(draws, rays):
        if state.drawn_as != "triangles":
            continue
        hit = cross_mesh(mesh, *local)
        kept = is_drawn(state, hit.front != flipped)
        kept &= is_solid(draws, state, mesh, rows[hit.rays], hit.faces, hit.weights)
        seams = (hit.weights.min(axis=1) <= _ON_AN_EDGE) * np.where(hit.front, 1, -1)
        columns = numbers[hit.rays], rows[hit.rays], hit.faces, hit.steps, seams.astype(np.int8)
        found.append(Candidates(*columns).where(kept))
    return Candidates.joined(found)


def approaches(
    draws: DrawList, rays: Rays, pairs: tuple[Array, Array] | None = None
) -> Iterator[Approach]:
    """`pairs` of (ray, row) default to those whose world box the ray meets."""
    if pairs is None:
        pairs = draws.cached(BoxHierarchy, lambda: _hierarchy(draws)).candidates(*rays)
    numbers, rows = (column[draws.shown[pairs[1]]] for column in pairs)
    for part, chosen in grouped(draws.layout.part_of_row[rows]):
        state, (mesh, _) = draws.layout.parts[part]
        if state.material.depth_write:
            yield from _in_object_space(draws, state, mesh, numbers[chosen], rows[chosen], rays)


def _in_object_space(
    draws: DrawList, state: DrawState, mesh: Mesh, numbers: Array, rows: Array, rays: Rays
) -> Iterator[Approach]:
    distinct, which = np.unique(rows, return_inverse=True)
    models = draws.models[distinct]
    cofactor, determinant = cofactors(models)
    regular = np.abs(determinant) > 1e-9 * np.linalg.norm(models[:, :3, :3], axis=1).prod(axis=1)
    regular &= (models[:, 3] == (0, 0, 0, 1)).all(axis=1)
    inverses = cofactor.swapaxes(1, 2) / np.where(regular, determinant, 1)[:, None, None]
    if len(chosen := np.flatnonzero(regular[which])):
        origins, directions, low, high = rays.where(numbers[chosen])
        both = np.stack([origins - models[which[chosen], :3, 3], directions])
        origins, directions = np.einsum("kij,vkj->vki", inverses[which[chosen]], both)
        local = Rays(origins, directions, low, high)
        # In object space a mirrored instance's front faces run counter-clockwise again.
        yield Approach(state, mesh, numbers[chosen], rows[chosen], local, False)
    # A flattening or projective matrix cannot take rays back, so the mesh is brought to them.
    for row in distinct[~regular].tolist():
        placed = draws.cached((Mesh, row), partial(_placed, mesh, draws.models[row]))
        own = numbers[rows == row]
        yield Approach(state, placed, own, np.full(len(own), row), rays.where(own), state.mirrored)


def _placed(mesh: Mesh, model: Array) -> Mesh:
    points = homogeneous(model, mesh.vertices)
    finite = points[:, 3:] > 0
    faces = np.where(finite[mesh.faces, 0].all(axis=1, keepdims=True), mesh.faces, 0)
    positions = points[:, :3] / np.where(finite, points[:, 3:], 1)
    return mesh_of(replace(vertex_arrays_of(mesh), positions=positions), Topology(faces))


def _hierarchy(draws: DrawList) -> BoxHierarchy:
    centres, halves = draws.world_boxes[:3].T, draws.world_boxes[3:].T
    return BoxHierarchy(np.stack([centres - halves, centres + halves], axis=1))
