"""What a fragment does to a pixel: stencil operations and blending (OpenGL 2.1, section 4.1)."""

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, IntArray
from gpuview.pipeline.classic import Blending, Stencil
from gpuview.reference.comparisons import passes
from gpuview.reference.helpers import ranks_in_blocks, run_lengths
from gpuview.reference.state import RenderState

_IS_RGB = (True, True, True, False)


def layers(pixels: IntArray) -> list[IntArray]:
    """Indices of every pixel's first fragment, then of every second one, and so on.

    No pixel occurs twice in a layer, so each layer can be merged in one step.
    """
    by_pixel = np.argsort(pixels, kind="stable")
    ranks = ranks_in_blocks(run_lengths(pixels[by_pixel]))
    if not ranks.any():
        return [by_pixel] if len(pixels) else []
    by_rank = by_pixel[np.argsort(ranks, kind="stable")]
    return np.split(by_rank, np.cumsum(np.bincount(ranks))[:-1])


def nearest_wins(state: RenderState) -> bool:
    """Whether a pixel's nearest fragment leaves no trace of the others."""
    keeps_nearest = state.writes.z and state.depth_test in ("less", "lequal")
    may_discard = state.alpha_test or state.stipple or state.round_points
    accumulates = state.stencil or (state.blending and any(state.writes.channels))
    return keeps_nearest and not may_discard and not accumulates


def passes_stencil(stencil: Stencil, stored: IntArray) -> BoolArray:
    return passes(stencil.comparison, stencil.reference & stencil.mask, stored & stencil.mask)


def stencil_after(stencil: Stencil, operation: str, stored: IntArray) -> IntArray:
    result: IntArray | int
    match operation:
        case "keep":
            result = stored
        case "zero":
            result = 0
        case "replace":
            result = stencil.reference
        case "invert":
            result = ~stored
        case "incr":
            result = np.minimum(stored + 1, 255)
        case "decr":
            result = np.maximum(stored - 1, 0)
        case _:
            result = stored + {"incr_wrap": 1, "decr_wrap": -1}[operation]
    return np.asarray(((result & stencil.write_mask) | (stored & ~stencil.write_mask)) & 255)


def blend(
    blending: Blending,
    source: Float64Array,
    target: Float64Array,
    factors: tuple[Float64Array, Float64Array],
) -> Float64Array:
    """(K, 4) from 0 to 1. `factors` are the source's and the target's."""
    weighted_source, weighted_target = source * factors[0], target * factors[1]

    def result_of(equation: str) -> Float64Array:
        match equation:
            case "min":
                return np.minimum(source, target)
            case "max":
                return np.maximum(source, target)
            case "func_subtract":
                return weighted_source - weighted_target
            case "func_reverse_subtract":
                return weighted_target - weighted_source
        return weighted_source + weighted_target

    color, alpha = map(result_of, blending.equations)
    return np.hstack([color[:, :3], alpha[:, 3:]]).clip(0, 1)


def blend_factors(
    blending: Blending, source: Float64Array, target: Float64Array
) -> tuple[Float64Array, Float64Array]:
    """(K, 4) for the source and for the target, after table 4.2 of OpenGL 2.1."""
    colors = {"src": source, "dst": target, "constant": np.array([blending.constant])}

    def factor(name: str) -> Float64Array:
        if name.startswith("one_minus_"):
            return 1 - factor(name.removeprefix("one_minus_"))
        if name == "src_alpha_saturate":
            return np.where(_IS_RGB, np.minimum(source[:, 3:], 1 - target[:, 3:]), 1.0)
        if name in ("zero", "one"):
            return np.full(source.shape, float(name == "one"))
        owner, part = name.split("_")
        values = colors[owner][:, 3:] if part == "alpha" else colors[owner]
        return np.broadcast_to(values, source.shape)

    source_rgb, target_rgb, source_alpha, target_alpha = map(factor, blending.factors)
    return np.where(_IS_RGB, source_rgb, source_alpha), np.where(_IS_RGB, target_rgb, target_alpha)
