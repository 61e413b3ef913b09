"""The textbook matrices of projection and viewport, for study and for use as node transforms."""

import numpy as np

from gpuview.base.arguments import Array, Size, Vector, as_number, as_positive, as_size, as_vector
from gpuview.errors import InputError
from gpuview.viewing.lenses import Frustum
from gpuview.viewing.transforms import scale, shear, translate


def pinhole(distance: float) -> Array:
    """Flattens onto the plane z = -distance, along rays through the origin."""
    matrix = np.eye(4)
    matrix[3] = 0, 0, -1 / as_positive(distance, "distance"), 0
    return matrix


def flatten() -> Array:
    """Flattens onto the plane z = 0, along z."""
    return np.diag([1.0, 1.0, 0.0, 1.0])


def perspective_factors(
    left: float, right: float, bottom: float, top: float, near: float, far: float
) -> tuple[Array, Array, Array]:
    """Shear H, scale S and normalisation N, such that glFrustum's matrix is N @ S @ H.

    H centres the frustum, S opens it to 90 degrees, and N turns it into the cube.
    """
    Frustum(near, far, left, right, bottom, top)
    return (
        shear(xz=(left + right) / (2 * near), yz=(bottom + top) / (2 * near)),
        scale((2 * near / (right - left), 2 * near / (top - bottom), 1)),
        Frustum(near, far, -near, near, -near, near).matrix(None),
    )


def viewport_matrix(
    x: float,
    y: float,
    width: float,
    height: float,
    depth_range: tuple[float, float] = (0, 1),
    *,
    flip_y: bool = False,
) -> Array:
    """NDC to window coordinates, with pixel centres at half-integers. `flip_y` makes y run down."""
    near, far = as_vector(depth_range, "depth_range", 2)
    half = np.array([as_positive(width, "width"), as_positive(height, "height"), far - near]) / 2
    corner = as_number(x, "x"), as_number(y, "y"), near
    return np.asarray(translate(half + corner) @ scale(half * (1, -1 if flip_y else 1, 1)))


def pick_matrix(x: float, y: float, width: float, height: float, viewport: Vector) -> Array:
    """As gluPickMatrix: blows up the region centred on (x, y), counted from the bottom left."""
    left, bottom, whole_width, whole_height = as_vector(viewport, "viewport", 4)
    whole = viewport_matrix(left, bottom, whole_width, whole_height)
    return np.linalg.solve(viewport_matrix(x - width / 2, y - height / 2, width, height), whole)


def fit_region(
    left: float, right: float, bottom: float, top: float, size: Size, pixel_aspect: float = 1.0
) -> Vector:
    """The least (left, right, bottom, top) that shows the region undistorted on an image.

    `pixel_aspect` is a pixel's width over its height.
    """
    width, height = as_size(size)
    left, right, bottom, top = as_vector((left, right, bottom, top), "the region", 4)
    if left >= right or bottom >= top:
        raise InputError("the region needs left < right and bottom < top")
    aspect = width * as_positive(pixel_aspect, "pixel_aspect") / height
    half = max(top - bottom, (right - left) / aspect) / 2
    x, y = (left + right) / 2, (bottom + top) / 2
    return x - half * aspect, x + half * aspect, y - half, y + half
