"""Where a lens that distorts shows a direction, by the formulas of OpenCV's manual.

Nothing here calls gpuview's own lens code. No inverse is needed either: a ray is judged by where it
lands.
"""

from dataclasses import replace

import numpy as np

from gpuview.base.arguments import Size, Vector
from gpuview.base.arrays import BoolArray, Float64Array
from gpuview.reference.matrices import projection_matrix
from gpuview.viewing.lenses import Derived, Distorted, Lens

# In radians: a fisheye need not have a ray this close to a right angle.
_RIM_MARGIN = 1e-4


class ReferenceLens:
    """A camera's lens, for a viewport of `size`. Positions count from that viewport's top left."""

    def __init__(self, lens: Lens, size: Size) -> None:
        inner = lens
        while not isinstance(inner, Distorted):
            assert isinstance(inner, Derived)
            inner = inner.base
        self._is_fisheye = inner.optics.model == "fisheye"
        self._coefficients = inner.optics.coefficients
        # (4, 4) of the pinhole behind the lens.
        self.projection = projection_matrix(_without_optics(lens), size)
        width, height = size
        to_image = np.array([(width / 2, 0, width / 2), (0, -height / 2, height / 2), (0, 0, 1)])
        self._camera_matrix = to_image @ self.projection[[0, 1, 3], :3] * (1, -1, -1)

    def positions(self, directions: Float64Array) -> Float64Array:
        """(..., 2) in the image, for (..., 3) directions in eye space."""
        x, y, z = np.moveaxis(directions * (1, -1, -1), -1, 0)
        if self._is_fisheye:
            radius = _fisheye_radius(np.arctan2(np.hypot(x, y), z), self._coefficients)
            azimuth = np.arctan2(y, x)
            x, y = radius * np.cos(azimuth), radius * np.sin(azimuth)
        else:
            x, y = _brown_conrady(x / z, y / z, self._coefficients)
        return np.asarray(np.stack([x, y, np.ones_like(x)], axis=-1) @ self._camera_matrix[:2].T)

    def sees_nothing(self, positions: Float64Array) -> BoolArray:
        """(...) which (..., 2) positions lie on or beyond a fisheye's right angle."""
        if not self._is_fisheye:
            return np.zeros(positions.shape[:-1], bool)
        from_axis = positions - self._camera_matrix[:2, 2]
        radii = np.linalg.norm(from_axis @ np.linalg.inv(self._camera_matrix[:2, :2]).T, axis=-1)
        rim = _fisheye_radius(np.array(np.pi / 2 - _RIM_MARGIN), self._coefficients)
        return np.asarray(radii >= rim)


def _without_optics(lens: Lens) -> Lens:
    assert isinstance(lens, Derived)
    if isinstance(lens, Distorted):
        return lens.base
    return replace(lens, base=_without_optics(lens.base))


def _fisheye_radius(theta: Float64Array, coefficients: Vector) -> Float64Array:
    k1, k2, k3, k4 = coefficients
    return theta + k1 * theta**3 + k2 * theta**5 + k3 * theta**7 + k4 * theta**9


def _brown_conrady(
    x: Float64Array, y: Float64Array, coefficients: Vector
) -> tuple[Float64Array, Float64Array]:
    k1, k2, p1, p2, k3, k4, k5, k6 = (*coefficients, 0, 0, 0, 0)[:8]
    r2 = x**2 + y**2
    r4, r6 = r2**2, r2**2 * r2
    radial = (1 + k1 * r2 + k2 * r4 + k3 * r6) / (1 + k4 * r2 + k5 * r4 + k6 * r6)
    return (
        x * radial + 2 * p1 * x * y + p2 * (r2 + 2 * x**2),
        y * radial + p1 * (r2 + 2 * y**2) + 2 * p2 * x * y,
    )
