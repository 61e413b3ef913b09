"""Polygons, planes and boxes, in pure NumPy. The names in `__all__` are public."""

from gpuview.geometry.bounds import bounding_box
from gpuview.geometry.planes import intersect_plane, plane_distance, plane_through
from gpuview.geometry.polygons import is_convex, is_planar, triangulate

__all__ = [
    "bounding_box",
    "intersect_plane",
    "is_convex",
    "is_planar",
    "plane_distance",
    "plane_through",
    "triangulate",
]
