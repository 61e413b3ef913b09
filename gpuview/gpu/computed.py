"""The compute rasteriser's pictures, as one frame's buffers or as layers of a stack."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import groupby

import numpy as np

from gpuview.base.arrays import AnyArray, BoolArray, Float32Array
from gpuview.gpu.toolkit import Toolkit
from gpuview.pipeline.buffers import Buffers, CroppedBuffers, fill_with_background
from gpuview.pipeline.passes import Pass
from gpuview.pipeline.z_range import reversed_z_row
from gpuview.viewing.rect import Rect
from gpuview.viewing.view import View

# All shaded outputs of this many pixels fit in the least storage buffer that llvmpipe offers.
MOST_PIXELS = 2**22
# A stack goes through in portions of at most this many pixels and instances. That bounds its
# memory, and keeps a portion's images in the cache.
_PIXELS_AT_ONCE, _INSTANCES_AT_ONCE = 2**18, 2**16


def computed(tools: Toolkit, pass_: Pass, outputs: Sequence[str], region: Rect) -> Buffers | None:
    """None if the picture has a large or a clipped triangle, and so is left to the driver."""
    plan = tools.plan(pass_.draws.layout, colored="color" in outputs)
    crop, images, unfit = tools.rasteriser.draw([pass_], plan, outputs, region)
    if unfit[0]:
        return None
    crops: dict[str, AnyArray | Callable[[], AnyArray]] = dict.fromkeys(outputs, np.empty(0))
    for name in () if crop.empty else outputs:
        lazy = name == "zbuffer"
        crops[name] = (
            partial(_window_z, images["depth"][0], pass_.view) if lazy else images[name][0]
        )
    within_region = crop._replace(x=crop.x - region.x, y=crop.y - region.y)
    return CroppedBuffers((region.width, region.height), within_region, pass_.background, crops)


def smoothed(tools: Toolkit, pass_: Pass) -> Buffers | None:
    """The whole image's colour, with four samples a pixel. None if it is left to the driver."""
    if (drawn := tools.smoother.draw(pass_, tools.plan(pass_.draws.layout))) is None:
        return None
    (crop, color), image = drawn, pass_.view.rect
    return CroppedBuffers((image.width, image.height), crop, pass_.background, {"color": color})


def fill_layers(
    tools: Toolkit, passes: Sequence[Pass | None], stacks: Mapping[str, AnyArray]
) -> set[int]:
    """Draw many views at a time into (N, H, W, ...) arrays. Returns the indices that are done."""
    done = set()
    for _, run in groupby(enumerate(passes), lambda entry: _shared_state(entry[1])):
        indices, own = zip(*run, strict=True)
        if (first := own[0]) is None:
            continue
        image, rows = first.view.rect, len(first.draws.shown)
        step = max(
            min(_PIXELS_AT_ONCE // (image.width * image.height), _INSTANCES_AT_ONCE // rows), 1
        )
        for start in range(0, len(own), step):
            portion, at = own[start : start + step], indices[start]
            layers = {name: stack[at : at + len(portion)] for name, stack in stacks.items()}
            unfit = _fill(tools, portion, layers)
            done.update((at + np.flatnonzero(~unfit)).tolist())
    return done


def _shared_state(pass_: Pass | None) -> object:
    """What the views of one portion must have in common."""
    return pass_ and (pass_.draws, pass_.environment, pass_.background, pass_.view.mirrored)


def _fill(tools: Toolkit, passes: Sequence[Pass], layers: Mapping[str, AnyArray]) -> BoolArray:
    """Returns which of the views are unfit, and so not filled."""
    first, outputs = passes[0], tuple(layers)
    plan = tools.plan(first.draws.layout, colored="color" in outputs)
    crop, images, unfit = tools.rasteriser.draw(passes, plan, outputs, first.view.rect)
    rows, columns = crop.slices(first.view.rect)
    for name, stack in layers.items():
        fill_with_background(stack, name, first.background)
        if crop.empty:
            continue
        if name == "zbuffer":
            for layer, depths, pass_ in zip(stack, images["depth"], passes, strict=True):
                layer[rows, columns] = _window_z(depths, pass_.view)
        else:
            stack[:, rows, columns] = images[name]
    return unfit


def _window_z(depths: Float32Array, view: View) -> Float32Array:
    """OpenGL's window z at these depths; 1 where the depth is infinite."""
    (z_slope, z_offset), (w_slope, w_offset) = (
        reversed_z_row(view.projection)[2:],
        view.projection[3, 2:],
    )
    near, far = view.depth_range
    covered = np.isfinite(depths)
    eye_z = -depths[covered].astype(np.float64)
    window_z = np.ones(depths.shape, np.float32)
    window_z[covered] = far - (far - near) * (z_slope * eye_z + z_offset) / (
        w_slope * eye_z + w_offset
    )
    return window_z
