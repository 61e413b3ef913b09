"""From a frame's colour, which is mixed with its background, to the straight alpha of a PNG."""

from collections.abc import Sequence

import numpy as np

from gpuview.base.arrays import Int32Array, UInt8Array
from gpuview.geometry.mesh import vertex_arrays_of
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.draws import DrawList
from gpuview.pipeline.material import TRACKED
from gpuview.pipeline.passes import Pass
from gpuview.pipeline.texture import is_translucent


def backdrop_of(
    buffers: Buffers, passes: Sequence[Pass], view_index: Int32Array
) -> UInt8Array | None:
    """(H, W, 4) the background that each pixel's colour is mixed with; None for an opaque frame.

    It is opaque wherever the colour is straight already.
    """
    if buffers.color[..., 3].min() == 255:
        return None
    # The last entry serves the index -1, of pixels that no view draws on.
    backgrounds = np.array([*(pass_.background for pass_ in passes), (0, 0, 0, 1)])
    backdrop: UInt8Array = np.rint(backgrounds * 255).astype(np.uint8)[view_index]
    # A scene's passes share their draws.
    unblended = _unblended_translucent_ids(passes[0].draws) if passes else []
    if unblended and "object_id" in buffers:
        backdrop[np.isin(buffers.object_id, unblended), 3] = 255
    return backdrop


def straight_alpha(color: UInt8Array, backdrop: UInt8Array | None) -> UInt8Array:
    """(H, W, 4) colour that is not multiplied by its alpha, as PNG requires.

    Let the surfaces at a pixel add up to the premultiplied colour S, and let through the share T
    of a background of colour B and alpha b. Blending and multisampling then both store
    C = S + T B and A = 1 - T (1 - b). Porter and Duff's "over" has the same alpha, and the
    premultiplied colour S + T b B. That equals C - (1 - A) B, and is divided by A here.
    """
    if backdrop is None or color.shape != backdrop.shape:
        return color
    mixed = (backdrop[..., 3] < 255) & (color[..., 3] > 0) & (color[..., 3] < 255)
    stored, alpha = color[mixed, :3], color[mixed, 3:] / 255
    premultiplied = stored - (1 - alpha) * backdrop[mixed, :3]
    straight = color.copy()
    straight[mixed, :3] = np.rint(premultiplied / alpha).clip(0, 255)
    return straight


def _unblended_translucent_ids(draws: DrawList) -> list[int]:
    """The objects that store an alpha below 1 beside their own, unmixed colour."""
    found = []
    for state, (mesh, rows) in draws.layout.parts:
        material = state.material
        if material.blend != ("one", "zero"):
            continue
        terms = [material.diffuse] if material.lit else []
        if back := material.back:
            terms += [back.color, back.diffuse]
        all_translucent = (
            any(term != TRACKED and term[3] < 1 for term in terms)
            or vertex_arrays_of(mesh).translucent
            or (material.texture is not None and is_translucent(material.texture))
        )
        translucent = all_translucent | (draws.colors[rows, 3] < 1)
        found += draws.layout.object_ids[rows][translucent].tolist()
    return found
