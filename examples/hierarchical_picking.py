"""A rectangle selects parts of snowmen by their hierarchy of names, occluded ones too."""

from PIL import Image, ImageDraw

import gpuview as gv
from gpuview.transforms import rotate, scale, translate

scene, ball = gv.Scene(), gv.shapes.sphere()
for name, place in {"left": (-1.8, 0, 0), "front": (0, 0, 1), "behind": (0, 0, -2)}.items():
    snowman = scene.add(transform=translate(place), name=name)
    scene.add(ball, scale(0.7), name="body", parent=snowman)
    head = scene.add(transform=translate((0, 1, 0)), name="head", parent=snowman)
    scene.add(ball, scale(0.4), name="skull", parent=head)
    nose = translate((0, 0, 0.55)) @ rotate(90, "x")
    scene.add(gv.shapes.cone(0.08, 0.4), nose, gv.Material("orange"), name="nose", parent=head)

camera = gv.Camera.perspective(30).look_at((1, 2, 8), (-0.3, 0.3, 0))
x, y, width, height = 300, 80, 40, 40
with gv.Renderer(600, 320, samples=4) as renderer:
    for record in renderer.select(scene, camera, x, y, width, height):
        print("/".join(record.names), f"z {record.zmin:.4f} to {record.zmax:.4f}")
        scene.node(record.object_id).material = gv.Material("gold")
    picture = Image.fromarray(renderer.render(scene, camera).color)
ImageDraw.Draw(picture).rectangle((x, y, x + width, y + height), outline="red")
picture.save("hierarchical_picking.png")
