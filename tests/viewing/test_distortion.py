"""Cameras whose lenses distort, against OpenCV."""

import pickle

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose

import gpuview as gv

from support.lenses import LENSES, RVEC, SIZE, TVEC, camera_of, matrix_of, opencv_positions

each_lens = pytest.mark.parametrize("name", LENSES)
K = matrix_of("barrel")
POINTS = np.random.default_rng(0).uniform(-1, 1, (200, 3))


@each_lens
def test_points_land_where_opencv_puts_them_and_come_back(name):
    camera = camera_of(name)
    seen = camera.project(POINTS, SIZE)
    assert_allclose(seen[:, :2], opencv_positions(name, POINTS), atol=1e-9)
    assert_allclose(seen[:, 2], (POINTS @ cv2.Rodrigues(RVEC)[0].T + TVEC)[:, 2])
    assert_allclose(camera.unproject(seen, SIZE), POINTS, atol=1e-8)
    assert_allclose(camera.unproject(camera.project(POINTS[0], SIZE), SIZE), POINTS[0], atol=1e-8)
    assert_allclose(camera.project(POINTS, (128, 96))[:, :2], 2 * seen[:, :2])


@each_lens
def test_opencv_puts_each_pixels_ray_on_its_centre(name):
    y, x = np.indices(SIZE[::-1]).reshape(2, -1)
    origins, directions = camera_of(name).pixel_rays(x, y, SIZE)
    has_ray = ~np.isnan(directions[:, 0])
    seen = opencv_positions(name, (origins + directions)[has_ray])
    assert_allclose(seen, np.column_stack([x, y])[has_ray] + 0.5, atol=1e-6)
    focal, model, coefficients = LENSES[name]
    rim = np.pi / 2 * np.polyval([*coefficients[::-1], 1], (np.pi / 2) ** 2)
    beyond = np.hypot(x - 30.7, (y - 24.2) / 1.04) / focal > rim
    assert np.array_equal(~has_ray, beyond & (model == "fisheye"))
    assert has_ray.all() == (name != "circular")


def test_skew_and_colmaps_centres_apply_after_the_distortion():
    skewed, coefficients = K.copy(), np.array(LENSES["fisheye"][2])
    skewed[0, 1] = 3
    expected, _ = cv2.fisheye.projectPoints(
        POINTS[:, None], RVEC, TVEC, K, coefficients, alpha=3 / K[0, 0]
    )
    camera = gv.Camera.from_intrinsics(
        skewed, SIZE, convention="colmap", distortion=coefficients, model="fisheye"
    ).with_extrinsics(RVEC, TVEC)
    seen = camera.project(POINTS, SIZE)
    assert_allclose(seen[:, :2], expected[:, 0], atol=1e-9)
    assert_allclose(camera.unproject(seen, SIZE), POINTS, atol=1e-8)


@pytest.mark.parametrize("shape", [(-1,), (1, -1), (-1, 1)])
def test_opencvs_shapes_are_taken_and_read_back(shape):
    coefficients = LENSES["barrel"][2]
    camera = gv.Camera.from_intrinsics(K, SIZE, distortion=np.reshape(coefficients, shape))
    camera = camera.with_extrinsics(RVEC.reshape(shape), TVEC.reshape(shape))
    assert (tuple(camera.distortion), camera.distortion_model) == (coefficients, "opencv")
    assert_allclose(camera.intrinsics(SIZE), K, atol=1e-12)
    expected = np.column_stack([cv2.Rodrigues(RVEC)[0], TVEC])
    assert_allclose(camera.extrinsics[:3], expected, atol=1e-12)
    assert pickle.loads(pickle.dumps(camera)) == camera != camera_of("pincushion")


@pytest.mark.parametrize("rvec", [(0, 0, 0), (1e-12, 0, 0), (0, np.pi, 0), (4, -5, 6)])
def test_rotation_vectors_of_any_length(rvec):
    camera = gv.Camera.perspective().with_extrinsics(rvec, TVEC)
    assert_allclose(camera.extrinsics[:3, :3], cv2.Rodrigues(np.array(rvec, float))[0], atol=1e-12)


def test_zeros_are_a_pinhole_but_still_a_fisheye():
    pinhole = gv.Camera.from_intrinsics(K, SIZE)
    assert gv.Camera.from_intrinsics(K, SIZE, distortion=np.zeros(14)) == pinhole
    assert pinhole.distortion is pinhole.distortion_model is None
    fisheye = gv.Camera.from_intrinsics(K, SIZE, model="fisheye")
    assert_allclose(fisheye.project((1, 0, -1), SIZE)[0], 31.2 + 55 * np.pi / 4)


