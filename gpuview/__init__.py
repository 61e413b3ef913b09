"""Headless 3D rendering to colour, metric depth and pick IDs, checked against a CPU reference.

The names in `__all__`, `gpuview.legacy` and `gpuview.pyrender` are the public interface. All else
may change.
"""

import importlib

from gpuview import algorithms, colors, controls, geometry, shapes, transforms, views
from gpuview.base.limits import limits
from gpuview.batch import BatchResult, render_batch
from gpuview.checking.comparison import compare
from gpuview.checking.diagnosis import diagnose
from gpuview.checking.report import Report
from gpuview.errors import GpuviewError, GpuviewWarning
from gpuview.files.models import load
from gpuview.frames.frame import Frame
from gpuview.geometry.mesh import Mesh
from gpuview.picking.casting import RayHits, cast_rays
from gpuview.picking.hit import Hit
from gpuview.picking.selection import HitRecord
from gpuview.pipeline.environment import Fog, Light
from gpuview.pipeline.material import Material
from gpuview.pipeline.shadows import Shadow
from gpuview.pipeline.texture import Texture
from gpuview.renderer import Renderer
from gpuview.scene.node import Node
from gpuview.scene.scene import Scene
from gpuview.viewer import view
from gpuview.viewing.camera import Camera
from gpuview.viewing.trace import Trace, trace
from gpuview.viewing.viewport import Viewport

__version__ = "0.2.0"
__all__ = [
    "BatchResult",
    "Camera",
    "Fog",
    "Frame",
    "GpuviewError",
    "GpuviewWarning",
    "Hit",
    "HitRecord",
    "Light",
    "Material",
    "Mesh",
    "Node",
    "RayHits",
    "Renderer",
    "Report",
    "Scene",
    "Shadow",
    "Texture",
    "Trace",
    "Viewport",
    "algorithms",
    "cast_rays",
    "colors",
    "compare",
    "controls",
    "diagnose",
    "geometry",
    "limits",
    "load",
    "render_batch",
    "shapes",
    "trace",
    "transforms",
    "view",
    "views",
]


def __getattr__(name: str) -> object:
    # Imported when first used, so that they cost other users nothing.
    if name in ("legacy", "pyrender"):
        return importlib.import_module(f"gpuview.{name}")
    raise AttributeError(f"module 'gpuview' has no attribute {name!r}")
