"""The textbook algorithms of clipping, scan conversion and hidden-surface removal."""

from gpuview.textbook.clipping import (
    classify_box,
    clip_polygon,
    cohen_sutherland,
    liang_barsky,
    outcodes,
)
from gpuview.textbook.scan import bresenham, dda, flood_fill, scanline_fill
from gpuview.textbook.visibility import depth_sort, painter, z_buffer

__all__ = [
    "bresenham",
    "classify_box",
    "clip_polygon",
    "cohen_sutherland",
    "dda",
    "depth_sort",
    "flood_fill",
    "liang_barsky",
    "outcodes",
    "painter",
    "scanline_fill",
    "z_buffer",
]
