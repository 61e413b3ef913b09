"""A stack of model matrices, for walking a hierarchy as classic OpenGL does."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import Array, as_array
from gpuview.errors import InputError


class MatrixStack:
    def __init__(self) -> None:
        self._matrices = [np.eye(4)]

    @property
    def top(self) -> Array:
        return self._matrices[-1].copy()

    def load(self, matrix: ArrayLike) -> None:
        self._matrices[-1] = as_array(matrix, "matrix", (4, 4))

    def multiply(self, matrix: ArrayLike) -> None:
        """On the right, so that the matrix given last acts on points first."""
        self._matrices[-1] = self._matrices[-1] @ as_array(matrix, "matrix", (4, 4))

    def push(self) -> None:
        self._matrices.append(self._matrices[-1])

    def pop(self) -> None:
        if len(self._matrices) == 1:
            raise InputError("pop without a push before it")
        self._matrices.pop()

    @contextmanager
    def pushed(self) -> Iterator[None]:
        self.push()
        try:
            yield
        finally:
            self.pop()
