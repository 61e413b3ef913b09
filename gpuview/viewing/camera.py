"""The Camera: a projection and a place."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import Self

from gpuview.base.arguments import (
    Size,
    Vector,
    as_array,
    as_direction,
    as_number,
    as_plane,
    as_positive,
    as_size,
    as_triples,
    as_vector,
)
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.viewing import computer_vision, lenses
from gpuview.viewing.computer_vision import Convention
from gpuview.viewing.distortion import DistortionModel, as_distortion
from gpuview.viewing.framing import frame_points, points_of
from gpuview.viewing.placement import Placement
from gpuview.viewing.rect import Rect
from gpuview.viewing.screen import screen_view
from gpuview.viewing.transforms import UpAxis, direction_at, reflect, translate, yaw_pitch_roll
from gpuview.viewing.vectors import minus
from gpuview.viewing.view import View


class Carrier(Protocol):
    """What a camera needs of the scene node that it is attached to."""

    @property
    def world_transform(self) -> Float64Array: ...


@dataclass(frozen=True)
class Camera:
    """A projection and a place. A camera is immutable, so its methods return new ones.

    Start from a constructor such as `perspective`, whose camera stands at the origin and faces -z,
    and then place it with a method such as `look_at`. Angles are in degrees. Points and directions
    are (3,). Depth is distance along the view axis. Image positions count from the top left, and
    pixel (x, y) has its centre at (x + 0.5, y + 0.5).
    """

    _lens: lenses.Lens
    _placement: Placement = field(default_factory=Placement)
    # The node that the placement is relative to.
    _anchor: Carrier | None = None
    # The world plane (a, b, c, d) of the mirror that the camera looks into.
    _mirror: Vector | None = None

    # Projections

    @classmethod
    def perspective(
        cls,
        fovy: float = 45,
        near: float = lenses.DEFAULT_NEAR,
        far: float = lenses.DEFAULT_FAR,
        aspect: float | None = None,
    ) -> Self:
        """A camera with a symmetric perspective, as gluPerspective.

        Args:
            fovy: The vertical field of view in degrees, between 0 and 180.
            near: The depth of the near plane, above 0.
            far: The depth of the far plane, above `near`. It may be inf.
            aspect: Width over height. By default it is that of the image rendered.

        Returns:
            A camera at the origin that faces -z.
        """
        return cls(lenses.Perspective(near, far, fovy, aspect))

    @classmethod
    def from_lens(
        cls,
        focal_length: float,
        film_width: float = 36,
        near: float = lenses.DEFAULT_NEAR,
        far: float = lenses.DEFAULT_FAR,
    ) -> Self:
        """A camera with the perspective of a photographic lens.

        Args:
            focal_length: In millimetres.
            film_width: In millimetres. The film spans the image's width.
            near: The depth of the near plane, in scene units.
            far: The depth of the far plane. It may be inf.

        Returns:
            A camera at the origin that faces -z.
        """
        tangent = as_positive(film_width, "film_width") / as_positive(focal_length, "focal_length")
        angle = 2 * math.degrees(math.atan(tangent / 2))
        return cls(lenses.Perspective(near, far, angle, horizontal=True))

    @classmethod
    def frustum(
        cls, left: float, right: float, bottom: float, top: float, near: float, far: float
    ) -> Self:
        """A camera with a perspective that may be off centre, as glFrustum.

        Args:
            left: The window's least x on the near plane, in eye coordinates.
            right: Its greatest x.
            bottom: Its least y.
            top: Its greatest y.
            near: The depth of the near plane, above 0.
            far: The depth of the far plane. It may be inf.

        Returns:
            A camera at the origin that faces -z.
        """
        return cls(lenses.Frustum(near, far, left, right, bottom, top))

    @classmethod
    def orthographic(
        cls, left: float, right: float, bottom: float, top: float, near: float, far: float
    ) -> Self:
        """A camera with a parallel projection, as glOrtho.

        Args:
            left: The least x that is seen, in eye coordinates.
            right: The greatest x.
            bottom: The least y.
            top: The greatest y.
            near: The depth of the near plane. It may be negative.
            far: The depth of the far plane.

        Returns:
            A camera at the origin that faces -z.
        """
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
        angles: tuple[float, float] | lenses.ObliqueName = "cavalier",
    ) -> Self:
        """A camera with a slanted parallel projection.

        Args:
            left: The window's least x at depth 0, in eye coordinates.
            right: Its greatest x.
            bottom: Its least y.
            top: Its greatest y.
            near: The depth of the near plane.
            far: The depth of the far plane.
            angles: "cavalier", "cabinet", or (theta, phi). In eye space, x' = x - z cot(theta) and
                y' = y - z cot(phi), so 90 degrees is no slant.

        Returns:
            A camera at the origin that faces -z.
        """
        slant = lenses.oblique_slant(angles)
        return cls(lenses.Orthographic(near, far, left, right, bottom, top, slant))

    @classmethod
    def from_intrinsics(
        cls,
        K: ArrayLike,
        size: Size,
        near: float = lenses.DEFAULT_NEAR,
        far: float = lenses.DEFAULT_FAR,
        *,
        convention: Convention = "opencv",
        distortion: ArrayLike | None = None,
        model: DistortionModel = "opencv",
    ) -> Self:
        """A calibrated camera: a pinhole, or one whose lens distorts.

        Args:
            K: (3, 3) the camera matrix in pixels, or its nine numbers row by row. It may have skew.
            size: The (width, height) of the image that K describes.
            near: The depth of the near plane, in scene units.
            far: The depth of the far plane. It may be inf.
            convention: The centre of the top-left pixel is (0, 0) for "opencv", and (0.5, 0.5) for
                "colmap".
            distortion: (N,), (1, N) or (N, 1) coefficients in OpenCV's order. None is all zeros.
                Those that fold the image over are refused.
            model: "opencv" takes (k1, k2, p1, p2), then optionally k3, and then (k4, k5, k6).
                "fisheye" is that of cv2.fisheye, and takes (k1, k2, k3, k4).

        Returns:
            A camera at the origin that faces -z. `with_extrinsics` places it in OpenCV's terms.
        """
        pinhole = computer_vision.lens_of(K, size, near, far, convention)
        if (optics := as_distortion(distortion, model)) is None:
            return cls(pinhole)
        return cls(lenses.Distorted(pinhole.near, pinhole.far, pinhole, optics))

    @classmethod
    def from_matrix(cls, projection: ArrayLike) -> Self:
        """A camera with any OpenGL projection matrix.

        Args:
            projection: (4, 4) eye to clip coordinates, acting on column vectors.

        Returns:
            A camera at the origin that faces -z.
        """
        return cls(lenses.GivenMatrix.of(as_array(projection, "projection", (4, 4))))

    @classmethod
    def through_screen(
        cls,
        eye: ArrayLike,
        lower_left: ArrayLike,
        lower_right: ArrayLike,
        upper_left: ArrayLike,
        near: float = lenses.DEFAULT_NEAR,
        far: float = lenses.DEFAULT_FAR,
    ) -> Self:
        """A placed camera whose image is filled by a rectangle at any orientation.

        Args:
            eye: (3,) the viewer's position, in front of the screen.
            lower_left: (3,) that corner of the screen, in the world.
            lower_right: (3,) the corner to its right.
            upper_left: (3,) the corner above it.
            near: The depth of the near plane.
            far: The depth of the far plane.

        Returns:
            A camera at `eye`, whose view axis is perpendicular to the screen.
        """
        corners = as_array([lower_left, lower_right, upper_left], "the corners", (3, 3))
        return cls(*screen_view(as_vector(eye, "eye"), corners, near, far))

    # Placing

    def look_at(self, eye: ArrayLike, target: ArrayLike, up: ArrayLike = (0, 1, 0)) -> Self:
        """This camera, moved and turned as by gluLookAt.

        Args:
            eye: (3,) where it stands.
            target: (3,) the point that it faces.
            up: (3,) a direction that points up in the image. It must not lie along the view.

        Returns:
            A new camera with the same projection.
        """
        start = as_vector(eye, "eye")
        end = as_vector(target, "target")
        return self._at(Placement(start, minus(end, start), as_vector(up, "up"), end))

    def with_view_plane(
        self, point: ArrayLike, normal: ArrayLike, up: ArrayLike = (0, 1, 0)
    ) -> Self:
        """This camera, placed by a view plane as in PHIGS.

        Args:
            point: (3,) the view reference point, where the camera stands.
            normal: (3,) the view plane's normal, which points backwards.
            up: (3,) a direction that points up in the image.

        Returns:
            A new camera with the same projection.
        """
        forward = -as_direction(normal, "normal")
        return self._at(Placement(as_vector(point, "point"), tuple(forward), as_vector(up, "up")))

    def with_pose(self, pose: ArrayLike) -> Self:
        """This camera, placed by a matrix.

        Args:
            pose: (4, 4) a rigid eye-to-world transform. The view matrix is its inverse.

        Returns:
            A new camera with the same projection.
        """
        return self._at(Placement.of_pose(as_array(pose, "pose", (4, 4)), "pose"))

    def with_angles(
        self, eye: ArrayLike, yaw: float = 0, pitch: float = 0, roll: float = 0
    ) -> Self:
        """This camera, placed by a position and three turns, which start from facing -z.

        Args:
            eye: (3,) where it stands.
            yaw: Degrees to turn left.
            pitch: Degrees to turn up after that.
            roll: Degrees to bank left after both.

        Returns:
            A new camera with the same projection.
        """
        return self.with_pose(translate(as_vector(eye, "eye")) @ yaw_pitch_roll(yaw, pitch, roll))

    def with_extrinsics(self, rotation: ArrayLike, translation: ArrayLike | None = None) -> Self:
        """This camera, placed by OpenCV's world-to-camera transform.

        Args:
            rotation: Alone, the whole transform as (4, 4) or (3, 4). With a translation, R as
                (3, 3), as nine numbers row by row (BOP), as a quaternion w, x, y, z (COLMAP), or as
                OpenCV's rotation vector in radians, which is (3,), (3, 1) or (1, 3).
            translation: (3,), (3, 1) or (1, 3) t.

        Returns:
            A new camera with the same projection.
        """
        return self._at(computer_vision.placement_of(rotation, translation))

    def orbit(
        self,
        azimuth: float,
        elevation: float,
        distance: float = 1,
        target: ArrayLike = (0, 0, 0),
        up: UpAxis = "y",
    ) -> Self:
        """This camera, placed on a sphere and facing its centre.

        Args:
            azimuth: Degrees to the right of the front, which is +z, or -y if z is up.
            elevation: Degrees above the horizon.
            distance: The sphere's radius.
            target: (3,) the sphere's centre.
            up: The world's upright axis.

        Returns:
            A new camera with the same projection.
        """
        back = direction_at(azimuth, elevation, up) * as_positive(distance, "distance")
        eye = as_array(target, "target", (3,)) + back
        above = direction_at(azimuth, elevation + 90, up)
        return self._at(Placement(tuple(eye), tuple(-back), tuple(above)))

    def attached_to(self, node: Carrier | None) -> Self:
        """This camera, carried by a scene node.

        Args:
            node: The Node in whose coordinates the camera's place now counts. None detaches it.

        Returns:
            A new camera, which follows the node whenever that moves.
        """
        if node is not None and not hasattr(node, "world_transform"):
            raise InputError(f"a camera attaches to a Node, not to a {type(node).__name__}")
        return replace(self, _anchor=node)

    def fit(self, scene: object, size: Size | None = None) -> Self:
        """This camera, facing the same way, moved so that a subject fills its image.

        Args:
            scene: A Scene, a mesh or (N, 3) points. An empty one leaves the camera as it is.
            size: The image's (width, height). If it is given, the fit uses the whole width.
                Otherwise it is for a square image, and a perspective camera widens its view on a
                narrower one, so that nothing is cropped.

        Returns:
            A new camera, with near and far planes that hold the subject.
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
        """The cameras of two eyes, with parallel axes and off-centre frusta.

        Args:
            separation: The distance between the eyes.
            convergence: The depth at which there is no parallax. The principal points move to
                achieve that, so behind a lens that distorts it is exact only at the centre.

        Returns:
            The left camera and the right camera.
        """
        half = as_number(separation, "separation", 0) / 2
        convergence = as_positive(convergence, "convergence")

        pair = []
        for offset in (-half, half):
            lens = lenses.Converging(
                self._lens.near, self._lens.far, self._lens, -offset / convergence
            )
            step = translate(offset * self._placement.matrix[0, :3])
            pair.append(replace(self, _lens=lens, _placement=self._placement.carried(step)))
        return pair[0], pair[1]

    def mirrored(self, plane: ArrayLike) -> Self:
        """The camera that sees what this one sees in a mirror. All behind the mirror is clipped.

        Args:
            plane: The mirror's (a, b, c, d), of ax + by + cz + d = 0 in the world.

        Returns:
            A new camera. It cannot be mirrored again.
        """
        if self._mirror is not None:
            raise InputError("this camera is mirrored already")
        return replace(self, _mirror=tuple(as_plane(plane).tolist()))

    def tile(self, x: float, y: float, width: float, height: float, size: Size) -> Self:
        """The camera whose whole image is one rectangle of this camera's image.

        Args:
            x: The rectangle's left side, in pixels from the image's left.
            y: Its top side, in pixels from the image's top.
            width: Its width in pixels.
            height: Its height in pixels.
            size: The (width, height) of the image that it is cut from.

        Returns:
            A new camera in the same place.
        """
        corner = as_number(x, "x"), as_number(y, "y")
        rectangle = (*corner, as_positive(width, "width"), as_positive(height, "height"))
        lens = lenses.Tile(self._lens.near, self._lens.far, self._lens, rectangle, as_size(size))
        return replace(self, _lens=lens)

    # Reading

    @property
    def near(self) -> float:
        """The depth of the near plane."""
        return float(self._lens.near)

    @property
    def far(self) -> float:
        """The depth of the far plane."""
        return float(self._lens.far)

    @property
    def eye(self) -> Float64Array:
        """(3,) the camera's position in the world."""
        return self.pose[:3, 3]

    @property
    def pose(self) -> Float64Array:
        """(4, 4) eye to world coordinates."""
        pose = self._detached()._placement.pose
        return pose if self._mirror is None else reflect(self._mirror) @ pose

    @property
    def view_matrix(self) -> Float64Array:
        """(4, 4) world to eye coordinates."""
        matrix = self._detached()._placement.matrix
        return matrix.copy() if self._mirror is None else matrix @ reflect(self._mirror)

    @property
    def extrinsics(self) -> Float64Array:
        """(4, 4) world to OpenCV's camera coordinates."""
        return np.asarray(computer_vision.FLIP_AXES @ self.view_matrix)

    @property
    def distortion(self) -> Float64Array | None:
        """(4,), (5,) or (8,) the coefficients of a lens that distorts; None for any other."""
        optics = self._lens.distortion
        return None if optics is None else np.array(optics.coefficients)

    @property
    def distortion_model(self) -> DistortionModel | None:
        """The model of `distortion`, "opencv" or "fisheye"; None if the lens does not distort."""
        optics = self._lens.distortion
        return None if optics is None else optics.model

    def projection_matrix(self, size: Size) -> Float64Array:
        """The matrix from eye to clip coordinates. A lens that distorts has none, and raises.

        Args:
            size: The image's (width, height).

        Returns:
            (4, 4) acting on column vectors.
        """
        require_no_distortion(self, "projection_matrix")
        return self._lens.matrix(as_size(size))

    def intrinsics(self, size: Size, *, convention: Convention = "opencv") -> Float64Array:
        """The camera matrix of a perspective camera, however it was made.

        Args:
            size: The image's (width, height).
            convention: Where pixel centres lie, as in `from_intrinsics`.

        Returns:
            (3, 3) K, in pixels.
        """
        return computer_vision.intrinsics_of(self._lens.matrix(as_size(size)), size, convention)

    def field_of_view(self, size: Size) -> tuple[float, float]:
        """The angles that the image spans.

        Args:
            size: The image's (width, height).

        Returns:
            The horizontal and the vertical angle in degrees. Both are 0 for a parallel projection.
        """
        if self._lens.parallel:
            return 0.0, 0.0
        projection = self._lens.matrix(as_size(size))
        return computer_vision.field_of_view(projection, size, self._lens.distortion)

    # Between the world and the image

    def project(self, points: ArrayLike, size: Size) -> Float64Array:
        """Where world points appear in the image.

        Args:
            points: (..., 3) in the world.
            size: The image's (width, height).

        Returns:
            (..., 3) x, y and depth. In perspective, x and y are NaN at or behind the eye, and
            beyond the angle at which a distortion folds over.
        """
        return self._whole_view(size).project(as_triples(points, "points"))

    def unproject(self, points: ArrayLike, size: Size) -> Float64Array:
        """The inverse of `project`.

        Args:
            points: (..., 3) x, y and depth.
            size: The image's (width, height).

        Returns:
            (..., 3) in the world; NaN where a lens that distorts has no ray.
        """
        points = as_triples(points, "points")
        origins, steps = self._whole_view(size).rays(points[..., 0], points[..., 1])
        return np.asarray(origins + points[..., 2:] * steps)

    def pixel_rays(
        self, x: ArrayLike, y: ArrayLike, size: Size
    ) -> tuple[Float64Array, Float64Array]:
        """The rays through the centres of pixels.

        Args:
            x: (...) columns, which are rounded down.
            y: (...) rows from the top, which are rounded down and broadcast with `x`.
            size: The image's (width, height).

        Returns:
            Origins at depth 0 and unit directions, each (..., 3) in the world. They are NaN where a
            fisheye looks at a right angle from its axis, or further.
        """
        try:
            columns, rows = np.broadcast_arrays(as_array(x, "x"), as_array(y, "y"))
        except ValueError as error:
            raise InputError(f"x and y cannot be used together: {error}") from None
        origins, steps = self._whole_view(size).rays(np.floor(columns) + 0.5, np.floor(rows) + 0.5)
        return origins, steps / np.linalg.norm(steps, axis=-1, keepdims=True)

    def vanishing_point(self, direction: ArrayLike, size: Size) -> Float64Array | None:
        """Where parallel lines meet in the image.

        Args:
            direction: The lines' direction in the world.
            size: The image's (width, height).

        Returns:
            (2,) x and y, or None if the lines stay parallel in the image, or meet beyond the
            angle at which a distortion folds over.
        """
        view = self._whole_view(size)
        clip = view.projection @ view.matrix[:, :3] @ as_direction(direction, "direction")
        if abs(clip[3]) < 1e-12:
            return None
        point = view.to_image(clip[:3] / clip[3])[:2]
        if view.distortion is not None:
            point = np.array(view.distorted(*point))
        return None if np.isnan(point).any() else point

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
        clip_plane = None if now._mirror is None else now._placement.near_side_of(now._mirror)
        projection, distortion = now._lens.matrix(rect[2:]), now._lens.distortion
        return View(now.view_matrix, projection, rect, depth_range, clip_plane, distortion)

    def _whole_view(self, size: Size) -> View:
        return self._view(Rect(0, 0, *as_size(size)))


