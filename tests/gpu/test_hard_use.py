"""Threads, forks, long runs, huge images and odd input."""

import ctypes
import gc
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import gpuview as gv
from gpuview.gpu import current
from gpuview.gpu.backend import GlBackend
from gpuview.transforms import translate

from support import (
    ORTHO,
    assert_same_frame,
    flat,
    interior,
    quad,
    random_scenes,
    refused,
    run_python,
    scene_of,
)

RESIDENT = """
import gc, gpuview as gv
def resident():
    gc.collect()
    return int(open("/proc/self/statm").read().split()[1]) * 4096 / 2**20
camera, scene = gv.Camera.orthographic(-1, 1, -1, 1, -2, 2), gv.Scene()
"""


@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize("backend", ["gl", "reference"])
def test_threads_get_their_own_pictures(renderers, shared, backend):
    def work(depth):
        renderer = renderers(backend=backend) if shared else gv.Renderer(64, 64, backend)
        scene = scene_of(quad(-depth))
        return {float(renderer.render(scene, ORTHO).depth.mean().round(3)) for _ in range(20)}

    renderers(backend=backend)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, [1, 2, 3, 4])) == [{1}, {2}, {3}, {4}]


def test_a_users_own_contexts_stay_current_and_unharmed(mesa):
    with mesa.blank((4, 4), (0, 0, 1, 1)) as read:
        gv.Renderer(8, 8).render(scene_of(quad()), ORTHO)
        gc.collect()
        assert read()[0][0, 0].tolist() == [0, 0, 255, 255]
    code = """
import moderngl, gpuview as gv
names = {"libgl": "libGL.so.1", "libegl": "libEGL.so.1"}
own = moderngl.create_context(standalone=True, backend="egl", **names)
target = own.simple_framebuffer((1, 1))
target.use()
target.clear(0, 1, 0)
with gv.Renderer(8, 8) as renderer:
    renderer.render(gv.Scene())
print(list(target.read()), own.error, moderngl.get_context() is own)"""
    assert run_python(code).strip() == "[0, 255, 0] GL_NO_ERROR True"


def test_a_forked_child_is_told_to_use_spawn_or_renders():
    code = """
import os, sys, gpuview as gv
def child(*actions):
    if os.fork() == 0:
        for action in actions:
            try:
                print(action().size, flush=True)
            except gv.GpuviewError as error:
                print("spawn" in str(error), flush=True)
        sys.exit()
    assert os.wait()[1] == 0
fresh = lambda: gv.Renderer(2, 2).render(gv.Scene())
child(fresh)
renderer = gv.Renderer(3, 3)
renderer.render(gv.Scene())
on_cpu = lambda: gv.Renderer(4, 4, "reference").render(gv.Scene())
child(fresh, lambda: renderer.render(gv.Scene()), on_cpu)
print(renderer.render(gv.Scene()).size)"""
    assert run_python(code).split("\n")[:-1] == ["(2, 2)", "True", "True", "(4, 4)", "(3, 3)"]


def test_scenes_cameras_and_frames_pickle(renderer):
    scene, top = random_scenes.scene(np.random.default_rng(0)), None
    for _ in range(3000):
        top = scene.add(parent=top)
    camera = gv.Camera.perspective().look_at((0, 0, 4), (0, 0, 0)).attached_to(top)
    frame = renderer.render(scene, camera)
    camera_again, scene_again, frame_again = pickle.loads(pickle.dumps((camera, scene, frame)))
    assert_same_frame(renderer.render(scene_again, camera_again), frame)
    np.testing.assert_array_equal(frame_again.normals, frame.normals)
    scene_again.nodes[3].transform = translate((0, 0, 1))
    assert camera_again.eye.tolist() == [0, 0, 5]
    with refused("cannot be pickled"):
        pickle.dumps(renderer)


def test_memory_stays_level_over_500_renderers():
    code = """
scene.add(gv.shapes.cube(), material=gv.Material(lit=False))
for cycle in range(550):
    renderer = gv.Renderer(64, 64)
    renderer.render(scene, camera)
    if cycle % 2:
        renderer.close()
    if cycle in (49, 549):
        print(resident())"""
    before, after = map(float, run_python(RESIDENT + code).split())
    assert after - before < 3


