"""Buffers that change in place, no pick target, and only the wanted textures read."""

import numpy as np
import pygfx

from benchmarks.jobs import VIEWS, linear_depth, vertex_normals
from benchmarks.workloads import FAR, FOVY, NEAR


def _prepare(job, colored, across=1):
    """A function that draws across x across poses as tiles of one image, and the geometry.

    Each read waits for the device, so many small views are best read at once.
    """
    width, height = job.size
    size = across * width, across * height, 1
    target = pygfx.Texture(dim=2, size=size, format="rgba8unorm")
    renderer = pygfx.WgpuRenderer(target, pixel_ratio=1, ppaa="none")
    # pygfx's angle belongs to the mean of width and height.
    fov = np.degrees(2 * np.arctan(np.tan(np.radians(FOVY / 2)) * (1 + width / height) / 2))
    camera = pygfx.PerspectiveCamera(fov, width / height, depth_range=(NEAR, FAR))
    geometry = pygfx.Geometry(
        positions=job.vertices.astype("f4"),
        indices=job.faces.copy(),
        normals=job.normals.astype("f4"),
    )
    material = (pygfx.MeshPhongMaterial if colored else pygfx.MeshBasicMaterial)(side="front")
    scene = pygfx.Scene().add(camera.add(pygfx.DirectionalLight()), pygfx.Mesh(geometry, material))

    def read_z():
        source = {
            "texture": renderer._blender.get_texture("depth"),
            "mip_level": 0,
            "origin": (0, 0, 0),
        }
        layout = {"offset": 0, "bytes_per_row": 4 * size[0], "rows_per_image": size[1]}
        return np.frombuffer(renderer.device.queue.read_texture(source, layout, size), "f4")

    def untiled(image):
        tiles = image.reshape(across, height, across, width, -1).swapaxes(1, 2)
        return tiles.reshape(across * across, height, width, -1)

    def draw(matrices):
        for number, pose in enumerate(matrices):
            row, column = divmod(number, across)
            camera.local.matrix = pose
            rect = column * width, row * height, width, height
            renderer.render(scene, camera, rect=rect, flush=False, clear=number == 0)
        depth = untiled(linear_depth(read_z()))
        return (depth, untiled(renderer.snapshot())) if colored else (depth,)

    return draw, geometry


def overlay(job):
    (draw, geometry), pose = _prepare(job, True), job.pose(0)

    def step(number):
        vertices = job.vertices_at(number)
        geometry.positions.set_data(vertices.astype("f4"))
        geometry.normals.set_data(vertex_normals(vertices, job.faces).astype("f4"))
        return draw([pose])

    return step


def poses(job):
    draw, _ = _prepare(job, False)
    return lambda number: draw([job.pose(number % 8)])


def views(job):
    across = 4
    draw, _ = _prepare(job, True, across)
    sheets = np.reshape([job.pose(number) for number in range(VIEWS)], (-1, across**2, 4, 4))
    return lambda _: [np.concatenate(images) for images in zip(*map(draw, sheets), strict=True)]
