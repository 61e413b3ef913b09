"""Laying a frame's colour over a photo."""

import warnings

import numpy as np

from gpuview.base.arguments import as_colors
from gpuview.base.arrays import BoolArray, UInt8Array
from gpuview.errors import GpuviewWarning, InputError
from gpuview.frames.rendering import LiveRendering, Rendering
from gpuview.pipeline.outputs import coverage_output

_REMEDY = "render with Scene(background=(0, 0, 0, 0))"


def laid_over(color: UInt8Array, rendering: Rendering, given: object) -> UInt8Array:
    """Porter and Duff's "over" of the frame's (H, W, 4) `color` and the photo."""
    result = _as_photo(given, *color.shape[:2])
    alpha, backdrop = color[..., 3], rendering.backdrop
    if _has_opaque_background(rendering):
        alpha = alpha * _cut_out(rendering)
    solid = alpha == 255
    np.copyto(result, color[..., : result.shape[2]], where=solid[..., None])

    mixed = np.nonzero(~solid & (alpha > 0))
    stored, share, under = color[mixed][:, :3], alpha[mixed][:, None] / 255, result[mixed]
    premultiplied = stored * share
    if backdrop is not None:
        # alpha.py derives this. Going through straight alpha would round twice.
        behind = backdrop[mixed]
        unmixed = stored - (1 - share) * behind[:, :3]
        premultiplied = np.where(behind[:, 3:] < 255, unmixed, premultiplied)
    through = (1 - share) * (under[:, 3:] / 255 if under.shape[1] == 4 else 1)
    total = share + through
    blended = np.hstack([(premultiplied + through * under[:, :3]) / total, 255 * total])
    result[mixed] = np.rint(blended[:, : under.shape[1]]).clip(0, 255)
    return result


def _as_photo(given: object, height: int, width: int) -> UInt8Array:
    """(H, W, 3 or 4) a copy."""
    from PIL import Image

    if isinstance(given, Image.Image):
        if given.mode.startswith(("I", "F")):
            raise InputError(f"photo must have 8 bits a channel, not Pillow's mode {given.mode}")
        has_alpha = given.mode.endswith(("A", "a")) or "transparency" in given.info
        given = np.asarray(given.convert("RGBA" if has_alpha else "RGB"))
    if isinstance(given, np.ndarray) and given.dtype == np.uint8:
        photo = given
    else:
        photo = np.rint(as_colors(given, "photo") * 255).astype(np.uint8)
    if photo.shape == (height, width):
        return np.dstack([photo] * 3)
    if photo.shape not in ((height, width, 3), (height, width, 4)):
        raise InputError(
            f"photo must have the frame's shape, ({height}, {width}) with 3, 4 or no channels, "
            f"not {photo.shape}; resize it, or render at its size"
        )
    return np.array(photo, order="C")


def _has_opaque_background(rendering: Rendering) -> bool:
    if isinstance(rendering, LiveRendering) and rendering.of_a_scene:
        return all(pass_.background[3] == 1 for pass_ in rendering.passes)
    alpha = rendering.buffers.color[..., 3]
    if coverage_output(rendering.buffers) is not None:
        alpha = alpha[~rendering.mask()]
    return rendering.backdrop is None and bool((alpha == 255).all())


def _cut_out(rendering: Rendering) -> BoolArray:
    """(H, W) the mask, which takes the place of alpha. It cannot undo a mix with the background."""
    if coverage_output(rendering.buffers) is None:
        raise InputError(
            f"over needs a clear background, or a mask to cut an opaque one away; {_REMEDY}, or "
            "add object_id to outputs="
        )
    mask = rendering.mask()
    # Smoothed edges reach beyond the mask, and then the background has more than one colour.
    words = np.ascontiguousarray(rendering.buffers.color).view(np.uint32)[..., 0]
    index = rendering.view_index
    outside = (words[~mask & (index == number)] for number in range(len(rendering.views)))
    inexact = any((own != own[:1]).any() for own in outside)
    if isinstance(rendering, LiveRendering):
        states = [draw.state for pass_ in rendering.passes for draw in pass_.draws.layout.draws]
        inexact |= any(state.blending or not all(state.writes().channels) for state in states)
    if inexact:
        warnings.warn(
            "the frame's opaque background is mixed into its smoothed or translucent pixels, and "
            f"will show over the photo; {_REMEDY}",
            GpuviewWarning,
            stacklevel=4,
        )
    return mask
