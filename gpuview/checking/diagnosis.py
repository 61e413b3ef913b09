"""Saying in words how a matrix differs from the one expected."""

from collections.abc import Iterator
from functools import reduce
from itertools import combinations, permutations

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import Array, Size, as_array, as_size
from gpuview.checking.matrix_faults import FAULTS

# Relative to each row. It lets through float32, and matrices printed to six digits.
_TOLERANCE = 2e-5
_MOST_FAULTS = 3
_SHAPES = (4, 4), (3, 3), (16,)


def diagnose(actual: ArrayLike, expected: ArrayLike, size: Size | None = None) -> str:
    """How `actual` differs from `expected`: transposed, y flipped, half a pixel off, and so on.

    `expected` may be a list of factors, such as [projection, view, model]; a fault can then be
    traced to one of them. With the image's `size`, shifts are told in pixels.
    """
    given = as_array(actual, "actual", *_SHAPES)
    wanted = as_array(expected, "expected", given.shape, (None, *given.shape))
    factors = [_as_4x4(factor) for factor in wanted.reshape(-1, *given.shape)] or [np.eye(4)]
    ours, theirs = _as_4x4(given), reduce(np.matmul, factors)
    size = None if size is None else as_size(size)
    if _same(ours, theirs):
        return "The matrices are equal."
    with np.errstate(all="ignore"):
        found = next(_explanations(ours, theirs, factors, size), None)
    if found:
        return found
    gaps = np.abs(ours - theirs)
    row, column = np.unravel_index(gaps.argmax(), gaps.shape)
    return (
        f"No usual fault explains it. {np.count_nonzero(gaps > _TOLERANCE * np.abs(theirs).max())} "
        f"entries differ, most of all [{row}][{column}]: {ours[row, column]:g} for "
        f"{theirs[row, column]:g}."
    )


def _explanations(
    actual: Array, expected: Array, factors: list[Array], size: Size | None
) -> Iterator[str]:
    """The simplest first."""
    # Where two faults give one matrix, as transposing and inverting a rotation do, name both.
    if single := [
        t for t, fault in FAULTS.items() if any(_same(actual, m) for m in fault(expected))
    ]:
        yield f"The matrix {'; or it '.join(reversed(single))}."
    if len(factors) > 1:
        yield from _in_factors(actual, factors)
    yield from _shifts(actual, expected, size)
    scale = float((actual * expected).sum() / ((expected**2).sum() or 1))
    if scale and _same(actual, scale * expected):
        effect = "gives the same points" if scale > 0 else "is clipped away whole"
        yield f"The matrix is the expected one times {scale:g}, which {effect}."
    for count in range(2, _MOST_FAULTS + 1):
        for texts in combinations(list(FAULTS)[:-1], count):
            matrices = [expected]
            for text in texts:
                matrices = [
                    m for each in matrices for m in FAULTS[text](each) if np.isfinite(m).all()
                ]
            if any(_same(actual, matrix) for matrix in matrices):
                yield f"The matrix {'; and it '.join(texts)}."
    # AB and BA have the same eigenvalues. So have any two translations, which prove nothing.
    ours, theirs = np.poly(actual), np.poly(expected)
    if _same(ours[None], theirs[None]) and not _same(ours[None], np.poly(np.eye(4))[None]):
        yield "The matrix has the right eigenvalues, so is probably multiplied in the other order."


def _in_factors(actual: Array, factors: list[Array]) -> Iterator[str]:
    for order in permutations(range(len(factors))) if len(factors) <= 5 else ():
        if _same(actual, reduce(np.matmul, [factors[index] for index in order])):
            listed = ", ".join(str(index + 1) for index in order)
            yield f"The factors are multiplied in the other order: {listed}."
    for text, fault in reversed(FAULTS.items()):
        for index, factor in enumerate(factors):
            for wrong in fault(factor):
                if _same(
                    actual, reduce(np.matmul, [*factors[:index], wrong, *factors[index + 1 :]])
                ):
                    yield f"Factor {index + 1} of {len(factors)} {text}."
    if _same(actual, reduce(np.matmul, [factor.T for factor in factors])):
        yield "Every factor is transposed: row-major for column-major."
    for index in range(len(factors)):
        if _same(actual, reduce(np.matmul, factors[:index] + factors[index + 1 :])):
            yield f"Factor {index + 1} of {len(factors)} is left out."


def _shifts(actual: Array, expected: Array, size: Size | None) -> Iterator[str]:
    """The image moves if x and y gain multiples of w, which is z in a camera matrix."""
    for w in expected[[3, 2]]:
        shift = (actual - expected)[:2] @ w / (w @ w or 1)
        if not _same(actual, expected + np.outer([*shift, 0, 0], w)):
            continue
        moved = np.abs(shift) > _TOLERANCE * np.abs(expected[:2]).max() / np.abs(w).max()
        axes, steps = " and ".join(np.array(["x", "y"])[moved]), np.abs(shift[moved])
        if not moved.any():
            continue
        if np.allclose(steps, 0.5, atol=1e-3):
            yield f"The matrix is half a pixel off in {axes}, if it gives pixel coordinates."
        elif size and np.allclose(steps * np.array(size)[moved], 1, atol=0.02):
            yield f"The matrix is half a pixel off in {axes}."
        elif (
            not size
            and (steps < 0.1).all()
            and np.allclose(1 / steps, np.rint(1 / steps), rtol=2e-4)
        ):
            sides = " by ".join(f"{1 / step:.0f}" for step in steps)
            yield f"The matrix is half a pixel off in {axes}, on an image of {sides} pixels."
        else:
            yield "The matrix shifts its result by {:.4g} in x and {:.4g} in y.".format(*shift + 0)


def _as_4x4(matrix: Array) -> Array:
    if matrix.size == 16:
        return matrix.reshape(4, 4)
    whole = np.eye(4)
    whole[:3, :3] = matrix
    return whole


def _same(actual: Array, expected: Array) -> bool:
    scales = np.abs(expected).max(axis=1, keepdims=True)
    return bool((np.abs(actual - expected) <= _TOLERANCE * scales + 1e-12).all())
