"""Drawing through a lens that distorts: pinhole tiles in, the lens's pixels out.

viewing/pinhole_tiles.py explains the tiles. Labels and colour are copied from one sample, so
nothing is blended across an edge.
"""

from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import AnyArray, BoolArray, Float32Array, IntArray, UInt8Array
from gpuview.frames.archive import FACE_OUTPUTS
from gpuview.frames.ray_depths import ray_depths
from gpuview.pipeline.backend import Backend
from gpuview.pipeline.buffers import Buffers, fill_with_background
from gpuview.pipeline.culling import covered_rect, rows_in_view
from gpuview.pipeline.outputs import OUTPUTS
from gpuview.pipeline.passes import Pass
from gpuview.pipeline.steps import Clear, Drawing
from gpuview.pipeline.tile_passes import (
    TilePass,
    tile_drawing,
    tile_passes,
    without_distorted,
)
from gpuview.pipeline.z_range import reversed_z_row
from gpuview.viewing.pinhole_tiles import RIM
from gpuview.viewing.rect import Rect
from gpuview.viewing.view import View


class _Request(NamedTuple):
    """What is wanted of one pass that distorts."""

    backend: Backend
    drawing: Drawing
    # The pass's place among the drawing's.
    number: int
    smooth: bool


def render_distorted(
    backend: Backend, drawing: Drawing, region: Rect, *, smooth: bool = True
) -> Buffers:
    """As `Backend.render`, for a drawing in which a lens distorts."""
    images, passes = _undistorted_part(backend, drawing, region, smooth), drawing.passes
    for number, pass_ in enumerate(passes):
        if pass_.view.distortion is None or (own := pass_.view.rect & region).empty:
            continue
        request = _Request(backend, drawing, number, smooth and backend.samples > 1)
        seen = _through_lens(request, own)
        if len(passes) == 1 and own == region:
            return seen
        shows = _uncovered(passes, number, own)
        for name, image in images.items():
            image[own.slices(region)][shows] = seen[name][shows]
    return Buffers(**images)


def _uncovered(passes: list[Pass], number: int, region: Rect) -> BoolArray:
    """(h, w) the pixels of a region that no viewport after that of pass `number` covers."""
    shows = np.ones((region.height, region.width), bool)
    for above in passes[number + 1 :]:
        if not (hidden := above.view.rect & region).empty:
            shows[hidden.slices(region)] = False
    return shows


def _undistorted_part(
    backend: Backend, drawing: Drawing, region: Rect, smooth: bool
) -> dict[str, AnyArray]:
    """New images with the background, and with the viewports of all other cameras."""
    others = without_distorted(drawing)
    if others.passes:
        buffers = backend.render(others, region, smooth=smooth)
        return {name: buffers.own_copy(name) for name in drawing.outputs}
    first = drawing.steps[0]
    assert isinstance(first, Clear)
    return _background(region, drawing.outputs, first.color or (0, 0, 0, 0))


def _background(
    region: Rect, outputs: tuple[str, ...], color: tuple[float, ...]
) -> dict[str, AnyArray]:
    images: dict[str, AnyArray] = {}
    for name in outputs:
        output = OUTPUTS[name]
        images[name] = np.empty((region.height, region.width, *output.channels), output.dtype)
        fill_with_background(images[name], name, color)
    return images


def _through_lens(request: _Request, region: Rect) -> Buffers:
    """The pixels of a region within the viewport of one pass."""
    drawing = request.drawing
    pass_, needed = drawing.passes[request.number], set(drawing.outputs)
    if needed & {"depth", "zbuffer"}:
        needed = needed - {"zbuffer"} | {"depth", *FACE_OUTPUTS}
    names = tuple(name for name in OUTPUTS if name in needed)
    request = request._replace(drawing=drawing._replace(outputs=names))
    images = _background(region, names, pass_.background)
    for part in tile_passes(pass_, region, drawing.shadows):
        _resample(request, part, region, images)
    if "zbuffer" in drawing.outputs:
        images["zbuffer"] = _window_z(images["depth"], pass_.view)
    return Buffers(**{name: images[name] for name in drawing.outputs})


