"""Ways of placing and moving a camera, and OpenCV's conventions."""

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose

import gpuview as gv
from gpuview import controls
from gpuview import transforms as tf

from support import quad, refused, scene_of

LENS = gv.Camera.perspective(90)
K = np.array([[70.0, 6, 30.25], [0, 64, 20.5], [0, 0, 1]])


def test_all_ways_of_placing_agree():
    expected = [[0, 0, -1, 0], [0, 1, 0, 0], [1, 0, 0, -3], [0, 0, 0, 1]]
    carrier = gv.Scene().add(transform=tf.rotate(90, "y"))
    for camera in (
        LENS.look_at((3, 0, 0), (0, 0, 0)),
        LENS.with_view_plane((3, 0, 0), (2, 0, 0)),
        LENS.with_pose(tf.frame((3, 0, 0), (0, 0, -1), (0, 1, 0), (1, 0, 0))),
        LENS.with_angles((3, 0, 0), yaw=90),
        LENS.orbit(90, 0, 3),
        LENS.look_at((0, 0, 3), (0, 0, 0)).attached_to(carrier),
    ):
        assert_allclose(camera.view_matrix, expected, atol=1e-12)


def test_an_attached_camera_follows_its_node_and_old_frames_stay(renderer):
    scene = scene_of(quad(-5))
    cart = scene.add()
    camera = LENS.attached_to(cart)
    before = renderer.render(scene, camera)
    cart.transform = tf.translate((0, 0, -2))
    assert renderer.render(scene, camera).depth[32, 32] == pytest.approx(3)
    assert before.positions[32, 32, 2] == pytest.approx(-5)


def test_the_trackball_turns_the_scene_with_the_mouse():
    assert_allclose(controls.trackball_rotation((0, 0), (1, 0)), tf.rotate(90, "y"), atol=1e-12)
    start = LENS.look_at((0, 0, 3), (0, 0, 0))
    dragged = controls.trackball(start, (50, 50), (100, 50), (100, 100))
    assert_allclose(dragged.eye, (-3, 0, 0), atol=1e-12)
    assert_allclose(controls.trackball(start, (9, 9), (9, 9), (100, 100)).pose, start.pose)


def test_flying_follows_the_nose_and_walking_the_ground():
    flown = controls.fly(LENS, forward=2, pitch=30)
    assert_allclose(flown.eye, (0, 1, -(3**0.5)))
    walked = controls.walk(flown, forward=2, yaw=90, pitch=200)
    assert_allclose(walked.eye, (-2, 1, -(3**0.5)))
    assert -walked.pose[1, 2] == pytest.approx(np.sin(np.radians(89)))
    assert_allclose(controls.fly(LENS, right=1, roll=90).eye, (0, 1, 0), atol=1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_a_pose_from_a_data_set_lands_on_its_photograph(renderers, seed):
    rng = np.random.default_rng(seed)
    quaternion = trimesh.transformations.random_quaternion(rng.random(3))
    R, t = trimesh.transformations.quaternion_matrix(quaternion)[:3, :3], rng.normal(size=3)
    camera = gv.Camera.from_intrinsics(K, (64, 48)).with_extrinsics(R.ravel(), t)
    # OpenCV: z (u, v, 1) = K (R p + t). This triangle holds pixel (40, 11) by 1/50 pixel.
    corners = np.array([(39.98, 10.98, 1), (40.06, 10.98, 1), (39.98, 11.06, 1)])
    world = (3 * corners @ np.linalg.inv(K).T - t) @ R
    frame = renderers(64, 48).render(scene_of(gv.Mesh(world, [(0, 1, 2)])), camera)
    assert np.argwhere(frame.mask).tolist() == [[11, 40]]
    assert_allclose(K @ (R @ frame.positions[11, 40] + t), (120, 33, 3), atol=1e-3)
    assert_allclose(camera.intrinsics((64, 48)), K, atol=1e-12)
    assert_allclose(camera.extrinsics[:3], np.column_stack([R, t]), atol=1e-12)
    assert_allclose(camera.with_extrinsics(quaternion, t).pose, camera.pose, atol=1e-12)


def test_colmap_counts_pixels_from_their_corner():
    camera = gv.Camera.from_intrinsics(K, (64, 48), convention="colmap")
    assert_allclose(camera.project((0, 0, -1), (64, 48)), (30.25, 20.5, 1))
    assert_allclose(camera.intrinsics((64, 48))[:2, 2], (29.75, 20))


def test_a_pose_that_is_not_rigid_is_refused():
    for matrix, message in (
        (tf.scale(2), "scales"),
        (tf.scale((1, 1, -1)), "mirrors"),
        (tf.translate((1, 2, 3)).T, "transposed"),
    ):
        with refused(message):
            LENS.with_extrinsics(matrix)


def test_a_frame_gives_regions_and_a_point_cloud(renderer):
    scene = gv.Scene()
    scene.add(quad(-2, (0, 1), (0.5, 1)), id=9, name="sign")
    frame = renderer.render(scene, LENS)
    region = frame.objects[9]
    assert (region.name, region.box, region.pixel_count) == ("sign", (32, 16, 16, 8), 128)
    assert region.mask[16:24, 32:48].all()
    cloud = frame.point_cloud()
    assert_allclose(cloud.positions.mean(axis=0), (0.5, 0.75, -2), atol=1e-6)
    assert (cloud.colors.shape, set(cloud.object_ids)) == ((128, 3), {9})
