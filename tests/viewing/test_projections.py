"""Every projection, as numbers and in rendered pixels."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import gpuview as gv
from gpuview import transforms as tf

from support import ORTHO, RED, flat, interior, quad, random_scenes, refused, scene_of

SIZE = 64, 64
every_camera = pytest.mark.parametrize("kind", random_scenes.CAMERA_KINDS)


def lit_pixel(renderer, point, camera):
    frame = renderer.render(scene_of(gv.Mesh.points([point])), camera)
    (y,), (x,) = np.nonzero(frame.mask)
    return x, y


@every_camera
@pytest.mark.parametrize("seed", range(5))
def test_project_and_unproject_invert_each_other(kind, seed):
    rng = np.random.default_rng(seed)
    camera, points = random_scenes.cameras(rng)[kind], rng.uniform(-1, 1, (5, 7, 3))
    assert_allclose(camera.unproject(camera.project(points, SIZE), SIZE), points, atol=1e-11)
    image = rng.uniform((0, 0, 1), (64, 64, 9), (20, 3))
    assert_allclose(camera.project(camera.unproject(image, SIZE), SIZE), image, atol=1e-10)


@every_camera
def test_depth_positions_and_rays_are_right(renderer, kind):
    camera = random_scenes.cameras(np.random.default_rng(1))[kind]
    scene = scene_of(gv.shapes.cube(1.5))
    frame = renderer.render(scene, camera)
    y, x = np.nonzero(frame.mask & interior(frame.face_id))
    assert len(x) > 40
    # Each ray against the cube's slabs, by hand.
    origins, directions = camera.pixel_rays(x, y, SIZE)
    steps = ((-0.75 * np.sign(directions) - origins) / directions).max(axis=1)
    expected = origins + steps[:, None] * directions
    assert_allclose(frame.positions[y, x], expected, atol=1e-4)
    assert_allclose(
        frame.depth[y, x], -tf.transform_points(camera.view_matrix, expected)[:, 2], atol=1e-4
    )
    assert renderer.verify(scene, camera)


@pytest.mark.parametrize(("focal", "angle"), [(10, 122), (20, 84), (35, 54), (200, 10)])
def test_lenses_on_36_mm_film(focal, angle):
    assert round(gv.Camera.from_lens(focal).field_of_view((640, 480))[0]) == angle


def test_oblique_at_45_degrees(renderer):
    camera = gv.Camera.oblique(-8, 8, -8, 8, 0, 10, (45, 45))
    # x' = x - z = 3.1 and y' = y - z = 1.1, at four pixels a unit.
    assert lit_pixel(renderer, (1.1, -0.9, -2), camera) == (32 + 12, 32 - 5)


@pytest.mark.parametrize(
    ("name", "lengths"),
    [
        ("isometric", (1, 1, 1)),
        ("dimetric", (1, 1, 0.5)),
        ("cavalier", (1, 1, 1)),
        ("cabinet", (1, 1, 0.5)),
        ("front", (1, 1, 0)),
        ("top", (1, 0, 1)),
    ],
)
def test_foreshortening_of_the_axes(name, lengths):
    camera = gv.views.named(name, gv.shapes.cube(), SIZE)
    spans = camera.project(np.eye(3), SIZE) - camera.project((0, 0, 0), SIZE)
    found = np.hypot(*spans.T[:2])
    assert_allclose(found / found[0], lengths, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "y_up", "z_up"),
    [
        ("front", (0, 0, 1), (0, -1, 0)),
        ("back", (0, 0, -1), (0, 1, 0)),
        ("left", (-1, 0, 0), (-1, 0, 0)),
        ("right", (1, 0, 0), (1, 0, 0)),
        ("top", (0, 1, 0), (0, 0, 1)),
        ("bottom", (0, -1, 0), (0, 0, -1)),
    ],
)
def test_the_principal_views_face_their_side(renderer, name, y_up, z_up):
    scene = scene_of(gv.shapes.cube())
    for up, normal in (("y", y_up), ("z", z_up)):
        hit = renderer.pick(scene, gv.views.named(name, scene, SIZE, up), 30, 35)
        assert_allclose(hit.normal, normal, atol=1e-12)


@pytest.mark.parametrize(
    ("name", "count"), [("one-point", 1), ("two-point", 2), ("three-point", 3)]
)
def test_vanishing_points(name, count):
    camera = gv.views.named(name, gv.shapes.cube(), SIZE)
    points = [(axis, camera.vanishing_point(axis, SIZE)) for axis in np.eye(3)]
    finite = [(axis, point) for axis, point in points if point is not None]
    assert len(finite) == count
    for axis, point in finite:
        assert_allclose(camera.project(-1e9 * axis, SIZE)[:2], point, atol=1e-4)


def test_stereo_parallax_and_anaglyph(renderer):
    left, right = gv.Camera.perspective(90).stereo_pair(0.5, convergence=2)
    points = [(0, 0, -1), (0, 0, -2), (0, 0, -4)]
    parallax = right.project(points, SIZE) - left.project(points, SIZE)
    # focal length * separation * (1 / convergence - 1 / depth)
    assert_allclose(parallax, [(-8, 0, 0), (0, 0, 0), (4, 0, 0)], atol=1e-12)
    scene = scene_of((quad(-1, (-0.25, 0.25)), flat()))
    row = gv.views.anaglyph(*renderer.render_views(scene, (left, right)))[32]
    assert row[[22, 32, 42]].tolist() == [[0, 255, 255], [255, 255, 255], [255, 0, 0]]


def test_a_screen_at_any_orientation_fills_the_image():
    corners = tf.transform_points(tf.rotate(40, (1, 2, 3)), [(-2, -1, 0), (2, -1, 0), (-2, 1, 0)])
    camera = gv.Camera.through_screen((1, 0.5, 6), *corners)
    assert_allclose(camera.project(corners, SIZE)[:, :2], [(0, 64), (64, 64), (0, 0)], atol=1e-9)


def test_a_mirror_shows_what_is_behind_the_viewer_and_not_what_is_behind_it(renderer):
    scene = gv.Scene()
    scene.add(gv.shapes.cube(), tf.translate((1, 0, 2)), gv.Material(cull="back"), id=1)
    scene.add(quad(-3, (-9, 9), (-9, 9)), id=2)
    camera = gv.Camera.perspective(90).mirrored((0, 0, 1, 2))
    frame = renderer.render(scene, camera)
    assert list(frame.objects) == [1]
    assert frame.depth[32, 38] == pytest.approx(2 + 3.5)


def test_tiles_join_into_the_whole(renderers):
    scene = scene_of(gv.shapes.cube())
    camera = gv.views.named("three-point", scene, SIZE)
    tiles = [[camera.tile(x, y, 32, 32, SIZE) for x in (0, 32)] for y in (0, 32)]
    joined = np.block([[renderers(32, 32).render(scene, t).face_id for t in row] for row in tiles])
    whole = renderers().render(scene, camera).face_id
    np.testing.assert_array_equal(joined[interior(whole)], whole[interior(whole)])


def test_the_factors_make_the_perspective_matrix():
    bounds = -1, 3, -2, 1, 2, 9
    shear, scale, normalise = tf.perspective_factors(*bounds)
    assert_allclose(normalise @ scale @ shear, gv.Camera.frustum(*bounds).projection_matrix(SIZE))
    assert_allclose(tf.transform_points(scale @ shear, (3, 1, -2)), (2, 2, -2))


def test_pinhole_flattening_viewport_and_pick_matrices():
    assert_allclose(tf.transform_points(tf.pinhole(2), (4, 8, -8)), (1, 2, -2))
    assert_allclose(tf.transform_points(tf.flatten(), (4, 8, -8)), (4, 8, 0))
    flipped = tf.viewport_matrix(10, 20, 100, 50, (0.2, 0.6), flip_y=True)
    assert_allclose(tf.transform_points(flipped, (-1, 1, 0)), (10, 20, 0.4))
    zoom = tf.pick_matrix(75, 25, 10, 10, (0, 0, 100, 100))
    assert_allclose(tf.transform_points(zoom, (0.6, -0.6, 0.3)), (1, -1, 0.3))


def test_fitting_a_disc_with_pixels_of_4_to_3():
    wide = gv.views.fit_region(90, 110, 190, 210, (600, 300), 4 / 3)
    assert_allclose(wide, (73.33, 126.67, 190, 210), atol=0.005)
    assert_allclose(gv.views.fit_region(90, 110, 190, 210, (300, 600), 4 / 3), (90, 110, 185, 215))


def test_overlapping_viewports_are_drawn_and_picked_each_with_its_camera(renderer, tmp_path):
    scene = scene_of((quad(-2), flat(RED)), quad(-5, (9, 10.5)))
    aside = ORTHO.look_at((10, 0, 0), (10, 0, -1))
    viewports = [
        gv.Viewport(ORTHO, 0, 0, 48, 64),
        gv.Viewport(aside, 32, 8, 32, 32, depth_range=(0.5, 1), background="blue"),
    ]
    frame = renderer.render(scene, viewports)
    assert frame.object_id[20, [10, 40, 60]].tolist() == [1, 2, 0]
    assert frame.color[[20, 60], 60].tolist() == [[0, 0, 255, 255], [0, 0, 0, 255]]
    assert frame.zbuffer[20, 40] == pytest.approx(0.75)
    frame.save(tmp_path / "two.npz")
    hits = [renderer.pick(scene, viewports, 40, 20, m) for m in ("color", "hybrid", "ray")]
    for hit in (*hits, frame.pick(40, 20), gv.Frame.load(tmp_path / "two.npz").pick(40, 20)):
        assert_allclose(hit.position, (9 + 8.5 / 16, 1 - 12.5 / 16, -5), atol=1e-6)
    assert [r.object_id for r in renderer.select(scene, viewports, 34, 10, 8, 8)] == [2]
    assert [r.object_id for r in renderer.select(scene, viewports, 28, 10, 8, 8)] == [1, 2]


def test_the_flat_views_of_a_sheet_share_a_scale(renderers):
    scene = scene_of(gv.shapes.cube((4, 1, 2)))
    mask = renderers(128, 128).render(scene, gv.views.sheet(scene, (128, 128))).mask
    top, front, right = mask[:64, :64], mask[64:, :64], mask[64:, 64:]
    np.testing.assert_array_equal(top.any(axis=0), front.any(axis=0))
    np.testing.assert_array_equal(front.any(axis=1), right.any(axis=1))
    assert right.any(axis=0).sum() == top.any(axis=1).sum() > 0


def test_a_trace_gives_each_step_and_the_plane_that_clips():
    camera = gv.Camera.frustum(-1, 1, -1, 1, 1, 4)
    found = gv.trace((1, -1, 0), camera, (100, 100), tf.translate((0, 0, -2)))
    assert_allclose(found.steps["clip"].matrix[2], (0, 0, -5 / 3, -8 / 3))
    assert_allclose(found.steps["ndc"].coordinates, (0.5, -0.5, 1 / 3))
    assert_allclose(found.steps["window"].coordinates, (75, 25, 2 / 3))
    assert (found.pixel, found.clipped_by) == ((75, 75), ())
    assert gv.trace((9, 0, -5), camera).clipped_by == ("right", "far")
    assert gv.trace((0, 0, -2), camera, clip_planes=[(1, 0, 0, -1)]).clipped_by == ("clip plane 0",)
    assert "w is 0" in str(gv.trace((1, 0, 0), camera))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gv.Camera.oblique(-1, 1, -1, 1, 0, 1, (0, 45)), "never meet"),
        (
            lambda: gv.Camera.from_matrix(gv.Camera.perspective().projection_matrix(SIZE).T),
            "transp",
        ),
        (lambda: gv.Camera.through_screen((0, 0, -1), (0, 0, 0), (1, 0, 0), (0, 1, 0)), "in front"),
        (lambda: gv.views.named("sideways", gv.shapes.cube(), SIZE), "isometric"),
        (lambda: ORTHO.intrinsics(SIZE), "parallel"),
        (lambda: gv.Viewport(ORTHO, 0, 0, 0, 5), "width"),
    ],
)
def test_bad_arguments(call, message):
    with refused(message):
        call()
