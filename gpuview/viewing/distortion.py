"""OpenCV's two models of lens distortion, and their inverses.

Both map *slopes* to slopes: x / z and y / z in OpenCV's camera axes, so with y down. The camera
matrix K then takes the distorted slopes to pixels.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import Vector, as_array, as_choice
from gpuview.base.arrays import BoolArray, Float64Array
from gpuview.errors import InputError

DistortionModel = Literal["opencv", "fisheye"]
# x and y, as arrays of one shape.
Pair = tuple[Float64Array, Float64Array]

# In radians from the view axis. A ray at a right angle has no depth, and so no slopes.
_WIDEST_ANGLE = math.pi / 2 - 1e-5
# The inverse starts from a table of this many angles, and is then refined by Newton's method.
_TABLE_ROWS, _MOST_STEPS = 4096, 60
_STEPS_FROM_THE_AXIS = 64
# In slopes. At a focal length of 10,000 pixels it is a millionth of a pixel.
_TOLERANCE = 1e-10


@dataclass(frozen=True)
class Distortion(ABC):
    """A model with its coefficients, in OpenCV's order.

    Far enough from the axis, most polynomials turn back, and would show a second copy of the world.
    The model is used only up to there.
    """

    coefficients: Vector
    model: ClassVar[DistortionModel]

    def distort(self, x: Float64Array, y: Float64Array) -> Pair:
        """From the slopes of rays to distorted slopes; NaN beyond the model's fold."""
        with np.errstate(all="ignore"):
            x = np.where(self._unfolded(x, y), x, np.nan)
            return self.distort_directions(x, y, np.ones_like(x))

    @abstractmethod
    def distort_directions(self, x: Float64Array, y: Float64Array, z: Float64Array) -> Pair:
        """The model's bare formula, for directions of any length."""

    @abstractmethod
    def undistort(self, x: Float64Array, y: Float64Array) -> Pair:
        """The inverse of `distort`; NaN where no ray lands."""

    @abstractmethod
    def folds_before(self, x: Float64Array, y: Float64Array) -> BoolArray:
        """At which distorted slopes the model has turned back on its way from the axis."""

    @abstractmethod
    def _unfolded(self, x: Float64Array, y: Float64Array) -> BoolArray:
        """Which slopes of rays lie before the fold."""


