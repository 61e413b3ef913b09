"""Shadows of objects on one another, by a ray from each lit point to the light."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, IntArray
from gpuview.reference.box_grid import BoxGrid
from gpuview.reference.casters import Casters, Holes, casters_of
from gpuview.reference.commands import InstanceBatch
from gpuview.reference.comparisons import passes_alpha_test
from gpuview.reference.light_space import LightSpace, light_space
from gpuview.reference.texturing import divided, sample
from gpuview.reference.uniforms import EyeLight, Uniforms

# A ray through an edge that two faces share must hit one of them, however it rounds.
_EDGE_SLACK = 1e-9


class ShadowRays:
    """What stands in the way of one light, in one view. Nothing is worked out until it is asked."""

    def __init__(self, light: EyeLight, uniforms: Uniforms, batches: Sequence[InstanceBatch]):
        self._light, self._uniforms, self._batches = light, uniforms, batches

    @cached_property
    def space(self) -> LightSpace | None:
        """None if nothing can shadow anything."""
        return light_space(self._light, self._uniforms, self._batches)

    @cached_property
    def casters(self) -> Casters | None:
        return self.space and casters_of(self.space, self._uniforms, self._batches)

    def reaches(self, points: Float64Array) -> BoolArray:
        """(K,) whether the light reaches each of (K, 3) points in eye space."""
        reached = np.ones(len(points), bool)
        if self.space is None or self.casters is None:
            return reached
        starts, ahead = self.space.ray_starts(points)
        rays = np.flatnonzero(ahead)
        for found, triangles in self._grid.overlaps(starts[rays, :2], starts[rays, :2]):
            blocked = _hits(self.casters, triangles, starts[rays[found]])
            reached[rays[found[blocked]]] = False
        return reached

    @cached_property
    def _grid(self) -> BoxGrid:
        assert self.space is not None
        assert self.casters is not None
        corners = self.casters.corners[..., :2]
        return BoxGrid(corners.min(axis=1), corners.max(axis=1), self.space.side)


def with_shadow_rays(uniforms: Uniforms, batches: Sequence[InstanceBatch]) -> Uniforms:
    """The uniforms, with rays for each light that has shadows."""
    lights = tuple(
        light._replace(rays=ShadowRays(light, uniforms, batches)) if light.shadows else light
        for light in uniforms.lights
    )
    return replace(uniforms, lights=lights)


def lit_at_pixels(batch: InstanceBatch) -> InstanceBatch:
    """A shadow's edge runs between vertices, so lighting at vertices could not show it."""
    if batch.state.material.lighting != "vertex":
        return batch
    material = replace(batch.state.material, lighting="pixel")
    return replace(batch, state=replace(batch.state, material=material))


def _hits(casters: Casters, triangles: IntArray, starts: Float64Array) -> BoolArray:
    """(P,) whether each ray hits its triangle. In the light's space, rays run along -z."""
    weights = casters.weights_at(triangles, starts[:, :2])
    depths = np.einsum("pc,pc->p", weights, casters.corners[triangles, :, 2])
    hit: BoolArray = (weights >= -_EDGE_SLACK).all(axis=1) & (depths < starts[:, 2])
    hit &= casters.doubled_areas[triangles] != 0
    for number, holes in enumerate(casters.holes):
        chosen = np.flatnonzero(hit & (casters.hole_numbers[triangles] == number))
        stq = np.einsum("pc,pci->pi", weights[chosen], casters.stq_over_w[triangles[chosen]])
        hit[chosen] = _is_solid(holes, divided(stq))
    return hit


def _is_solid(holes: Holes, uv: Float64Array) -> BoolArray:
    return passes_alpha_test(holes.test, sample(holes.texture, uv, np.zeros(len(uv)))[:, 3])
