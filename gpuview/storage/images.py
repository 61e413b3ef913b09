"""Arrays as PNG and GIF files."""

import io
import math
from collections.abc import Sequence

import numpy as np

from gpuview.base.arrays import AnyArray, FloatArray, UInt8Array

_LARGEST_CODE = 2**16 - 1


def png(pixels: AnyArray, **text: str) -> bytes:
    """A PNG of (H, W) or (H, W, C) uint8, or of (H, W) uint16, with `text` as its metadata."""
    from PIL import Image, PngImagePlugin

    info, file = PngImagePlugin.PngInfo(), io.BytesIO()
    for key, value in text.items():
        info.add_text(key, value)
    Image.fromarray(pixels).save(file, "PNG", pnginfo=info)
    return file.getvalue()


def gif(pictures: Sequence[UInt8Array], milliseconds_each: float) -> bytes:
    """A looping animation. All frames share one palette, so that colours do not flicker."""
    from PIL import Image

    rgb = [Image.fromarray(picture[..., :3]) for picture in pictures]
    # The palette is chosen from at most eight pictures, spread over the animation.
    samples = [picture[..., :3].reshape(-1, 1, 3) for picture in pictures[:: len(rgb) // 8 + 1]]
    palette = Image.fromarray(np.vstack(samples)).quantize(
        256, Image.Quantize.MAXCOVERAGE, kmeans=4096
    )
    first, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in rgb)
    file = io.BytesIO()
    # Browsers slow anything shorter than 20 ms down to 100 ms.
    duration = max(milliseconds_each, 20)
    first.save(file, "GIF", save_all=True, append_images=rest, duration=duration, loop=0)
    return file.getvalue()


def depth_png(depth: FloatArray) -> bytes:
    """16-bit grey: depth = code / depth_scale + depth_offset, and code 0 is the background.

    The scale is the largest power of ten at which every depth fits. The offset is 0 unless
    the nearest depth would then round to 0 or less.
    """
    seen = np.isfinite(depth)
    values = depth[seen].astype(np.float64)
    low, high = (values.min(), values.max()) if len(values) else (1.0, 1.0)
    span = (max(high, 0) - min(low, 0)) or 1.0
    scale = 10.0 ** math.floor(math.log10((_LARGEST_CODE - 2) / span))
    shift = max(1 - round(low * scale), 0)
    codes = np.zeros(depth.shape, np.uint16)
    codes[seen] = np.rint(values * scale) + shift
    return png(codes, depth_scale=repr(scale), depth_offset=repr(-shift / scale))
