"""What is worked out once for each lens that distorts, and each size of its image."""

from dataclasses import replace

import numpy as np

from gpuview.base.arguments import frozen
from gpuview.base.arrays import Float64Array
from gpuview.viewing.pinhole_tiles import PinholeTile, pinhole_tiles
from gpuview.viewing.rect import Rect
from gpuview.viewing.view import View

# The maps that are kept hold this many pixels together, at 20 bytes each, or 56 with smoothing.
# That is enough for a rig of eight cameras of two million pixels.
_MOST_PIXELS = 2**24
_MOST_MAPS = 64
# The temporaries of this many pixels stay in the cache.
_PIXELS_AT_ONCE = 2**13


class LensMap:
    """Each pixel's ray, and the tiles that cover them. Pixels count from the viewport's corner.

    Attributes:
        slopes: (2, H, W) of the rays through the pixels' centres; NaN where there is none.
    """

    def __init__(self, view: View) -> None:
        self._view = replace(view, rect=Rect(0, 0, view.rect.width, view.rect.height))
        self.slopes = frozen(_slopes(self._view))
        self._tiles: dict[bool, list[PinholeTile]] = {}

    def tiles(self, *, even: bool) -> list[PinholeTile]:
        """With `even`, their density suits lines and points."""
        if even not in self._tiles:
            self._tiles[even] = pinhole_tiles(self._view, self.slopes, even=even)
        return self._tiles[even]


# From the least to the most recently used.
_MAPS: dict[object, LensMap] = {}


def lens_map(view: View) -> LensMap:
    """The map of a view that has a distortion. Where the camera stands does not matter."""
    key = view.distortion, view.projection[:2, :3].tobytes(), view.rect[2:]
    # Each step is atomic, so threads need no lock. At worst, two of them make the same map.
    known = _MAPS.pop(key, None)
    found = _MAPS[key] = known or LensMap(view)
    pixels = 0
    for age, (other, each) in enumerate(reversed(_MAPS.copy().items())):
        pixels += each.slopes[0].size
        if each is not found and (pixels > _MOST_PIXELS or age >= _MOST_MAPS):
            _MAPS.pop(other, None)
    return found


def _slopes(view: View) -> Float64Array:
    assert view.distortion is not None
    _, _, width, height = view.rect
    slopes, step = np.empty((2, height, width)), max(_PIXELS_AT_ONCE // width, 1)
    for top in range(0, height, step):
        y, x = np.mgrid[top : min(top + step, height), :width] + 0.5
        slopes[:, top : top + step] = view.distortion.undistort(*view.to_slopes(x, y))
    return slopes