def test_memory_stays_level_over_2500_frames_of_changing_meshes():
    code = """
renderer, cube = gv.Renderer(8, 8), gv.shapes.sphere(1, 8, 6)
for step in range(3000):
    node = scene.add(gv.Mesh(cube.vertices, cube.faces, cube.normals))
    renderer.render(scene, camera)
    scene.remove(node)
    if step in (499, 2999):
        print(resident(), len(renderer._backend.tools.resources))"""
    before, _, after, objects = map(float, run_python(RESIDENT + code).split())
    # In MB, so a leak of 1 kB a frame fails.
    assert after - before < 2.5
    assert objects <= 2


def test_a_renderer_that_is_never_closed_leaves_no_gl_object(monkeypatch):
    # In a spare context, moderngl may have left a program that another test failed to link.
    monkeypatch.setattr("gpuview.gpu.context._SPARE", {})
    renderer = gv.Renderer(4, 4, samples=4)
    renderer.verify(*random_scenes.hard_scene(np.random.default_rng(0)))
    gl = renderer._backend.context.gl
    locate = gl.mglo._context.load

    def objects():
        kinds = "Buffer", "Texture", "Program", "VertexArray", "Framebuffer", "Query"
        tests = [ctypes.CFUNCTYPE(ctypes.c_bool, ctypes.c_uint)(locate(f"glIs{k}")) for k in kinds]
        restore = current.suspend()
        with gl:
            count = sum(test(name) for test in tests for name in range(1, 2000))
        restore()
        return count

    assert objects() > 20
    del renderer
    gc.collect()
    # The context is kept for the next renderer, with moderngl's framebuffer and a blank one.
    assert objects() <= 2


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("limit", [48, 63])
def test_tiles_leave_no_seams(renderer, monkeypatch, seed, limit):
    scene, cameras = random_scenes.hard_scene(np.random.default_rng(seed))
    scene.shadows.append(gv.Shadow(gv.Light.point((1, 6, 2)), (0, 1, 0, 1.5)))
    whole, limits = renderer.render(scene, cameras), renderer._backend.limits
    monkeypatch.setattr(GlBackend, "limits", limits._replace(image_size=limit))
    with gv.Renderer(64, 64) as tiling:
        tiled, report = tiling.render(scene, cameras), tiling.verify(scene, cameras)
    assert report.ok, report
    inner = interior(whole.object_id, whole.face_id)
    np.testing.assert_array_equal(tiled.face_id[inner], whole.face_id[inner])
    np.testing.assert_allclose(tiled.depth[inner], whole.depth[inner], rtol=1e-4)


@pytest.mark.parametrize("samples", [1, 4])
def test_an_image_wider_than_the_driver_allows(renderer, samples):
    width = renderer._backend.limits.image_size + 3616
    edges = np.arange(0, width + 1, 100)
    scene = scene_of(*((quad(-1 - x / width, (x, x + 100), (0, 3)), flat()) for x in edges[:-1]))
    with gv.Renderer(width, 3, samples=samples) as wide:
        camera = gv.Camera.orthographic(0, width, 0, 3, 0, 4)
        frame = wide.render(scene, camera)
        assert wide.pick(scene, camera, width - 1, 1).object_id == len(edges) - 1
    assert (frame.object_id == np.arange(width) // 100 + 1).all()
    assert (frame.color == 255).all()
    np.testing.assert_allclose(frame.depth[1], 1 + edges[:-1].repeat(100) / width, rtol=1e-6)


@pytest.mark.parametrize("size", [(1, 1), (3, 7)])
@pytest.mark.parametrize("backend", ["gl", "reference"])
def test_empty_scenes_degenerate_faces_and_odd_arrays(renderers, size, backend):
    renderer = renderers(*size, backend)
    assert not renderer.render(gv.Scene()).mask.any()
    vertices = np.asfortranarray(np.repeat(quad().vertices, 2, axis=0), ">f4")[::2]
    faces = np.array([(0, 0, 0), (0, 1, 1), (0, 1, 2), (0, 2, 3)], np.uint8).T.copy().T
    faces.flags.writeable = False
    scene = scene_of(
        gv.Mesh(vertices, faces), gv.Mesh([], []), gv.Mesh(np.zeros((3, 3)), [(0, 1, 2)])
    )
    moved, pixels = np.eye(4), np.ones((1, 1))
    scene.node(1).transform = moved
    texture = gv.Texture(pixels)
    vertices[:], moved[:], pixels[:] = 0, 0, 0
    frame = renderer.render(scene, ORTHO)
    assert (frame.depth == 2).all()
    assert (frame.face_id >= 2).all()
    assert texture.image.all()
    assert backend == "reference" or renderer.verify(scene, ORTHO)
