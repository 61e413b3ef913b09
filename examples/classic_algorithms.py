"""The textbook algorithms, each on a grid of 48x48 pixels."""

import numpy as np
from PIL import Image

import gpuview as gv
from gpuview import algorithms

SIZE, LOW, HIGH = (48, 48), (10, 10), (38, 38)
clipped, filled, flooded = np.zeros((3, 48, 48, 3), np.uint8)

# Lines are drawn whole by DDA, and their clipped parts by Bresenham.
clipped[10:39, 10:39] = 50
for a, b in [((1, 20), (46, 40)), ((20, 2), (40, 45)), ((2, 9), (30, 1))]:
    print(
        "outcodes", algorithms.outcodes([a, b], LOW, HIGH), algorithms.liang_barsky(a, b, LOW, HIGH)
    )
    clipped[tuple(algorithms.dda(a, b).T[::-1])] = 110
    if (ends := algorithms.cohen_sutherland(a, b, LOW, HIGH)) is not None:
        clipped[tuple(algorithms.bresenham(*np.rint(ends).astype(int)).T[::-1])] = 255, 200, 60

# A triangle with a colour at each corner is clipped in clip space, and filled span by span.
corners = np.array([(-1.5, -0.8, 0, 1), (1.4, -0.4, 0, 1), (0, 1.6, 0, 1)])
print(
    "its box is", algorithms.classify_box(corners[:, :3].min(0), corners[:, :3].max(0), np.eye(4))
)
polygon = algorithms.clip_polygon(np.hstack([corners, np.eye(3)]))
pixels, colors = algorithms.scanline_fill(polygon[:, :2] * 20 + 24, polygon[:, 4:])
filled[tuple(pixels.T[::-1])] = colors * 255

flooded[:] = clipped
flooded[algorithms.flood_fill(clipped, (20, 22))] = 40, 150, 140

# Three planks overlap in a cycle, so the painter's algorithm must split one.
plank = np.array([(-21, 7, 1), (21, 7, 9), (21, 13, 9), (-21, 13, 1)])
planks = [plank @ gv.transforms.rotate(a, "z")[:3, :3].T + (24, 24, 0) for a in (0, 120, 240)]
print(len(algorithms.depth_sort(planks)), "pieces")
painted = gv.colors.id_colors(algorithms.painter(planks, SIZE) + 1)
depths = gv.colors.depth_colors(algorithms.z_buffer(planks, SIZE)[1])

picture = np.hstack([clipped, filled, flooded, painted, depths])
Image.fromarray(picture.repeat(3, axis=0).repeat(3, axis=1)).save("classic_algorithms.png")
