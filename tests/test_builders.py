"""Closed forms for the meshes, matrices and cameras that `verify` is given, and so cannot check."""

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose, assert_array_equal

import gpuview as gv

# Each with half the size of its box.
SHAPES = {
    "cube": (lambda: gv.shapes.cube((2, 3, 5)), (1, 1.5, 2.5)),
    "plane": (lambda: gv.shapes.plane(3, 5), (1.5, 0, 2.5)),
    "sphere": (lambda: gv.shapes.sphere(3), (3, 3, 3)),
    "torus": (lambda: gv.shapes.torus(3, 0.5), (3.5, 0.5, 3.5)),
    "cylinder": (lambda: gv.shapes.cylinder(3, 5), (3, 2.5, 3)),
    "cone": (lambda: gv.shapes.cone(3, 5), (3, 2.5, 3)),
    "disk": (lambda: gv.shapes.disk(3, 1), (3, 0, 3)),
}


def edges(mesh, values):
    corners = values[mesh.faces]
    return corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]


def face_normals(mesh):
    normals = np.cross(*edges(mesh, mesh.vertices))
    return normals / np.linalg.norm(normals, axis=1, keepdims=True)


def uv_areas(mesh):
    first, second = edges(mesh, mesh.uvs)
    return (first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]) / 2


@pytest.mark.parametrize("name", SHAPES)
def test_a_shape_has_its_size_its_faces_normals_and_an_unmirrored_texture(name):
    make, half = SHAPES[name]
    mesh = make()
    assert_allclose(mesh.bounds, [np.negative(half), half], atol=1e-6)
    # No face of these spans more than 15 degrees.
    cosines = np.einsum("fcx,fx->fc", mesh.normals[mesh.faces], face_normals(mesh))
    assert cosines.min() > np.cos(np.radians(15))
    assert_allclose(np.linalg.norm(mesh.normals, axis=1), 1, atol=1e-6)
    assert_allclose([mesh.uvs.min(axis=0), mesh.uvs.max(axis=0)], [(0, 0), (1, 1)], atol=1e-6)
    assert (uv_areas(mesh) > 0).all()


@pytest.mark.parametrize("name", ["plane", "disk"])
def test_a_flat_shapes_texture_is_upright_from_the_front(name):
    make, (x, _, z) = SHAPES[name]
    mesh = make()
    assert_allclose(mesh.uvs, 0.5 + mesh.vertices[:, [0, 2]] / (2 * x, -2 * z), atol=1e-6)


def test_a_cubes_texture_is_upright_on_its_sides_and_from_the_front_on_its_ends():
    cube = gv.shapes.cube()
    (_, y, z), normal_y = cube.vertices.T, cube.normals[:, 1]
    assert_allclose(cube.uvs[:, 1], 0.5 + np.where(normal_y == 0, y, -normal_y * z))


def test_a_spheres_texture_goes_by_longitude_and_latitude():
    sphere = gv.shapes.sphere(1, 5, 4)
    longitude, latitude = 2 * np.pi * sphere.uvs[:, 0], np.pi * (sphere.uvs[:, 1] - 0.5)
    ring = np.cos(latitude)
    expected = [ring * np.sin(longitude), np.sin(latitude), ring * np.cos(longitude)]
    assert_allclose(sphere.vertices.T, expected, atol=1e-6)
    assert_allclose(np.unique(sphere.uvs[:, 0]), np.arange(6) / 5)
    assert_allclose(np.unique(sphere.uvs[:, 1]), np.arange(5) / 4)


def test_a_cone_has_a_flat_base_and_a_straight_side():
    x, y, z = gv.shapes.cone(3, 5).vertices.T
    profile = np.unique(np.column_stack([np.hypot(x, z), y]).round(9), axis=0)
    assert profile.tolist() == [[0, -2.5], [0, 2.5], [3, -2.5]]


def test_the_teapot_grows_with_its_size_and_has_the_texture_on_each_patch():
    teapot = gv.shapes.teapot(3, 8)
    assert_allclose(teapot.vertices, 3 * gv.shapes.teapot(1, 8).vertices, atol=1e-6)
    assert_allclose(np.abs(uv_areas(teapot)), 1 / 128)
    assert_array_equal([teapot.uvs.min(axis=0), teapot.uvs.max(axis=0)], [(0, 0), (1, 1)])


