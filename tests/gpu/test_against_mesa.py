"""The shaders against Mesa's own fixed-function pipeline."""

import numpy as np
import pytest

import gpuview as gv

from support import interior, random_scenes

SIZE = 128, 96


def both(renderers, mesa, scene, viewpoint):
    frame = renderers(*SIZE).render(scene, viewpoint.camera())
    color, zbuffer = mesa.render(scene, viewpoint, SIZE)
    return frame, np.abs(frame.color.astype(int) - color), zbuffer


def on_edges(mesa, scene, viewpoint):
    """Pixels at which Mesa's own colour jumps when the picture moves by 1/256 pixel."""
    nudges = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)]) / 256
    colors = [mesa.render(scene, viewpoint, SIZE, nudge)[0] for nudge in nudges]
    return np.ptp(colors, axis=0).max(axis=-1) > 2


@pytest.mark.parametrize("seed", range(40))
def test_lighting_fog_texturing_and_clipping_match(renderers, mesa, seed):
    rng = np.random.default_rng(seed)
    scene = random_scenes.scene(rng)
    viewpoint = random_scenes.viewpoint(rng)
    frame, difference, zbuffer = both(renderers, mesa, scene, viewpoint)
    inner = interior(frame.object_id, frame.instance_id, frame.face_id)
    inner &= ~on_edges(mesa, scene, viewpoint)
    assert (inner & frame.mask).sum() > 30
    assert difference[inner, :3].max() <= 2
    assert np.abs(frame.zbuffer - zbuffer)[inner].max() < 1e-5
    # "opaque" writes an alpha of 1; the other materials write OpenGL's own.
    raw = np.isin(frame.object_id, [n.id for n in scene.nodes if n.material.blend != "opaque"])
    assert difference[inner & raw, 3].max(initial=0) <= 2


@pytest.mark.parametrize("seed", range(16))
def test_lines_points_and_polygon_modes_match(renderers, mesa, seed):
    rng = np.random.default_rng(seed)
    scene = gv.Scene(lights=[random_scenes.light(rng)], fog=random_scenes.fog(rng))
    base = random_scenes.mesh(rng)
    attributes = base.normals, base.colors, base.uvs
    mesh, mode = [
        (base, "line"),
        (base, "point"),
        (gv.Mesh.lines(base.vertices, base.faces[:2, :2], *attributes), "fill"),
        (gv.Mesh.points(base.vertices, *attributes), "fill"),
    ][seed % 4]
    sizes = {"line_width": 1 + seed % 3, "point_size": 1 + seed % 5}
    # Neighbours draw their shared edges at one depth; without the test, order alone decides.
    fields = {"polygon_mode": mode, "depth_test": "always", "texture": None, "cull": None}
    material = random_scenes.material(rng, **fields, **sizes)
    scene.add(mesh, material=material)
    # Wholly in view: which corners of a clipped polygon are drawn is up to the driver.
    whole = {"kind": "frustum", "bounds": (-0.9, 0.9, -0.8, 0.8, 1, 20)}
    viewpoint = random_scenes.viewpoint(rng)._replace(**whole)
    frame, difference, zbuffer = both(renderers, mesa, scene, viewpoint)
    settled = ~on_edges(mesa, scene, viewpoint)
    assert frame.mask[settled].any()
    np.testing.assert_array_equal(frame.mask[settled], zbuffer[settled] < 1)
    assert difference[settled, :3].max() <= 2