@dataclass(frozen=True)
class RadialTangential(Distortion):
    """Brown and Conrady's model, with (k1, k2, p1, p2), then k3, then (k4, k5, k6).

    With s = x^2 + y^2, a point is scaled by (1 + k1 s + k2 s^2 + k3 s^3) / (1 + k4 s + k5 s^2 +
    k6 s^3), and moved by (2 p1 x y + p2 (s + 2 x^2), p1 (s + 2 y^2) + 2 p2 x y).
    """

    model = "opencv"

    def distort_directions(self, x: Float64Array, y: Float64Array, z: Float64Array) -> Pair:
        x, y, (p1, p2) = x / z, y / z, self.coefficients[2:4]
        squared = x * x + y * y
        # Multiplied out, this gives the terms above.
        scale = self._radial_scale(squared) + 2 * (p1 * y + p2 * x)
        return x * scale + p2 * squared, y * scale + p1 * squared

    def undistort(self, x: Float64Array, y: Float64Array) -> Pair:
        with np.errstate(all="ignore"):
            radius = np.sqrt(x * x + y * y)
            scale = np.interp(radius, *self._table) / np.where(radius > 0, radius, 1)
            wanted = np.array([x, y])
            found = best = wanted * scale
            least_miss = np.full(np.shape(radius), np.inf)
            for _ in range(_MOST_STEPS):
                miss = wanted - self.distort_directions(found[0], found[1], np.array(1.0))
                squared_miss = miss[0] ** 2 + miss[1] ** 2
                better = squared_miss < least_miss
                best, least_miss = np.where(better, found, best), np.fmin(squared_miss, least_miss)
                if not (least_miss > _TOLERANCE**2).any():
                    break
                xx, xy, yy = self._jacobian(found[0], found[1])
                step = np.array([yy * miss[0] - xy * miss[1], xx * miss[1] - xy * miss[0]])
                # Where the lens is nearly flat, a step overshoots, and half of it is tried next.
                found = np.where(better, found + step / (xx * yy - xy * xy), (found + best) / 2)
            right = (least_miss <= _TOLERANCE**2) & self._unfolded(best[0], best[1])
        return np.where(right, best[0], np.nan), np.where(right, best[1], np.nan)

    def folds_before(self, x: Float64Array, y: Float64Array) -> BoolArray:
        """The tangential terms can make a narrow crease, so each ray's way from the axis counts."""
        ways = np.multiply.outer(self.undistort(x, y), np.linspace(0, 1, _STEPS_FROM_THE_AXIS))
        with np.errstate(all="ignore"):
            return np.asarray(~self._unfolded(ways[0], ways[1]).all(axis=-1))

    def _unfolded(self, x: Float64Array, y: Float64Array) -> BoolArray:
        # The Jacobian is symmetric, and the map is one to one while it stays positive definite.
        xx, xy, yy = self._jacobian(x, y)
        return np.asarray((x * x + y * y < self._fold) & (xx > 0) & (xx * yy > xy * xy))

    def _jacobian(
        self, x: Float64Array, y: Float64Array
    ) -> tuple[Float64Array, Float64Array, Float64Array]:
        """The derivatives of x' by x, of x' by y (which is that of y' by x), and of y' by y."""
        (p1, p2), squared = self.coefficients[2:4], x * x + y * y
        growth = 2 * _evaluate(self._growth, squared) / _evaluate(self._below, squared) ** 2
        scale = self._radial_scale(squared) + 2 * (p1 * y + p2 * x)
        return (
            scale + x * (growth * x + 4 * p2),
            growth * x * y + 2 * (p1 * x + p2 * y),
            scale + y * (growth * y + 4 * p1),
        )

    def _radial_scale(self, squared: Float64Array) -> Float64Array:
        return _evaluate(self._above, squared) / _evaluate(self._below, squared)

    @cached_property
    def _above(self) -> Float64Array:
        """The radial scale's numerator. Polynomials are in s, with the constant first."""
        return np.array([1, *self.coefficients[:2], *(self.coefficients[4:5] or [0])])

    @cached_property
    def _below(self) -> Float64Array:
        return np.array([1.0, *(self.coefficients[5:] or [0, 0, 0])])

    @cached_property
    def _growth(self) -> Float64Array:
        """The numerator of the radial scale's derivative by s, from the quotient rule."""
        first = np.convolve(_derivative(self._above), self._below)
        return np.asarray(first - np.convolve(_derivative(self._below), self._above))

    @cached_property
    def _fold(self) -> float:
        """The s at which the distorted radius stops growing, or has a pole."""
        # The derivative of r * scale(r^2) by r is scale + 2 s scale'.
        slope = np.convolve(self._above, self._below) + np.append(0, 2 * self._growth)
        return min(_first_root(slope), _first_root(self._below))

    @cached_property
    def _table(self) -> Pair:
        """Rising distorted radii, and the radii that they come from."""
        widest = min(math.atan(math.sqrt(self._fold)), _WIDEST_ANGLE)
        radii = np.tan(np.linspace(0, widest, _TABLE_ROWS, endpoint=False))
        return radii * self._radial_scale(radii * radii), radii


