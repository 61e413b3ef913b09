"""Frames of cameras whose lenses distort, against OpenCV and exact rays."""

import base64
import json
import pickle
import re
import zlib

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpuview as gv
from gpuview.transforms import rotate, scale, translate

from support import assert_same_frame, flat, refused
from support.lenses import LENSES, SIZE, camera_of, matrix_of, opencv_positions

each_lens = pytest.mark.parametrize("name", LENSES)
Y, X = np.indices(SIZE[::-1])
CORNERS = np.array([(-1.3, -0.9, 0.2), (1.5, -0.7, -0.9), (0.1, 1.1, -1.2)])


@pytest.fixture
def renderer(renderers):
    return renderers(*SIZE)


def solids():
    scene = gv.Scene()
    scene.add(gv.shapes.sphere(0.6, 12, 8), translate((0.5, 0.1, 0)), name="ball")
    boxes = [translate((x, 0.3, -0.7)) @ rotate(30, (1, 2, 0)) @ scale(0.5) for x in (-0.6, 0.1)]
    scene.add(gv.shapes.cube(), np.array(boxes), name="boxes")
    scene.add(gv.Mesh(4 * CORNERS + (0, 0, 3), [(0, 1, 2)]), name="wall")
    return scene


def distances_from_outline(name, corners):
    """(H, W) in pixels from OpenCV's picture of a polygon's sides; positive inside."""
    outline = np.linspace(corners, np.roll(corners, -1, axis=0), 200, axis=1)
    contour = opencv_positions(name, outline).astype(np.float32)
    measure = np.vectorize(lambda x, y: cv2.pointPolygonTest(contour, (x + 0.5, y + 0.5), True))
    return measure(X, Y)


@each_lens
@pytest.mark.parametrize("backend", ["gl", "reference"])
def test_a_silhouette_is_opencvs_to_a_quarter_pixel_and_depth_is_exact(renderers, backend, name):
    scene = gv.Scene()
    scene.add(gv.Mesh(CORNERS, [(0, 1, 2)]))
    frame = renderers(*SIZE, backend).render(scene, camera_of(name))
    inside = distances_from_outline(name, CORNERS)
    assert frame.mask.sum() > 100
    assert np.abs(inside[frame.mask != (inside > 0)]).max(initial=0) <= 0.25
    points = frame.positions[frame.mask]
    centres = np.column_stack([X[frame.mask], Y[frame.mask]]) + 0.5
    assert_allclose(opencv_positions(name, points), centres, atol=1e-6)
    normal = np.cross(*(CORNERS[1:] - CORNERS[0]))
    assert_allclose((points - CORNERS[0]) @ normal / np.linalg.norm(normal), 0, atol=1e-6)
    assert_array_equal(frame.point_cloud().positions, points)
    depth = frame.depth[frame.mask].astype(float)
    assert_allclose(frame.zbuffer[frame.mask], (10 - 1 / depth) / (10 - 0.01), atol=1e-7)


@pytest.mark.parametrize("name", ["barrel", "fisheye"])
def test_every_output_is_that_of_the_pixels_own_ray(renderer, name):
    scene, camera = solids(), camera_of(name)
    frame, hits = (
        renderer.render(scene, camera),
        gv.cast_rays(scene, *camera.pixel_rays(X, Y, SIZE)),
    )
    same = np.all(
        [getattr(frame, n) == getattr(hits, n) for n in ("object_id", "instance_id", "face_id")],
        axis=0,
    )
    assert same.mean() > 0.95
    same &= frame.mask
    assert_allclose(frame.positions[same], hits.position[same], atol=1e-5)
    assert_allclose(frame.normals[same], hits.normal[same], atol=1e-4)
    assert_allclose(frame.barycentric[same], hits.barycentric[same], atol=1e-4)
    # Nothing is blended across an edge: each point of the ball is near its surface.
    radii = np.linalg.norm(frame.positions[frame.object_id == 1] - (0.5, 0.1, 0), axis=1)
    assert 0.55 < radii.min() <= radii.max() < 0.62


def test_a_tiled_floor_is_exact_at_a_grazing_angle(renderer):
    scene = gv.Scene()
    tiles = [translate((x, 0, -z)) for x in range(-40, 41, 8) for z in np.arange(0, 60, 0.5)]
    scene.add(gv.shapes.plane(8, 0.5), np.array(tiles))
    frame = renderer.render(scene, camera_of("barrel").look_at((0, 1, 0), (0, 0.9, -1)))
    near = frame.depth < 30
    assert (frame.depth[near] > 15).sum() > 50
    assert_allclose(frame.positions[near][:, 1], 0, atol=1e-5)


