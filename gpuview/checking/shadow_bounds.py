"""Which points a correct shadow map must light, and which it must shadow.

A lookup mixes the four texels around a point. Each holds what a ray through its centre meets first,
pushed back by the slope bias. So a point is surely lit if no ray within that reach meets a caster
before the point, and surely shadowed if all of them do, beyond the bias. All is measured in the
light's space, where x and y count texels. Where the texels' centres lie is left to the GPU.
"""

from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, IntArray
from gpuview.checking.caster_errors import CasterErrors, caster_errors
from gpuview.checking.hole_bounds import solidity
from gpuview.pipeline.precision import FLOAT32_ERROR, FLOAT64_ERROR
from gpuview.reference.box_grid import BoxGrid
from gpuview.reference.casters import Casters
from gpuview.reference.fragments import Fragments
from gpuview.reference.light_space import LightSpace
from gpuview.reference.shadow_rays import ShadowRays

# A texel along each axis.
_LOOKUP_REACH = np.sqrt(2)
# In texels, as docs/shadows.md states.
_SLOPE_BIAS = 2
# In texels. A point that is less certain than this may be either, which bounds the search.
_WIDEST_SEARCH = 48
# A plane that is steeper than this, in scene units, is seen edge-on by the light.
_EDGE_ON = 1e-4

_PREPARED: WeakKeyDictionary[ShadowRays, tuple[CasterErrors, BoxGrid]] = WeakKeyDictionary()


class _Receivers(NamedTuple):
    """K patches of surface in light space, within each of which the GPU looks up one point."""

    # (K, 3), and (K,) how far from it in x and y that point may lie.
    centres: Float64Array
    radii: Float64Array
    # (K, 2) the change of z with x and y, and (K,) how far the point may lie off that plane in z.
    gradients: Float64Array
    z_errors: Float64Array
    # (K,) whether all of the patch lies ahead of the light.
    ahead: BoolArray


def visibilities(
    fragments: Fragments,
    points: Float64Array,
    extremes: Sequence[Float64Array],
    errors: Float64Array,
) -> list[BoolArray]:
    """For each light, (2, K) whether it must reach each fragment, and whether it may.

    Args:
        fragments: K of them.
        points: (K, 3) their positions in eye space.
        extremes: (K, 3) each. Their hull holds every place at which a driver may shade a fragment.
        errors: (K,) how far rounding may move those places.
    """
    faces, found = fragments.faces, []
    for light in faces.uniforms.lights:
        if not isinstance(light.rays, ShadowRays):
            found.append(np.ones((2, 1), bool))
            continue
        normals = np.zeros_like(points)
        if faces.state.primitive == "triangles":
            first, second, third = faces.eye[fragments.owners, :, :3].swapaxes(0, 1)
            normals = np.cross(second - first, third - first)
        found.append(_visibility(light.rays, points, np.array(extremes), errors, normals))
    return found


def _visibility(
    rays: ShadowRays,
    points: Float64Array,
    extremes: Float64Array,
    errors: Float64Array,
    normals: Float64Array,
) -> BoolArray:
    """(2, K) for one light. `normals` are those of the faces, and 0 for lines and points."""
    space, casters = rays.space, rays.casters
    if space is None or casters is None:
        return np.ones((2, len(points)), bool)
    if rays not in _PREPARED:
        found = caster_errors(casters, space)
        flat, grown = casters.corners[..., :2], found.lateral[:, None]
        grid = BoxGrid(flat.min(axis=1) - grown, flat.max(axis=1) + grown, space.side)
        _PREPARED[rays] = found, grid
    of_casters, grid = _PREPARED[rays]

    receivers = _receivers(space, points, extremes, errors, normals)
    reach = receivers.radii[:, None] + _LOOKUP_REACH
    lows, highs = receivers.centres[:, :2] - reach, receivers.centres[:, :2] + reach
    off_map = ((highs < 0) | (lows > space.side)).any(axis=1)
    searchable = ~off_map & (receivers.radii <= _WIDEST_SEARCH)
    lit, shadowed = receivers.ahead & (off_map | searchable), np.zeros(len(points), bool)
    searched = np.flatnonzero(receivers.ahead & searchable)
    for queries, triangles in grid.overlaps(lows[searched], highs[searched]):
        pairs = _Pairs(receivers, casters, of_casters, searched[queries], triangles)
        may_block, must_block = pairs.blocking()
        lit[pairs.fragments[may_block]] = False
        shadowed[pairs.wholly_covered(must_block)] = True
    # The slope bias may let light past a caster, but a picture is not wrong for being exact.
    lit[lit] = rays.reaches(points[lit])
    return np.array([lit, ~shadowed])


