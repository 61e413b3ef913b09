"""The ways in which the commands can present a loaded model."""

import numpy as np

from gpuview.base.arguments import Size
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.pipeline.environment import Light
from gpuview.pipeline.material import Material
from gpuview.pipeline.shadows import Shadow
from gpuview.scene.scene import Scene
from gpuview.viewing.camera import Camera, parts_of, with_lens
from gpuview.viewing.framing import points_of
from gpuview.viewing.lenses import Orthographic
from gpuview.viewing.projections import fit_region
from gpuview.viewing.transforms import UpAxis, project_points, shadow, with_up


def add_ground_shadow(scene: Scene, up: UpAxis, outline: Float64Array | None = None) -> None:
    """On the level plane through the lowest point of `outline`, or else of the scene.

    The background becomes light, so that the shadow shows.
    """
    normal = with_up((0, 1, 0), up)
    height = (points_of(scene if outline is None else outline) @ normal).min()
    sun = Light.directional(with_up((0.4, -1, 0.22), up))
    scene.shadows.append(Shadow(sun, (*normal, -height), (0, 0, 0, 0.35)))
    scene.background = (0.62, 0.67, 0.74)


def show_as_wireframe(scene: Scene) -> None:
    ink = Material(0.9 if sum(scene.background[:3]) < 1.5 else 0.1, lit=False, polygon_mode="line")
    for node in scene.nodes:
        if node.mesh is not None and node.mesh.primitive == "triangles":
            node.material = ink


def outline_with_shadows(scene: Scene, outline: Float64Array | None = None) -> Float64Array:
    """(N, 3) the points of `outline`, or else of the scene, and their shadows."""
    points = points_of(scene if outline is None else outline)
    flattened = [project_points(shadow(s.plane, s.light.position), points) for s in scene.shadows]
    return np.vstack([points, *flattened])


def own_camera(scene: Scene, key: str, size: Size) -> Camera:
    """By name or number. A parallel one is widened to the image's shape, and so not stretched."""
    names = list(scene.cameras)
    if key not in names and key not in map(str, range(len(names))):
        raise InputError(f"the model has no camera {key!r}; it has {names or 'none'}")
    camera = scene.cameras[key if key in names else names[int(key)]]
    if isinstance(lens := parts_of(camera).lens, Orthographic):
        x, y = abs(lens.right), abs(lens.top)
        left, right, bottom, top = fit_region(-x, x, -y, y, size)
        return with_lens(camera, Orthographic(lens.near, lens.far, left, right, bottom, top))
    return camera