def test_a_face_seen_edge_on_throws_no_point_into_empty_space(renderer):
    scene, corners = gv.Scene(), [(0.3, -1, -3), (0.3, 1, -3), (0.406, 1, -4), (0.406, -1, -4)]
    scene.add(gv.Mesh(corners, [(0, 1, 2), (0, 2, 3)]))
    frame = renderer.render(
        scene, camera_of("pincushion").look_at((0, 0, 0), (0, 0, -1), (1, 3, 0))
    )
    depths = frame.depth[frame.mask]
    assert len(depths) >= 2
    assert 2.89 < depths.min() <= depths.max() < 4.14


@pytest.mark.parametrize("name", ["rational", "circular"])
def test_near_and_far_stay_planes_and_a_fisheye_ends_at_a_right_angle(renderer, name):
    scene = gv.Scene()
    scene.add(gv.Mesh([(-900, -1, 9), (900, -1, 9), (0, -1, -900)], [(0, 1, 2)]))
    camera = camera_of(name, near=2, far=5).with_pose(np.eye(4))
    frame, directions = renderer.render(scene, camera), camera.pixel_rays(X, Y, SIZE)[1]
    depths = np.nan_to_num(directions[..., 2] / directions[..., 1])
    assert frame.mask[(depths > 2.2) & (depths < 4.5)].all()
    assert not frame.mask[(depths < 1.8) | (depths > 5.6)].any()
    assert 2 <= frame.depth.min() <= frame.depth[frame.mask].max() <= 5


def test_lighting_and_fog_are_those_of_the_pinhole(renderer):
    scene = solids()
    scene.fog = gv.Fog("red", mode="exp", density=0.2)
    camera = camera_of("fisheye")
    pinhole = gv.Camera.from_intrinsics(matrix_of("fisheye"), SIZE).with_pose(camera.pose)
    frame, plain = renderer.render(scene, camera), renderer.render(scene, pinhole)
    on_wall = frame.object_id == 3
    x, y = pinhole.project(frame.positions[on_wall], SIZE)[:, :2].astype(int).clip(0, (63, 47)).T
    errors = np.abs(frame.color[on_wall].astype(int) - plain.color[y, x]).max(axis=1)
    assert np.ptp(frame.color[on_wall][:, 1]) > 20
    assert np.percentile(errors, 80) <= 2


@pytest.mark.parametrize("name", ["barrel", "fisheye"])
def test_lines_and_points_keep_their_sizes_in_pixels(renderer, name):
    camera, scene = camera_of(name), gv.Scene()
    places = np.array([(x, y, 3) for x in (6.2, 31.7, 57.4) for y in (6.3, 40.8)])
    scene.add(gv.Mesh.points(camera.unproject(places, SIZE)), material=flat(point_size=5))
    ends = camera.unproject([(2, 20, 3), (62, 29, 4)], SIZE)
    scene.add(gv.Mesh.lines(ends, [(0, 1)]), material=flat(line_width=1))
    frame = renderer.render(scene, camera)
    for face, place in enumerate(places):
        own = (frame.object_id == 1) & (frame.face_id == face)
        assert_allclose([np.ptp(X[own]) + 1, np.ptp(Y[own]) + 1], 5, atol=1)
        assert_allclose([X[own].mean(), Y[own].mean()], place[:2] - 0.5, atol=0.75)
    widths = (frame.object_id == 2).sum(axis=0)[3:61]
    assert widths.min() == 1
    assert widths.mean() < 1.3
    for x, y in [(6, 6), (9, 6), (10, 6), (57, 43), (8, np.argmax(frame.object_id[:, 8] == 2))]:
        for method in ("ray", "hybrid", "color"):
            hit = renderer.pick(scene, camera, x, y, method)
            assert (hit.object_id if hit else 0) == frame.object_id[y, x]
    assert renderer.pick(scene, camera, 5, 5, "extents") is not None


