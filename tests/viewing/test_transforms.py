import numpy as np
import pytest

from gpuview.transforms import rotate, scale, transform_points, translate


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