def _receivers(
    space: LightSpace,
    points: Float64Array,
    extremes: Float64Array,
    errors: Float64Array,
    normals: Float64Array,
) -> _Receivers:
    centres, ahead = space.ray_starts(points)
    corners, corners_ahead = space.ray_starts(extremes)
    offsets = corners - centres

    # The errors of the homogeneous coordinates, and what the division by w makes of them.
    linear, shift = space.from_eye[:, :3], space.from_eye[:, 3]
    terms = np.abs(points) @ np.abs(linear).T + np.abs(shift)
    moved = errors + FLOAT64_ERROR * np.abs(space.frame[:3, 3]).sum()
    rounding = np.outer(moved, np.linalg.norm(linear, axis=1)) + FLOAT32_ERROR * terms
    least_w = (extremes @ linear[3]).min(axis=0) + shift[3] - rounding[:, 3]
    ahead &= corners_ahead.all(axis=0) & (least_w > 0)
    rounding = rounding[:, :3] + np.abs(corners).max(axis=0) * rounding[:, 3:]
    rounding /= np.where(ahead, least_w, 1)[:, None]
    lateral = np.hypot(rounding[:, 0], rounding[:, 1])

    gradients = _gradients(space, points, normals)
    off_plane = np.abs(offsets[..., 2] - (offsets[..., :2] * gradients).sum(axis=-1)).max(axis=0)
    z_errors = off_plane + rounding[:, 2] + lateral * np.hypot(*gradients.T)
    radii = np.hypot(offsets[..., 0], offsets[..., 1]).max(axis=0) + lateral
    return _Receivers(centres, radii, gradients, z_errors, ahead)


def _gradients(space: LightSpace, points: Float64Array, normals: Float64Array) -> Float64Array:
    """(K, 2) of the faces' planes. Any gradient gives true bounds, and this one narrow ones."""
    to_eye = np.linalg.inv(space.from_eye)
    planes = np.column_stack([normals, -(normals * points).sum(axis=1)]) @ to_eye
    light = to_eye[:, 2]
    along_rays = np.linalg.norm(light[:3] - light[3] * points, axis=1)
    usable = np.abs(planes[:, 2]) > _EDGE_ON * along_rays * np.linalg.norm(normals, axis=1)
    return np.asarray(-planes[:, :2] / np.where(usable, planes[:, 2], np.inf)[:, None])