def test_the_teapot_is_symmetric_about_the_plane_of_its_handle_and_spout():
    teapot = gv.shapes.teapot(1, 3)
    rows = np.hstack([teapot.vertices, teapot.normals])
    mirrored = rows * (1, 1, -1, 1, 1, -1)
    assert np.abs(rows[:, None] - mirrored).max(axis=2).min(axis=1).max() < 1e-6


def test_the_teapots_patches_each_have_their_own_quads():
    teapot = gv.shapes.teapot(1, 3)
    corner_uvs = teapot.uvs[teapot.faces].reshape(32, 3, 3, 6, 2)
    cells = np.broadcast_to(np.moveaxis(np.indices((3, 3)), 0, -1), (32, 3, 3, 2))
    assert_allclose(3 * corner_uvs.min(axis=3), cells)
    assert_allclose(3 * corner_uvs.max(axis=3), cells + 1)


@pytest.mark.parametrize("start", range(4))
def test_a_concave_quad_is_cut_from_its_inward_corner(start):
    # The dart's inward corner is vertex 1. It follows a convex quad, so its corners start at 4.
    dart, square = (
        [(-1, -1, 0), (0, 0, 0), (3, -1, 0), (0, 2, 0)],
        [(4, 0, 0), (5, 0, 0), (5, 1, 0), (4, 1, 0)],
    )
    ring = np.roll(range(4), start)
    for polygons, first in ([range(4, 8), ring], 2), ([ring], 0):
        mesh = gv.Mesh.from_polygons([*dart, *square], polygons)
        assert mesh.faces[first:].tolist() == [[1, 2, 3], [1, 3, 0]]


def test_a_convex_polygon_is_a_fan_from_its_first_corner():
    corners = [(np.cos(angle), np.sin(angle), 0) for angle in range(5)]
    mesh = gv.Mesh.from_polygons(corners, [range(5), (1, 2, 3, 4)])
    assert mesh.faces.tolist() == [[0, 1, 2], [0, 2, 3], [0, 3, 4], [1, 2, 3], [1, 3, 4]]


def test_axes_and_grid_have_these_segments():
    def segments(mesh):
        return {frozenset(map(tuple, ends.tolist())) for ends in mesh.vertices[mesh.faces]}

    tips = [(3, 0, 0), (0, 3, 0), (0, 0, 3)]
    assert segments(gv.shapes.axes(3)) == {frozenset([(0, 0, 0), tip]) for tip in tips}
    along_z = {frozenset([(x, 0, -3), (x, 0, 3)]) for x in (-3, 0, 3)}
    along_x = {frozenset([(-3, 0, z), (3, 0, z)]) for z in (-3, 0, 3)}
    assert segments(gv.shapes.grid(6, 2)) == along_x | along_z


def test_a_trimesh_keeps_its_vertex_colours():
    colors = np.array([(255, 0, 0, 255), (0, 51, 0, 255), (0, 0, 102, 255)], np.uint8)
    triangle = trimesh.Trimesh(np.eye(3), [(0, 1, 2)], vertex_colors=colors)
    for source in (triangle, trimesh.PointCloud(np.eye(3), colors=colors)):
        assert_allclose(gv.Scene().add(source).mesh.colors, colors / 255, atol=1e-6)


# Lopsided and off the origin, so that no wrong sign cancels.
CLOUD = np.random.default_rng(3).uniform((4, -7, 2), (7, -5, 6), (40, 3))
CENTRE = (CLOUD.min(axis=0) + CLOUD.max(axis=0)) / 2
SIZE = 60, 40
TILTED = gv.Camera.perspective().look_at((2, 3, 5), (1, -1, 0.5), (0.2, 1, 0.1))


def assert_fills_the_view(camera, points, share=0.9):
    x, y, depth = camera.project(points, SIZE).T
    reach = np.abs([2 * x / SIZE[0] - 1, 2 * y / SIZE[1] - 1]).max()
    assert share - 1e-9 <= reach <= 0.9 + 1e-9
    assert_allclose(camera.project(CENTRE, SIZE)[:2], np.divide(SIZE, 2))
    assert camera.near < depth.min()
    assert depth.max() < camera.far


@pytest.mark.parametrize("name", ["isometric", "cabinet", "two-point", "three-point"])
def test_a_fitted_view_is_centred_and_nine_tenths_full(name):
    camera = gv.views.named(name, CLOUD, SIZE)
    assert_fills_the_view(camera, CLOUD)
    assert camera.near == pytest.approx(camera.project(CLOUD, SIZE)[:, 2].min() / 10)


