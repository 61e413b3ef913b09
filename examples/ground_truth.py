"""Labels for one picture through a real lens: object coordinates, amodal masks and flow."""

import numpy as np
from PIL import Image, ImageDraw

import gpuview as gv
from gpuview.transforms import rotate, translate

WIDTH, HEIGHT = 288, 216
K = [[300, 0, 143.5], [0, 300, 107.5], [0, 0, 1]]
lens = gv.Camera.from_intrinsics(K, (WIDTH, HEIGHT), 0.1, 5, distortion=(-0.35, 0.12, 0, 0, 0))
# A rotation vector and a translation in metres, as cv2.solvePnP returns them.
camera = lens.with_extrinsics((np.radians(205), 0, 0), (0, 0.04, 0.6))

scene = gv.Scene(background=(0, 0, 0, 0))
scene.add(gv.shapes.cube((0.5, 0.02, 0.3)), translate((0, -0.01, 0)), gv.Material("tan"))
pot = scene.add(gv.shapes.teapot(0.1), translate((-0.02, 0.075, -0.05)), gv.Material("teal"))
can = scene.add(gv.shapes.cylinder(0.04, 0.12), translate((0.06, 0.06, 0.1)), gv.Material("coral"))

with gv.Renderer(WIDTH, HEIGHT, samples=4) as renderer:
    first = renderer.render(scene, camera)
    whole_pot = renderer.render_amodal(scene, camera)[pot.id]
    can.transform = translate((-0.05, 0, 0)) @ can.transform
    pot.transform = pot.transform @ rotate(20, "y")
    flow = first.flow_to(renderer.render(scene, camera))

low, high = pot.mesh.bounds
coordinates = first.interpolate(pot, (pot.mesh.vertices - low) / (high - low))
# Any (H, W, 3) picture serves as the photo. This one is a gradient.
photo = np.linspace((0.35, 0.55, 0.85), (0.95, 0.9, 0.8), HEIGHT)[:, None].repeat(WIDTH, axis=1)

shown = first.object_id == pot.id
panels = {
    "over a photo": first.over(photo) / 255,
    "normals": first.normals / 2 + 0.5,
    "the pot's object coordinates": coordinates,
    f"its amodal mask: {whole_pot.visible_fraction:.0%} visible": np.dstack(
        [whole_pot.mask, shown, shown]
    ),
    "flow: x in red, y in green": np.dstack([flow.vectors / 64 + 0.5, first.mask / 2]),
    "red is occluded in the second frame": np.dstack([first.mask, flow.visible, flow.visible]),
}
picture = Image.new("RGB", (3 * WIDTH, 2 * HEIGHT))
for index, (title, values) in enumerate(panels.items()):
    panel = Image.fromarray(np.rint(255 * np.nan_to_num(values).clip(0, 1)).astype(np.uint8))
    ImageDraw.Draw(panel).text((6, 4), title, "white")
    picture.paste(panel, (index % 3 * WIDTH, index // 3 * HEIGHT))
picture.save("ground_truth.png")
