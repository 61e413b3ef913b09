"""The Camera: a projection and a place."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import Self

from gpuview.base.arguments import (
    Array,
    Size,
    Vector,
    as_array,
    as_choice,
    as_direction,
    as_number,
    as_plane,
    as_positive,
    as_size,
    as_triples,
    as_vector,
)
from gpuview.errors import InputError
from gpuview.viewing import computer_vision, lenses
from gpuview.viewing.framing import frame_points, points_of
from gpuview.viewing.placement import Placement
from gpuview.viewing.rect import Rect
from gpuview.viewing.transforms import direction_at, reflect, translate, yaw_pitch_roll
from gpuview.viewing.vectors import minus
from gpuview.viewing.view import View

# Receding edges at 45 degrees, at full and at half length.
_SLANTS = {"cavalier": math.sqrt(0.5), "cabinet": math.sqrt(0.125)}


@dataclass(frozen=True)
class Camera:
    """An immutable camera. Start from a constructor: it stands at the origin, facing -z."""

    _lens: lenses.Lens
    _placement: Placement = field(default_factory=Placement)
    # The node that the placement is relative to.
    _anchor: Any = None
    _mirror: Vector | None = None

    # Projections

    @classmethod
    def perspective(
        cls, fovy: float = 45, near: float = 0.1, far: float = 100, aspect: float | None = None
    ) -> Self:
        """`fovy` is the vertical field of view in degrees; `aspect` defaults to the image's."""
        return cls(lenses.Perspective(near, far, fovy, aspect))

    @classmethod
    def from_lens(
        cls, focal_length: float, film_width: float = 36, near: float = 0.1, far: float = 100
    ) -> Self:
        """A photographic lens, in millimetres. The film spans the image's width."""
        tangent = as_positive(film_width, "film_width") / as_positive(focal_length, "focal_length")
        angle = 2 * math.degrees(math.atan(tangent / 2))
        return cls(lenses.Perspective(near, far, angle, horizontal=True))

    @classmethod
    def frustum(
        cls, left: float, right: float, bottom: float, top: float, near: float, far: float
    ) -> Self:
        """A perspective through a window on the near plane, as glFrustum."""
        return cls(lenses.Frustum(near, far, left, right, bottom, top))

    @classmethod
    def orthographic(
        cls, left: float, right: float, bottom: float, top: float, near: float, far: float
    ) -> Self:
        """A parallel projection of a box, as glOrtho."""
        return cls(lenses.Orthographic(near, far, left, right, bottom, top))

    @classmethod
    def oblique(
        cls,
        left: float,
        right: float,
        bottom: float,
        top: float,
        near: float,
        far: float,
        angles: tuple[float, float] | str = "cavalier",
    ) -> Self:
        """A slanted parallel projection: "cavalier", "cabinet", or two angles (theta, phi).

        In eye space, x' = x - z cot(theta) and y' = y - z cot(phi); 90 degrees is no slant.
        """
        if isinstance(angles, str):
            x = y = _SLANTS[as_choice(angles, "angles", _SLANTS)]
        else:
            pair = as_array(angles, "angles", (2,))
            if not (pair % 180).all():
                raise InputError("angles must not be 0 or 180: the rays would never meet the image")
            x, y = np.tan(np.radians(90 - pair)).tolist()
        return cls(lenses.Orthographic(near, far, left, right, bottom, top, (x, y)))

    @classmethod
    def from_intrinsics(
        cls,
        K: ArrayLike,
        size: Size,
        near: float = 0.1,
        far: float = 100,
        *,
        convention: str = "opencv",
    ) -> Self:
        """A 3x3 camera matrix, for an image of `size` = (width, height).

        The centre of the top-left pixel is (0, 0) for "opencv", and (0.5, 0.5) for "colmap".
        """
        return cls(computer_vision.lens_of(K, size, near, far, convention))

    @classmethod
    def from_matrix(cls, projection: ArrayLike) -> Self:
        """Any OpenGL projection matrix, acting on column vectors."""
        return cls(lenses.GivenMatrix.of(as_array(projection, "projection", (4, 4))))

    @classmethod
    def through_screen(
        cls,
        eye: ArrayLike,
        lower_left: ArrayLike,
        lower_right: ArrayLike,
        upper_left: ArrayLike,
        near: float = 0.1,
        far: float = 100,
    ) -> Self:
        """The view from `eye` through a rectangle at any orientation, which fills the image."""
        place = as_vector(eye, "eye")
        corners = as_array([lower_left, lower_right, upper_left], "the corners", (3, 3)) - place
        right = as_direction(corners[1] - corners[0], "the screen's lower edge")
        up = as_direction(corners[2] - corners[0], "the screen's left edge")
        if abs(right @ up) > 1e-6:
            raise InputError("the screen's corners must form a right angle at lower_left")
        forward = np.cross(up, right)
        if corners[0] @ forward <= 0:
            raise InputError(
                "the eye must be in front of the screen, not behind it or in its plane"
            )
        shrunk = corners * as_positive(near, "near") / (corners[0] @ forward)
        window = *(shrunk[[0, 1]] @ right), *(shrunk[[0, 2]] @ up)
        return cls(lenses.Frustum(near, far, *window), Placement(place, tuple(forward), tuple(up)))

    # Placing

    def look_at(self, eye: ArrayLike, target: ArrayLike, up: ArrayLike = (0, 1, 0)) -> Self:
        """This camera, moved to `eye` and turned to face `target`."""
        start = as_vector(eye, "eye")
        end = as_vector(target, "target")
        return self._at(Placement(start, minus(end, start), as_vector(up, "up"), end))

    def with_view_plane(
        self, point: ArrayLike, normal: ArrayLike, up: ArrayLike = (0, 1, 0)
    ) -> Self:
        """At the view reference point, with the view plane's normal pointing backwards."""
        forward = -as_direction(normal, "normal")
        return self._at(Placement(as_vector(point, "point"), tuple(forward), as_vector(up, "up")))

    def with_pose(self, pose: ArrayLike) -> Self:
        """Placed by a rigid (4, 4) eye-to-world matrix; the view matrix is its inverse."""
        return self._at(Placement.of_pose(as_array(pose, "pose", (4, 4)), "pose"))

    def with_angles(
        self, eye: ArrayLike, yaw: float = 0, pitch: float = 0, roll: float = 0
    ) -> Self:
        """At `eye`, turned left from -z by `yaw`, up by `pitch`, and banked left by `roll`."""
        return self.with_pose(translate(as_vector(eye, "eye")) @ yaw_pitch_roll(yaw, pitch, roll))

    def with_extrinsics(self, rotation: ArrayLike, translation: ArrayLike | None = None) -> Self:
        """Placed by OpenCV's world-to-camera transform: (4, 4), (3, 4), or R and t.

        R is (3, 3), nine numbers row by row as in BOP, or COLMAP's quaternion (w, x, y, z).
        """
        return self._at(computer_vision.placement_of(rotation, translation))

    def orbit(
        self,
        azimuth: float,
        elevation: float,
        distance: float = 1,
        target: ArrayLike = (0, 0, 0),
        up: str = "y",
    ) -> Self:
        """Facing `target` from `azimuth` to the right of the front and `elevation` above it."""
        back = direction_at(azimuth, elevation, up) * as_positive(distance, "distance")
        eye = as_array(target, "target", (3,)) + back
        above = direction_at(azimuth, elevation + 90, up)
        return self._at(Placement(tuple(eye), tuple(-back), tuple(above)))

    def attached_to(self, node: Any) -> Self:
        """Carried by a scene node: the camera's place is now in that node's coordinates."""
        if node is not None and not hasattr(node, "world_transform"):
            raise InputError(f"a camera attaches to a Node, not to a {type(node).__name__}")
        return replace(self, _anchor=node)

    def fit(self, scene: Any, size: Size | None = None) -> Self:
        """This camera, facing the same way, moved to frame a Scene, a mesh or (N, 3) points.

        Near and far are set too. With the image's `size`, the fit uses its whole width.
        """
        points, camera = points_of(scene), self._detached()
        if len(points) == 0:
            return self
        if self._mirror is not None:
            raise InputError("fit the camera first, and mirror it afterwards")
        size = None if size is None else as_size(size)
        lens, placement = frame_points(camera._lens, camera._placement, points, size)
        return replace(camera, _lens=lens, _placement=placement)

    # Cameras made from this one

    def stereo_pair(self, separation: float, convergence: float) -> tuple[Self, Self]:
        """The left and right eye, with parallel axes and no parallax at depth `convergence`."""
        half = as_number(separation, "separation", 0) / 2
        convergence = as_positive(convergence, "convergence")

        pair = []
        for offset in (-half, half):
            lens = lenses.Converging(self.near, self.far, self._lens, -offset / convergence)
            step = translate(offset * self._placement.matrix[0, :3])
            pair.append(replace(self, _lens=lens, _placement=self._placement.carried(step)))
        return pair[0], pair[1]

    def mirrored(self, plane: ArrayLike) -> Self:
        """What this camera sees in a mirror in the plane. All behind the mirror is clipped."""
        if self._mirror is not None:
            raise InputError("this camera is mirrored already")
        return replace(self, _mirror=tuple(as_plane(plane).tolist()))

    def tile(self, x: float, y: float, width: float, height: float, size: Size) -> Self:
        """The camera whose whole image is this rectangle of an image of `size`."""
        corner = as_number(x, "x"), as_number(y, "y")
        rectangle = (*corner, as_positive(width, "width"), as_positive(height, "height"))
        lens = lenses.Tile(self.near, self.far, self._lens, rectangle, as_size(size))
        return replace(self, _lens=lens)

    # Reading

    @property
    def near(self) -> float:
        return self._lens.near

    @property
    def far(self) -> float:
        return self._lens.far

    @property
    def eye(self) -> Array:
        """(3,) the camera's position in the world."""
        return self.pose[:3, 3]

    @property
    def pose(self) -> Array:
        """(4, 4) eye to world coordinates."""
        pose = self._detached()._placement.pose
        return pose if self._mirror is None else reflect(self._mirror) @ pose

    @property
    def view_matrix(self) -> Array:
        """(4, 4) world to eye coordinates."""
        matrix = self._detached()._placement.matrix
        return matrix.copy() if self._mirror is None else matrix @ reflect(self._mirror)

    @property
    def extrinsics(self) -> Array:
        """(4, 4) world to OpenCV's camera coordinates."""
        return np.asarray(computer_vision.FLIP_AXES @ self.view_matrix)

    def projection_matrix(self, size: Size) -> Array:
        """(4, 4) eye to clip coordinates, for an image of `size` = (width, height)."""
        return self._lens.matrix(as_size(size))

    def intrinsics(self, size: Size, *, convention: str = "opencv") -> Array:
        """(3, 3) the camera matrix K of any perspective camera."""
        return computer_vision.intrinsics_of(self.projection_matrix(size), size, convention)

    def field_of_view(self, size: Size) -> tuple[float, float]:
        """The horizontal and the vertical angle in degrees; 0 for a parallel projection."""
        if self._lens.parallel:
            return 0.0, 0.0
        (fx, _, cx), (_, fy, cy), _ = self.intrinsics(size, convention="colmap")
        x, y = np.arctan([cx / fx, cy / fy]) + np.arctan((np.array(size) - (cx, cy)) / (fx, fy))
        return abs(math.degrees(x)), abs(math.degrees(y))

    # Between the world and the image. Pixel (x, y) has its centre at (x + 0.5, y + 0.5).

    def project(self, points: ArrayLike, size: Size) -> Array:
        """World points (..., 3) as (x, y, depth). x and y are NaN at or behind the eye."""
        return self._whole_view(size).project(as_triples(points, "points"))

    def unproject(self, points: ArrayLike, size: Size) -> Array:
        """(x, y, depth) (..., 3) as world points: the inverse of `project`."""
        points = as_triples(points, "points")
        origins, steps = self._whole_view(size).rays(points[..., 0], points[..., 1])
        return np.asarray(origins + points[..., 2:] * steps)

    def pixel_rays(self, x: ArrayLike, y: ArrayLike, size: Size) -> tuple[Array, Array]:
        """World origins, at depth 0, and unit directions of the rays through pixels' centres."""
        try:
            columns, rows = np.broadcast_arrays(as_array(x, "x"), as_array(y, "y"))
        except ValueError as error:
            raise InputError(f"x and y cannot be used together: {error}") from None
        origins, steps = self._whole_view(size).rays(np.floor(columns) + 0.5, np.floor(rows) + 0.5)
        return origins, steps / np.linalg.norm(steps, axis=-1, keepdims=True)

    def vanishing_point(self, direction: ArrayLike, size: Size) -> Array | None:
        """(x, y) where lines of this direction meet; None if they stay parallel in the image."""
        view = self._whole_view(size)
        clip = view.projection @ view.matrix[:, :3] @ as_direction(direction, "direction")
        return None if abs(clip[3]) < 1e-12 else view.to_image(clip[:3] / clip[3])[:2]

    def _at(self, placement: Placement) -> Self:
        return type(self)(self._lens, placement, self._anchor, self._mirror)

    def _detached(self) -> Self:
        """This camera where its node has carried it to by now."""
        if self._anchor is None:
            return self
        world = self._anchor.world_transform
        if world.ndim == 3:
            raise InputError(f"a camera cannot follow {self._anchor!r}, which has instances")
        return replace(self, _placement=self._placement.carried(world), _anchor=None)

    def _view(self, rect: Rect, depth_range: tuple[float, float] = (0.0, 1.0)) -> View:
        now = self._detached()
        return View(now.view_matrix, now.projection_matrix(rect[2:]), rect, depth_range, now)

    def _whole_view(self, size: Size) -> View:
        return self._view(Rect(0, 0, *as_size(size)))


# The names below are the package's own way into a camera. As methods they would be public.


class CameraParts(NamedTuple):
    """A camera's parameters."""

    lens: lenses.Lens
    placement: Placement
    # The scene node that the placement is relative to.
    carrier: Any
    mirror: Vector | None


def parts_of(camera: Camera) -> CameraParts:
    return CameraParts(camera._lens, camera._placement, camera._anchor, camera._mirror)


def with_lens(camera: Camera, lens: lenses.Lens) -> Camera:
    return replace(camera, _lens=lens)


def carried_to(camera: Camera, carrier_to_world: Array) -> Camera:
    """An attached camera, set free at the place where this (4, 4) matrix of its node puts it."""
    return replace(camera, _placement=camera._placement.carried(carrier_to_world), _anchor=None)


def view_of(camera: Camera, rect: Rect, depth_range: tuple[float, float] = (0.0, 1.0)) -> View:
    """The camera's matrices for a rectangle of an image."""
    return camera._view(rect, depth_range)
