"""Ready-made meshes."""

from gpuview.geometry.shapes import cone, cube, cylinder, plane, sphere, torus

__all__ = ["cone", "cube", "cylinder", "plane", "sphere", "torus"]
