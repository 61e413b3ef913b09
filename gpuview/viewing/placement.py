"""Where a camera stands, kept as its parameters so that the reference can rebuild the matrix."""

from dataclasses import dataclass, field

import numpy as np
from typing_extensions import Self

from gpuview.base.arguments import Vector, as_vector, frozen, set_fields
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.viewing.transforms import look_along

# Poses in data sets are often rounded to four or five digits.
_RIGID_TOLERANCE = 2e-3


@dataclass(frozen=True)
class Placement:
    """A camera's position and orientation. `matrix` is the (4, 4) view matrix."""

    eye: Vector = (0.0, 0.0, 0.0)
    # From the eye to the target. Kept apart from the eye, it stays exact far from the origin.
    forward: Vector = (0.0, 0.0, -1.0)
    up: Vector = (0.0, 1.0, 0.0)
    # The point that `look_at` was given, from which the reference works out its own direction.
    target: Vector | None = field(default=None, compare=False)
    matrix: Float64Array = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        eye, forward = as_vector(self.eye, "eye"), as_vector(self.forward, "direction")
        up = as_vector(self.up, "up")
        set_fields(
            self, eye=eye, forward=forward, up=up, matrix=frozen(look_along(eye, forward, up))
        )

    @classmethod
    def of_pose(cls, pose: Float64Array, name: str, distance: float = 1.0) -> Self:
        """From a rigid eye-to-world matrix, with the target `distance` ahead."""
        check_rigid(pose, name)
        return cls(tuple(pose[:3, 3]), tuple(-distance * pose[:3, 2]), tuple(pose[:3, 1]))

    @property
    def pose(self) -> Float64Array:
        pose = np.eye(4)
        pose[:3, :3], pose[:3, 3] = self.matrix[:3, :3].T, self.eye
        return pose

    def carried(self, matrix: Float64Array) -> "Placement":
        """Moved by an affine matrix. Scaling moves the eye, and does not change the units."""
        eye, forward, up = (matrix[:3, :3] @ v for v in (self.eye, self.forward, self.up))
        return Placement(tuple(eye + matrix[:3, 3]), tuple(forward), tuple(up))

    def near_side_of(self, mirror: Vector) -> Vector:
        """The clip plane that keeps the eye's side of a mirror's plane (a, b, c, d)."""
        plane = np.array(mirror)
        height = plane @ (*self.eye, 1)
        if height < 0:
            plane = -plane
        # The plane moves a little towards the eye, so that the mirror's own surface is clipped.
        plane[3] -= 1e-4 * abs(height)
        return tuple(plane.tolist())


def check_rigid(matrix: Float64Array, name: str) -> None:
    """Refuse a (4, 4) matrix that is not a rotation and a translation."""
    rotation = matrix[:3, :3]
    if np.abs(matrix[3] - (0, 0, 0, 1)).max() > 1e-9:
        raise InputError(f"the last row of {name} must be (0, 0, 0, 1); is it transposed?")
    if np.abs(rotation @ rotation.T - np.eye(3)).max() > _RIGID_TOLERANCE:
        raise InputError(f"{name} must be a rotation and a translation, but it scales or shears")
    if np.linalg.det(rotation) < 0:
        raise InputError(f"{name} must be a rotation and a translation, but it mirrors")