@pytest.mark.parametrize(
    ("distortion", "model", "message"),
    [
        ((-0.9, 0, 0, 0), "opencv", "folds"),
        ((-3, 3.5, 0, 0), "opencv", "folds"),  # It turns back, and then forward again.
        ((0, 0, 0.4, 0), "opencv", "folds"),
        ((0, 0, 0, 0, 0, 4, 0, 0), "opencv", "folds"),
        ((-0.8, 0, 0, 0), "fisheye", "folds"),
        ((0.1, 0, 0), "opencv", "4, 5 or 8"),
        ((0.1,) * 12, "opencv", "thin prism"),
        ((0.1,) * 5, "fisheye", "k4"),
        ((np.nan, 0, 0, 0), "opencv", "finite"),
        ((1e200, 0, 0, 0), "opencv", "too large"),
        (np.zeros((2, 2)), "opencv", "shape"),
        ((0.1, 0, 0, 0), "brown", "model"),
    ],
)
def test_bad_coefficients_are_refused(distortion, model, message):
    with pytest.raises(gv.GpuviewError, match=message):
        gv.Camera.from_intrinsics(K, SIZE, distortion=distortion, model=model)


def test_the_fold_is_found_where_it_lies():
    # r (1 + k r^2) is greatest at r^2 = -1 / 3k, where its square is -4 / 27k.
    corner = np.hypot((64 - 31.2) / K[0, 0], 24.7 / K[1, 1])
    critical = -4 / (27 * corner**2)
    with pytest.raises(gv.GpuviewError, match="folds"):
        gv.Camera.from_intrinsics(K, SIZE, distortion=(1.001 * critical, 0, 0, 0))
    camera = gv.Camera.from_intrinsics(K, SIZE, distortion=(0.999 * critical, 0, 0, 0))
    # OpenCV would put this point, far outside the view, in the middle of the image.
    assert np.isnan(camera.project((np.sqrt(-1 / critical), 0, -1), SIZE)[:2]).all()
    with pytest.raises(gv.GpuviewError, match="folds"):
        camera.tile(40, 0, 64, 48, SIZE)


def test_a_lens_that_is_nearly_flat_somewhere_still_has_every_ray():
    matrix = np.array([[49.1256, 0, 42.2034], [0, 47.4992, 15.3446], [0, 0, 1]])
    coefficients = np.array([-0.37503, -0.00443, 0.0043, 0.0047, 0.0246, 0.1165, -0.11492, 0.00378])
    camera = gv.Camera.from_intrinsics(matrix, SIZE, distortion=coefficients)
    y, x = np.indices(SIZE[::-1]).reshape(2, -1)
    directions = camera.pixel_rays(x, y, SIZE)[1] * (1, -1, -1)
    seen, _ = cv2.projectPoints(directions, np.zeros(3), np.zeros(3), matrix, coefficients)
    assert_allclose(seen[:, 0], np.column_stack([x, y]), atol=1e-6)
    # Larger tangential terms crease it there, although the border still has its rays.
    coefficients[2:4] *= 4
    with pytest.raises(gv.GpuviewError, match="folds"):
        gv.Camera.from_intrinsics(matrix, SIZE, distortion=coefficients)


@each_lens
def test_cameras_made_from_it_keep_the_lens(name):
    camera, expected = camera_of(name), opencv_positions(name, POINTS)
    tile = camera.tile(10, 5, 20, 30, SIZE)
    assert_allclose(tile.project(POINTS, (20, 30))[:, :2], expected - (10, 5), atol=1e-9)
    mirrored = camera.mirrored((1, 0, 0, 0)).project(POINTS * (-1, 1, 1), SIZE)
    assert_allclose(mirrored[:, :2], expected, atol=1e-9)
    far_off = camera.eye - 1e9 * camera.pose[:3, 2] + 4e8 * camera.pose[:3, 0]
    assert_allclose(camera.vanishing_point(far_off, SIZE), opencv_positions(name, far_off)[0])
    for eye in camera.stereo_pair(0.1, 3):
        assert tuple(eye.distortion) == LENSES[name][2]
        centre = eye.project(camera.eye - 3 * camera.pose[:3, 2], SIZE)
        assert_allclose(centre[:2], (31.2, 24.7), atol=0.01)


@pytest.mark.parametrize("name", ["pincushion", "barrel", "fisheye"])
def test_a_fit_fills_the_distorted_image(name):
    seen = camera_of(name).fit(POINTS, SIZE).project(POINTS, SIZE)
    assert np.abs(2 * seen[:, :2] / SIZE - 1).max() == pytest.approx(0.9, abs=0.005)


def test_the_field_of_view_is_the_lenses():
    equidistant = gv.Camera.from_intrinsics(np.diag([30, 30, 1]), SIZE, model="fisheye")
    assert_allclose(
        equidistant.field_of_view(SIZE), (90 + np.degrees(0.5 / 30), 90 + np.degrees(0.5 / 30))
    )
    wide = gv.Camera.from_intrinsics(K, SIZE, model="fisheye")
    assert_allclose(wide.field_of_view(SIZE), np.degrees(SIZE / K.diagonal()[:2]))


def test_what_needs_a_matrix_refuses():
    with pytest.raises(gv.GpuviewError, match="without distortion"):
        camera_of("barrel").projection_matrix(SIZE)
    with pytest.raises(gv.GpuviewError, match="without distortion"):
        gv.trace((0, 0, 0), camera_of("barrel"), SIZE)