@dataclass(frozen=True)
class Fisheye(Distortion):
    """Kannala and Brandt's model, with (k1, k2, k3, k4).

    A ray at the angle t from the axis gets the radius t (1 + k1 t^2 + k2 t^4 + k3 t^6 + k4 t^8).
    """

    model = "fisheye"

    def distort_directions(self, x: Float64Array, y: Float64Array, z: Float64Array) -> Pair:
        sideways = np.sqrt(x * x + y * y)
        scale = self._radius(np.arctan2(sideways, z)) / np.where(sideways > 0, sideways, 1)
        return x * scale, y * scale

    def undistort(self, x: Float64Array, y: Float64Array) -> Pair:
        radius = np.sqrt(x * x + y * y)
        angles = np.linspace(0, self._widest, _TABLE_ROWS)
        angle = np.interp(radius, self._radius(angles), angles, right=np.nan)
        with np.errstate(all="ignore"):
            for _ in range(_MOST_STEPS):
                miss = radius - self._radius(angle)
                if not (np.abs(miss) > _TOLERANCE * 1e-3).any():
                    break
                angle = angle + miss / _evaluate(self._slope, angle * angle)
        scale = np.tan(angle) / np.where(radius > 0, radius, 1)
        return x * scale, y * scale

    def folds_before(self, x: Float64Array, y: Float64Array) -> BoolArray:
        """Pixels beyond a right angle have no ray either. They are no fault of the lens."""
        return np.asarray(np.isnan(self.undistort(x, y)[0]) & (self._widest < _WIDEST_ANGLE))

    def _unfolded(self, x: Float64Array, y: Float64Array) -> BoolArray:
        return np.asarray(x * x + y * y < math.tan(self._widest) ** 2)

    def _radius(self, angle: Float64Array) -> Float64Array:
        return angle * _evaluate(np.array([1, *self.coefficients]), angle * angle)

    @cached_property
    def _slope(self) -> Float64Array:
        """The radius's derivative by the angle, as a polynomial in the angle's square."""
        return np.asarray(np.array([1, *self.coefficients]) * (1, 3, 5, 7, 9))

    @cached_property
    def _widest(self) -> float:
        """The angle at which the radius stops growing, or else nearly a right angle."""
        return min(math.sqrt(_first_root(self._slope)), _WIDEST_ANGLE)


def as_distortion(coefficients: ArrayLike | None, model: DistortionModel) -> Distortion | None:
    """From a user's arguments. None if they describe a pinhole."""
    as_choice(model, "model", ("opencv", "fisheye"))
    given = np.zeros(4)
    if coefficients is not None:
        given = as_array(coefficients, "distortion", (None,), (1, None), (None, 1)).ravel()
    if np.abs(given).max(initial=0) > 1e30:
        raise InputError("the distortion coefficients are too large to be those of a lens")
    if model == "fisheye":
        if len(given) != 4:
            raise InputError(f"a fisheye takes (k1, k2, k3, k4), not {len(given)} numbers")
        return Fisheye(tuple(given.tolist()))
    if len(given) not in (4, 5, 8, 12, 14):
        raise InputError(
            "distortion is (k1, k2, p1, p2), then optionally k3, and then (k4, k5, k6); so it "
            f"has 4, 5 or 8 numbers, not {len(given)}"
        )
    if given[8:].any():
        raise InputError(
            "OpenCV's thin prism and tilt terms, which follow the first 8 coefficients, are not "
            "supported; calibrate without them"
        )
    return RadialTangential(tuple(given[:8].tolist())) if given.any() else None


def _evaluate(coefficients: Float64Array, at: Float64Array) -> Float64Array:
    """A polynomial whose constant comes first, by Horner's rule. Most end in zeros."""
    *lower, highest = np.trim_zeros(coefficients, "b").tolist() or [0.0]
    value = np.full(np.shape(at), highest)
    for coefficient in reversed(lower):
        value *= at
        value += coefficient
    return value


def _derivative(coefficients: Float64Array) -> Float64Array:
    return coefficients[1:] * np.arange(1, len(coefficients))


def _first_root(coefficients: Float64Array) -> float:
    """The least positive root of a polynomial whose constant is 1; inf if there is none."""
    # Read backwards, it has the reciprocal roots, and no tiny leading term to divide by.
    reciprocals = np.roots(coefficients)
    real = reciprocals.real[np.abs(reciprocals.imag) <= 1e-9 * np.abs(reciprocals)]
    greatest = float(real.max(initial=0))
    return 1 / greatest if greatest > 0 else math.inf
