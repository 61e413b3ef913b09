"""Arrays of many short rows, stored column by column.

Most arrays here have a long first axis, of faces or fragments, and short ones after it, of corners
or coordinates. NumPy's inner loop runs along the axis that is contiguous in memory, and a loop of
three elements costs several times as much for each as a long one. So these arrays are kept in
Fortran order. Arithmetic and reductions preserve that order. Indexing, stacking and `@` do not,
and the functions below stand in for them. They accept any order: it affects only their speed.
"""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from gpuview.base.arrays import AnyArray, BoolArray, Float64Array, FloatArray, IntArray

_Scalar = TypeVar("_Scalar", bound=np.generic)


def rows_of(array: NDArray[_Scalar], chosen: IntArray | BoolArray) -> NDArray[_Scalar]:
    """`array[chosen]`, for indices of any shape or for a (K,) mask."""
    indices = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
    if array.flags.c_contiguous and len(array) > indices.size:
        # Reordering the result is less work than reordering the source.
        return np.asfortranarray(array.take(indices, axis=0))
    return array.T.take(indices.T, axis=-1).T


def set_rows(array: AnyArray, indices: IntArray, rows: AnyArray) -> None:
    """`array[indices] = rows`, for an array (N,) or (N, C)."""
    for column, values in zip(np.atleast_2d(array.T), np.atleast_2d(rows.T), strict=True):
        column[indices] = values


def from_columns(*columns: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """`np.stack(columns, axis=-1)`."""
    return np.array([column.T for column in columns]).T


def homogeneous(points: FloatArray) -> Float64Array:
    """(..., 4) with w = 1, from (..., 3)."""
    result = np.ones((*points.shape[:-1], 4), order="F")
    result[..., :3] = points
    return result


def matrix_products(left: FloatArray, right: FloatArray) -> Float64Array:
    """`left @ right`, for (K, A, B) and (K, B, C)."""
    return np.asarray(np.einsum("kab,kbc->kac", left, right, order="F"))


def transformed(matrix: FloatArray, vectors: FloatArray) -> Float64Array:
    """(..., R) from one (R, n) matrix and (..., n) vectors. It is a single fast product."""
    products = matrix @ vectors.T.reshape(matrix.shape[1], -1)
    return np.asarray(products).reshape(len(matrix), *vectors.T.shape[1:]).T


def transformed_by(matrices: FloatArray, which: IntArray, vectors: FloatArray) -> Float64Array:
    """(K, ..., R): each row of (K, ..., n) vectors, by the (N, R, n) matrix that `which` names."""
    if len(matrices) == 1:
        return transformed(matrices[0], vectors)
    return np.asarray(np.einsum("kij,k...j->k...i", rows_of(matrices, which), vectors, order="F"))
