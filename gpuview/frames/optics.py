"""Between positions in the image and the positions that a view's matrices alone would give.

Surface points, flow and amodal masks are worked out for the linear projection, in "pinhole
positions". These functions are all that they know of the lens. Pixel centres lie at half-integers.
"""

from gpuview.base.arrays import Float64Array, FloatArray
from gpuview.viewing.view import View


def pinhole_positions(view: View, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Where the linear projection puts the rays that are seen at these (K,) image positions."""
    return x, y


def image_positions(view: View, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The inverse of `pinhole_positions`."""
    return x, y


def image_boxes(view: View, boxes: Float64Array) -> Float64Array:
    """Boxes in the image that hold these (N, 4) pinhole boxes: left, top, right and bottom."""
    return boxes
