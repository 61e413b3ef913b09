"""A matrix stack whose entries remember the calls that made them, for the reference to check."""

from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import Float64Array
from gpuview.legacy.core.transforms import IDENTITY, Matrix
from gpuview.pipeline.matrix_calls import CallName, Chain, MatrixCall

# A program may turn its model a little in each frame, and never load a matrix. So a chain of
# this many calls, which takes some megabytes, is folded into one. pyrr is several times slower
# than the calls themselves, so the limit is above what programs make within one frame.
LONGEST_CHAIN = 32768
# These tuples are made at every matrix call, and this skips a NamedTuple's slower constructor.
_new_tuple = tuple.__new__


class Lens(NamedTuple):
    """A matrix as it was just after a projection call."""

    # The bytes of a (4, 4) float64 array, which can be the key of a cache.
    matrix: bytes
    calls: MatrixCall


class StackEntry(NamedTuple):
    matrix: Float64Array
    calls: Chain = None
    # From the last projection call since a matrix was loaded.
    lens: Lens | None = None


class MatrixStack:
    def __init__(self) -> None:
        self.top = StackEntry(IDENTITY)
        self._below: list[StackEntry] = []

    @property
    def depth(self) -> int:
        return len(self._below) + 1

    def push(self) -> None:
        # A fold above this entry is lost at the next pop. If the entry were close to the limit,
        # every later push and pop would pay for that fold again.
        if self.top.calls is not None and self.top.calls.length > LONGEST_CHAIN // 2:
            self.top = self.top._replace(calls=_folded(self.top.calls))
        self._below.append(self.top)

    def pop(self) -> None:
        self.top = self._below.pop()

    def load(self, matrix: Float64Array, calls: Chain) -> None:
        self.top = StackEntry(matrix, calls)

    def multiply(self, matrix: Matrix, name: CallName, arguments: Vector, is_lens: bool) -> None:
        """Multiply the top from the right by `matrix`, which the named call stands for."""
        before, calls, lens = self.top
        product = before @ matrix
        length = 1 if calls is None else calls.length + 1
        calls = _new_tuple(MatrixCall, (name, arguments, calls, length))
        if length >= LONGEST_CHAIN:
            calls = _folded(calls)
        if is_lens:
            product = np.nan_to_num(product)
            lens = Lens(product.tobytes(), calls)
        self.top = _new_tuple(StackEntry, (product, calls, lens))


def _folded(calls: MatrixCall) -> MatrixCall:
    """The reference multiplies the chain out, so a fault in this package's product still shows."""
    # Few programs get here, and the others need not wait for pyrr's import.
    from gpuview.reference.classic_matrices import folded

    return folded(calls)