def test_smoothing_gives_each_pixels_share_and_leaves_the_rest(renderer, renderers):
    scene, camera = gv.Scene(background="black"), camera_of("barrel")
    scene.add(gv.Mesh(CORNERS, [(0, 1, 2)]), material=flat())
    smooth, plain = (
        renderers(*SIZE, samples=4).render(scene, camera),
        renderer.render(scene, camera),
    )
    shares = (distances_from_outline("barrel", CORNERS) + 0.5).clip(0, 1)
    errors = np.abs(smooth.color[..., 0] / 255 - shares)
    assert errors.max() < 0.35
    assert errors[(shares > 0) & (shares < 1)].mean() < 0.1
    assert_array_equal(smooth.depth, plain.depth)
    assert_array_equal(smooth.face_id, plain.face_id)


def test_stacks_views_viewports_and_fewer_outputs_are_the_same_frame(renderer, renderers):
    scene = solids()
    cameras = [camera_of("barrel"), gv.Camera.perspective().fit(scene), camera_of("fisheye")]
    frames = [renderer.render(scene, camera) for camera in cameras]
    others = renderer.render_stack(scene, cameras), renderer.render_views(scene, cameras)
    for frame, stacked, viewed in zip(frames, *others, strict=True):
        assert_same_frame(stacked, frame)
        assert_same_frame(viewed, frame)
        assert_array_equal(stacked.positions, frame.positions)
    for output in ("color", "depth", "zbuffer", "face_id"):
        alone = renderer.render(scene, cameras[0], outputs=output)
        assert_array_equal(getattr(alone, output), getattr(frames[0], output))
    places = [(0, 0), (20, 10), (70, 30)]
    viewports = [gv.Viewport(c, *at, *SIZE) for c, at in zip(cameras, places, strict=True)]
    sheet = renderers(120, 70).render(scene, viewports)
    assert_array_equal(sheet.depth[:48, :20], frames[0].depth[:, :20])
    assert_array_equal(sheet.object_id[10:30, 20:84], frames[1].object_id[:20])
    assert_allclose(sheet.positions[30:, 70:], frames[2].positions[:40, :50], atol=1e-9)
    assert not sheet.mask[60:, :60].any()


@pytest.mark.parametrize("name", ["barrel", "circular"])
def test_all_picks_find_what_the_frame_shows(renderer, name):
    scene, camera = solids(), camera_of(name)
    frame = renderer.render(scene, camera)
    for object_id in (1, 2, 3):
        depth_inside = cv2.distanceTransform(np.uint8(frame.object_id == object_id), cv2.DIST_L1, 3)
        y, x = divmod(int(depth_inside.argmax()), SIZE[0])
        hits = [renderer.pick(scene, camera, x, y, m) for m in ("hybrid", "color", "ray")]
        for hit in [*hits, frame.pick(x, y)]:
            assert hit.object_id == object_id
            assert_allclose(opencv_positions(name, hit.position)[0], (x + 0.5, y + 0.5), atol=1e-6)
            assert hit.depth == pytest.approx(frame.depth[y, x], rel=2e-3)
        coarse = renderer.pick(scene, camera, x, y, "extents")
        assert_allclose(opencv_positions(name, coarse.position)[0], (x + 0.5, y + 0.5), atol=1e-6)
    if name == "circular":
        for method in ("hybrid", "color", "ray", "extents"):
            assert renderer.pick(scene, camera, 0, 0, method, radius=2) is None


@each_lens
def test_a_selection_follows_the_curved_sides_of_its_rectangle(renderer, name):
    camera, scene = camera_of(name), gv.Scene()
    points = camera.eye + np.random.default_rng(1).uniform(-2, 2, (6000, 3))
    points = points[camera.project(points, SIZE)[:, 2] > 0.2]
    scene.add(gv.Mesh.points([(0, 0, 0)]), np.array([translate(point) for point in points]))
    seen = opencv_positions(name, points)
    # OpenCV also shows points from beyond the fold.
    seen[np.isnan(camera.project(points, SIZE)[:, 0])] = -99
    for x, y, width, height in [(2.5, 3, 50, 20.25), (0, 40, 64, 3)]:
        inside = np.minimum(seen - (x, y), (x + width, y + height) - seen).min(axis=1)
        found = {
            record.instance_id for record in renderer.select(scene, camera, x, y, width, height)
        }
        assert (
            set()
            < set(np.flatnonzero(inside > 0.05))
            <= found
            <= set(np.flatnonzero(inside > -0.05))
        )


