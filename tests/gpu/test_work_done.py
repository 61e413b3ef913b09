"""How much work a frame takes, counted rather than timed."""

import gc
import sys
import tracemalloc
from functools import partial
from itertools import islice, repeat

import numpy as np
import pytest

import gpuview as gv
from gpuview.transforms import translate

from support import ORTHO, assert_same_frame, quad, scene_of


def crowd(count, shared):
    rng, scene, cube = np.random.default_rng(0), gv.Scene(), gv.shapes.cube(0.05)
    for place in rng.uniform((-0.9, -0.9, -5), (0.9, 0.9, -1), (count, 3)):
        mesh = cube if shared else gv.shapes.cube(0.05)
        scene.add(mesh, translate(place), gv.Material(rng.random(3)))
    return scene


def python_events(action):
    events = []
    sys.setprofile(lambda *_: events.append(None))
    action()
    sys.setprofile(None)
    return len(events)


def test_nodes_that_share_a_mesh_are_one_instanced_draw(renderer, draws):
    renderer.render(crowd(50, shared=True), ORTHO)
    assert draws == [(36, 50)]


def test_merged_meshes_look_the_same_as_instances(monkeypatch, renderer, draws):
    monkeypatch.setattr(renderer._backend.tools, "uses_compute", False)
    merged = renderer.render(crowd(300, shared=False), ORTHO)
    assert draws == [(300 * 36, 1)]
    assert_same_frame(merged, renderer.render(crowd(300, shared=True), ORTHO))


@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize(("compute", "few"), [(False, 4), (True, 100)])
def test_an_unchanged_scene_costs_no_python_work_per_node(
    monkeypatch, renderer, shared, compute, few
):
    monkeypatch.setattr(renderer._backend.tools, "uses_compute", compute)

    def events(count):
        scene = crowd(count, shared)
        renderer.render(scene, ORTHO)
        moved = [ORTHO.look_at((x, 0, 0), (0, 0, -3)) for x in (0.01, 0.02, 0.03)]
        gc.collect()
        renderer.render(scene, ORTHO)
        # A race between the compute rasteriser's threads adds a run now and then. Each try has a
        # new camera, so that no cache spares it the work of a move.
        return min(python_events(partial(renderer.render, scene, camera)) for camera in moved)

    assert events(400) <= events(few) + 20


@pytest.mark.parametrize("shared", [True, False])
def test_geometry_is_uploaded_once(renderer, shared):
    scene, resources = crowd(20, shared), renderer._backend.tools.resources
    renderer.render(scene, ORTHO)
    before = resources.uploads
    scene.node(1).transform = translate((0, 0, -2))
    scene.node(2).visible = False
    scene.node(3).material = gv.Material("red")
    frame = renderer.render(scene, ORTHO)
    assert resources.uploads == before
    assert frame.object_id[32, 32] == 1
    assert 2 not in frame.object_id


def test_dropped_meshes_leave_the_gpu():
    with gv.Renderer(8, 8) as renderer:
        for _ in range(5):
            renderer.render(scene_of((quad(), gv.Material(texture=gv.Texture([[1]])))), ORTHO)
        gc.collect()
        renderer.render(gv.Scene(), ORTHO)
        assert len(renderer._backend.tools.resources) == 0


def test_instances_outside_the_view_are_not_drawn(renderer, draws):
    scene = gv.Scene()
    scene.add(gv.shapes.cube(), translate([(0, 0, -3), (1.4, 0, -3), (9, 0, -3), (0, 0, 20)]))
    assert np.unique(renderer.render(scene, ORTHO).instance_id).tolist() == [-1, 0, 1]
    assert draws == [(36, 2)]


def test_an_endless_stream_of_views_takes_the_memory_of_a_few(renderer):
    frames = renderer.render_views(crowd(20, shared=True), repeat(ORTHO))
    frame_bytes = 6 * next(frames).color.nbytes
    tracemalloc.start()
    try:
        assert sum(frame.mask.any() for frame in islice(frames, 300)) == 300
        assert tracemalloc.get_traced_memory()[1] < 10 * frame_bytes
    finally:
        tracemalloc.stop()


def test_moving_nodes_in_bulk_calls_nothing_for_each_node():
    def events(count):
        scene = crowd(count, shared=True)
        nodes, matrices = scene.nodes, translate(np.ones((count, 3)))
        scene._draw_list()
        scene.set_transforms(nodes, matrices)
        return python_events(lambda: (scene.set_transforms(nodes, matrices), scene._draw_list()))

    assert events(400) <= events(4) + 20
