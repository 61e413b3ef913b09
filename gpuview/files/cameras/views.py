"""A view as a camera file describes it."""

from typing import Literal, NamedTuple

import numpy as np

from gpuview.base.arguments import Size, Vector
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.viewing.camera import Camera


class Calibration(NamedTuple):
    """A camera's image and lens, in pixels. The image's top-left corner is (0, 0), as in COLMAP."""

    size: Size
    fx: float
    fy: float
    cx: float
    cy: float
    # OpenCV's coefficients in OpenCV's order. A pinhole has none.
    distortion: Vector = ()
    model: Literal["opencv", "fisheye"] = "opencv"

    @classmethod
    def of_pinhole(cls, camera: Camera, size: Size) -> "Calibration":
        (fx, _, cx), (_, fy, cy), _ = camera.intrinsics(size, convention="colmap").tolist()
        return cls(size, fx, fy, cx, cy)

    @property
    def intrinsics(self) -> Float64Array:
        """(3, 3) OpenCV's K, for which the centre of the top-left pixel is (0, 0)."""
        return np.array([[self.fx, 0, self.cx - 0.5], [0, self.fy, self.cy - 0.5], [0, 0, 1]])

    def camera(self, near: float = 0.1, far: float = 100.0) -> Camera:
        """A camera with this lens, at the origin."""
        if not self.distortion:
            return Camera.from_intrinsics(self.intrinsics, self.size, near, far)
        return Camera.from_intrinsics(
            self.intrinsics, self.size, near, far, distortion=self.distortion, model=self.model
        )

    def checked(self) -> "Calibration":
        """The same lens without needless coefficients. Raises if no camera can have it."""
        if min(self.fx, self.fy) <= 0:
            raise InputError(f"a focal length must be above 0, not {min(self.fx, self.fy):g}")
        distortion = self.distortion
        # A fisheye is no pinhole even if all its coefficients are 0.
        if self.model == "opencv":
            count = next(count for count in (0, 4, 5, 8) if not any(distortion[count:]))
            distortion = distortion[:count]
        lens = self._replace(distortion=distortion)
        lens.camera()
        return lens

    def resized(self, size: Size) -> "Calibration":
        """The lens that shows the same picture with another number of pixels."""
        (width, height), (old_width, old_height) = size, self.size
        x, y = width / old_width, height / old_height
        # Scaling an image rounds one of its sides by less than a pixel.
        if min(abs(old_height * x - height), abs(old_width * y - width)) >= 1:
            raise InputError(
                f"the size {width}x{height} would stretch its images of {old_width}x{old_height}; "
                f"leave the size out, or give one such as {width}x{max(round(old_height * x), 1)}"
            )
        return self._replace(
            size=size, fx=self.fx * x, fy=self.fy * y, cx=self.cx * x, cy=self.cy * y
        )


class CalibratedView(NamedTuple):
    """One image of a camera file."""

    # The image's name in that file, if it has one.
    name: str | None
    calibration: Calibration
    # (4, 4) OpenGL's camera to world.
    pose: Float64Array

    def camera_for(self, points: Float64Array) -> Camera:
        """The view's camera, with near and far planes that hold (N, 3) world points."""
        depths = (self.pose[:3, 3] - points) @ self.pose[:3, 2]
        far = 2 * float(np.abs(depths).max(initial=0)) or 1.0
        # The camera may stand among the points, as in a room.
        near = max(float(depths.min(initial=far)) / 2, far / 1e4)
        return self.calibration.camera(near, far).with_pose(self.pose)
