import numpy as np
import pytest

from gpuview import transforms as tf
from gpuview.transforms import rotate, scale, transform_points, translate

from support import refused


def test_isometric_rotation_worked_value():
    matrix = rotate(35.26, "x") @ rotate(45, "y")
    assert transform_points(matrix, (-1, 1, 1)) == pytest.approx([0, 0, 3**0.5], abs=1e-3)


def test_rotation_about_any_axis_through_any_point():
    assert transform_points(rotate(120, (1, 1, 1)), (1, 0, 0)) == pytest.approx([0, 1, 0])
    assert transform_points(rotate(90, "z", about=(1, 1, 0)), (2, 1, 5)) == pytest.approx([1, 2, 5])


def test_scale_and_translate():
    assert transform_points(scale((2, 3, 4), about=(1, 1, 1)), (2, 2, 2)).tolist() == [3, 4, 5]
    assert translate([(1, 2, 3), (4, 5, 6)])[:, :3, 3].tolist() == [[1, 2, 3], [4, 5, 6]]
    np.testing.assert_array_equal(translate((1, 2, 3)) @ translate((-1, -2, -3)), np.eye(4))


@pytest.mark.parametrize(
    ("matrix", "point", "expected"),
    [
        (tf.shadow((0, 1, 0, 0), (0, 20, 0)), (1, 10, 2), (2, 0, 4)),
        (tf.shadow((1, 0, 0, -1), (1, 1, 0, 0)), (3, 5, 7), (1, 3, 7)),
        (tf.reflect((0, 2, 0, -2)), (4, 3, 5), (4, -1, 5)),
        (tf.shear(xy=2, zx=1), (1, 2, 3), (5, 2, 4)),
        (tf.yaw_pitch_roll(90, 30), (0, 0, -2), (-(3**0.5), 1, 0)),
        (tf.inverse(tf.frame((1, 1, 1), (0, 2, 0), (1, 0, 0), (0, 0, 1))), (4, 5, 1), (2, 3, 0)),
        (tf.billboard((1, 0, 0), (4, 4, 0)), (0, 0, 5), (4, 4, 0)),
        (tf.billboard((1, 0, 0), (4, 4, 0), upright=True), (0, 1, 1), (2, 1, 0)),
    ],
)
def test_where_a_point_goes(matrix, point, expected):
    np.testing.assert_allclose(tf.transform_points(matrix, point), expected, atol=1e-12)


def test_the_normal_matrix_and_the_matrix_stack():
    np.testing.assert_allclose(tf.normal_matrix(tf.scale((2, 1, 1))) @ (1, 1, 0), (0.5, 1, 0))
    stack = tf.MatrixStack()
    stack.multiply(tf.translate((1, 0, 0)))
    with stack.pushed():
        stack.multiply(tf.scale(2))
        assert (stack.top @ (1, 1, 1, 1)).tolist() == [3, 2, 2, 1]
    assert (stack.top @ (1, 1, 1, 1)).tolist() == [2, 1, 1, 1]
    with refused("pop without"):
        stack.pop()
    with refused("no inverse"):
        tf.inverse(tf.flatten())
