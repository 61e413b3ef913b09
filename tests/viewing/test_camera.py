import numpy as np
import pytest

import gpuview as gv
from gpuview.transforms import transform_points, translate

from support import refused

K = [[70, 3, 20], [0, 60, 35], [0, 0, 1]]


def test_frustum_worked_value():
    matrix = gv.Camera.frustum(-1, 1, -1, 1, 1, 4).projection_matrix((1, 1))
    assert matrix[2] == pytest.approx([0, 0, -5 / 3, -8 / 3])
    assert transform_points(matrix, (1, -1, -2)) == pytest.approx([0.5, -0.5, 1 / 3])


def test_orthographic_worked_value():
    matrix = gv.Camera.orthographic(-10, 10, 0, 4, 0, 8).projection_matrix((1, 1))
    assert transform_points(matrix, (4, 3, -6)) == pytest.approx([0.4, 0.5, 0.5])


def test_aspect_comes_from_the_image_unless_given():
    assert gv.Camera.perspective(90).projection_matrix((200, 100))[0, 0] == pytest.approx(0.5)
    assert gv.Camera.perspective(90, aspect=4).projection_matrix((9, 9))[0, 0] == pytest.approx(
        0.25
    )


def test_look_at_returns_a_new_camera():
    camera = gv.Camera.perspective()
    moved = camera.look_at((3, 0, 0), (0, 0, 0), up=(1, 5, 0))
    assert transform_points(moved.view_matrix, (0, 1, -2)) == pytest.approx([2, 1, -3])
    np.testing.assert_array_equal(camera.view_matrix, np.eye(4))


@pytest.mark.parametrize("extent", [1e-4, 1, 1e5])
@pytest.mark.parametrize(
    ("camera", "size"),
    [
        (gv.Camera.perspective(), (96, 64)),
        (gv.Camera.perspective(100), (64, 96)),
        (gv.Camera.frustum(-0.2, 1, -1, 0.5, 2, 3), (64, 64)),
        (gv.Camera.orthographic(2, 5, -1, 2, 0, 1), (64, 64)),
        (gv.Camera.from_intrinsics(K, (64, 64)), (64, 64)),
    ],
)
def test_fit_frames_the_whole_scene(renderers, camera, size, extent):
    scene = gv.Scene()
    scene.add(gv.shapes.cube(np.array([3, 1, 2]) * extent), translate((50 * extent, 0, 0)))
    fitted = camera.look_at((1, 2, 3), (0, 0, 0)).fit(scene)
    frame = renderers(*size).render(scene, fitted)
    assert frame.mask[2:-2, 2:-2].sum() == frame.mask.sum()
    assert max(frame.mask.any(axis=0).sum(), frame.mask.any(axis=1).sum()) > 36
    corners = transform_points(scene.node(1).transform, scene.node(1).mesh.vertices)
    depths = -transform_points(fitted.view_matrix, corners)[:, 2]
    assert fitted.near < depths.min() < depths.max() < fitted.far
    assert fitted.view_matrix[2, :3] == pytest.approx(np.array([1, 2, 3]) / 14**0.5)
    assert renderers(*size).verify(scene, fitted).ok


def test_fit_on_a_single_point_and_on_nothing(renderer):
    scene, camera = gv.Scene(), gv.Camera.perspective()
    assert camera.fit(scene) == camera
    scene.add(gv.Mesh.points([(5, 5, 5)]), material=gv.Material(point_size=2))
    assert renderer.render(scene, camera.fit(scene)).mask[32, 32]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gv.Camera.perspective(45, 5, 5), r"near \(5\) must be less than far \(5\)"),
        (lambda: gv.Camera.perspective(45, 0, 5), "near must be greater than 0"),
        (lambda: gv.Camera.perspective(180), "between 0 and 180"),
        (lambda: gv.Camera.perspective(np.nan), "fovy must be a finite number"),
        (lambda: gv.Camera.frustum(1, 1, 0, 1, 1, 2), "left and right must differ"),
        (lambda: gv.Camera.orthographic(0, 1, 0, 1, 2, 1), "less than far"),
        (lambda: gv.Camera.perspective().look_at((0, 4, 0), (0, 0, 0)), "parallel to up"),
        (lambda: gv.Camera.perspective().look_at((1, 1, 1), (1, 1, 1)), "same point"),
        (lambda: gv.Camera.perspective().look_at((1, 1), (0, 0, 0)), r"eye must have shape \(3,\)"),
        (lambda: gv.Camera.from_intrinsics(np.transpose(K), (4, 4)), "transposed"),
        (lambda: gv.Camera.from_intrinsics(K, (64, 48)).projection_matrix((48, 64)), "stretched"),
    ],
)
def test_bad_cameras(make, message):
    with refused(message):
        make()
