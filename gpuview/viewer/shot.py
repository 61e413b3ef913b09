"""The viewer's camera, as the few numbers that the command's options can express."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import Size, Vector
from gpuview.base.arrays import Float64Array
from gpuview.viewing.camera import Camera, parts_of, require_no_distortion
from gpuview.viewing.free_camera import (
    DEFAULT_FOV,
    PROJECTIONS,
    FreeCameraChoices,
    Projection,
    extent_at,
    planes_around,
    slant_of,
)
from gpuview.viewing.transforms import UpAxis, with_up

# Positions keep this many digits of the height that is seen, which is far below a pixel.
_DIGITS = 5
# Stands in for an endless far plane, which neither JSON nor a Python literal can hold.
_FARTHEST = 1e30


@dataclass(frozen=True)
class Shot:
    """A centred camera.

    Attributes:
        eye: Where it stands.
        target: The point in the middle of the picture, around which the trackball turns.
        view_up: A direction that points up in the picture.
        projection: The kind of its projection.
        fov: The vertical field of view that it has in perspective, in degrees.
        extent: The height that it sees in a parallel projection.
        near, far: The depths of its clip planes.
    """

    eye: Vector
    target: Vector
    view_up: Vector
    projection: Projection
    fov: float
    extent: float
    near: float
    far: float

    @classmethod
    def nearest_to(cls, camera: Camera, size: Size, centre: Float64Array) -> "Shot":
        """The shot that sees what the camera sees. Its target lies at the depth of `centre`."""
        require_no_distortion(camera, "the viewer")
        pose, matrix, target = camera.pose, camera.projection_matrix(size), _target_of(camera)
        depth = float((camera.eye - (centre if target is None else target)) @ pose[:3, 2])
        if depth <= 1e-6 * math.dist(camera.eye, centre):
            # The camera faces away from the scene, or stands in the middle of it.
            depth = math.dist(camera.eye, centre) or 1.0
        height = 2 * float(np.abs(matrix[3]).sum() / abs(matrix[1, 1]))
        projection: Projection = "perspective"
        fov, middle = DEFAULT_FOV, camera.eye - depth * pose[:3, 2]
        if parts_of(camera).lens.parallel:
            slant = -matrix[0, 2] / matrix[0, 0]
            projection = min(PROJECTIONS[1:], key=lambda name: abs(slant_of(name) - slant))
            middle = camera.unproject((size[0] / 2, size[1] / 2, depth), size)
        else:
            fov = 2 * math.degrees(math.atan(height / 2))
        eye, view_up = _vector(middle + depth * pose[:3, 2]), _vector(pose[:3, 1])
        far = min(camera.far, _FARTHEST)
        return cls(eye, _vector(middle), view_up, projection, fov, height, camera.near, far)

    @property
    def is_parallel(self) -> bool:
        return self.projection != "perspective"

    @property
    def distance(self) -> float:
        return math.dist(self.eye, self.target)

    @property
    def height_seen(self) -> float:
        """The height of the picture, in world units at the target."""
        return self.extent if self.is_parallel else extent_at(self.distance, self.fov)

    @property
    def placed(self) -> Camera:
        """A camera with this place and any projection, for the controls to move."""
        return Camera.perspective().look_at(self.eye, self.target, self.view_up)

    def camera(self, size: Size) -> Camera:
        """The camera, built by the same code that reads the command's options."""
        choices = FreeCameraChoices(
            eye=self.eye,
            target=self.target,
            view_up=self.view_up,
            projection=self.projection,
            fov=None if self.is_parallel else self.fov,
            extent=self.extent if self.is_parallel else None,
            near=self.near,
            far=self.far,
        )
        return choices.camera(np.empty((0, 3)), size)

    def moved_to(self, camera: Camera) -> "Shot":
        """This shot in the camera's place, with the target as far ahead as it was."""
        pose = camera.pose
        target = _vector(camera.eye - self.distance * pose[:3, 2])
        return replace(self, eye=_vector(camera.eye), target=target, view_up=_vector(pose[:3, 1]))

    def centred_on(self, point: ArrayLike) -> "Shot":
        """This shot, shifted sideways until the point is its target."""
        back = self.placed.pose[:3, 2]
        depth = float(np.subtract(self.eye, point) @ back)
        distance = depth if depth > 0 and not self.is_parallel else self.distance
        return replace(self, eye=_vector(np.add(point, distance * back)), target=_vector(point))

    def zoomed_out(self, factor: float) -> "Shot":
        """This shot, seeing `factor` times as much around its target."""
        if self.is_parallel:
            return replace(self, extent=self.extent * factor)
        eye = np.add(self.target, factor * np.subtract(self.eye, self.target))
        return replace(self, eye=_vector(eye))

    def with_projection(self, projection: Projection) -> "Shot":
        """This shot in another projection, in which things at the target keep their size."""
        changed = replace(self, projection=projection, extent=self.height_seen)
        return changed.zoomed_out(self.height_seen / changed.height_seen)

    def holding(self, points: Float64Array) -> "Shot":
        """This shot, with near and far planes that hold (N, 3) points."""
        # The old planes may not suit the projection, which may just have changed.
        near, far = planes_around(points, replace(self, near=1, far=2).camera((1, 1)))
        if not self.is_parallel:
            near = min(near, self.distance / 10)
        near_scale = far - near if self.is_parallel else near
        return replace(self, near=_rounded(near, near_scale, 3), far=_rounded(far, far - near, 3))

    def rounded(self, up: UpAxis) -> "Shot":
        """This shot in numbers that are short enough to read.

        The viewer draws the rounded shot, so the numbers that it prints lose nothing.
        """
        right, above, _ = self.placed.view_matrix[:3, :3]
        upright = with_up((0, 1, 0), up)
        is_level = abs(right @ upright) < 1e-6 and above @ upright > 0.1
        scale = min(self.distance, self.height_seen)
        return replace(
            self,
            eye=tuple(_rounded(value, scale, _DIGITS) for value in self.eye),
            target=tuple(_rounded(value, scale, _DIGITS) for value in self.target),
            view_up=tuple(
                _rounded(value, 1, _DIGITS) for value in (upright if is_level else above)
            ),
            fov=_rounded(self.fov, self.fov, _DIGITS + 1),
            extent=_rounded(self.extent, self.extent, _DIGITS + 1),
        )


def _target_of(camera: Camera) -> Vector | None:
    """The point in the world that `look_at` was given, if any."""
    parts = parts_of(camera)
    return parts.placement.target if parts.carrier is None and parts.mirror is None else None


def _vector(values: ArrayLike) -> Vector:
    return tuple(np.asarray(values, np.float64).tolist())


def _rounded(value: float, scale: float, digits: int) -> float:
    """The value, to as many decimal places as `digits` significant ones of `scale` take."""
    # Adding 0.0 turns -0.0 into 0.0.
    return round(float(value), digits - 1 - math.floor(math.log10(scale))) + 0.0
