"""Projections, kept as their parameters so that the reference can rebuild each matrix."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np
from typing_extensions import Self

from gpuview.base.arguments import (
    Size,
    Vector,
    as_array,
    as_choice,
    as_number,
    as_positive,
    as_size,
    set_fields,
)
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.viewing.distortion import Distortion

ObliqueName = Literal["cavalier", "cabinet"]
# Receding edges are drawn at 45 degrees, at full and at half length.
_SLANTS = {"cavalier": math.sqrt(0.5), "cabinet": math.sqrt(0.125)}


class DefaultDistance(float):
    """A near or far distance that the user did not choose, and so may not know of."""


DEFAULT_NEAR, DEFAULT_FAR = DefaultDistance(0.1), DefaultDistance(100)


@dataclass(frozen=True)
class Lens:
    """A projection from eye to clip coordinates, which keeps the depths from near to far."""

    near: float
    far: float

    def __post_init__(self) -> None:
        near = as_number(self.near, "near") if self.parallel else as_positive(self.near, "near")
        endless = isinstance(self.far, float | np.floating) and self.far == math.inf
        if endless and self.parallel:
            raise InputError(
                "far cannot be inf in a parallel projection, whose z is linear in depth"
            )
        far = math.inf if endless else as_number(self.far, "far")
        if near >= far:
            raise InputError(f"near ({near:g}) must be less than far ({far:g})")
        for name, distance in (("near", near), ("far", far)):
            if not isinstance(getattr(self, name), DefaultDistance):
                set_fields(self, **{name: distance})

    @property
    def parallel(self) -> bool:
        return False

    @property
    def distortion(self) -> Distortion | None:
        """What bends a point's direction before `matrix` is applied, if anything does."""
        return None

    def matrix(self, size: Size | None) -> Float64Array:
        """Eye to clip coordinates for an image of `size`; None assumes the lens's own shape."""
        raise NotImplementedError

    def between(self, near: float, far: float) -> Self:
        """The same field of view with other near and far planes."""
        return replace(self, near=near, far=far)

    def zoomed_out(self, factor: float) -> Self:
        """A parallel projection with a window `factor` times as large."""
        raise NotImplementedError

    def _pinhole(self, x_row: tuple[float, ...], y_row: tuple[float, ...]) -> Float64Array:
        """A perspective matrix that starts with these rows, and has glFrustum's z and w rows."""
        span = self.far - self.near
        z_row = (0, 0, -(self.far + self.near) / span, -2 * self.far * self.near / span)
        if self.far == math.inf:
            z_row = (0, 0, -1, -2 * self.near)
        return np.array([(*x_row, 0), (*y_row, 0), z_row, (0, 0, -1, 0)], dtype=np.float64)


@dataclass(frozen=True)
class Perspective(Lens):
    """A symmetric perspective, as gluPerspective."""

    fovy: float
    aspect: float | None = None
    # A fitted camera widens on images of another shape than this, so that nothing is cropped.
    fitted_aspect: float = 0.0
    # The angle spans the image's width, as a film's does.
    horizontal: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        set_fields(self, fovy=as_number(self.fovy, "fovy"))
        if not 0 < self.fovy < 180:
            raise InputError(
                f"fovy is in degrees and must lie between 0 and 180, not {self.fovy:g}"
            )
        if self.aspect is not None:
            set_fields(self, aspect=as_positive(self.aspect, "aspect"))

    def matrix(self, size: Size | None) -> Float64Array:
        aspect = self.aspect or (size[0] / size[1] if size else 1.0)
        focal = 1 / math.tan(math.radians(self.fovy) / 2)
        if self.horizontal:
            focal *= min(aspect, self.fitted_aspect or aspect)
        elif aspect < self.fitted_aspect:
            focal *= aspect / self.fitted_aspect
        return self._pinhole((focal / aspect, 0, 0), (0, focal, 0))


