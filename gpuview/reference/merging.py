"""What a fragment does to a pixel: stencil operations and blending (OpenGL 2.1, section 4.1)."""

from collections.abc import Iterator

import numpy as np

from gpuview.base.arguments import Array
from gpuview.geometry.arrays import grouped, run_starts
from gpuview.pipeline.classic import Blending, Stencil
from gpuview.pipeline.draws import DrawState, Writes
from gpuview.reference.comparisons import passes


def layers(pixels: Array) -> Iterator[Array]:
    """Indices of every pixel's first fragment, then of every second one, and so on."""
    order = np.argsort(pixels, kind="stable")
    starts = run_starts(pixels[order])
    ranks = np.arange(len(order)) - np.repeat(starts, np.diff(starts, append=len(order)))
    return (order[chosen] for _, chosen in grouped(ranks))


def nearest_wins(state: DrawState, writes: Writes) -> bool:
    """Whether a pixel's nearest fragment leaves no trace of the others."""
    classic = state.classic
    conditional = state.material.alpha_test or classic.stipple or classic.round_points
    mixing = classic.stencil or (state.blending and any(writes.channels))
    return (
        writes.z and state.material.depth_test in ("less", "lequal") and not (conditional or mixing)
    )


def passes_stencil(stencil: Stencil, stored: Array) -> Array:
    return passes(
        stencil.comparison, np.asarray(stencil.reference & stencil.mask), stored & stencil.mask
    )


def stencil_after(stencil: Stencil, operation: str, stored: Array) -> Array:
    step = -1 if operation.startswith("decr") else 1
    results = {
        "keep": stored,
        "zero": 0,
        "replace": stencil.reference,
        "invert": ~stored,
        "incr": np.minimum(stored + 1, 255),
        "decr": np.maximum(stored - 1, 0),
    }
    result = results.get(operation, stored + step)
    return np.asarray((result & stencil.write_mask | stored & ~stencil.write_mask) & 255)


def blend(blending: Blending, source: Array, target: Array, scales: tuple[Array, Array]) -> Array:
    """(K, 4) from 0 to 1; `scales` are the source's and the target's factors."""
    ours, theirs = source * scales[0], target * scales[1]

    def by(equation: str) -> Array:
        if equation in ("min", "max"):
            return np.asarray((np.minimum if equation == "min" else np.maximum)(source, target))
        signs = {"func_subtract": (1, -1), "func_reverse_subtract": (-1, 1)}.get(equation, (1, 1))
        return np.asarray(signs[0] * ours + signs[1] * theirs)

    color, alpha = map(by, blending.equations)
    return np.hstack([color[:, :3], alpha[:, 3:]]).clip(0, 1)


def factors(blending: Blending, source: Array, target: Array) -> tuple[Array, Array]:
    colors = {"src": source, "dst": target, "constant": np.array([blending.constant])}

    def factor(name: str) -> Array:
        if name.startswith("one_minus_"):
            return 1 - factor(name.removeprefix("one_minus_"))
        if name == "src_alpha_saturate":
            return np.where([1, 1, 1, 0], np.minimum(source[:, 3:], 1 - target[:, 3:]), 1)
        if name in ("zero", "one"):
            return np.full(source.shape, float(name == "one"))
        whose, part = name.split("_")
        return np.broadcast_to(
            colors[whose][:, 3:] if part == "alpha" else colors[whose], source.shape
        )

    ours, theirs, our_alpha, their_alpha = map(factor, blending.factors)
    rgb = [True, True, True, False]
    return np.where(rgb, ours, our_alpha), np.where(rgb, theirs, their_alpha)
