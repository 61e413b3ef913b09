"""Whether a caster with a cut-out texture is solid throughout a patch of its shadow map."""

from itertools import product
from weakref import WeakKeyDictionary

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, IntArray
from gpuview.pipeline.precision import FLOAT32_ERROR
from gpuview.pipeline.texture import Texture
from gpuview.reference.casters import Casters, Holes
from gpuview.reference.comparisons import ACCEPTS
from gpuview.reference.texturing import divided

# By texture and threshold.
_TABLES: WeakKeyDictionary[Texture, dict[float, IntArray]] = WeakKeyDictionary()


def solidity(
    casters: Casters, triangles: IntArray, centres: Float64Array, reach: Float64Array
) -> BoolArray:
    """(2, P) whether each triangle must, and may, be solid within `reach` of (P, 2) `centres`."""
    solid = np.ones((2, len(triangles)), bool)
    for number, holes in enumerate(casters.holes):
        if len(chosen := np.flatnonzero(casters.hole_numbers[triangles] == number)):
            low, high = _uv_box(casters, triangles[chosen], centres[chosen], reach[chosen])
            possible = _possible_relations(holes, low, high)
            accepted = np.array(ACCEPTS[holes.test[0]])
            solid[:, chosen] = ~possible[~accepted].any(axis=0), possible[accepted].any(axis=0)
    return solid


def _uv_box(
    casters: Casters, triangles: IntArray, centres: Float64Array, reach: Float64Array
) -> tuple[Float64Array, Float64Array]:
    """(P, 2) each. u and v are ratios of linear functions, so their extremes lie at corners."""
    at_corners = casters.stq_over_w[triangles]
    square = [centres + reach[:, None] * signs for signs in product((-1, 1), repeat=2)]
    weights = np.array([casters.weights_at(triangles, corner) for corner in square])
    stq = np.einsum("spc,pci->spi", weights, at_corners)
    uv = divided(stq)
    # That fails where q changes sign, and a triangle without area has no weights.
    known = (np.ptp(np.sign(stq[..., 2]), axis=0) == 0) & (casters.doubled_areas[triangles] != 0)
    rounding = 4 * FLOAT32_ERROR * (1 + np.abs(divided(at_corners)).max(axis=1))
    slack = np.where(known[:, None], rounding, 1e9)
    return uv.min(axis=0) - slack, uv.max(axis=0) + slack


def _possible_relations(holes: Holes, low: Float64Array, high: Float64Array) -> BoolArray:
    """(3, P) whether alpha may be below, at and above the threshold, in boxes of u and v."""
    texture, threshold = holes.texture, np.floor(holes.test[1] * 255 + 0.5)
    height, width = texture.image.shape[:2]
    filter_reach = 1 / 256 + (0.5 if texture.filter == "linear" else 0)
    first = np.floor(low * (width, height) - filter_reach).astype(np.int64)
    last = np.floor(high * (width, height) + filter_reach).astype(np.int64)
    left, right = _within_image(first[:, 0], last[:, 0], width, texture.wrap[0])
    bottom, top = _within_image(first[:, 1], last[:, 1], height, texture.wrap[1])
    table = _summed_areas(texture, threshold)
    counts = table[:, top, right] - table[:, top, left]
    counts -= table[:, bottom, right] - table[:, bottom, left]
    below, above = counts > 0
    equal = counts.sum(axis=0) < (right - left) * (top - bottom)

    has_border = np.array(texture.wrap) == "border"
    on_border = (has_border & ((first < 0) | (last >= (width, height)))).any(axis=1)
    excess = texture.border_color[3] * 255 - threshold
    below, above = below | (on_border & (excess < 0)), above | (on_border & (excess > 0))
    equal |= on_border & (abs(excess) < 1)
    return np.array([below, equal | (below & above), above])


def _within_image(
    first: IntArray, last: IntArray, size: int, wrap: str
) -> tuple[IntArray, IntArray]:
    """The start and the end of a stretch of the image that holds the texels `first` to `last`."""
    if wrap in ("clamp", "border"):
        return first.clip(0, size - 1), last.clip(0, size - 1) + 1
    period, start = np.divmod(first, size)
    end = start + (last - first) + 1
    if wrap == "mirror":
        odd = period % 2 == 1
        start, end = np.where(odd, size - end, start), np.where(odd, size - start, end)
    wraps_around = last // size != period
    return np.where(wraps_around, 0, start), np.where(wraps_around, size, end)


def _summed_areas(texture: Texture, threshold: float) -> IntArray:
    """(2, H + 1, W + 1) running counts of the texels below and above the threshold (Crow, 1984)."""
    tables = _TABLES.setdefault(texture, {})
    if threshold not in tables:
        alpha = texture.image[::-1, :, 3]
        marks = np.pad([alpha < threshold, alpha > threshold], ((0, 0), (1, 0), (1, 0)))
        tables[threshold] = marks.cumsum(axis=1, dtype=np.int32).cumsum(axis=2, dtype=np.int32)
    return tables[threshold]
