"""Matrices: (4, 4) float64, acting on column vectors. Angles are degrees."""

from gpuview.viewing.matrix_stack import MatrixStack
from gpuview.viewing.projections import (
    flatten,
    perspective_factors,
    pick_matrix,
    pinhole,
    viewport_matrix,
)
from gpuview.viewing.transforms import (
    billboard,
    frame,
    inverse,
    look_at,
    normal_matrix,
    reflect,
    rotate,
    scale,
    shadow,
    shear,
    transform_points,
    translate,
    yaw_pitch_roll,
)

__all__ = [
    "MatrixStack",
    "billboard",
    "flatten",
    "frame",
    "inverse",
    "look_at",
    "normal_matrix",
    "perspective_factors",
    "pick_matrix",
    "pinhole",
    "reflect",
    "rotate",
    "scale",
    "shadow",
    "shear",
    "transform_points",
    "translate",
    "viewport_matrix",
    "yaw_pitch_roll",
]
