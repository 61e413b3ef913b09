"""Scenes of small opaque triangles, which compute shaders draw."""

from dataclasses import replace

import numpy as np

import gpuview as gv

from support import random_scenes

BALL = gv.shapes.sphere(0.8, 48, 24)


def sheet(cells, z=-2.0, low=-0.5, high=0.5, **attributes):
    """A square of cells by cells pairs of triangles, which faces +z."""
    y, x = np.mgrid[: cells + 1, : cells + 1] / cells * (high - low) + low
    corner = np.arange((cells + 1) ** 2).reshape(cells + 1, -1)[:-1, :-1].ravel()
    above = corner + cells + 1
    faces = np.vstack([np.c_[corner, corner + 1, above], np.c_[corner + 1, above + 1, above]])
    return gv.Mesh(np.c_[x.ravel(), y.ravel(), np.full(x.size, z)], faces, **attributes)


def material(rng):
    """With any lighting model, and no map."""
    made = random_scenes.material(rng)
    lighting = random_scenes.pick(rng, "vertex", "vertex", "pixel", "physical", "pyrender")
    if lighting in ("vertex", "pixel"):
        return replace(made, lighting=lighting)
    texture = made.texture and replace(made.texture, mode="modulate")
    numbers = {"metallic": rng.random(), "roughness": rng.uniform(0.2, 1)}
    return replace(made, lighting=lighting, texture=texture, **numbers)


def small_triangles(rng):
    """Instanced, merged and single meshes, with every kind of light, material and camera."""
    scene = gv.Scene(
        background=rng.random(4),
        lights=[random_scenes.punctual_light(rng) for _ in range(rng.integers(3))],
        local_viewer=rng.random() < 0.5,
        fog=random_scenes.fog(rng) if rng.random() < 0.5 else None,
        clip_planes=[(0, 1, 0, 9)] * (rng.random() < 0.3),
    )
    materials = [material(rng) for _ in range(random_scenes.pick(rng, 1, 1, 2))]
    for _ in range(3):
        base = random_scenes.pick(rng, gv.shapes.torus(0.5, 0.2, 24, 12), BALL, gv.shapes.teapot())
        colors = rng.random((len(base.vertices), 3)) if rng.random() < 0.5 else None
        normals = base.normals if rng.random() < 0.7 else None
        size = 1.4 / np.ptp(base.bounds, axis=0).max()
        mesh = gv.Mesh(base.vertices * size, base.faces, normals, colors, base.uvs)
        places = [random_scenes.transform(rng) for _ in range(random_scenes.pick(rng, 1, 1, 3))]
        scene.add(mesh, places, random_scenes.pick(rng, *materials))
    scene.node(2).visible = rng.random() < 0.8
    cameras = random_scenes.cameras(rng)
    kind = random_scenes.pick(rng, *sorted(cameras.keys() - {"mirror"}))
    return scene, cameras[kind]
