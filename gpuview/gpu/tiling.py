"""Images larger than the driver's limit, one tile at a time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.pipeline.passes import Pass
from gpuview.viewing.lenses import crop_matrix
from gpuview.viewing.rect import Rect

_LARGEST_TILE = 4096


def tile_side(largest: int) -> int:
    """Small enough to leave a wide rim of viewport, so that little is clipped near the tile."""
    return min(largest // 2, _LARGEST_TILE)


def tiles(image: Rect, side: int, region: Rect) -> Iterator[Rect]:
    """Counted from the bottom left, as the 2x2 blocks that derivatives come from are."""
    for y in range(image.height - side, -side, -side):
        for x in range(0, image.width, side):
            if not (Rect(x, y, side, side) & region).empty:
                yield Rect(x, y, side, side)


def within_viewport_limit(pass_: Pass, tile: Rect, largest: int) -> Pass:
    """The same pass, with its viewport cut down to the surroundings of the tile if need be."""
    view = pass_.view
    part = view.rect & tile.grown((largest - max(tile[2:])) // 2)
    if max(view.rect[2:]) <= largest or part.empty:
        return pass_
    crop = crop_matrix((part.x - view.rect.x, part.y - view.rect.y, *part[2:]), view.rect[2:])
    back = np.linalg.inv(crop)[np.ix_([0, 1, 3], [0, 1, 3])]

    def moved(plane: Vector) -> Vector:
        return tuple((plane @ back).tolist())

    shadows = (
        replace(s, nearer=moved(s.nearer), further=s.further and moved(s.further))
        for s in pass_.shadows
    )
    return replace(
        pass_,
        view=replace(view, projection=crop @ view.projection, rect=part),
        shadows=tuple(shadows),
    )
