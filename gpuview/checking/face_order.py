"""An order of drawing that keeps neighbouring faces together.

Faces are judged in portions, and a sheet is found only if all its faces are in one portion.
"""

import numpy as np

from gpuview.base.arrays import Float64Array, IntArray
from gpuview.reference.columns import (
    rows_of,
)
from gpuview.reference.commands import ClearCommand, DrawCommand
from gpuview.reference.merging import nearest_wins

# So few faces seldom fill a portion.
_FEW_FACES = 1024
_BITS = 10


def with_neighbours_together(command: ClearCommand | DrawCommand) -> ClearCommand | DrawCommand:
    """The command with its faces in another order, if that changes no outcome's bounds."""
    if isinstance(command, ClearCommand) or not _order_is_free(command):
        return command
    batch = command.batch
    numbers = np.arange(batch.total_faces) if command.numbers is None else command.numbers
    if len(numbers) <= _FEW_FACES:
        return command
    pool = batch.pool
    a, b, c = (rows_of(pool.positions, corner) for corner in pool.faces.T)
    # The two halves of a long strip have distant centroids, but the same box.
    box_sums = np.minimum(np.minimum(a, b), c).astype(np.float64) + np.maximum(np.maximum(a, b), c)
    instances, face_ids = batch.locate(numbers)
    codes = _morton_codes(box_sums)[batch.first_faces[instances] + face_ids]
    return command._replace(numbers=numbers[np.lexsort((codes, instances))])


def _order_is_free(command: DrawCommand) -> bool:
    """Order decides only exact ties. The bounds allow either face there, unless z is clamped."""
    state, (near, far) = command.state, command.uniforms.z_limits
    may_clamp = near == far or any(state.material.polygon_offset)
    return state.drawn_as == "triangles" and nearest_wins(state) and not may_clamp


def _morton_codes(points: Float64Array) -> IntArray:
    """(K,) the places of (K, 3) points along a Z-order curve through their box (Morton, 1966)."""
    offsets = points - points.min(axis=0)
    cells = (offsets / max(offsets.max(), 1e-300) * (2**_BITS - 1)).astype(np.intp)
    # Each cell number, with two zeros after each of its bits.
    bits = np.arange(_BITS)
    spread = ((np.arange(2**_BITS)[:, None] >> bits & 1) << 3 * bits).sum(axis=1)
    x, y, z = spread[cells.T]
    return np.asarray(x | y << 1 | z << 2)
