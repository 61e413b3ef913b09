"""Depth and IDs, with the worked values of the pipeline."""

import numpy as np
import pytest

import gpuview as gv
from gpuview.transforms import rotate, scale, translate

from support import BLUE, ORTHO, RED, assert_same_frame, flat, quad, rgb, scene_of


def test_types_and_background(renderers):
    frame = renderers(5, 3).render(gv.Scene(background=(0.2, 0.4, 0.6, 0.8)), ORTHO)
    expected = {
        "color": (np.uint8, (51, 102, 153, 204)),
        "depth": (np.float32, np.inf),
        "zbuffer": (np.float32, 1),
        "object_id": (np.uint32, 0),
        "instance_id": (np.int32, -1),
        "face_id": (np.int32, -1),
        "mask": (bool, False),
        "positions": (np.float64, [np.nan] * 3),
        "normals": (np.float32, [np.nan] * 3),
    }
    for name, (dtype, value) in expected.items():
        image = np.full((3, 5, *np.shape(value)), value, dtype)
        np.testing.assert_array_equal(getattr(frame, name), image, name, strict=True)


def test_top_left_pixel_of_a_wall(renderers):
    scene = scene_of(quad(-2, (-9, 9), (-9, 9)))
    frame = renderers(4, 4).render(scene, gv.Camera.perspective(90))
    assert frame.depth[0, 0] == pytest.approx(2, rel=1e-6)
    assert frame.positions[0, 0] == pytest.approx((-1.5, 1.5, -2), rel=1e-6)
    assert frame.normals[0, 0] == pytest.approx((0, 0, 1))


def test_orthographic_zbuffer_and_depth(renderer):
    frame = renderer.render(scene_of(quad(-5)), gv.Camera.orthographic(-1, 1, -1, 1, 1, 11))
    assert frame.zbuffer == pytest.approx(0.4, abs=1e-6)
    assert frame.depth == pytest.approx(5, rel=1e-6)


def test_depth_resolves_what_the_zbuffer_cannot(renderer):
    scene = scene_of(quad(-100, (-99, 0), (-99, 99)), quad(-100.01, (0, 99), (-99, 99)))
    depth = renderer.render(scene, gv.Camera.perspective(45, 0.01, 1000)).depth
    assert np.abs(depth[:, :32] - 100).max() < 0.001
    assert np.abs(depth[:, 32:] - 100.01).max() < 0.001


def test_depth_of_a_slanted_plane_is_perspective_correct(renderer):
    scene = gv.Scene()
    scene.add(gv.shapes.plane(200, 200), translate((0, -1, 0)))
    frame = renderer.render(scene, gv.Camera.perspective(90, 0.1, 500))
    slopes = (np.arange(36, 64) + 0.5 - 32) / 32
    np.testing.assert_allclose(frame.depth[36:, 20], 1 / slopes, rtol=1e-4)


def test_principal_point_lands_on_its_pixel(renderers):
    camera = gv.Camera.from_intrinsics([[50, 0, 32], [0, 50, 10], [0, 0, 1]], (64, 48))
    frame = renderers(64, 48).render(scene_of(gv.Mesh.points([(0, 0, -3)])), camera)
    assert np.argwhere(frame.mask).tolist() == [[10, 32]]


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("shared", [True, False], ids=["instanced", "merged"])
def test_ids_are_exact(renderers, samples, shared):
    ids = [255, 256, 65536, 2**24 + 1, 2**32 - 1]
    scene, mesh = gv.Scene(), quad(x=(0, 0.3))
    for column, object_id in enumerate(ids):
        place = translate((-0.95 + 0.39 * column, 0, 0))
        scene.add(mesh if shared else quad(x=(0, 0.3)), place, id=object_id)
    frame = renderers(samples=samples).render(scene, ORTHO)
    assert np.unique(frame.object_id).tolist() == [0, *ids]
    assert frame.object_id[32, 6::12].tolist() == ids


