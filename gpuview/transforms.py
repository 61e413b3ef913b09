"""Matrices: (4, 4) float64, acting on column vectors. Angles are degrees."""

from gpuview.viewing.transforms import look_at, rotate, scale, transform_points, translate

__all__ = ["look_at", "rotate", "scale", "transform_points", "translate"]
