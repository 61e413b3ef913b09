"""Colour, ray, extents, hybrid and select give one answer."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import gpuview as gv
from gpuview.transforms import rotate, translate

from support import ORTHO, flat, interior, quad, random_scenes, refused, run_python, scene_of

SIZE = 64, 64


def every_answer(renderer, scene):
    methods = "color", "hybrid", "ray", "extents"
    hits = [renderer.pick(scene, ORTHO, 20, 40, method) for method in methods]
    hits += [renderer.select(scene, ORTHO, 20, 40, 2, 2, visible_only=v)[0] for v in (False, True)]
    return {(hit.object_id, hit.instance_id) for hit in hits}


@pytest.mark.parametrize("way", ["none", "clipped", "culled", "hidden", "unpickable"])
def test_every_method_passes_through_what_is_not_there(renderer, way):
    scene = gv.Scene(clip_planes=[(0, 0, -1, -2)] if way == "clipped" else [])
    group = scene.add()
    scene.add(quad(-1), material=flat(cull="front" if way == "culled" else "back"), parent=group)
    scene.add(quad(-3), translate([(9, 0, 0), (0, 0, 0)]))
    group.visible, group.pickable = way != "hidden", way != "unpickable"
    assert every_answer(renderer, scene) == {(1, 0) if way == "none" else (2, 1)}


@pytest.mark.parametrize("seed", range(24))
def test_colour_ray_and_hybrid_agree_away_from_edges(renderer, seed):
    rng = np.random.default_rng(seed)
    plain = {"lit": False, "texture": None, "back": None, "shading": "smooth", "blend": "opaque"}
    scene = random_scenes.scene(rng, **plain)
    scene.fog = None
    camera = random_scenes.cameras(rng)[random_scenes.CAMERA_KINDS[seed % 12]]
    frame = renderer.render(scene, camera)
    inner = interior(frame.object_id, frame.instance_id, frame.face_id)
    for y, x in rng.permutation(np.argwhere(inner & ~frame.mask))[:3]:
        assert renderer.pick(scene, camera, x, y, "ray") is None
    covered = rng.permutation(np.argwhere(inner & frame.mask))[:10]
    assert len(covered)
    for y, x in covered:
        color, ray, hybrid = (
            renderer.pick(scene, camera, x, y, m) for m in ("color", "ray", "hybrid")
        )
        assert hybrid == ray
        assert hash(color) == hash(ray)
        assert color.depth == pytest.approx(ray.depth, abs=1e-4)
        assert renderer.pick(scene, camera, x, y, "extents").depth <= ray.depth + 1e-9


@pytest.mark.parametrize("seed", range(30))
def test_select_gives_the_records_of_mesa(renderer, mesa, seed):
    rng = np.random.default_rng(seed)
    scene, viewpoint = random_scenes.scene(rng, texture=None), random_scenes.viewpoint(rng)
    scene.add(gv.Mesh.lines(rng.uniform(-2, 2, (8, 3)), np.arange(8).reshape(4, 2)))
    scene.add(gv.Mesh.points(rng.uniform(-1, 1, (30, 3))))
    total = 0
    for _ in range(6):
        rectangle = *rng.integers(8, 40, 2).tolist(), *rng.integers(1, 24, 2).tolist()
        expected = mesa.select(scene, viewpoint, SIZE, *rectangle)
        records = renderer.select(scene, viewpoint.camera(), *rectangle)
        assert {(r.object_id, r.instance_id) for r in records} == set(expected)
        for r in records:
            assert_allclose((r.zmin, r.zmax), expected[r.object_id, r.instance_id], atol=1e-4)
        assert [r.zmin for r in records] == sorted(r.zmin for r in records)
        total += len(records)
    assert total


def test_select_finds_the_hidden_and_the_tiny_with_their_names(renderer):
    scene = gv.Scene()
    shelf = scene.add(name="shelf", parent=scene.add(name="room"))
    scene.add(quad(-1), name="door", parent=shelf)
    scene.add(quad(-3, (0.001, 0.002), (0.001, 0.002)), name="crumb", parent=shelf)
    camera = gv.Camera.orthographic(-1, 1, -1, 1, 0, 4)
    assert renderer.select(scene, camera, 30, 30, 4, 4) == [
        gv.HitRecord(1, 0, ("room", "shelf", "door"), 0.25, 0.25),
        gv.HitRecord(2, 0, ("room", "shelf", "crumb"), 0.75, 0.75),
    ]
    assert len(renderer.select(scene, camera, 30, 30, 4, 4, visible_only=True)) == 1
    with refused("outside"):
        renderer.select(scene, camera, 64, 0, 4, 4)


@pytest.mark.parametrize("method", ["color", "hybrid", "ray"])
def test_a_radius_reaches_lines_and_points(renderer, method):
    line = gv.Mesh.lines([(-1, 0.01, -2), (1, 0.01, -4)], [(0, 1)])
    scene = scene_of(line, gv.Mesh.points([(0.51, 0.51, -1)]))
    assert renderer.pick(scene, ORTHO, 15, 34, method, radius=2) is None
    hit = renderer.pick(scene, ORTHO, 15, 34, method, radius=3)
    assert (hit.object_id, hit.depth) == (1, pytest.approx(2 + 15.5 / 32, abs=1e-3))
    assert renderer.pick(scene, ORTHO, 47, 14, method, radius=2).object_id == 2


def test_extents_meet_the_box_where_the_ray_misses_the_ball(renderer):
    scene = gv.Scene()
    scene.add(gv.shapes.sphere(), translate((0, 0, -3)))
    assert renderer.pick(scene, ORTHO, 2, 2, "ray") is None
    assert renderer.pick(scene, ORTHO, 2, 2, "extents").depth == pytest.approx(2)


def test_a_ray_along_the_diagonals_of_a_cube_crosses_twice():
    hits = gv.cast_rays(scene_of(gv.shapes.cube()), (2, 0, 0), (-1, 0, 0), all_hits=True)
    assert hits.distance.tolist() == [1.5, 2.5]
    assert_allclose(hits.normal, [(1, 0, 0), (-1, 0, 0)])


def test_no_ray_slips_through_an_edge_or_a_corner():
    ball, scene = gv.shapes.sphere(1, 30, 15), gv.Scene()
    turn = rotate(33, (1, 2, 3))
    scene.add(ball, turn)
    targets = np.vstack([ball.vertices, ball.vertices[ball.faces[:, :2]].mean(axis=1)])
    origin = np.array([0.1, -0.2, 0.05])
    directions = gv.transforms.transform_points(turn, targets) - origin
    hits = gv.cast_rays(scene, origin, directions, all_hits=True)
    np.testing.assert_array_equal(hits.ray, np.arange(len(targets)))
    assert_allclose(hits.distance, np.linalg.norm(directions, axis=1))


def test_the_hierarchy_finds_what_solving_for_every_triangle_finds():
    rng = np.random.default_rng(0)
    corners = rng.uniform(-1, 1, (700, 1, 3)) + rng.uniform(-0.2, 0.2, (700, 3, 3))
    scene = scene_of(gv.Mesh(corners.reshape(-1, 3), np.arange(2100).reshape(-1, 3)))
    origins, directions = rng.normal(size=(2, 10, 20, 3)) / 2
    directions /= np.linalg.norm(directions, axis=-1, keepdims=True)
    a, b, c = corners.transpose(1, 0, 2)
    systems = np.stack(np.broadcast_arrays(-directions[..., None, :], b - a, c - a), axis=-1)
    solved = np.linalg.solve(systems, (origins[..., None, :] - a)[..., None])[..., 0]
    t, u, v = np.moveaxis(solved, -1, 0)
    t[(t < 0) | (u < 0) | (v < 0) | (u + v > 1)] = np.inf
    first = gv.cast_rays(scene, origins, directions)
    assert_allclose(first.distance, t.min(axis=-1))
    np.testing.assert_array_equal(first.face_id, np.where(first.object_id, t.argmin(axis=-1), -1))
    assert len(gv.cast_rays(scene, origins, directions, all_hits=True).ray) == np.isfinite(t).sum()


def test_rays_need_no_gl():
    code = "import sys, gpuview as gv; s = gv.Scene(); s.add(gv.shapes.cube())\n"
    code += "print(gv.cast_rays(s, (0, 0, 3), (0, 0, -1)).distance, 'moderngl' in sys.modules)"
    assert run_python(code).split() == ["2.5", "False"]


@pytest.mark.parametrize("seed", range(8))
def test_one_pick_gives_what_arrays_of_rays_give(renderer, seed):
    rng, scene = np.random.default_rng(seed), gv.Scene()
    ball = gv.shapes.sphere(1, 7, 5)
    for mesh in (ball, gv.Mesh(ball.vertices, ball.faces)):
        scene.add(mesh, random_scenes.transform(rng))
    camera = gv.Camera.perspective().orbit(*rng.uniform(-80, 80, 2)).fit(scene)
    pixels = rng.permutation(np.argwhere(renderer.render(scene, camera).mask))[:20]
    for y, x in pixels:
        hit = renderer.pick(scene, camera, x, y, "ray")
        expected = gv.cast_rays(scene, *camera.pixel_rays(x, y, renderer.size))
        assert (hit is None) == (expected.object_id == 0)
        for name in ("position", "normal", "barycentric", "polygon_id") if hit else ():
            np.testing.assert_allclose(getattr(hit, name), getattr(expected, name), atol=1e-9)
    assert len(pixels) == 20
