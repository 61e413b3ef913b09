"""Seeded random scenes whose lights have shadows."""

from dataclasses import replace

import numpy as np

import gpuview as gv
from gpuview.transforms import rotate, scale, translate

from support import random_scenes
from support.random_scenes import direction, pick


def shadow_light(rng):
    """A sun, or a spot that stands outside the scene or among its objects."""
    color = rng.uniform(0.3, 0.8, 3)
    fields = {"ambient": rng.uniform(0, 0.1, 3), "follows_camera": rng.random() < 0.15}
    downwards = pick(rng, (0, -1, 0), (1, -0.1, 0), *[direction(rng) - (0, 0.9, 0)] * 6)
    if rng.random() < 0.5:
        return gv.Light.directional(downwards, color, shadows=True, **fields)
    position = -np.array(downwards) / np.linalg.norm(downwards) * pick(rng, 1, 3, 4, 30)
    cutoff = pick(rng, rng.uniform(15, 50), rng.uniform(15, 50), 80)
    return gv.Light.spot(position, downwards, color, cutoff=cutoff, shadows=True, **fields)


def holey_texture(rng):
    image = rng.integers(100, 256, (pick(rng, 2, 5), pick(rng, 3, 8), 4), np.uint8)
    image[..., 3] = rng.choice(pick(rng, (0, 255), (0, 90, 200, 255)), image.shape[:2])
    return replace(random_scenes.texture(rng), image=image)


def caster(rng):
    """A mesh, and a material that bears on whether and where it stops light."""
    base = random_scenes.mesh(rng)
    attributes = base.normals, base.colors, base.uvs
    test = pick(rng, "greater", "gequal", "less", "notequal"), pick(rng, 0, 0.4, 0.6)
    mesh, fields = pick(
        rng,
        (base, {}),
        (base, {}),
        (gv.shapes.sphere(0.7, 40, 20), {}),
        (gv.shapes.plane(1.5, 2), {}),
        (base, {"casts_shadow": False}),
        (base, {"blend": "alpha", "color": (*rng.random(3), pick(rng, 0.3, 0.7))}),
        (base, {"blend": "auto", "texture": holey_texture(rng)}),
        (base, {"alpha_test": test, "texture": holey_texture(rng)}),
        (base, {"polygon_mode": "line"}),
        (gv.Mesh.lines(base.vertices, base.faces[:, :2], *attributes), {"line_width": 3}),
        (gv.Mesh.points(base.vertices, *attributes), {"point_size": 3}),
    )
    if rng.random() < 0.2:
        finish = {"metallic": rng.random(), "roughness": rng.uniform(0.3, 1)}
        return mesh, gv.Material(rng.uniform(0.3, 1, 3), lighting="physical", **finish)
    return mesh, random_scenes.material(rng, **{"texture": None} | fields)


def shadow_scene(rng):
    """A scene and its cameras. Most have a floor, which may be far larger than all else."""
    lights = [shadow_light(rng) for _ in range(pick(rng, 1, 1, 2))]
    if rng.random() < 0.4:
        lights.insert(rng.integers(2), random_scenes.light(rng))
    planes = [(*direction(rng), rng.uniform(0.5, 1.3)) for _ in range(pick(rng, 0, 0, 0, 1, 2))]
    scene = gv.Scene(lights=lights, ambient=rng.uniform(0, 0.2, 3), clip_planes=planes)
    if rng.random() < 0.85:
        side = pick(rng, 5, 5, 300)
        floor = pick(
            rng, gv.shapes.plane(side, side), gv.shapes.plane(side, side), gv.shapes.cube()
        )
        thickness = scale(1) if len(floor.faces) == 2 else scale((5, 0.1, 5))
        placed = translate((0, -1.2, 0)) @ rotate(pick(rng, 0, 10), direction(rng)) @ thickness
        scene.add(floor, placed, gv.Material(0.9, casts_shadow=rng.random() < 0.8))
    for _ in range(3):
        mesh, material = caster(rng)
        placed = [random_scenes.transform(rng) @ scale(0.7) for _ in range(pick(rng, 1, 1, 2))]
        scene.add(mesh, placed, material).visible = rng.random() < 0.9

    eye = direction(rng) * (4, 1, 4) + (0, 3.5, 0)
    above = gv.Camera.perspective(45, 0.5, 40).look_at(eye, (0, -0.7, 0))
    camera = pick(rng, above, above, pick(rng, *random_scenes.cameras(rng).values()))
    if rng.random() < 0.15:
        inset = gv.Viewport(random_scenes.viewpoint(rng).camera(), 30, 5, 40, 30)
        return scene, [gv.Viewport(camera, 0, 0, 64, 64), inset]
    return scene, camera
