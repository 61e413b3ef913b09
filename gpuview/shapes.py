"""Ready-made meshes."""

from gpuview.geometry.shapes import (
    axes,
    cone,
    cube,
    cylinder,
    disk,
    grid,
    plane,
    sphere,
    teapot,
    torus,
)

__all__ = ["axes", "cone", "cube", "cylinder", "disk", "grid", "plane", "sphere", "teapot", "torus"]
