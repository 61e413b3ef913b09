"""Keeping the cost of the bounds in step with the pixels, where float32 is too coarse.

Far from its mesh's origin and close to the eye, a point may round to almost anywhere in the
picture. Many such shapes would each make a fragment at every pixel, and leave bounds that hold
next to nothing. So they are set aside, and anything is allowed where they may land.
"""

from collections.abc import Callable

import numpy as np

from gpuview.base.arrays import Float64Array, IntArray
from gpuview.reference.shapes import Shapes
from gpuview.viewing.rect import Rect

# In pixels. A shape whose edges are less certain than this is swollen.
_SWOLLEN = 2
# How many fragments for each pixel the swelling of one portion of faces may add.
_BUDGET = 4

# Is given the pixels, as indices into the flattened image, that the shapes set aside may cover.
GiveUp = Callable[[IntArray], None]


def set_aside_swollen(
    outlines: Shapes, edge_errors: Float64Array, region: Rect, image: Rect
) -> tuple[Shapes, IntArray]:
    """Empty the boxes of the swollen shapes, if together they would exceed the budget.

    Args:
        outlines: P shapes, already widened by their errors.
        edge_errors: (P,) in pixels.
        region: The part of the image that is drawn.
        image: The whole picture.

    Returns:
        The shapes to rasterise, and the pixels that those set aside may cover.
    """
    swollen = edge_errors > _SWOLLEN
    lowest = np.array([region.x, image.height - region.y - region.height])
    highest = lowest + np.array([region.width, region.height])
    boxes = np.ceil(outlines.boxes[swollen] - 0.5).clip(lowest, highest).astype(np.intp)
    sizes = boxes[:, 1] - boxes[:, 0]
    # Swelling adds a band around a shape, whose perimeter is at most that of its box.
    added = np.minimum(sizes.prod(axis=1), 2 * sizes.sum(axis=1) * edge_errors[swollen])
    if added.sum() <= _BUDGET * region.width * region.height:
        return outlines, np.empty(0, np.intp)
    others = outlines._replace(boxes=np.where(swollen[:, None, None], 0, outlines.boxes))
    return others, _pixels_in_any(boxes, image)


def _pixels_in_any(boxes: IntArray, image: Rect) -> IntArray:
    """From (P, 2, 2) boxes with y up. Running sums of signed corners count the boxes at a pixel."""
    corners = np.zeros((image.height + 1, image.width + 1), np.intp)
    for x_side, y_side in np.ndindex(2, 2):
        sign = 1 if x_side == y_side else -1
        np.add.at(corners, (boxes[:, y_side, 1], boxes[:, x_side, 0]), sign)
    counts = corners.cumsum(axis=0).cumsum(axis=1)[:-1, :-1]
    return np.flatnonzero(counts[::-1])
