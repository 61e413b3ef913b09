"""A stereo pair, and the anaglyph made of it."""

import numpy as np
from PIL import Image

import gpuview as gv
from gpuview.transforms import rotate, translate

scene = gv.Scene()
places = translate([(-0.9, -0.3, 1.5), (0, 0, 0), (1.6, 0.5, -2.5)])
scene.add(gv.shapes.torus(0.6, 0.2), places @ rotate(65, "x"), gv.Material("wheat"))

camera = gv.Camera.perspective(35).look_at((0, 0, 6), (0, 0, 0))
eyes = camera.stereo_pair(separation=0.3, convergence=6)  # the middle ring lies in the screen
with gv.Renderer(290, 220, samples=4) as renderer:
    left, right = renderer.render_views(scene, eyes)
panels = left.color[..., :3], right.color[..., :3], gv.views.anaglyph(left, right)
Image.fromarray(np.hstack(panels)).save("stereo.png")