class _Pairs:
    """P pairs of a fragment and a triangle that a lookup for it may meet."""

    def __init__(
        self,
        receivers: _Receivers,
        casters: Casters,
        errors: CasterErrors,
        fragments: IntArray,
        triangles: IntArray,
    ) -> None:
        self._receivers, self._casters, self._errors = receivers, casters, errors
        reach = receivers.radii[fragments] + _LOOKUP_REACH + errors.lateral[triangles]
        centres = receivers.centres.take(fragments, 0)
        weights = casters.weights_at(triangles, centres[:, :2])
        # Most triangles lie clearly beyond the line of one of their edges.
        altitudes = errors.altitudes.take(triangles, 0)
        near = np.flatnonzero((weights * altitudes >= -reach[:, None]).all(axis=1))
        self.fragments, self._triangles = fragments[near], triangles[near]
        self._reach, self._centres = reach[near], centres[near]
        # (P, 3, 3) from the fragment.
        self._corners = casters.corners.take(self._triangles, 0) - self._centres[:, None]
        self._weights, self._has_area = weights[near], casters.doubled_areas[self._triangles] != 0
        self._inside = self._has_area & (self._weights >= 0).all(axis=1)
        self._near_edges = _edge_distances(self._corners[..., :2]) <= self._reach[:, None]

    def blocking(self) -> tuple[BoolArray, BoolArray]:
        """(P,) whether a texel in reach that the triangle covers may, and must, stop the light."""
        errors, triangles = self._errors, self._triangles
        gradients = self._receivers.gradients.take(self.fragments, 0)
        # How far the triangle lies behind the fragment's plane, along the rays. That is linear, so
        # it is bounded both by its values at the corners and by its gradient within the reach.
        gaps = self._corners[..., 2] - np.einsum("pci,pi->pc", self._corners[..., :2], gradients)
        at_centre = np.einsum("pc,pc->p", self._weights, gaps)
        tilt = np.hypot(*(errors.gradients.take(triangles, 0) - gradients).T)
        change = np.where(self._has_area, tilt * self._reach, np.inf)
        least = np.maximum(gaps.min(axis=1), at_centre - change)
        greatest = np.minimum(gaps.max(axis=1), at_centre + change)

        # The texel's ray meets that plane at another depth than the fragment's own ray does.
        lateral = errors.lateral[triangles]
        slack = np.hypot(*gradients.T) * (_LOOKUP_REACH + lateral)
        slack += errors.z[triangles] + self._receivers.z_errors[self.fragments]
        least += np.maximum(_SLOPE_BIAS - lateral, 0) * errors.least_slopes[triangles] - slack
        greatest += (_SLOPE_BIAS + lateral) * errors.greatest_slopes[triangles] + slack

        may = (least < 0) & (self._inside | self._near_edges.any(axis=1))
        must = may & (greatest < 0)
        chosen = np.flatnonzero(may)
        must_be_solid, may_be_solid = solidity(
            self._casters, triangles[chosen], self._centres[chosen, :2], self._reach[chosen]
        )
        must[chosen] &= must_be_solid
        may[chosen] &= may_be_solid
        return may, must

    def wholly_covered(self, chosen: BoolArray) -> IntArray:
        """The fragments whose whole reach lies under the `chosen` triangles of one sheet.

        Triangles that share an edge leave no gap along it. So a sheet covers the reach if it covers
        the centre, and each of its edges in reach is run along as often one way as the other.
        """
        errors, triangles = self._errors, self._triangles[chosen]
        fragments, sheets = self.fragments[chosen], errors.sheets[triangles]
        keys = fragments * (sheets.max(initial=0) + 1) + sheets
        _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
        covered = np.zeros(len(firsts), bool)
        covered[groups[self._inside[chosen]]] = True

        pairs, corners = np.nonzero(self._near_edges[chosen])
        edges = errors.edges[triangles[pairs], corners]
        keys = groups[pairs] * (edges.max(initial=0) + 1) + edges
        _, edge_of = np.unique(keys, return_inverse=True)
        balance = np.bincount(edge_of, errors.edge_signs[triangles[pairs], corners])
        covered[groups[pairs[balance[edge_of] != 0]]] = False
        return fragments[firsts[covered]]


def _edge_distances(corners: Float64Array) -> Float64Array:
    """(P, 3) from the origin to each edge of (P, 3, 2) triangles. Edge i starts at corner i."""
    along = np.roll(corners, -1, axis=1) - corners
    lengths = np.maximum(np.einsum("pci,pci->pc", along, along), 1e-300)
    shares = (-np.einsum("pci,pci->pc", corners, along) / lengths).clip(0, 1)
    nearest = corners + shares[..., None] * along
    return np.asarray(np.sqrt(np.einsum("pci,pci->pc", nearest, nearest)))
