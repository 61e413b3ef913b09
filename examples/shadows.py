"""Shadows of one lamp on a floor and on a wall."""

import gpuview as gv
from gpuview.transforms import rotate, translate

lamp = gv.Light.point((-3, 5, 6), 0.85)
scene = gv.Scene(lights=[lamp], ambient=0.35)
plaster = gv.Material("wheat", casts_shadow=False)
scene.add(gv.shapes.plane(8, 4), material=plaster)
scene.add(gv.shapes.plane(8, 4), translate((0, 2, -2)) @ rotate(90, "x"), plaster)
scene.add(gv.shapes.teapot(), translate((-1.2, 0.75, 0)), gv.Material("teal", specular=0.5))
ring = translate((1.6, 1.05, 0.2)) @ rotate(90, "x")
scene.add(gv.shapes.torus(0.8), ring, gv.Material("coral", specular=0.5))
for plane in [(0, 1, 0, 0), (0, 0, 1, 2)]:
    scene.shadows.append(gv.Shadow(lamp, plane, surfaces_only=True))

camera = gv.Camera.perspective(35).look_at((3, 4, 8.5), (0, 1, 0))
with gv.Renderer(600, 360, samples=4) as renderer:
    renderer.render(scene, camera).save("shadows.png")
