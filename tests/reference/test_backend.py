"""The CPU back end against Mesa's own pipeline, and as a stand-in for GL."""

import tracemalloc

import numpy as np
import pytest

import gpuview as gv
from gpuview.gpu import devices

from support import ORTHO, flat, interior, quad, random_scenes, refused, run_python, scene_of

SIZE = 128, 96


@pytest.mark.parametrize("seed", range(20))
def test_it_matches_mesa(renderers, mesa, seed):
    rng = np.random.default_rng(seed)
    scene, viewpoint = random_scenes.scene(rng), random_scenes.viewpoint(rng)
    frame = renderers(*SIZE, "reference").render(scene, viewpoint.camera())
    color, zbuffer = mesa.render(scene, viewpoint, SIZE)
    inner = interior(frame.object_id, frame.instance_id, frame.face_id)
    assert np.abs(frame.zbuffer - zbuffer)[inner].max() < 1e-5
    # Drivers have some freedom in filtering textures; the verdict's tests cover that.
    plain = np.isin(frame.object_id, [0, *(n.id for n in scene.nodes if not n.material.texture)])
    assert np.abs(frame.color.astype(int) - color)[inner & plain, :3].max() <= 1


@pytest.mark.parametrize("seed", range(4))
def test_ties_on_edges_lines_and_points_fall_as_in_gl(renderers, seed):
    rng = np.random.default_rng(seed)
    corners = np.column_stack([rng.integers(-60, 60, (30, 2)) / 64, np.full(30, -1)])
    for mesh in (gv.Mesh(corners, np.arange(30).reshape(-1, 3)), gv.Mesh.points(corners)):
        scene = scene_of((mesh, flat(point_size=1 + seed, depth_test="always")))
        ours, theirs = (renderers(backend=b).render(scene, ORTHO) for b in ("reference", "gl"))
        np.testing.assert_array_equal(ours.face_id, theirs.face_id)


def test_a_line_leaves_out_its_last_pixel(renderers):
    camera = gv.Camera.orthographic(0, 64, 64, 0, 0, 2)
    line = gv.Mesh.lines([(3.5, 4.5, -1), (20.5, 11.5, -1)], [(0, 1)])
    mask = renderers(backend="reference").render(scene_of(line), camera).mask
    assert np.argwhere(mask.T).tolist() == gv.algorithms.bresenham((3, 4), (20, 11))[:-1].tolist()


def test_textures_are_perspective_correct(renderers):
    floor = gv.Mesh(
        [(-9, -1, -1), (9, -1, -1), (9, -1, -9), (-9, -1, -9)], quad().faces, uvs=quad().uvs
    )
    ramp = gv.Texture(np.arange(256, dtype=np.uint8)[::-1, None], mipmap=None, wrap="clamp")
    scene = scene_of((floor, flat(texture=ramp)))
    frame = renderers(backend="reference").render(scene, gv.Camera.perspective(90))
    depths = 32 / (np.arange(37, 62) + 0.5 - 32)
    np.testing.assert_allclose(frame.depth[37:62, 32], depths, rtol=1e-6)
    np.testing.assert_allclose(frame.color[37:62, 32, 0], (depths - 1) / 8 * 256 - 0.5, atol=0.51)


def test_samples_smooth_the_colour_alone(renderers):
    scene = scene_of((quad(x=(-1, 1 / 64 - 1e-3)), flat()))
    frame = renderers(backend="reference", samples=4).render(scene, ORTHO)
    assert frame.color[9, 31:34, 0].tolist() == [255, 128, 0]
    assert frame.object_id[9, 31:34].tolist() == [1, 0, 0]


def test_memory_stays_below_a_kilobyte_a_triangle():
    scene = scene_of(gv.shapes.sphere(1, 400, 250))
    tracemalloc.start()
    gv.Renderer(640, 480, "reference").render(scene)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1000 * len(scene.node(1).mesh.faces)


def test_without_gl_auto_warns_once_and_gl_and_verify_refuse(monkeypatch):
    monkeypatch.setattr(devices, "devices", list)
    scene = scene_of(quad())
    with pytest.warns(gv.GpuviewWarning, match="apt install libegl1") as caught:
        renderer = gv.Renderer(8, 8)
    assert len(caught) == 1
    assert renderer.pick(scene, ORTHO, 4, 4).depth == 2
    with refused("proves nothing"):
        renderer.verify(scene, ORTHO)
    with refused("no usable OpenGL"):
        gv.Renderer(8, 8, "gl")


def test_it_loads_no_gl():
    code = "import sys, gpuview as gv; gv.Renderer(8, 8, 'reference').render(gv.Scene())\n"
    assert run_python(code + "print('moderngl' in sys.modules)").strip() == "False"
