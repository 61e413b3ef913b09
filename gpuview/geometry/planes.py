"""Planes, as (a, b, c, d) of ax + by + cz + d = 0, and rays against them."""

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import as_array, as_plane
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError


def plane_through(a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Float64Array:
    """The plane through three points.

    Args:
        a: (3,) the first point.
        b: (3,) the second.
        c: (3,) the third, which is not on the line through the others.

    Returns:
        (4,) the plane's coefficients. The first three are its unit normal, on the side from which
        the points run counter-clockwise.
    """
    points = as_array([a, b, c], "the three points", (3, 3))
    normal = np.cross(points[1] - points[0], points[2] - points[0])
    if not normal.any():
        raise InputError("the three points lie on one line, so they span no plane")
    return as_plane([*normal, -normal @ points[0]])


def plane_distance(plane: ArrayLike, points: ArrayLike) -> Float64Array:
    """Signed distances from a plane, positive on the normal's side.

    Args:
        plane: (a, b, c, d) of ax + by + cz + d = 0.
        points: (3,) or (N, 3).

    Returns:
        () or (N,).
    """
    plane = as_plane(plane)
    return np.asarray(as_array(points, "points", (3,), (None, 3)) @ plane[:3] + plane[3])


def intersect_plane(plane: ArrayLike, origins: ArrayLike, directions: ArrayLike) -> Float64Array:
    """Where rays meet a plane.

    Args:
        plane: (a, b, c, d) of ax + by + cz + d = 0.
        origins: (3,) or (N, 3) where the rays start.
        directions: (3,) or (N, 3), broadcast with `origins`.

    Returns:
        (3,) or (N, 3) points; NaN for rays that run along the plane or away from it.
    """
    origins = as_array(origins, "origins", (3,), (None, 3))
    directions = as_array(directions, "directions", (3,), (None, 3))
    with np.errstate(divide="ignore", invalid="ignore"):
        steps = -plane_distance(plane, origins) / (directions @ as_plane(plane)[:3])
    steps = np.where(np.isfinite(steps) & (steps >= 0), steps, np.nan)
    return np.asarray(origins + steps[..., None] * directions)


def kept_interval(
    at_zero: Float64Array, per_step: Float64Array
) -> tuple[Float64Array, Float64Array]:
    """The least and greatest t at which at_zero + t * per_step >= 0 holds for all P planes.

    Both arguments are (..., P). Where there is no such t, the least exceeds the greatest.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        crossing = -at_zero / per_step
    never = (per_step == 0) & (at_zero < 0)
    entering = np.where(per_step > 0, crossing, np.where(never, np.inf, -np.inf))
    leaving = np.where(per_step < 0, crossing, np.where(never, -np.inf, np.inf))
    return entering.max(axis=-1, initial=-np.inf), leaving.min(axis=-1, initial=np.inf)
