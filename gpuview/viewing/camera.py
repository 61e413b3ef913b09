"""The Camera: a projection and a place."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from gpuview.arguments import Array, Size, as_array, as_size, as_vector
from gpuview.errors import InputError
from gpuview.viewing.framing import frame_points
from gpuview.viewing.lenses import Frustum, Intrinsics, Lens, Orthographic, Perspective
from gpuview.viewing.placement import Placement


@dataclass(frozen=True)
class Camera:
    """An immutable camera. Start from a constructor: it stands at the origin, facing -z."""

    _lens: Lens
    _placement: Placement = field(default_factory=Placement)

    @classmethod
    def perspective(
        cls, fovy: float = 45, near: float = 0.1, far: float = 100, aspect: float | None = None
    ) -> Self:
        """`fovy` is the vertical field of view in degrees; `aspect` defaults to the image's."""
        return cls(Perspective(near, far, fovy, aspect))

    @classmethod
    def frustum(
        cls, left: float, right: float, bottom: float, top: float, near: float, far: float
    ) -> Self:
        """A perspective through a window on the near plane, as glFrustum."""
        return cls(Frustum(near, far, left, right, bottom, top))

    @classmethod
    def orthographic(
        cls, left: float, right: float, bottom: float, top: float, near: float, far: float
    ) -> Self:
        """A parallel projection of a box, as glOrtho."""
        return cls(Orthographic(near, far, left, right, bottom, top))

    @classmethod
    def from_intrinsics(cls, K: ArrayLike, size: Size, near: float = 0.1, far: float = 100) -> Self:
        """OpenCV's 3x3 camera matrix, for an image of `size` = (width, height)."""
        (fx, skew, cx), (lower, fy, cy), last = as_array(K, "K", (3, 3)).tolist()
        if lower != 0 or last != [0, 0, 1]:
            raise InputError("K must be [[fx, s, cx], [0, fy, cy], [0, 0, 1]]; is it transposed?")
        return cls(Intrinsics(near, far, fx, fy, cx, cy, skew, size))

    def look_at(self, eye: ArrayLike, target: ArrayLike, up: ArrayLike = (0, 1, 0)) -> Self:
        """This camera, moved to `eye` and turned to face `target`."""
        place = Placement(as_vector(eye, "eye"), as_vector(target, "target"), as_vector(up, "up"))
        return replace(self, _placement=place)

    def fit(self, scene: Any, size: Size | None = None) -> Self:
        """This camera, facing the same way, moved to frame a Scene, a mesh or (N, 3) points.

        Near and far are set too. With the image's `size`, the fit uses its whole width.
        """
        if hasattr(scene, "_outline"):
            points = scene._outline()
        else:
            points = as_array(getattr(scene, "vertices", scene), "what to fit", (None, 3))
        if len(points) == 0:
            return self
        size = None if size is None else as_size(size)
        lens, placement = frame_points(self._lens, self._placement, points, size)
        return replace(self, _lens=lens, _placement=placement)

    @property
    def near(self) -> float:
        return self._lens.near

    @property
    def far(self) -> float:
        return self._lens.far

    @property
    def eye(self) -> Array:
        """(3,) the camera's position in the world."""
        return np.array(self._placement.eye)

    @property
    def view_matrix(self) -> Array:
        """(4, 4) world to eye coordinates."""
        return self._placement.matrix.copy()

    def projection_matrix(self, size: Size) -> Array:
        """(4, 4) eye to clip coordinates, for an image of `size` = (width, height)."""
        return self._lens.matrix(as_size(size))
