"""Headless 3D rendering to colour, metric depth and pick IDs, checked against a CPU reference.

The names in `__all__` are the public interface. All other modules may change.
"""

from gpuview import colors, shapes, transforms
from gpuview.checking.report import Report
from gpuview.errors import GpuviewError, GpuviewWarning
from gpuview.files.models import load
from gpuview.frame import Frame
from gpuview.geometry.mesh import Mesh
from gpuview.picking.hit import Hit
from gpuview.pipeline.environment import Fog, Light
from gpuview.pipeline.material import Material
from gpuview.pipeline.texture import Texture
from gpuview.renderer import Renderer
from gpuview.scene.node import Node
from gpuview.scene.scene import Scene
from gpuview.viewing.camera import Camera

__version__ = "0.1.0"
__all__ = [
    "Camera",
    "Fog",
    "Frame",
    "GpuviewError",
    "GpuviewWarning",
    "Hit",
    "Light",
    "Material",
    "Mesh",
    "Node",
    "Renderer",
    "Report",
    "Scene",
    "Texture",
    "colors",
    "load",
    "shapes",
    "transforms",
]