def test_a_turntable_circles_the_centre_and_holds_the_swept_cylinder():
    cameras = gv.views.turntable(CLOUD, SIZE, 4)
    x, y, z = cameras[0].eye - CENTRE
    eyes = [camera.eye - CENTRE for camera in cameras]
    assert_allclose(eyes, [(x, y, z), (z, y, -x), (-x, y, -z), (-z, y, x)])
    offsets, angles = CLOUD - CENTRE, np.radians(np.arange(360))
    radius = np.hypot(offsets[:, 0], offsets[:, 2]).max()
    rim = radius * np.column_stack([np.cos(angles), 0 * angles, np.sin(angles)])
    ends = [np.add(CENTRE + rim, (0, height, 0)) for height in np.sort(offsets[:, 1])[[0, -1]]]
    assert_fills_the_view(cameras[0], np.vstack(ends), share=0.89)


@pytest.mark.parametrize(("up", "eye"), [("y", (3, 2, 3**0.5)), ("z", (3, -(3**0.5), 2))])
def test_an_orbit_starts_from_the_front_of_its_up_axis(up, eye):
    camera = gv.Camera.perspective().orbit(60, 30, 4, (1, 2, 3), up)
    assert_allclose(camera.eye - (1, 2, 3), eye)
    assert camera.pose["xyz".index(up), :2] == pytest.approx((0, 3**0.5 / 2))


def test_the_trackball_keeps_the_grabbed_point_under_the_mouse():
    pivot = np.array([0.5, -1, 2, 1])
    moved = gv.controls.trackball(TILTED, (18, 20), (30, 4), SIZE, pivot[:3])
    start, end = np.array([-0.6, 0, 0.8]), np.array([0, 0.8, 0.6])
    turn = (moved.view_matrix @ TILTED.pose)[:3, :3]
    assert_allclose(turn @ start, end, atol=1e-12)
    assert_allclose(turn @ np.cross(start, end), np.cross(start, end))
    assert_allclose(moved.view_matrix @ pivot, TILTED.view_matrix @ pivot)


def test_a_pose_holds_the_cameras_axes_and_eye_in_its_columns():
    camera = gv.Camera.perspective().look_at((1, 2, 3), (0, 2, 3), (0, 0, 1))
    assert_allclose(camera.pose[:3].T, [(0, 1, 0), (0, 0, 1), (1, 0, 0), (1, 2, 3)], atol=1e-12)


def test_yaw_comes_before_pitch_and_pitch_before_roll():
    # Left to face -x, and nose up to face +y. The top then points to +x, and banks left to +z.
    turn = gv.transforms.yaw_pitch_roll(90, 90, 90)[:3, :3]
    assert_allclose(turn @ (0, 0, -1), (0, 1, 0), atol=1e-12)
    assert_allclose(turn @ (0, 1, 0), (0, 0, 1), atol=1e-12)


def test_flying_turns_first_and_then_moves_in_its_own_frame():
    moved = gv.controls.fly(TILTED, 2, 3, 5, yaw=90)
    expected = [(0, 0, 1, -2), (0, 1, 0, 5), (-1, 0, 0, -3), (0, 0, 0, 1)]
    assert_allclose(TILTED.view_matrix @ moved.pose, expected, atol=1e-12)


def test_walking_turns_first_and_then_moves_on_the_level():
    downhill = gv.Camera.perspective().look_at((1, 2, 3), (1, 1, 2))
    moved = gv.controls.walk(downhill, 2, 3, yaw=90, pitch=15)
    assert_allclose(moved.eye, (-1, 2, 0), atol=1e-12)
    assert_allclose(-moved.pose[:3, 2], (-(3**0.5) / 2, -0.5, 0), atol=1e-12)


def test_a_plane_may_have_a_normal_of_any_length():
    # This is the plane y = 2.
    assert_allclose(gv.transforms.reflect((0, 3, 0, -6)) @ (1, 5, 4, 1), (1, -1, 4, 1))


def test_a_render_uses_the_camera_that_it_is_given_or_else_frames_the_scene():
    scene = gv.Scene()
    scene.add(gv.shapes.cube(2))
    camera = gv.Camera.perspective().look_at((0, 0, 30), (0, 0, 0))
    with gv.Renderer(31, 31, backend="reference") as renderer:
        assert renderer.render(scene, camera).depth[15, 15] == pytest.approx(29)
        rows, columns = np.nonzero(renderer.render(scene).mask)
    assert 22 < max(np.ptp(rows), np.ptp(columns)) < 30