@dataclass(frozen=True)
class Windowed(Lens):
    """A projection that is given by the sides of its window, in eye coordinates."""

    left: float
    right: float
    bottom: float
    top: float

    def __post_init__(self) -> None:
        super().__post_init__()
        for low, high in (("left", "right"), ("bottom", "top")):
            sides = {name: as_number(getattr(self, name), name) for name in (low, high)}
            if sides[low] == sides[high]:
                raise InputError(f"{low} and {high} must differ, but both are {sides[low]:g}")
            set_fields(self, **sides)

    def scaled(self, factor: float, near: float, far: float) -> Self:
        sides = {name: getattr(self, name) * factor for name in ("left", "right", "bottom", "top")}
        return replace(self, near=near, far=far, **sides)


@dataclass(frozen=True)
class Frustum(Windowed):
    """A perspective through a window on the near plane, as glFrustum."""

    def matrix(self, size: Size | None) -> Float64Array:
        width, height = self.right - self.left, self.top - self.bottom
        return self._pinhole(
            (2 * self.near / width, 0, (self.right + self.left) / width),
            (0, 2 * self.near / height, (self.top + self.bottom) / height),
        )

    def between(self, near: float, far: float) -> Self:
        return self.scaled(as_positive(near, "near") / self.near, near, far)


@dataclass(frozen=True)
class Orthographic(Windowed):
    """A parallel projection of a box, as glOrtho."""

    # An oblique projection first moves x and y by -z times these.
    slant: tuple[float, float] = (0.0, 0.0)

    def zoomed_out(self, factor: float) -> Self:
        return self.scaled(factor, self.near, self.far)

    @property
    def parallel(self) -> bool:
        return True

    def matrix(self, size: Size | None) -> Float64Array:
        low = np.array([self.left, self.bottom, self.near])
        high = np.array([self.right, self.top, self.far])
        matrix = np.diag([*(np.array([2, 2, -2]) / (high - low)), 1.0])
        matrix[:3, 3] = -(high + low) / (high - low)
        matrix[:2, 2] = -matrix.diagonal()[:2] * self.slant
        return matrix


def oblique_slant(angles: tuple[float, float] | ObliqueName) -> tuple[float, float]:
    """`Orthographic.slant` for a named projection, or the cotangents of two angles in degrees."""
    if isinstance(angles, str):
        slant = _SLANTS[as_choice(angles, "angles", _SLANTS)]
        return slant, slant
    pair = as_array(angles, "angles", (2,))
    if not (pair % 180).all():
        raise InputError("angles must not be 0 or 180: the rays would never meet the image")
    x, y = np.tan(np.radians(90 - pair)).tolist()
    return x, y


@dataclass(frozen=True)
class Intrinsics(Lens):
    """OpenCV's pinhole: y runs down, and the centre of the top-left pixel is (0, 0)."""

    fx: float
    fy: float
    cx: float
    cy: float
    skew: float
    size: Size

    def __post_init__(self) -> None:
        super().__post_init__()
        as_positive(self.fx, "the focal length K[0][0]")
        as_positive(self.fy, "the focal length K[1][1]")
        set_fields(self, size=as_size(self.size))

    def matrix(self, size: Size | None) -> Float64Array:
        width, height = self.size
        # The aspect ratios may differ by as much as rounding each side to whole pixels explains.
        if size and abs(size[0] * height - size[1] * width) > width + height:
            raise InputError(
                f"the intrinsics describe a {width}x{height} image and would be stretched on "
                f"{size[0]}x{size[1]}; render at that size or a multiple of it"
            )
        return self._pinhole(
            (2 * self.fx / width, -2 * self.skew / width, 1 - (2 * self.cx + 1) / width),
            (0, 2 * self.fy / height, (2 * self.cy + 1) / height - 1),
        )