def test_antialiasing_smooths_colour_alone(renderers):
    scene = scene_of((quad(-10, (-9, 9), (-9, 9)), flat(BLUE)))
    scene.add(quad(-2, (-0.4, 0.4), (-0.4, 0.4)), rotate(20, "z"), flat(RED))
    plain, smooth = (renderers(samples=n).render(scene, gv.Camera.perspective()) for n in (1, 4))
    assert np.unique(smooth.depth.round(4)).tolist() == [2, 10]
    for name in ("depth", "zbuffer", "object_id", "instance_id", "face_id"):
        np.testing.assert_array_equal(getattr(smooth, name), getattr(plain, name))
    assert np.unique(plain.color[..., 0]).tolist() == [0, 255]
    assert np.unique(smooth.color[..., 0]) == pytest.approx([0, 64, 128, 191, 255], abs=1)


def test_face_ids_index_the_given_faces(renderer):
    # A fan whose faces all end on the same vertex, in shuffled order.
    angles = np.radians(np.arange(13) * 30)
    rim = np.column_stack([np.cos(angles), np.sin(angles), np.full(13, -1)])
    sectors = np.random.default_rng(0).permutation(12)
    mesh = gv.Mesh([*rim, (0, 0, -1)], [(s, s + 1, 13) for s in sectors])
    frame = renderer.render(scene_of(mesh), ORTHO)
    y, x = np.nonzero(frame.mask)
    expected = np.degrees(np.arctan2(31.5 - y, x - 31.5)) % 360 // 30
    np.testing.assert_array_equal(sectors[frame.face_id[y, x]], expected)


def test_instance_ids_survive_mirroring_and_culling(renderer):
    places = [translate((x, 0, 0)) for x in (-0.5, 50, 0, 0.5)]
    places[2] = places[2] @ scale((-1, 1, 1))
    scene = gv.Scene()
    scene.add(quad(x=(-0.1, 0.1)), places, gv.Material(cull="back"))
    assert renderer.render(scene, ORTHO).instance_id[32, [16, 32, 48]].tolist() == [0, 2, 3]


@pytest.mark.parametrize("baked", [False, True], ids=["in transform", "in vertices"])
def test_millions_of_units_from_the_origin(renderer, baked):
    def render(offset):
        ball, scene = gv.shapes.sphere(0.5, 16, 8), gv.Scene()
        if baked:
            scene.add(gv.Mesh(ball.vertices + offset, ball.faces, ball.normals))
        else:
            scene.add(ball, translate(offset))
        camera = gv.Camera.perspective().look_at(np.add(offset, (0.25, 0.5, 2)), offset)
        assert renderer.verify(scene, camera).ok
        return renderer.render(scene, camera)

    offset = np.array([4e6 + 0.125, -7e6, 9e6])
    near, far = render(np.zeros(3)), render(offset)
    np.testing.assert_array_equal(far.face_id, near.face_id)
    np.testing.assert_allclose(far.depth, near.depth, rtol=1e-5)
    np.testing.assert_allclose(far.positions - offset, near.positions, atol=2e-5)


def test_a_frame_is_a_value():
    scene = scene_of((quad(), flat(RED)))
    with gv.Renderer(64, 64) as renderer:
        frame, twin = renderer.render(scene, ORTHO), renderer.render(scene, ORTHO)
        node = scene.node(1)
        node.transform, node.material, node.name = rotate(40, "y"), flat(BLUE), "late"
        renderer.render(scene, ORTHO)
    assert_same_frame(frame, twin)
    assert rgb(frame) == [255, 0, 0]
    assert frame.normals[32, 32].tolist() == [0, 0, 1]
    assert frame.pick(32, 32).name is None


def test_render_views_shows_the_scene_as_it_was_at_the_call(renderer):
    scene = scene_of(quad(-2))
    frames = renderer.render_views(scene, (ORTHO.look_at((0, 0, z), (0, 0, -9)) for z in (0, 1, 2)))
    scene.node(1).visible = False
    assert [frame.depth[32, 32] for frame in frames] == pytest.approx([2, 3, 4])
