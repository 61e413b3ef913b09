"""A stack of model matrices, for walking a hierarchy as classic OpenGL does."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import as_array
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError


class MatrixStack:
    """A stack of (4, 4) matrices, as glPushMatrix keeps. It starts with the identity."""

    def __init__(self) -> None:
        self._matrices = [np.eye(4)]

    @property
    def top(self) -> Float64Array:
        """(4, 4) a copy of the current matrix."""
        return self._matrices[-1].copy()

    def load(self, matrix: ArrayLike) -> None:
        """Replace the current matrix.

        Args:
            matrix: (4, 4) the new one.
        """
        self._matrices[-1] = as_array(matrix, "matrix", (4, 4))

    def multiply(self, matrix: ArrayLike) -> None:
        """Multiply the current matrix on the right, so that the last factor acts on points first.

        Args:
            matrix: (4, 4) the factor.
        """
        self._matrices[-1] = self._matrices[-1] @ as_array(matrix, "matrix", (4, 4))

    def push(self) -> None:
        """Save the current matrix."""
        self._matrices.append(self._matrices[-1])

    def pop(self) -> None:
        """Restore the matrix that was saved last. It is an error if there is none."""
        if len(self._matrices) == 1:
            raise InputError("pop without a push before it")
        self._matrices.pop()

    @contextmanager
    def pushed(self) -> Iterator[None]:
        """Push for the length of a `with` block.

        Yields:
            Nothing. The end of the block pops, also after an exception.
        """
        self.push()
        try:
            yield
        finally:
            self.pop()
