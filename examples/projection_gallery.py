"""One teapot under eight projections, each in a viewport of one frame."""

from PIL import Image, ImageDraw

import gpuview as gv

NAMES = ["front", "top", "isometric", "dimetric", "cavalier", "cabinet", "two-point", "three-point"]
CELL = 220, 180

scene = gv.Scene()
scene.add(gv.shapes.teapot(), material=gv.Material("coral", specular=0.3))
edges = [(a, a | bit) for a in range(8) for bit in (1, 2, 4) if not a & bit]
corners = [(x, y, z) for x in (-1.6, 1.8) for y in (-0.75, 0.85) for z in (-1, 1)]
scene.add(gv.Mesh.lines(corners, edges), material=gv.Material("lightsteelblue"))

viewports = [
    gv.Viewport(gv.views.named(name, scene, CELL), n % 4 * CELL[0], n // 4 * CELL[1], *CELL)
    for n, name in enumerate(NAMES)
]
with gv.Renderer(4 * CELL[0], 2 * CELL[1], samples=4) as renderer:
    picture = Image.fromarray(renderer.render(scene, viewports).color)
for name, viewport in zip(NAMES, viewports, strict=True):
    ImageDraw.Draw(picture).text((viewport.x + 8, viewport.y + 4), name, font_size=13)
picture.save("projection_gallery.png")