def _resample(request: _Request, part: TilePass, region: Rect, images: dict[str, AnyArray]) -> None:
    """Draw one tile, and fill in the pixels of the region's images that it serves."""
    served = part.block & region
    in_block, in_region = served.slices(part.block), served.slices(region)
    columns, rows = (each[in_block] for each in part.tile.nearest_samples)
    drawn = _worth_drawing(part, columns, rows)
    if drawn.empty:
        return
    drawing = tile_drawing(request.drawing, request.number, part)
    samples = request.backend.companion(part.tile.size).render(drawing, drawn)

    columns, rows = columns - drawn.x, rows - drawn.y
    inside = (columns >= 0) & (columns < drawn.width) & (rows >= 0) & (rows < drawn.height)
    nearest = rows[inside].astype(np.intp) * drawn.width + columns[inside]
    for name, image in images.items():
        if name == "color" and request.smooth:
            spread = part.tile.smoothing_samples[(..., *in_block)][..., inside]
            values = _smoothed(samples.color, spread, drawn)
        elif name == "depth":
            slopes = np.array([each[in_block][inside] for each in part.tile.slopes])
            pass_ = request.drawing.passes[request.number]
            values = ray_depths(pass_, part.tile, samples, drawn, nearest, slopes)
        else:
            values = _by_pixel(samples[name]).reshape(-1).take(nearest)
        _by_pixel(image)[in_region][inside] = values


def _worth_drawing(part: TilePass, columns: IntArray, rows: IntArray) -> Rect:
    """The box of the samples that these pixels need, as far as the scene can cover them."""
    has_ray, nothing = columns >= 0, Rect(0, 0, 0, 0)
    if not has_ray.any():
        return nothing
    left, top = (int(each.min(where=has_ray, initial=2**14)) for each in (columns, rows))
    needed = Rect(left, top, int(columns.max()) + 1 - left, int(rows.max()) + 1 - top).grown(RIM)
    if not part.pass_.shadows and not rows_in_view(part.pass_, needed).any():
        return nothing
    covered = covered_rect(part.pass_)
    return nothing if covered.empty else needed & covered.grown(RIM) & part.canvas


def _by_pixel(image: AnyArray) -> AnyArray:
    """(H, W) a view in which a pixel is one element. That is far quicker to copy than channels."""
    if image.ndim == 2:
        return image
    size = image.shape[2] * image.itemsize
    return image.view(np.uint32 if size == 4 else f"V{size}")[..., 0]


def _smoothed(color: UInt8Array, spread: IntArray, drawn: Rect) -> AnyArray:
    """(K,) the mean colour of (2, S, K) samples, as words. Beyond `drawn` is only background."""
    words, total = _by_pixel(color).reshape(-1), np.zeros((spread.shape[2], 4), np.uint16)
    for columns, rows in spread.swapaxes(0, 1):
        at = (rows - drawn.y).clip(0, drawn.height - 1).astype(np.intp) * drawn.width
        at += (columns - drawn.x).clip(0, drawn.width - 1)
        total += words.take(at).view(np.uint8).reshape(-1, 4)
    count = spread.shape[1]
    mean: UInt8Array = ((total + count // 2) // count).astype(np.uint8)
    return mean.view(np.uint32)[:, 0]


def _window_z(depths: Float32Array, view: View) -> Float32Array:
    """OpenGL's window z at these depths; 1 on the background."""
    (near, far), (slope, offset) = view.depth_range, reversed_z_row(view.projection)[2:]
    reversed_z = offset / depths.astype(np.float64) - slope
    return np.where(np.isinf(depths), 1, far - (far - near) * reversed_z).astype(np.float32)
