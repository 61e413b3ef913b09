"""How far drivers may differ on a polygon offset (OpenGL 3.3, section 3.6.4)."""

import numpy as np

from gpuview.base.arrays import Float64Array, IntArray
from gpuview.reference.assembly import LARGEST_Z, Polygons, depth_slopes, has_polygon_offset
from gpuview.reference.faces import Faces

# In steps of the z-buffer: by how much a driver's unit may differ from the reference's two.
_UNIT_ERROR = 1.5


def polygon_offset_errors(
    faces: Faces, owners: IntArray, edge_errors: Float64Array, z_errors: Float64Array
) -> Float64Array:
    """(P,) in window z, for shapes that were made of the faces `owners`.

    `edge_errors` and `z_errors` are (P,): how far their corners may move in pixels, and in z.
    """
    if not has_polygon_offset(faces):
        return np.zeros(len(owners))
    factor, units = faces.state.material.polygon_offset
    # The slope may be anything from the larger derivative to the gradient's length, which is at
    # most sqrt(2) times that.
    slope_errors = (2**0.5 - 1) * depth_slopes(faces)[owners]
    # A driver cuts a clipped face into triangles in its own way, so nothing more is known of it.
    whole = faces.distances.min(axis=(1, 2))[owners] > 0
    homogeneous = faces.clip[owners[whole]] @ faces.uniforms.viewport.T
    corners = homogeneous[..., :3] / homogeneous[..., 3:]
    own_errors = _slope_errors(corners, edge_errors[whole], z_errors[whole])
    slope_errors[whole] = np.minimum(slope_errors[whole], own_errors)
    return np.asarray(abs(factor) * slope_errors + _UNIT_ERROR * abs(units) / LARGEST_Z)


def clamping_errors(polygons: Polygons) -> Float64Array:
    """(K,) how far an offset takes any corner of each polygon out of the range of z.

    A driver may clamp the corners in place of the fragments, which tilts the whole face by up to
    that much (OpenGL 2.1, the last paragraph of section 3.5.5).
    """
    if not has_polygon_offset(polygons.faces):
        return np.zeros(len(polygons.window))
    z = polygons.window[..., 2]
    return np.asarray(np.abs(z - z.clip(*polygons.faces.uniforms.z_limits)).max(axis=1))


def _slope_errors(
    corners: Float64Array, edge_errors: Float64Array, z_errors: Float64Array
) -> Float64Array:
    """(K,) how far a driver's slope may lie from the larger derivative of triangles (K, 3, 3).

    The driver's plane misses the true one by at most some height at each of its moved corners.
    The gradient of a corner's weight is the opposite side over twice the area, so the two planes'
    gradients differ by at most that height times the perimeter over twice the area.
    """
    sides = np.roll(corners, -1, axis=1) - corners
    normals = np.abs(np.cross(sides[:, 0], sides[:, 1]))
    # A corner moves by at most `edge_errors` along each axis, and so by under 1.5 times that.
    moves = 1.5 * edge_errors
    longest_perimeter = np.linalg.norm(sides[..., :2], axis=2).sum(axis=1) + 6 * moves
    least_double_area = normals[:, 2] - moves * longest_perimeter
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        by_x, by_y = normals[:, :2].T / normals[:, 2]
        height = (by_x + by_y) * edge_errors + z_errors
        tilt = height * longest_perimeter / least_double_area
        errors = np.hypot(by_x, by_y) - np.maximum(by_x, by_y) + tilt
    return np.where(least_double_area > 0, errors, np.inf)