# The names below give the rest of gpuview access to a camera. As methods they would be public.


class CameraParts(NamedTuple):
    """A camera's parameters."""

    lens: lenses.Lens
    placement: Placement
    # The scene node that the placement is relative to. Node belongs to a later layer.
    carrier: Any
    mirror: Vector | None


def parts_of(camera: Camera) -> CameraParts:
    return CameraParts(camera._lens, camera._placement, camera._anchor, camera._mirror)


def require_no_distortion(camera: Camera, purpose: str) -> None:
    """Raise if `purpose`, which works by a projection matrix, would ignore the camera's lens."""
    if camera._lens.distortion is not None:
        raise InputError(
            f"{purpose} needs a camera without distortion, since no matrix describes this lens; "
            "use camera.project, or Camera.from_intrinsics(camera.intrinsics(size), size)"
        )


def with_lens(camera: Camera, lens: lenses.Lens) -> Camera:
    """The camera in the same place, with another projection."""
    return replace(camera, _lens=lens)


def carried_to(camera: Camera, carrier_to_world: Float64Array) -> Camera:
    """An attached camera, set free at the place where this (4, 4) matrix of its node puts it."""
    return replace(camera, _placement=camera._placement.carried(carrier_to_world), _anchor=None)


def view_of(camera: Camera, rect: Rect, depth_range: tuple[float, float] = (0.0, 1.0)) -> View:
    """The camera's matrices for a rectangle of an image."""
    return camera._view(rect, depth_range)
