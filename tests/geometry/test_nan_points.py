"""A cloud's NaN points are skipped, and the others keep their indices."""

import pickle

import numpy as np
import pytest

import gpuview as gv
from gpuview.transforms import translate

from support import ORTHO, flat, refused, rgb, scene_of

FRONT = gv.Camera.perspective().look_at((0, 0, 4), (0, 0, 0))
RNG = np.random.default_rng(0)
POINTS, COLORS = RNG.uniform(-1, 1, (60, 3)), RNG.uniform(0.2, 1, (60, 3))
KEPT = np.flatnonzero(np.arange(60) % 3)
HOLED = POINTS.copy()
HOLED[::3] = np.nan
HOLED[3], HOLED[6] = (0, np.nan, 0), (0, 0, np.inf)


def assert_same_but_for_numbers(actual, compact):
    assert compact.mask.sum() > 30
    for name in ("color", "depth", "object_id", "instance_id"):
        np.testing.assert_array_equal(getattr(actual, name), getattr(compact, name), name)
    own = compact.object_id == 1
    assert (actual.face_id[own] == KEPT[compact.face_id[own]]).all()
    assert (actual.face_id[~own] == compact.face_id[~own]).all()


def staged(cloud, case):
    scene = gv.Scene()
    material = gv.Material((1, 1, 1, 0.5 if case == "blended" else 1), point_size=3)
    scene.add(
        cloud, translate([(0, 0, 0), (0.3, 0, -1)]) if case == "instances" else None, material
    )
    if case in ("merged", "blended"):
        scene.add(gv.Mesh.points(POINTS * 0.7), material=material)
    if "shadow" in case:
        scene.add(gv.shapes.cube((5, 5, 0.1)), translate((0, 0, -1.5)))
        scene.lights = [gv.Light.directional((-0.3, -0.2, -1), shadows=case == "shadow map")]
    if case == "planar shadow":
        scene.shadows = [gv.Shadow(scene.lights[0], (0, 0, 1, 1.45))]
    return scene


@pytest.mark.parametrize(
    "case", ["alone", "instances", "merged", "blended", "shadow map", "planar shadow"]
)
def test_a_cloud_looks_as_it_does_without_its_nan_points(renderer, case):
    colors = np.where(np.isfinite(HOLED), COLORS, np.nan)
    holed = staged(gv.Mesh.points(HOLED, colors=colors), case)
    compact = staged(gv.Mesh.points(POINTS[KEPT], colors=COLORS[KEPT]), case)
    assert (holed.bounds == compact.bounds).all()
    for each in (renderer, gv.Renderer(*renderer.size, "reference")):
        for camera in (FRONT, None):
            assert_same_but_for_numbers(each.render(holed, camera), each.render(compact, camera))
    assert renderer.verify(holed, FRONT).ok


def test_picks_give_the_original_indices(renderer):
    points = [(np.nan,) * 3, (0, 0, -3), (0, 0, np.nan), (0, 0, -2)]
    scene = scene_of((gv.Mesh.points(points), flat(point_size=4)))
    hits = [renderer.pick(scene, ORTHO, 32, 32, method=m) for m in ("color", "ray", "hybrid")]
    for hit in (*hits, renderer.render(scene, ORTHO).pick(32, 32)):
        assert (hit.face_id, hit.depth) == (3, pytest.approx(2))
    assert renderer.pick(scene, ORTHO, 32, 32, method="extents").object_id == 1
    assert renderer.select(scene, ORTHO, 0, 0, 10, 10) == []
    assert len(renderer.select(scene, ORTHO, 0, 0, 64, 64)) == 1


def test_a_frames_own_positions_and_normals_make_a_cloud(renderer):
    frame = renderer.render(scene_of(gv.shapes.cube()), FRONT)
    cloud = gv.Mesh.points(frame.positions.reshape(-1, 3), frame.normals.reshape(-1, 3))
    again = renderer.render(scene_of(cloud), FRONT)
    assert (again.mask == frame.mask).all()
    assert (again.face_id[frame.mask] == np.flatnonzero(frame.mask)).all()


def test_with_vertices_may_skip_other_points(renderer):
    first = gv.Mesh.points(np.roll(HOLED, 1, axis=0), colors=COLORS)
    scene = staged(first, "alone")
    compact = staged(gv.Mesh.points(POINTS[KEPT], colors=COLORS[KEPT]), "alone")
    for before in (np.full((60, 3), np.nan), POINTS, HOLED * 2):
        scene.nodes[0].mesh = first.with_vertices(before)
        drawn = np.unique(renderer.render(scene, FRONT).face_id)[1:]
        assert np.isfinite(before[drawn]).all()
        assert (len(drawn) > 0) == np.isfinite(before).any()
        assert renderer.verify(scene, FRONT).ok
        scene.nodes[0].mesh = scene.nodes[0].mesh.with_vertices(HOLED)
        assert_same_but_for_numbers(renderer.render(scene, FRONT), renderer.render(compact, FRONT))
    moved = pickle.loads(pickle.dumps(scene.nodes[0].mesh))
    assert (moved.bounds == [POINTS[KEPT].min(axis=0), POINTS[KEPT].max(axis=0)]).all()
    assert np.isnan(moved.vertices[::3]).all()


def test_the_alpha_of_a_skipped_point_does_not_make_the_cloud_translucent(renderer):
    """Of two points in one place, an opaque cloud shows the first and a blended one the last."""
    points, colors = [(np.nan,) * 3, (0, 0, -2), (0, 0, -2)], [(0,) * 4, (1, 0, 0, 1), (0, 0, 1, 1)]
    scene = scene_of((gv.Mesh.points(points, colors=colors), flat(point_size=4)))
    for each in (renderer, gv.Renderer(*renderer.size, "reference")):
        assert rgb(each.render(scene, ORTHO)) == [255, 0, 0]


def test_a_cloud_far_from_the_origin_is_verified(renderer):
    camera = gv.Camera.perspective().look_at((1e7, 0, 4), (1e7, 0, 0))
    scene = scene_of(gv.Mesh.from_primitive("points", HOLED + np.array([1e7, 0, 0])))
    assert renderer.verify(scene, camera).ok
    assert renderer.render(scene, camera).mask.sum() > 30


def test_a_cloud_of_nan_alone_is_empty(renderer):
    scene = scene_of(gv.Mesh.points(np.full((5, 3), np.nan)))
    assert scene.bounds is None
    assert not renderer.render(scene).mask.any()


def test_nan_is_refused_elsewhere():
    with refused(r"colors.*NaN.*\[1, 0\]"):
        gv.Mesh.points(HOLED, colors=np.where(np.arange(60)[:, None] < 2, np.nan, COLORS))
    with refused("vertices must be finite"):
        gv.Mesh(HOLED, [(0, 1, 2)])
    with refused("must be finite"):
        gv.Mesh.lines(POINTS, [(0, 1)]).with_vertices(HOLED)
