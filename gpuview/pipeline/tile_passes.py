"""From a pass through a lens that distorts to the pinhole passes of its tiles.

Eye space stays as it is, and so do lighting, fog and depth. Only the projection changes, and the
widths of lines and points, which now count in samples.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.pipeline.description import TileDescription
from gpuview.pipeline.draw_state import DrawState
from gpuview.pipeline.draws import DrawList, Layout
from gpuview.pipeline.passes import Pass
from gpuview.pipeline.shadows import Shadow, projected_shadow
from gpuview.pipeline.steps import Clear, Drawing
from gpuview.pipeline.z_range import reversed_z_row
from gpuview.viewing.lens_map import lens_map
from gpuview.viewing.pinhole_tiles import EVEN_DENSITY, PinholeTile
from gpuview.viewing.rect import Rect
from gpuview.viewing.view import View

# In samples. A driver would silently cut down a viewport that is far larger.
_WIDEST_MARGIN = 2048
# Back ends key their plans on a layout, so each keeps its widened twin.
_WIDENED: WeakKeyDictionary[Layout, Layout] = WeakKeyDictionary()


class TilePass(NamedTuple):
    """A tile, and what is drawn into it."""

    tile: PinholeTile
    # The pixels of the whole image that the tile serves.
    block: Rect
    pass_: Pass

    @property
    def canvas(self) -> Rect:
        """All of the tile's samples."""
        return Rect(0, 0, *self.tile.size)


def tile_passes(pass_: Pass, region: Rect, shadows: Sequence[Shadow] = ()) -> Iterator[TilePass]:
    """The tiles that serve a region of the image. `shadows` are the scene's planar ones."""
    view, draws = pass_.view, pass_.draws
    if any(draw.state.material.scissor for draw in draws.layout.draws):
        raise InputError(
            "a material's scissor cannot be used with a lens that distorts; remove it, and mask "
            "the frame instead"
        )
    even = draws.layout.thickness > 0
    tiles = lens_map(view).tiles(even=even)
    if even:
        draws = draws.cached(tile_passes, lambda: _widened(pass_.draws))
    # The size of a shadow map follows the viewport's, and all tiles are to share their maps.
    longest = max((max(tile.size) for tile in tiles), default=0)
    least_side = longest if pass_.environment.shadow_lights else 0
    for tile in tiles:
        block = tile.block._replace(x=tile.block.x + view.rect.x, y=tile.block.y + view.rect.y)
        if (block & region).empty:
            continue
        viewport = _viewport(tile, least_side, draws.layout.thickness)
        pinhole = View(view.matrix, _projection(tile, view, viewport), viewport)
        # A turned projection can have only one of the camera's planes, and keeps the far one.
        near = tuple((view.projection[2:].sum(axis=0) @ view.matrix).tolist())
        own = replace(pass_, view=pinhole, draws=draws, near_plane=near if tile.turned else None)
        projected = filter(None, (projected_shadow(shadow, own) for shadow in shadows))
        yield TilePass(tile, block, replace(own, shadows=tuple(projected)))


def tile_drawing(drawing: Drawing, number: int, part: TilePass) -> Drawing:
    """What a back end of the tile's size draws, for a tile of the drawing's pass `number`."""
    pass_, description = part.pass_, drawing.description
    if description is not None:
        density = EVEN_DENSITY if pass_.draws.layout.thickness else None
        view = description.views[number]._replace(
            rect=pass_.view.rect,
            depth_range=pass_.view.depth_range,
            tile=TileDescription(part.tile.matrix, part.tile.least_w, density),
        )
        description = description._replace(views=(view,))
    return Drawing([Clear(pass_.view.rect, pass_.background), pass_], description, drawing.outputs)


def without_distorted(drawing: Drawing) -> Drawing:
    """The drawing's other passes. The viewports of those that distort are left blank."""
    steps = [s for s in drawing.steps if isinstance(s, Clear) or s.view.distortion is None]
    if (description := drawing.description) is not None:
        pairs = zip(description.views, drawing.passes, strict=True)
        views = tuple(view._replace(blank=p.view.distortion is not None) for view, p in pairs)
        description = description._replace(views=views)
    return drawing._replace(steps=steps, description=description)


def _viewport(tile: PinholeTile, least_side: int, thickness: float) -> Rect:
    """It reaches beyond the tile, since a point whose centre is outside it would be clipped."""
    width, height = (max(side, least_side) for side in tile.size)
    centred = Rect((tile.size[0] - width) // 2, (tile.size[1] - height) // 2, width, height)
    return centred.grown(min(math.ceil(thickness / 2), _WIDEST_MARGIN))


def _projection(tile: PinholeTile, view: View, viewport: Rect) -> Float64Array:
    x, y, width, height = viewport
    u, v, w = np.column_stack([tile.matrix, np.zeros(3)])
    # Reversed z is the camera's own, scaled so that it stays below 1 behind the near plane.
    z = w - 2 * tile.least_w * reversed_z_row(view.projection)
    return np.array([2 * (u - x * w) / width - w, w - 2 * (v - y * w) / height, z, w])


def _widened(draws: DrawList) -> DrawList:
    layout = draws.layout
    if layout not in _WIDENED:
        changed = tuple(replace(draw, state=_in_samples(draw.state)) for draw in layout.draws)
        _WIDENED[layout] = replace(layout, draws=changed)
    return replace(draws, layout=_WIDENED[layout])


def _in_samples(state: DrawState) -> DrawState:
    """The state with all that counts in pixels scaled to a tile's samples."""
    width, (factor, units) = max(state.thickness, 1) * EVEN_DENSITY, state.material.polygon_offset
    offset = factor * EVEN_DENSITY, units
    material = replace(state.material, line_width=width, point_size=width, polygon_offset=offset)
    return replace(state, material=material)
