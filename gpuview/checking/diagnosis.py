"""Saying in words how a matrix differs from the one expected."""

from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import combinations, permutations

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import Size, as_array, as_size
from gpuview.base.arrays import BoolArray, Float64Array, FloatArray
from gpuview.checking.matrix_faults import FAULTS

# Entries are equal within this share of their row's largest. That allows for float32, and for
# matrices that were printed to six digits.
_TOLERANCE = 2e-5
# The search tries at most this many faults together, and every order of at most this many factors.
_MOST_FAULTS = 3
_MOST_PERMUTED = 5
_SHAPES = (4, 4), (3, 3), (16,)


def diagnose(actual: ArrayLike, expected: ArrayLike, size: Size | None = None) -> str:
    """Say how a matrix differs from the one expected: transposed, y flipped, and so on.

    Args:
        actual: The matrix in doubt: (4, 4), (3, 3), or 16 numbers row by row.
        expected: The right matrix, of the same shape. It may be a list of factors, such as
            [projection, view, model], and then a fault can be traced to one of them.
        size: The image's (width, height). With it, an offset of half a pixel is recognised.

    Returns:
        A sentence with the simplest explanation; or, if there is none, the largest difference.
    """
    given = as_array(actual, "actual", *_SHAPES)
    wanted = as_array(expected, "expected", given.shape, (None, *given.shape))
    factors = [_as_4x4(factor) for factor in wanted.reshape(-1, *given.shape)] or [np.eye(4)]
    matrix, product = _as_4x4(given), _product(factors)
    size = None if size is None else as_size(size)
    if _same(matrix, product):
        return "The matrices are equal."
    with np.errstate(all="ignore"):
        found = next(_explanations(matrix, product, factors, size), None)
    return found or _largest_difference(matrix, product)


def _largest_difference(actual: Float64Array, expected: Float64Array) -> str:
    gaps = np.abs(actual - expected)
    count = np.count_nonzero(gaps > _TOLERANCE * np.abs(expected).max())
    row, column = np.unravel_index(gaps.argmax(), gaps.shape)
    return (
        f"No usual fault explains it. {count} entries differ, most of all [{row}][{column}]: "
        f"{actual[row, column]:g} for {expected[row, column]:g}."
    )


def _explanations(
    actual: Float64Array, expected: Float64Array, factors: list[Float64Array], size: Size | None
) -> Iterator[str]:
    """Every explanation that fits, the simplest first."""
    # Where two faults give one matrix, as transposing and inverting a rotation do, name both.
    if single := [text for text, fault in FAULTS.items() if _among(actual, fault(expected))]:
        yield f"The matrix {'; or it '.join(reversed(single))}."
    if len(factors) > 1:
        yield from _in_factors(actual, factors)
    yield from _shifts(actual, expected, size)
    # This is the least-squares fit of actual = scale * expected.
    scale = float((actual * expected).sum() / ((expected**2).sum() or 1))
    if scale and _same(actual, scale * expected):
        effect = "gives the same points" if scale > 0 else "is clipped away whole"
        yield f"The matrix is the expected one times {scale:g}, which {effect}."
    yield from _combined_faults(actual, expected)
    # AB and BA have the same characteristic polynomial. Every translation has that of the
    # identity, though, so a match with that one proves nothing.
    polynomial = np.poly(actual)[None]
    is_trivial = _same(polynomial, np.poly(np.eye(4))[None])
    if _same(polynomial, np.poly(expected)[None]) and not is_trivial:
        yield "The matrix has the right eigenvalues, so is probably multiplied in the other order."


def _combined_faults(actual: Float64Array, expected: Float64Array) -> Iterator[str]:
    # The last fault, a wrong order, has so many forms that it is only tried alone.
    combinable = list(FAULTS)[:-1]
    for count in range(2, _MOST_FAULTS + 1):
        for texts in combinations(combinable, count):
            candidates = [expected]
            for text in texts:
                faulty = [wrong for matrix in candidates for wrong in FAULTS[text](matrix)]
                candidates = [matrix for matrix in faulty if np.isfinite(matrix).all()]
            if _among(actual, candidates):
                yield f"The matrix {'; and it '.join(texts)}."


def _in_factors(actual: Float64Array, factors: list[Float64Array]) -> Iterator[str]:
    """Explanations in which the factors change places, or one is wrong or missing."""
    count = len(factors)
    if count <= _MOST_PERMUTED:
        for order in permutations(range(count)):
            if _same(actual, _product([factors[index] for index in order])):
                listed = ", ".join(str(index + 1) for index in order)
                yield f"The factors are multiplied in the other order: {listed}."
    for text, fault in reversed(FAULTS.items()):
        for index, factor in enumerate(factors):
            for wrong in fault(factor):
                if _same(actual, _product([*factors[:index], wrong, *factors[index + 1 :]])):
                    yield f"Factor {index + 1} of {count} {text}."
    if _same(actual, _product([factor.T for factor in factors])):
        yield "Every factor is transposed: row-major for column-major."
    for index in range(count):
        if _same(actual, _product(factors[:index] + factors[index + 1 :])):
            yield f"Factor {index + 1} of {count} is left out."


def _shifts(actual: Float64Array, expected: Float64Array, size: Size | None) -> Iterator[str]:
    """Explanations in which the whole image is moved.

    It moves by a constant if the rows for x and y gain multiples of the row by which they are
    later divided. That is the row for w in a projection, and for z in an intrinsic matrix.
    """
    for divisor in expected[[3, 2]]:
        shift = (actual - expected)[:2] @ divisor / (divisor @ divisor or 1)
        if not _same(actual, expected + np.outer([*shift, 0, 0], divisor)):
            continue
        moved = np.abs(shift) > _TOLERANCE * np.abs(expected[:2]).max() / np.abs(divisor).max()
        if moved.any():
            yield _describe_shift(shift, moved, size)


def _describe_shift(shift: Float64Array, moved: BoolArray, size: Size | None) -> str:
    axes = " and ".join(np.array(["x", "y"])[moved])
    steps = np.abs(shift[moved])
    if np.allclose(steps, 0.5, atol=1e-3):
        return f"The matrix is half a pixel off in {axes}, if it gives pixel coordinates."
    # Normalized device coordinates span 2, so half a pixel is 1 / width or 1 / height there.
    if size and np.allclose(steps * np.array(size)[moved], 1, atol=0.02):
        return f"The matrix is half a pixel off in {axes}."
    if not size and (steps < 0.1).all() and np.allclose(1 / steps, np.rint(1 / steps), rtol=2e-4):
        sides = " by ".join(f"{1 / step:.0f}" for step in steps)
        return f"The matrix is half a pixel off in {axes}, on an image of {sides} pixels."
    x, y = shift + 0.0  # Adding 0.0 turns -0.0 into 0.0.
    return f"The matrix shifts its result by {x:.4g} in x and {y:.4g} in y."


def _product(factors: list[Float64Array]) -> Float64Array:
    return reduce(np.matmul, factors)


def _among(actual: Float64Array, candidates: Iterable[Float64Array]) -> bool:
    return any(_same(actual, candidate) for candidate in candidates)


def _as_4x4(matrix: Float64Array) -> Float64Array:
    if matrix.size == 16:
        return matrix.reshape(4, 4)
    whole = np.eye(4)
    whole[:3, :3] = matrix
    return whole


def _same(actual: FloatArray, expected: FloatArray) -> bool:
    scales = np.abs(expected).max(axis=1, keepdims=True)
    return bool((np.abs(actual - expected) <= _TOLERANCE * scales + 1e-12).all())
