"""A texture's images, as OpenGL addresses them."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from gpuview.base.arrays import UInt8Array
from gpuview.pipeline.texture import Texture, given_levels_of

_LEVELS: WeakKeyDictionary[Texture, Sequence[UInt8Array]] = WeakKeyDictionary()


def mipmap_levels(texture: Texture) -> Sequence[UInt8Array]:
    """Each level as (H, W, 3 or 4), the bottom row first, since v = 0 is the image's bottom."""
    if texture not in _LEVELS:
        levels = given_levels_of(texture) or _generated_levels(texture)
        # Texels are looked up by one flat index.
        _LEVELS[texture] = [np.ascontiguousarray(level) for level in levels]
    return _LEVELS[texture]


def _generated_levels(texture: Texture) -> list[UInt8Array]:
    levels = [np.flipud(texture.image)]
    while texture.mipmap is not None and levels[-1].shape[:2] != (1, 1):
        levels.append(_halved(levels[-1]))
    return levels


def _halved(level: UInt8Array) -> UInt8Array:
    """The next level, by a box filter on each channel alone, so that alpha weights nothing."""
    from PIL import Image

    height, width, _ = level.shape
    size = max(width // 2, 1), max(height // 2, 1)
    channels = [Image.fromarray(channel) for channel in level.transpose(2, 0, 1)]
    return np.dstack([np.asarray(image.resize(size, Image.Resampling.BOX)) for image in channels])
