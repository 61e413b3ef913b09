"""The least and the greatest values that a correct driver may give a fragment.

A pair of bounds is one array, with the least at [0]. docs/bounds.md derives each term.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import AnyArray, BoolArray, Float64Array, IntArray, UInt8Array
from gpuview.checking.coverage_bounds import ShapeErrors
from gpuview.checking.lighting_bounds import corner_color_bounds
from gpuview.checking.looseness import COARSE_EDGE, NARROW_COLOR, Cause
from gpuview.checking.physical_bounds import physical_color_bounds
from gpuview.checking.pixel_lighting_bounds import pixel_color_bounds, surface_bounds
from gpuview.checking.pyrender_bounds import pyrender_color_bounds
from gpuview.checking.texel_bounds import texel_bounds
from gpuview.pipeline.precision import FLOAT32_ERROR
from gpuview.reference.columns import (
    rows_of,
)
from gpuview.reference.comparisons import ACCEPTS
from gpuview.reference.fragments import Fragments, divided_depths, interpolate, summing_to_one
from gpuview.reference.pixel_lighting import shows_back
from gpuview.reference.shading import final_colors
from gpuview.reference.state import TextureUnit
from gpuview.reference.texturing import combine

_SIGNS = np.array([-1, 1])
# In pixels. This far from a sliver, snapping can change its extrapolated values without limit.
_SLIVER_REACH = 0.5


class FragmentBounds(NamedTuple):
    # (2, K) and (2, K, 4).
    depths: Float64Array
    colors: Float64Array
    # (K,) whether each must, and whether it may, pass the stipple and the alpha test.
    must_survive: BoolArray
    may_survive: BoolArray
    # (K,) the flags of `Cause`.
    causes: UInt8Array


class _Sampling(NamedTuple):
    """Where on their faces a driver may take the values of K fragments."""

    # (K, C) for each corner of a box around the pixel's centre.
    weights: list[Float64Array]
    # (K,) each, as in `ShapeErrors`.
    gain: Float64Array
    sliver: BoolArray
    arbitrary: BoolArray

    def where(self, chosen: BoolArray) -> "_Sampling":
        weights = [rows_of(each, chosen) for each in self.weights]
        return _Sampling(weights, self.gain[chosen], self.sliver[chosen], self.arbitrary[chosen])


def hull(candidates: Iterable[Float64Array]) -> Float64Array:
    """The bounds of some arrays of one shape, element by element."""
    first, *others = candidates
    bounds = np.stack([first, first])
    for other in others:
        np.minimum(bounds[0], other, out=bounds[0])
        np.maximum(bounds[1], other, out=bounds[1])
    return bounds


def bounds_at(bounds: AnyArray, indices: IntArray) -> AnyArray:
    """`bounds[:, indices]`, stored by columns."""
    return np.stack([rows_of(side, indices) for side in bounds])


def outcomes(comparison: str, incoming: AnyArray, stored: AnyArray) -> tuple[BoolArray, BoolArray]:
    """Whether the comparison of two bounded values must hold, and whether it may."""
    may_be_less, may_be_greater = incoming[0] < stored[1], incoming[1] > stored[0]
    may_be_equal = (incoming[0] <= stored[1]) & (incoming[1] >= stored[0])
    possible = np.array([may_be_less, may_be_equal, may_be_greater])
    accepted = np.array(ACCEPTS[comparison])
    return np.asarray(~possible[~accepted].any(axis=0)), np.asarray(possible[accepted].any(axis=0))


def fragment_bounds(fragments: Fragments, errors: ShapeErrors) -> FragmentBounds:
    faces, indices = fragments.faces, fragments.shape_indices
    # A driver may take the values anywhere in a small box around the pixel's centre. They are
    # ratios of linear functions, so their extremes lie at the box's corners.
    radii = errors.sample_point[indices, None] - errors.savings(fragments)[:, :2]
    sliver = errors.sliver[indices]
    by_x, by_y = (fragments.weight_functions[:, axis] * radii[:, axis, None] for axis in (0, 1))
    over_w = [fragments.weights_over_w + i * by_x + j * by_y for i, j in product(_SIGNS, _SIGNS)]
    weights = [summing_to_one(corner) for corner in over_w]
    # That fails where the box reaches the horizon of the shape's plane, at which 1 / w is 0.
    arbitrary = errors.arbitrary[indices] | np.any(
        [each.sum(axis=1) <= 0 for each in over_w], axis=0
    )
    arbitrary |= sliver & (errors.sample_point[indices] >= _SLIVER_REACH)
    # Weights beyond 0 and 1 magnify the errors of the values at the corners.
    gain = np.ones(len(fragments))
    gain[sliver] = np.max([np.abs(each[sliver]).sum(axis=1) for each in weights], axis=0)

    depths = _depth_bounds(fragments, errors, weights, gain, arbitrary)
    causes = np.zeros(len(fragments), np.uint8)
    causes[arbitrary | sliver] |= Cause.SLIVER.value
    causes[errors.falloff.worst[indices, 0] > COARSE_EDGE] |= Cause.ROUNDING.value

    def sampled(unit: TextureUnit) -> Float64Array:
        texels = texel_bounds(fragments, unit, radii, gain, sliver, arbitrary)
        causes[(texels[1] - texels[0] > NARROW_COLOR / 2 / 255).any(axis=1)] |= Cause.TEXTURE.value
        return texels

    maps = {name: sampled(unit) for name, unit in faces.state.maps.items()}
    sampling = _Sampling(weights, gain, sliver, arbitrary)
    two_faced = errors.may_flip[indices] & faces.state.two_sided
    if faces.state.lighting in (None, "vertex"):
        lit = _lit_at_vertices(fragments, sampling, two_faced)
    else:
        lit = _lit_at_fragments(fragments, sampling, two_faced, maps, causes)
    colors, secondary = lit[..., :4], lit[..., 4:]
    if "emissive_map" in maps and faces.state.has_secondary_color:
        secondary = secondary * maps["emissive_map"][..., :3]
    for unit in faces.state.combined_textures:
        texels = sampled(unit)
        # A texel's colour and its alpha may each be at either bound.
        extremes = [np.hstack([rgb[:, :3], alpha[:, 3:]]) for rgb, alpha in product(texels, texels)]
        colors = hull(combine(unit.texture, *pair) for pair in product(colors, extremes))

    must = fragments.passes_stipple()
    may = must & (fragments.beyond_disc() <= 2 * errors.edges[indices])
    if faces.state.alpha_test:
        comparison, threshold = faces.state.alpha_test
        alphas = np.floor(colors[..., 3] * 255 + 0.5 + _SIGNS[:, None] * 1e-3)
        thresholds = np.full(2, np.floor(threshold * 255 + 0.5))
        must_pass, may_pass = outcomes(comparison, alphas, thresholds)
        must, may = must & must_pass, may & may_pass
    if faces.state.cut_out and faces.state.writes.surface:
        texels = texel_bounds(fragments, faces.state.cut_out, radii, gain, sliver, arbitrary)
        least, greatest = texels[..., 3]
        must, may = must & (least >= 0.5), may & (greatest >= 0.5)

    # Fog is thickest at one end of the depths, and thinnest at the depth nearest to 0.
    fog_depths = [*depths, np.clip(0, *depths)] if faces.uniforms.fog else [depths[0]]
    colors = hull(
        final_colors(faces, colors[side], secondary[side], depth)
        for side, depth in product((0, 1), fog_depths)
    )
    return FragmentBounds(depths, colors, must, may, causes)


def _depth_bounds(
    fragments: Fragments,
    errors: ShapeErrors,
    weights: list[Float64Array],
    gain: Float64Array,
    arbitrary: BoolArray,
) -> Float64Array:
    corners = fragments.corner_depths()
    depths = hull(divided_depths(interpolate(each, corners)) for each in weights)
    eye_error = errors.corners.eye[..., 2:] + 2 * FLOAT32_ERROR * np.abs(
        fragments.faces.eye[..., 2:]
    )
    z_error, w_error = rows_of(eye_error.max(axis=1), fragments.owners).T
    w = np.maximum(np.abs(interpolate(fragments.weights, corners)[:, 1]), 1e-30)
    depths += np.outer(_SIGNS, gain * (z_error + np.abs(fragments.depths) * w_error) / w)
    depths[:, arbitrary] = _SIGNS[:, None] * 1e38
    return depths


def _lit_at_vertices(
    fragments: Fragments, sampling: _Sampling, two_faced: BoolArray
) -> Float64Array:
    """As `_color_bounds`. The `two_faced` fragments may show either side."""
    colors = _color_bounds(fragments, sampling)
    if two_faced.any():
        flipped = replace(fragments.assembly, front=~fragments.assembly.front)
        turned_over = replace(fragments.where(two_faced), assembly=flipped)
        other_side = _color_bounds(turned_over, sampling.where(two_faced))
        colors[:, two_faced] = hull([*colors[:, two_faced], *other_side])
    return colors


def _lit_at_fragments(
    fragments: Fragments,
    sampling: _Sampling,
    two_faced: BoolArray,
    maps: dict[str, Float64Array],
    causes: UInt8Array,
) -> Float64Array:
    """(2, K, 4 or 7) likewise. `maps` has the bounds on the texels that lighting reads.

    Fragments that may or may not lie in a shadow are marked in `causes`.
    """
    state, back = fragments.faces.state, shows_back(fragments)
    colors = np.zeros((2, len(fragments), 4 if state.metallic_roughness else 7))
    colors[0] = 1
    for sign, chosen in (1, ~back | two_faced), (-1, back | two_faced):
        if not chosen.any():
            continue
        part, (weights, gain, sliver, arbitrary) = fragments.where(chosen), sampling.where(chosen)
        surface = surface_bounds(part, sign, weights, gain, arbitrary)
        for must_reach, may_reach in surface.reached:
            causes[chosen] |= (must_reach != may_reach) * np.uint8(Cause.SHADOW.value)
        if state.metallic_roughness:
            texels = {name: bounds[:, chosen] for name, bounds in maps.items()}
            physical = state.lighting == "physical"
            bounds_of = physical_color_bounds if physical else pyrender_color_bounds
            least, greatest = bounds_of(part, sign, surface, texels, sliver | arbitrary)
        else:
            least, greatest = pixel_color_bounds(part, sign, surface)
        colors[0, chosen] = np.minimum(colors[0, chosen], least)
        colors[1, chosen] = np.maximum(colors[1, chosen], greatest)
    return colors


def _color_bounds(fragments: Fragments, sampling: _Sampling) -> Float64Array:
    """(2, K, 4) of the colour before texturing, or (2, K, 7) with a secondary colour."""
    weights, gain, _, arbitrary = sampling
    shown = fragments.shown_faces
    darkest, brightest = corner_color_bounds(shown)
    if not fragments.faces.state.has_secondary_color:
        darkest, brightest = darkest[..., :4], brightest[..., :4]
    middle = rows_of((darkest + brightest) / 2, shown.of_fragments)
    radius = rows_of(np.abs(brightest - darkest) / 2, shown.of_fragments)
    colors = hull(interpolate(each, middle) for each in weights)
    spread = interpolate(np.abs(fragments.weights), radius)
    magnified = np.flatnonzero(gain > 1)
    spread[magnified] = gain[magnified, None] * radius[magnified].max(axis=1)
    colors[0] -= spread
    colors[1] += spread
    if len(unknown := np.flatnonzero(arbitrary)):
        # A channel that is the same at all corners is known all the same.
        faces = shown.of_fragments[unknown]
        constant = (darkest[faces] == brightest[faces, :1]).all(axis=1)
        colors[:, unknown] = np.where(constant, colors[:, unknown], [[[0]], [[1]]])
    return colors.clip(0, 1)
