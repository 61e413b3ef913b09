"""The least and the greatest values that a correct driver may give a fragment.

A pair of bounds is one array, with the least at [0]. docs/verify.md derives each term.
"""

from collections.abc import Iterable
from itertools import product

import numpy as np

from gpuview.base.arguments import Array
from gpuview.checking.texel_bounds import texel_bounds
from gpuview.pipeline.material import COMPARISONS
from gpuview.pipeline.precision import LARGEST_Z, PRODUCT
from gpuview.reference.assembly import Doubt
from gpuview.reference.fragments import Fragments, interpolate, normalised, ratio
from gpuview.reference.shading import finished
from gpuview.reference.texturing import combine

_SIGNS = np.array([-1, 1])


def hull(candidates: Iterable[Array]) -> Array:
    stacked = np.array(list(candidates))
    return np.array([stacked.min(axis=0), stacked.max(axis=0)])


def outcomes(comparison: str, incoming: Array, stored: Array) -> tuple[Array, Array]:
    """Whether the comparison of two bounded values must hold, and whether it may."""
    less, greater = incoming[0] < stored[1], incoming[1] > stored[0]
    equal = (incoming[0] <= stored[1]) & (incoming[1] >= stored[0])
    possible, wanted = less + 2 * equal + 4 * greater, COMPARISONS.index(comparison)
    return possible & ~wanted == 0, possible & wanted != 0


def surely_covered(fragments: Fragments) -> Array:
    """Whether the pixel's centre is clear of every edge and clip plane."""
    doubt, at = _doubt(fragments), fragments.pieces
    pieces, faces = fragments.assembly.pieces, fragments.assembly.faces
    edges, boxes = pieces.edges[at], pieces.boxes[at]
    margins = doubt.position[at, None] * np.abs(edges[..., :2]).sum(axis=2)
    sure = (np.einsum("kef,kf->ke", edges, fragments.offsets) > margins).all(axis=1)
    centres = np.column_stack([fragments.x, fragments.y]) + 0.5
    sure &= (np.minimum(centres - boxes[:, 0], boxes[:, 1] - centres) > doubt.box[at]).all(axis=1)
    clearance = faces.distances - faces.distance_error
    if not faces.state.thickness:
        clearance = clearance[..., 4:]  # The viewport's sides pass between pixel centres.
    close = np.flatnonzero(clearance.min(axis=(1, 2))[fragments.owners] <= 0)
    left = interpolate(fragments.weights[close], clearance[fragments.owners[close]])
    sure[close] &= (left > 0).all(axis=1)
    return np.asarray(
        sure & ~doubt.arbitrary[at] & (fragments.beyond_disc() < -2 * doubt.position[at])
    )


def z_bounds(fragments: Fragments) -> Array:
    """In steps of the z-buffer."""
    doubt, at = _doubt(fragments), fragments.pieces
    slopes = np.abs(fragments.assembly.pieces.z[at, :2]).sum(axis=1)
    radius = np.where(doubt.arbitrary[at], np.inf, slopes * doubt.reach[at] + doubt.z[at])
    low, high = (fragments.z + np.outer(_SIGNS, radius)).clip(0, 1) * LARGEST_Z
    return np.array([np.floor(low), np.ceil(high)], np.int32)


class Shaded:
    """Bounds on depth (2, K) and colour (2, K, 4), and which fragments must and may survive."""

    def __init__(self, fragments: Fragments) -> None:
        doubt, faces = _doubt(fragments), fragments.assembly.faces
        reach, material = doubt.reach[fragments.pieces], faces.state.material
        by_x, by_y = (fragments.functions[:, axis] * reach[:, None] for axis in (0, 1))
        nearby = [fragments.over_w + i * by_x + j * by_y for i, j in product(_SIGNS, _SIGNS)]
        # Past the horizon of its plane, a piece's values are arbitrary too.
        wild = doubt.arbitrary[fragments.pieces] | (np.sum(nearby, axis=2) <= 0).any(axis=0)
        weights = [normalised(over_w) for over_w in nearby]

        eyes = fragments.corner_eyes()
        self.depths = hull(ratio(interpolate(each, eyes)) for each in weights)
        error = (faces.eye_error + 2 * PRODUCT * np.abs(faces.eye))[fragments.owners][..., 2:]
        depth_error, w_error = error.max(axis=1).T
        w = np.maximum(np.abs(interpolate(fragments.weights, eyes)[:, 1]), 1e-30)
        self.depths += np.outer(_SIGNS, (depth_error + np.abs(fragments.depths) * w_error) / w)
        self.depths[:, wild] = _SIGNS[:, None] * 1e38

        darkest, brightest = fragments.corner_colors(-1), fragments.corner_colors(1)
        middle, spread = (darkest + brightest) / 2, np.abs(brightest - darkest) / 2
        colors = hull(interpolate(each, middle) for each in weights)
        colors += _SIGNS[:, None, None] * interpolate(np.abs(fragments.weights), spread)
        if wild.any():
            constant = (darkest == brightest[:, :1]).all(axis=1) & (not faces.state.two_sided)
            colors = np.where(wild[:, None] & ~constant, np.array([0, 1])[:, None, None], colors)
        colors, shine = np.split(colors.clip(0, 1), [4], axis=2)
        for texture, attribute, held in faces.state.textures:
            texels = texel_bounds(fragments, texture, attribute, held, reach, wild)
            mixed = [np.hstack([a[:, :3], b[:, 3:]]) for a, b in product(texels, texels)]
            colors = hull(combine(texture, color, texel) for color, texel in product(colors, mixed))

        self.must = fragments.stippled()
        self.may = self.must & (fragments.beyond_disc() <= 2 * doubt.position[fragments.pieces])
        if material.alpha_test:
            alphas = np.floor(colors[..., 3] * 255 + 0.5 + _SIGNS[:, None] * 1e-3)
            threshold = np.full(2, np.floor(material.alpha_test[1] * 255 + 0.5))
            must, may = outcomes(material.alpha_test[0], alphas, threshold)
            self.must, self.may = self.must & must, self.may & may
        depths = (
            [*self.depths, np.clip(0, *self.depths)] if faces.setting.environment.fog else [reach]
        )
        self.colors = hull(finished(faces, colors[i], shine[i], d) for i in (0, 1) for d in depths)


def _doubt(fragments: Fragments) -> Doubt:
    assert fragments.assembly.doubt is not None
    return fragments.assembly.doubt
