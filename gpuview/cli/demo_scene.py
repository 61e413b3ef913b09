"""The still life that `gpuview demo` renders."""

import numpy as np

from gpuview import shapes
from gpuview.base.arrays import UInt8Array
from gpuview.base.colors import depth_colors, id_colors
from gpuview.frames.frame import Frame
from gpuview.pipeline.environment import Fog, Light
from gpuview.pipeline.material import Material
from gpuview.pipeline.shadows import Shadow
from gpuview.pipeline.texture import Texture
from gpuview.scene.scene import Scene
from gpuview.viewing.camera import Camera
from gpuview.viewing.transforms import rotate, translate


def demo_scene() -> tuple[Scene, Camera]:
    night = (0.09, 0.10, 0.14)
    scene = Scene(background=night, ambient=(0.2, 0.21, 0.26), local_viewer=True)
    scene.lights.append(Light.directional((0.42, -0.75, -0.6), (1.0, 0.93, 0.8)))
    scene.lights.append(Light.directional((-0.9, -0.2, -0.2), (0.22, 0.28, 0.42)))
    scene.fog = Fog(night, start=9, end=22)
    scene.shadows.append(Shadow(scene.lights[0], (0, 1, 0, 0), surfaces_only=True))

    def glossy(color: str) -> Material:
        return Material(color, cull="back", specular=0.55, shininess=48)

    # A checkerboard of 8 by 8 squares, each of 32 by 32 texels.
    is_dark = np.indices((8, 8)).sum(axis=0) % 2
    tiles = np.where(is_dark, 0.66, 0.82).repeat(32, axis=0).repeat(32, axis=1)
    # The board lies in the table's top, so the offset keeps the two from z-fighting.
    checks = Material((0.9, 0.92, 1), texture=Texture(tiles), polygon_offset=(-1, -1))
    table = translate((0, -0.08, 0))
    scene.add(shapes.cylinder(3.4, 0.16, 128), table, glossy("#6a7694"), name="table")
    scene.add(shapes.plane(4.4, 4.4), None, checks, name="board")
    ring = translate((-0.1, 1.1, -0.3)) @ rotate(-12, "y") @ rotate(90, "x")
    scene.add(shapes.torus(0.8, 0.3, 128, 64), ring, glossy("#ff7a45"), name="ring")
    ball = translate((0.5, 0.55, 1.3))
    scene.add(shapes.sphere(0.55, 96, 48), ball, glossy("#35c4b5"), name="ball")
    box = translate((-1.5, 0.45, 1.0)) @ rotate(28, "y")
    scene.add(shapes.cube(0.9), box, glossy("#ffd166"), name="box")
    cone = translate((1.6, 0.75, -0.9))
    scene.add(shapes.cone(0.55, 1.5, 96), cone, glossy("#8f7bff"), name="cone")
    beads = [rotate(angle, "y") @ translate((3.25, 0.1, 0)) for angle in range(0, 360, 10)]
    scene.add(shapes.sphere(0.1, 24, 12), beads, glossy("#f2f4f8"), name="beads")
    return scene, Camera.perspective(32, 1, 30).look_at((2.6, 4.0, 8.9), (0, 0.15, 0))


def overview(frame: Frame) -> UInt8Array:
    """Colour, with depth and IDs at half size beside it."""
    small = [depth_colors(frame.depth)[::2, ::2], id_colors(frame.object_id)[::2, ::2]]
    return np.hstack([frame.color[..., :3], np.vstack(small)])
