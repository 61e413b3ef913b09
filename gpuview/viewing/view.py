"""A camera applied to a rectangle of an image: the matrices, and pixels to rays."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import Float64Array, FloatArray
from gpuview.viewing.distortion import Distortion, Pair
from gpuview.viewing.rect import Rect
from gpuview.viewing.transforms import homogeneous
from gpuview.viewing.vectors import cross, dot


@dataclass(frozen=True, eq=False)
class View:
    """What a pass needs of a camera, as plain data.

    Attributes:
        matrix: (4, 4) world to eye coordinates.
        projection: (4, 4) eye to clip coordinates.
        rect: The viewport.
        depth_range: The window z of the near and the far plane.
        mirror_plane: For a mirrored camera, the world clip plane that keeps what is before the
            mirror.
        distortion: Of the camera's lens. `projection`, `to_ndc` and `to_image` then describe the
            pinhole that has the same K, and the other methods describe the lens.
    """

    matrix: Float64Array
    projection: Float64Array
    rect: Rect
    depth_range: tuple[float, float] = (0.0, 1.0)
    mirror_plane: Vector | None = None
    distortion: Distortion | None = None

    @cached_property
    def pose(self) -> Float64Array:
        """Eye to world."""
        return np.asarray(np.linalg.inv(self.matrix))

    @cached_property
    def mirrored(self) -> bool:
        """Whether counter-clockwise faces come out clockwise on the screen."""
        (a, b), (c, d) = self.projection[:2, :2].tolist()
        x, y, z = self.matrix[:3, :3].tolist()
        return bool((a * d - b * c) * dot(x, cross(y, z)) < 0)

    @cached_property
    def pinhole(self) -> "View":
        """The same view without its distortion."""
        return replace(self, distortion=None)

    def to_ndc(
        self, x: FloatArray | float, y: FloatArray | float
    ) -> tuple[FloatArray | float, FloatArray | float]:
        """Image positions, on which pixel centres lie at half-integers, as NDC x and y."""
        rect = self.rect
        return 2 * (x - rect.x) / rect.width - 1, 1 - 2 * (y - rect.y) / rect.height

    def to_image(self, ndc: Float64Array) -> Float64Array:
        """(..., 3) NDC as image x, image y and window z."""
        x, y, width, height = self.rect
        near, far = self.depth_range
        return np.asarray((ndc * (1, -1, 1) + 1) / 2 * (width, height, far - near) + (x, y, near))

    def project(self, points: Float64Array) -> Float64Array:
        """World points (..., 3) as image x, image y and depth; x and y are NaN behind the eye."""
        eye = homogeneous(self.matrix, points)
        clip = eye @ self.projection.T
        image = self.to_image(clip[..., :3] / np.where(clip[..., 3:] > 0, clip[..., 3:], np.nan))
        image[..., 2] = -eye[..., 2]
        if self.distortion is not None:
            image[..., 0], image[..., 1] = self.distorted(image[..., 0], image[..., 1])
        return image

    def distorted(self, x: FloatArray | float, y: FloatArray | float) -> Pair:
        """From the pinhole's image positions to the lens's; NaN beyond the lens's fold."""
        assert self.distortion is not None
        return self.from_slopes(*self.distortion.distort(*self.to_slopes(x, y)))

    def undistorted(self, x: FloatArray | float, y: FloatArray | float) -> Pair:
        """The inverse of `distorted`; NaN where no ray lands."""
        assert self.distortion is not None
        return self.from_slopes(*self.distortion.undistort(*self.to_slopes(x, y)))

    def to_slopes(self, x: FloatArray | float, y: FloatArray | float) -> Pair:
        """A calibrated pinhole's image positions as x / z and y / z, in OpenCV's axes."""
        fx, skew, cx, fy, cy = self._intrinsics
        down = (np.asarray(y, np.float64) - cy) / fy
        return (x - cx - skew * down) / fx, down

    def from_slopes(self, x: Float64Array, y: Float64Array) -> Pair:
        """The inverse of `to_slopes`."""
        fx, skew, cx, fy, cy = self._intrinsics
        return fx * x + skew * y + cx, fy * y + cy

    @cached_property
    def _intrinsics(self) -> Vector:
        """fx, skew, cx, fy and cy, for positions in the whole image."""
        x, y, width, height = self.rect
        (a, b, c), (_, d, e) = self.projection[:2, :3].tolist()
        across, down = width / 2, height / 2
        return a * across, -b * across, x + (1 - c) * across, d * down, y + (1 + e) * down

    def planes(self, region: Rect) -> Float64Array:
        """(6, 4) eye-space planes, positive inside, of the volume seen through `region`.

        A lens that distorts bends that volume's sides, and then the planes only enclose it.
        """
        left, top = self.to_ndc(region.x, region.y)
        right, bottom = self.to_ndc(region.x + region.width, region.y + region.height)
        in_clip_space = np.array(
            [
                (1, 0, 0, -left),
                (-1, 0, 0, right),
                (0, 1, 0, -bottom),
                (0, -1, 0, top),
                (0, 0, 1, 1),
                (0, 0, -1, 1),
            ]
        )
        planes = np.asarray(in_clip_space @ self.projection)
        if self.distortion is not None:
            planes[:4] = self._enclosing_sides(region)
        return planes

    def _enclosing_sides(self, region: Rect) -> Float64Array:
        """(4, 4) planes around the rays of the region's outline, taken pixel by pixel."""
        assert self.distortion is not None
        x, y, width, height = region.grown(1)
        along = np.linspace(0, 1, math.ceil(max(width, height)) + 1)
        ends = np.repeat([0.0, 1.0], len(along))
        outline = x + width * np.r_[along, along, ends], y + height * np.r_[ends, along, along]
        right, down = self.distortion.undistort(*self.to_slopes(*outline))
        if np.isnan(right).any():
            # The region reaches a right angle from the axis, so all in front of the eye may show.
            return np.tile([0.0, 0.0, -1.0, 0.0], (4, 1))
        return np.array(
            [
                (1, 0, right.min(), 0),
                (-1, 0, -right.max(), 0),
                (0, 1, -down.max(), 0),
                (0, -1, down.min(), 0),
            ]
        )

    def rays(
        self, x: FloatArray | float, y: FloatArray | float
    ) -> tuple[Float64Array, Float64Array]:
        """World-space origins and steps (..., 3): origin + depth * step is seen at (x, y)."""
        if self.distortion is not None:
            x, y = self.undistorted(x, y)
        ndc_x, ndc_y = self.to_ndc(x, y)
        # The eye-space points p that are seen at ndc_x satisfy (x_row - ndc_x * w_row) . p = 0.
        # That is a plane a, ndc_y gives a plane b, and the ray is where they meet. The z row
        # plays no part, so it may be singular.
        x_row, y_row, _, w_row = self.projection.tolist()
        a0, a1, a2, a3 = (own - ndc_x * w for own, w in zip(x_row, w_row, strict=True))
        b0, b1, b2, b3 = (own - ndc_y * w for own, w in zip(y_row, w_row, strict=True))
        determinant = a0 * b1 - a1 * b0

        # Cramer's rule gives x and y twice: for the point at z = 0, and for the step to z = -1.
        eye = np.empty((2, *np.shape(determinant), 3))
        for part, (a_side, b_side, z) in zip(eye, ((-a3, -b3, 0), (a2, b2, -1)), strict=True):
            part[..., 0] = (a_side * b1 - b_side * a1) / determinant
            part[..., 1] = (a0 * b_side - b0 * a_side) / determinant
            part[..., 2] = z
        origins, steps = eye @ self.pose[:3, :3].T
        return origins + self.pose[:3, 3], steps
