"""Where float32 comes in, and how much it can round."""

import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.geometry.mesh import Mesh, vertex_arrays_of

# The relative error of a matrix product in float32. Eight roundings:
# six occur in a row of a matrix product whose inputs were rounded too.
FLOAT32_ERROR = 8 * 2.0**-24
# The same for the float64 work before it, which shows only very far from the origin.
FLOAT64_ERROR = 32 * 2.0**-53
LARGEST_Z = 2**24 - 1
# Meshes further than this many of their own sizes from the origin are moved to it.
_FAR_AWAY = 4
_ZERO = np.zeros(3)


def origin_of(mesh: Mesh) -> Float64Array:
    """What is subtracted from the vertices, in float64, before they are rounded to float32."""
    if not vertex_arrays_of(mesh).may_recentre:
        return _ZERO
    low, high = mesh.bounds
    centre = (low + high) / 2
    return centre if np.abs(centre).max() > _FAR_AWAY * (high - low).max() else _ZERO