def test_a_selection_of_faces_has_the_frames_objects_and_z(renderer):
    scene, camera = solids(), camera_of("barrel")
    frame, window = renderer.render(scene, camera), np.s_[2:9, 40:60]
    assert np.unique(frame.object_id[window]).tolist() == [3]
    (shown,) = renderer.select(scene, camera, 40, 2, 20, 7, visible_only=True)
    assert (shown.zmin, shown.zmax) == (frame.zbuffer[window].min(), frame.zbuffer[window].max())
    (touched,) = renderer.select(scene, camera, 40.5, 2.5, 19, 6)
    assert_allclose((touched.zmin, touched.zmax), (shown.zmin, shown.zmax), atol=1e-6)


def test_flow_interpolation_and_amodal_masks_go_through_the_lens(renderer):
    scene, camera = solids(), camera_of("barrel")
    ball, _, wall = scene.nodes
    first, amodal = renderer.render(scene, camera), renderer.render_amodal(scene, camera)
    ball.transform = translate((0.3, -0.2, 0.1)) @ ball.transform
    flow, on_ball = first.flow_to(renderer.render(scene, camera)), first.object_id == 1
    before = first.interpolate(ball, ball.mesh.vertices)[on_ball] + (0.5, 0.1, 0)
    starts = opencv_positions("barrel", before)
    assert np.abs(starts - 0.5 - np.column_stack([X[on_ball], Y[on_ball]])).max() < 0.3
    expected = opencv_positions("barrel", np.add(before, (0.3, -0.2, 0.1))) - starts
    assert_allclose(flow.vectors[on_ball], expected, atol=0.01)
    ball.transform = translate((0.5, 0.1, 0))
    for node in (ball, wall):
        for other in scene.nodes:
            other.visible = other is node
        assert_array_equal(amodal[node.id].mask, renderer.render(scene, camera).mask)


def test_saved_and_pickled_frames_keep_the_lens(renderer, tmp_path):
    frame = renderer.render(solids(), camera_of("fisheye"))
    frame.save(tmp_path / "a.npz")
    for copy in (gv.Frame.load(tmp_path / "a.npz"), pickle.loads(pickle.dumps(frame))):
        assert_same_frame(copy, frame)
        assert_array_equal(copy.positions, frame.positions)
        assert_allclose(copy.pick(55, 8).position, frame.positions[8, 55])
    arrays = dict(np.load(tmp_path / "a.npz"))
    # A release that knows no lenses reads up to version 2, and so refuses the file.
    assert arrays["format_version"] == 3
    for damage in ("[]", '[{"model": "fisheye", "coefficients": [1]}]', "[3]"):
        np.savez(tmp_path / "b.npz", **arrays | {"distortions": damage})
        with refused("b.npz"):
            gv.Frame.load(tmp_path / "b.npz")


def test_the_page_holds_positions_in_place_of_linear_rays(renderer, tmp_path):
    frame = renderer.render(solids(), camera_of("barrel"))
    frame.save(tmp_path / "a.html")
    data = json.loads(
        re.search(r'id="data"[^>]*>(.*?)</script>', (tmp_path / "a.html").read_text())[1]
    )
    side = data["sides"]["Frame"]
    stored = np.frombuffer(zlib.decompress(base64.b64decode(side["arrays"]["positions"][1])), "<f4")
    assert side["rays"] is None
    assert_allclose(stored, frame.positions.ravel(), atol=1e-6)


def test_compare_and_snapshots_go_by_the_pictures(renderer, renderers, tmp_path):
    from gpuview.checking.snapshots import snapshot_problem

    scene, camera = solids(), camera_of("barrel")
    frame, other = renderer.render(scene, camera), renderer.render(scene, camera_of("pincushion"))
    report = gv.compare(frame, renderers(*SIZE, "reference").render(scene, camera))
    assert report
    assert "by the pictures alone" in report.notes[-1]
    assert not gv.compare(frame, other)
    paths = tmp_path / "a.npz", tmp_path / "failures"
    assert snapshot_problem(frame, *paths, update=True) is None
    assert snapshot_problem(frame, *paths, update=False) is None
    assert "differs" in snapshot_problem(other, *paths, update=False)


def test_a_scissor_is_refused_and_a_default_plane_is_named(renderer):
    scene = gv.Scene()
    node = scene.add(gv.shapes.cube(), material=flat(scissor=(0, 0, 9, 9)))
    with refused("scissor"):
        renderer.render(scene, camera_of("barrel"))
    node.material, node.transform = flat(), translate((0, 0, -300)) @ scale(50)
    with pytest.warns(gv.GpuviewWarning, match="default far"):
        renderer.render(scene, camera_of("barrel").with_pose(np.eye(4)))
