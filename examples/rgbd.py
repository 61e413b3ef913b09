"""Colour, depth, masks and boxes from OpenCV intrinsics and extrinsics."""

import numpy as np
from PIL import Image, ImageDraw

import gpuview as gv
from gpuview.transforms import rotate, translate

K = [[330, 0, 144.5], [0, 330, 109.5], [0, 0, 1]]
R, t = rotate(205, "x")[:3, :3], (0, 0.04, 0.7)  # world to camera, in metres
camera = gv.Camera.from_intrinsics(K, (290, 220), near=0.1, far=5).with_extrinsics(R, t)

scene = gv.Scene()
scene.add(gv.shapes.teapot(0.1), translate((-0.07, 0.075, 0)), gv.Material("teal"), name="pot")
scene.add(gv.shapes.cylinder(0.04, 0.1), translate((0.16, 0.05, 0.08)), name="can")
with gv.Renderer(290, 220) as renderer:
    frame = renderer.render(scene, camera)

panels = frame.color[..., :3], gv.colors.depth_colors(frame.depth)
picture = Image.fromarray(np.hstack([*panels, gv.colors.id_colors(frame.object_id)]))
for region in frame.objects.values():
    x, y, width, height = region.box
    ImageDraw.Draw(picture).rectangle((x, y, x + width - 1, y + height - 1), outline="yellow")
    print(region.name, region.pixel_count, "pixels, nearest", frame.depth[region.mask].min())
print(len(frame.point_cloud().positions), "points")
picture.save("rgbd.png")
