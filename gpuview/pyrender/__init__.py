"""pyrender's off-screen interface, drawn by gpuview: `import gpuview.pyrender as pyrender`.

Names, arguments and conventions are pyrender's: angles are in radians, colours are in linear light,
and depth is 0 on the background. Only `OffscreenRenderer` and what it calls touch gpuview.
"""

from gpuview.pyrender import renderer, shader_program, trackball, viewer  # noqa: F401
from gpuview.pyrender.aliasing import install
from gpuview.pyrender.camera import Camera, IntrinsicsCamera, OrthographicCamera, PerspectiveCamera
from gpuview.pyrender.constants import GLTF, RenderFlags, TextAlign
from gpuview.pyrender.light import DirectionalLight, Light, PointLight, SpotLight
from gpuview.pyrender.material import Material, MetallicRoughnessMaterial
from gpuview.pyrender.mesh import Mesh
from gpuview.pyrender.node import Node
from gpuview.pyrender.offscreen import OffscreenRenderer
from gpuview.pyrender.primitive import Primitive
from gpuview.pyrender.renderer import Renderer
from gpuview.pyrender.sampler import Sampler
from gpuview.pyrender.scene import Scene
from gpuview.pyrender.texture import Texture
from gpuview.pyrender.version import __version__
from gpuview.pyrender.viewer import Viewer

__all__ = [
    "GLTF",
    "Camera",
    "DirectionalLight",
    "IntrinsicsCamera",
    "Light",
    "Material",
    "Mesh",
    "MetallicRoughnessMaterial",
    "Node",
    "OffscreenRenderer",
    "OrthographicCamera",
    "PerspectiveCamera",
    "PointLight",
    "Primitive",
    "RenderFlags",
    "Renderer",
    "Sampler",
    "Scene",
    "SpotLight",
    "TextAlign",
    "Texture",
    "Viewer",
    "__version__",
    "install",
]