@dataclass(frozen=True)
class GivenMatrix(Lens):
    """A projection known only as its matrix. Near and far are measured along the view axis."""

    rows: tuple[Vector, ...]

    @classmethod
    def of(cls, matrix: Float64Array) -> Self:
        if np.linalg.matrix_rank(matrix) < 4 or np.linalg.matrix_rank(matrix[:2, :2]) < 2:
            raise InputError("the projection matrix is singular, so it keeps no depth")
        transposed = matrix[2, 3] == -1 and matrix[3, 2] not in (0, -1)
        last = matrix[3]
        if transposed or last[:2].any() or last[2:].all() or last[2] > 0 or last[3] < 0:
            raise InputError(
                "a projection's last row must be (0, 0, -1, 0) or (0, 0, 0, 1); is it transposed?"
            )
        # At depth d, clip z is offset - scale * d, and w likewise. Near is where z = -w, and far is
        # where z = w.
        (scale, offset), (w_scale, w_offset) = matrix[2:, 2:]
        with np.errstate(divide="ignore"):
            near = float((offset + w_offset) / (scale + w_scale))
            far = float((offset - w_offset) / (scale - w_scale))
        return cls(near, far if math.isfinite(far) else 1e30, tuple(map(tuple, matrix.tolist())))

    @property
    def parallel(self) -> bool:
        return self.rows[3][2] == 0

    def matrix(self, size: Size | None) -> Float64Array:
        return np.array(self.rows)

    def between(self, near: float, far: float) -> Self:
        matrix = self.matrix(None) / (self.rows[3][3] or -self.rows[3][2])
        plain = (Orthographic if self.parallel else Frustum)(near, far, -1, 1, -1, 1)
        matrix[2] = plain.matrix(None)[2]
        return self.of(matrix)

    def zoomed_out(self, factor: float) -> Self:
        matrix = self.matrix(None)
        matrix[:2, :3] /= factor
        return self.of(matrix)


@dataclass(frozen=True)
class Derived(Lens):
    """Another lens with a change before or after it."""

    base: Lens

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.distortion is not None:
            _check_unfolded(self.distortion, tuple(self.matrix(None)[:2, :3].ravel().tolist()))

    @property
    def distortion(self) -> Distortion | None:
        return self.base.distortion

    @property
    def parallel(self) -> bool:
        return self.base.parallel

    def between(self, near: float, far: float) -> Self:
        return replace(self, near=near, far=far, base=self.base.between(near, far))

    def zoomed_out(self, factor: float) -> Self:
        return replace(self, base=self.base.zoomed_out(factor))


@dataclass(frozen=True)
class Distorted(Derived):
    """A calibrated pinhole behind a real lens."""

    optics: Distortion

    @property
    def distortion(self) -> Distortion:
        return self.optics

    def matrix(self, size: Size | None) -> Float64Array:
        return self.base.matrix(size)


@dataclass(frozen=True)
class Converging(Derived):
    """One eye of a stereo pair: eye space is first sheared, as x' = x + lean * z."""

    shear: float

    def matrix(self, size: Size | None) -> Float64Array:
        matrix = self.base.matrix(size)
        matrix[:, 2] += self.shear * matrix[:, 0]
        return matrix


@dataclass(frozen=True)
class Tile(Derived):
    """The rectangle (x, y, width, height), from the top left, of an image of size `whole`."""

    rectangle: Vector
    whole: Size

    def matrix(self, size: Size | None) -> Float64Array:
        return np.asarray(crop_matrix(self.rectangle, self.whole) @ self.base.matrix(self.whole))


@lru_cache(256)
def _check_unfolded(distortion: Distortion, rows: Vector) -> None:
    """Refuse a lens that has no ray for part of its image. `rows` is the projection's (2, 3)."""
    projection, across = np.reshape(rows, (2, 3)), np.linspace(-1, 1, 65)
    # A fold within the image lies between the axis and some point of its outline.
    sides = np.repeat([-1.0, 1.0], len(across))
    ndc = np.array([np.r_[across, across, sides], np.r_[sides, across, across]])
    x, y = np.linalg.solve(projection[:, :2], ndc + projection[:, 2:])
    if distortion.folds_before(x, -y).any():
        raise InputError(
            f"the {distortion.model} distortion {distortion.coefficients} folds the image over: "
            "it turns back before it reaches the border. Check the model and the order of the "
            "coefficients, calibrate with points in the corners, or crop the image"
        )


def crop_matrix(rectangle: Vector, whole: Size) -> Float64Array:
    """(4, 4) enlarges a rectangle of an image, counted from its top left, to all of clip space."""
    x, y, width, height = rectangle
    crop = np.diag([whole[0] / width, whole[1] / height, 1, 1])
    crop[:2, 3] = (whole[0] - 2 * x) / width - 1, 1 - (whole[1] - 2 * y) / height
    return crop
