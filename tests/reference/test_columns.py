"""Each function of columns.py gives what the plain NumPy expression gives, in Fortran order."""

import numpy as np
import pytest

from gpuview.reference import columns
from gpuview.reference.helpers import distinct

both_orders = pytest.mark.parametrize("order", ["C", "F"])


def whole_numbers(*shape, order):
    """Their sums are exact, in whatever order they are added."""
    return np.random.default_rng(shape).integers(-9, 10, shape).astype(float, order=order)


def assert_same_by_columns(actual, expected):
    np.testing.assert_array_equal(actual, expected, strict=True)
    assert actual.flags.f_contiguous


@both_orders
@pytest.mark.parametrize(
    "chosen",
    [
        [4, 0],
        [1, 1, 3, 0, 2, 4, 4],
        [[0, 1], [4, 2]],
        [True, False, True, True, False],
        [False] * 5,
    ],
    ids=["few", "many", "table", "mask", "none"],
)
def test_rows_are_those_of_indexing(order, chosen):
    array, chosen = whole_numbers(5, 3, 4, order=order), np.array(chosen)
    assert_same_by_columns(columns.rows_of(array, chosen), array[chosen])


@both_orders
@pytest.mark.parametrize("rest", [(), (4,)])
def test_rows_are_set_in_place(order, rest):
    array, rows = whole_numbers(6, *rest, order=order), whole_numbers(2, *rest, order=order)
    expected = array.copy()
    expected[[5, 1]] = rows
    columns.set_rows(array, np.array([5, 1]), rows)
    np.testing.assert_array_equal(array, expected)


@both_orders
def test_columns_are_stacked_along_the_last_axis(order):
    x, y, z = (whole_numbers(5, 3, order=order) + step for step in range(3))
    points = columns.from_columns(x, y, z)
    assert_same_by_columns(points, np.stack([x, y, z], axis=-1))
    assert_same_by_columns(columns.homogeneous(points), np.dstack([x, y, z, np.ones((5, 3))]))


@both_orders
@pytest.mark.parametrize("matrix_count", [1, 3])
@pytest.mark.parametrize("count", [0, 7])
def test_products_are_those_of_matmul(order, matrix_count, count):
    matrices = whole_numbers(matrix_count, 2, 4, order=order)
    vectors, which = whole_numbers(count, 3, 4, order=order), np.arange(count) % matrix_count
    transposed = matrices[which].swapaxes(1, 2)
    assert_same_by_columns(columns.transformed_by(matrices, which, vectors), vectors @ transposed)
    assert_same_by_columns(columns.matrix_products(vectors, transposed), vectors @ transposed)


@pytest.mark.parametrize("indices", [[], [7, 2, 7, 0, 2]])
def test_distinct_indices_are_those_of_unique(indices):
    indices = np.array(indices, int)
    np.testing.assert_equal(distinct(indices), np.unique(indices, return_inverse=True))
