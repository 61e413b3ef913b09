"""Many small views in one call, as arrays for training."""

import numpy as np
from PIL import Image

import gpuview as gv

scene = gv.Scene()
scene.add(gv.shapes.teapot(), material=gv.Material("coral"))

lens = gv.Camera.perspective(35, near=1, far=20)
cameras = [lens.orbit(azimuth, 25, 6) for azimuth in range(0, 360, 40)]
with gv.Renderer(96, 96) as renderer:
    stack = renderer.render_stack(scene, cameras, outputs=("color", "depth"))
print(stack.color.shape, stack.depth.shape, stack.mask.sum(axis=(1, 2)))

rows = stack.color[..., :3], gv.colors.depth_colors(stack.depth)
Image.fromarray(np.vstack([np.hstack(list(row)) for row in rows])).save("stack.png")
