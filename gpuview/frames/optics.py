"""Between positions in the image and the positions that a view's matrices alone would give.

Surface points, flow and amodal masks are worked out for the linear projection, in "pinhole
positions". These functions are all that they know of the lens. Pixel centres lie at half-integers.
"""

import numpy as np

from gpuview.base.arrays import Float64Array, FloatArray
from gpuview.viewing.view import View

# Boxes are found on a grid of cells with this side, in pixels.
_CELL = 8
_BOXES_AT_ONCE = 256


def pinhole_positions(view: View, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Where the linear projection puts the rays through these (K,) centres of the view's pixels."""
    if view.distortion is None:
        return x, y
    left, top, width, _ = view.rect
    at = (y - top).astype(np.intp) * width + (x - left).astype(np.intp)
    return view.from_slopes(*_pixel_slopes(view).reshape(2, -1).take(at, axis=1))


def image_positions(view: View, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Where the rays of any (K,) pinhole positions are seen; NaN beyond a lens's fold."""
    return (x, y) if view.distortion is None else view.distorted(x, y)


def image_boxes(view: View, boxes: Float64Array, margin: float) -> Float64Array:
    """Boxes in the image that hold these (N, 4) pinhole boxes: left, top, right and bottom.

    They also hold all that lies within `margin` pixels of the image.
    """
    if view.distortion is not None:
        cell_boxes = _cell_boxes(view)
        portions = np.split(boxes, range(_BOXES_AT_ONCE, len(boxes), _BOXES_AT_ONCE))
        boxes = np.vstack([_around_cells(cell_boxes, own) for own in portions])
        boxes = boxes * _CELL + np.tile(view.rect[:2], 2)
    return np.asarray(boxes + margin * np.array([-1, -1, 1, 1]))


def _pixel_slopes(view: View) -> Float64Array:
    """(2, H, W) of the rays through the centres of the view's pixels."""
    from gpuview.viewing.lens_map import lens_map

    return lens_map(view).slopes


def _cell_boxes(view: View) -> Float64Array:
    """(4, rows, columns) the pinhole box of each cell's rays; NaN if it has none.

    A cell takes in its neighbours' outermost pixels, so that nothing falls between two boxes.
    """
    positions = np.array(view.from_slopes(*_pixel_slopes(view)))
    ends = []
    for extreme in (np.fmin, np.fmax):
        reduced = positions
        for axis in (1, 2):
            starts = np.arange(0, reduced.shape[axis], _CELL)
            following = reduced.take(starts + _CELL, axis=axis, mode="clip")
            reduced = extreme(extreme.reduceat(reduced, starts, axis=axis), following)
        ends.append(reduced)
    return np.vstack(ends)


def _around_cells(cell_boxes: Float64Array, boxes: Float64Array) -> Float64Array:
    """(N, 4) around the cells that each box meets, counted in cells; all cells if it meets none."""
    left, top, right, bottom = boxes.T[..., None, None]
    meets = (left <= cell_boxes[2]) & (right >= cell_boxes[0])
    meets &= (top <= cell_boxes[3]) & (bottom >= cell_boxes[1])
    spans = meets.any(axis=1), meets.any(axis=2)
    firsts = [span.argmax(axis=1) for span in spans]
    ends = [span.shape[1] - span[:, ::-1].argmax(axis=1) for span in spans]
    return np.column_stack([*firsts, *ends]).astype(np.float64)
