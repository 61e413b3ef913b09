"""The textbook matrices of projection and viewport, for study and for use as node transforms."""

import numpy as np

from gpuview.base.arguments import Size, Vector, as_flag, as_number, as_positive, as_size, as_vector
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.viewing.lenses import Frustum
from gpuview.viewing.transforms import scale, shear, translate


def pinhole(distance: float) -> Float64Array:
    """The simple perspective, which flattens along rays through the origin.

    Args:
        distance: The focal distance, greater than 0.

    Returns:
        (4, 4) onto the plane z = -distance, after division by w.
    """
    matrix = np.eye(4)
    matrix[3] = 0, 0, -1 / as_positive(distance, "distance"), 0
    return matrix


def flatten() -> Float64Array:
    """The simple parallel projection, which flattens along z.

    Returns:
        (4, 4) onto the plane z = 0.
    """
    return np.diag([1.0, 1.0, 0.0, 1.0])


def perspective_factors(
    left: float, right: float, bottom: float, top: float, near: float, far: float
) -> tuple[Float64Array, Float64Array, Float64Array]:
    """The three steps of glFrustum's perspective projection.

    Args:
        left: The window's least x on the near plane, in eye coordinates.
        right: Its greatest x.
        bottom: Its least y.
        top: Its greatest y.
        near: The depth of the near plane, above 0.
        far: The depth of the far plane.

    Returns:
        (4, 4) each: the shear H that centres the frustum, the scale S that opens it to 90 degrees,
        and the normalisation N that turns it into the cube. glFrustum's matrix is N @ S @ H.
    """
    Frustum(near, far, left, right, bottom, top)  # Checks the arguments.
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
) -> Float64Array:
    """The viewport transform, as glViewport and glDepthRange set it.

    Args:
        x: The viewport's least window x, in pixels.
        y: Its least window y.
        width: Its width in pixels.
        height: Its height in pixels.
        depth_range: The window z of the near and the far plane.
        flip_y: Whether window y runs down.

    Returns:
        (4, 4) from NDC to window coordinates, with pixel centres at half-integers.
    """
    near, far = as_vector(depth_range, "depth_range", 2)
    half = np.array([as_positive(width, "width"), as_positive(height, "height"), far - near]) / 2
    corner = as_number(x, "x"), as_number(y, "y"), near
    y_sign = -1 if as_flag(flip_y, "flip_y") else 1
    return np.asarray(translate(half + corner) @ scale(half * (1, y_sign, 1)))


def pick_matrix(x: float, y: float, width: float, height: float, viewport: Vector) -> Float64Array:
    """The matrix that enlarges a region of the viewport to all of clip space, as gluPickMatrix.

    Args:
        x: The region's centre, in pixels from the left.
        y: The region's centre, in pixels from the bottom.
        width: The region's width in pixels.
        height: Its height in pixels.
        viewport: (x, y, width, height), as for glViewport.

    Returns:
        (4, 4), to go on the left of the projection matrix.
    """
    left, bottom, whole_width, whole_height = as_vector(viewport, "viewport", 4)
    whole = viewport_matrix(left, bottom, whole_width, whole_height)
    region = viewport_matrix(x - width / 2, y - height / 2, width, height)
    return np.asarray(np.linalg.solve(region, whole))


def fit_region(
    left: float, right: float, bottom: float, top: float, size: Size, pixel_aspect: float = 1.0
) -> Vector:
    """The smallest window that shows a region undistorted on an image.

    Args:
        left: The least x that must be seen.
        right: The greatest x.
        bottom: The least y.
        top: The greatest y.
        size: The image's (width, height).
        pixel_aspect: A pixel's width over its height.

    Returns:
        (left, right, bottom, top), with the same centre as the region.
    """
    width, height = as_size(size)
    left, right, bottom, top = as_vector((left, right, bottom, top), "the region", 4)
    if left >= right or bottom >= top:
        raise InputError("the region needs left < right and bottom < top")
    aspect = width * as_positive(pixel_aspect, "pixel_aspect") / height
    half = max(top - bottom, (right - left) / aspect) / 2
    x, y = (left + right) / 2, (bottom + top) / 2
    return x - half * aspect, x + half * aspect, y - half, y + half
