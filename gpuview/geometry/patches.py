"""Bezier patches, and the teapot that is made of them."""

import json
import math
from functools import cache
from pathlib import Path

import numpy as np

from gpuview.base.arguments import frozen
from gpuview.base.arrays import Float64Array
from gpuview.geometry.arrays import unit

# The first patches of the file are those that are repeated four times about the y axis.
_TURNED_PATCHES = 6


def bernstein(order: int, t: Float64Array) -> tuple[Float64Array, Float64Array]:
    """(len(t), order) values and derivatives of the Bezier basis with `order` control points."""

    def basis(degree: int) -> Float64Array:
        i = np.arange(degree + 1)
        binomials = [math.comb(degree, k) for k in i]
        return np.asarray(binomials * t[:, None] ** i * (1 - t[:, None]) ** (degree - i))

    # The derivative of B(i, n) is n * (B(i - 1, n - 1) - B(i, n - 1)).
    lower = np.pad(basis(order - 2), ((0, 0), (1, 1)))
    return basis(order - 1), (order - 1) * (lower[:, :-1] - lower[:, 1:])


def evaluate(
    control: Float64Array, u: Float64Array, v: Float64Array
) -> tuple[Float64Array, Float64Array, Float64Array]:
    """Points of patches (..., U, V, C) on the grid of u and v, and their two derivatives."""
    (bu, du), (bv, dv) = bernstein(control.shape[-3], u), bernstein(control.shape[-2], v)
    points, along_u, along_v = (
        np.einsum("ui,...ijc,vj->...uvc", a, control, b) for a, b in ((bu, bv), (du, bv), (bu, dv))
    )
    return points, along_u, along_v


@cache
def teapot_grids(samples: int) -> tuple[Float64Array, Float64Array]:
    """(32, samples, samples, 3) points and outward normals."""
    stored = json.loads(Path(__file__).with_name("teapot.json").read_text())["patches"]
    patches = []
    # One quarter of the pot is stored, and one half of the handle and the spout.
    for index, patch in enumerate(np.array(list(stored.values()))):
        patches.append(patch)
        if index < _TURNED_PATCHES:
            for _ in range(3):
                patches.append(patches[-1][..., ::-1] * (1, 1, -1))
        else:
            patches.append(patch[::-1] * (1, 1, -1))
    steps = np.linspace(0, 1, samples)
    points, along_u, along_v = evaluate(np.array(patches), steps, steps)
    normals = unit(np.cross(along_v, along_u))
    # The knob and the bottom start in a point, where the derivatives give no normal.
    normals[12:16, 0], normals[20:24, 0] = (0, 1, 0), (0, -1, 0)
    return frozen(points), frozen(normals)
