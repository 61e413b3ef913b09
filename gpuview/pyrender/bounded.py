"""The measures that primitives, meshes and scenes all take from their bounding box."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from itertools import product

import numpy as np

from gpuview.base.arrays import AnyArray, Float64Array


class Bounded(ABC):
    @property
    @abstractmethod
    def bounds(self) -> Float64Array:
        """(2, 3) the lowest and the highest corner of the bounding box."""

    @property
    def centroid(self) -> Float64Array:
        """(3,) the centre of the bounding box."""
        return np.asarray(self.bounds.mean(axis=0))

    @property
    def extents(self) -> Float64Array:
        """(3,) the sides of the bounding box."""
        return np.asarray(np.ptp(self.bounds, axis=0))

    @property
    def scale(self) -> float:
        """The diagonal of the bounding box."""
        return float(np.linalg.norm(self.extents))


def box_around(point_sets: Iterable[AnyArray]) -> Float64Array:
    """(2, 3) around several (N, 3) arrays; zeros if they hold no point."""
    points = np.concatenate([np.empty((0, 3)), *point_sets])
    return np.array([points.min(axis=0), points.max(axis=0)]) if len(points) else np.zeros((2, 3))


def placed_corners(box: Float64Array, poses: AnyArray) -> Float64Array:
    """(8 N, 3) the corners of a (2, 3) box under (N, 4, 4) or (4, 4) matrices."""
    corners = np.array(list(product(*box.T, [1.0])))
    return np.asarray(corners @ poses.swapaxes(-1, -2))[..., :3].reshape(-1, 3)
