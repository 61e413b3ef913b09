"""Ready-made meshes, centred on the origin with y up, with normals and texture coordinates."""

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import as_array, as_integer, as_number, as_positive
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.geometry.arrays import unit
from gpuview.geometry.mesh import Mesh
from gpuview.geometry.patches import teapot_grids

_SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
_SQUARE_FACES = np.array([(0, 1, 2), (0, 2, 3)])


def cube(size: ArrayLike = 1.0) -> Mesh:
    """A box of 12 triangles, with the whole texture on each side.

    Args:
        size: The length of every edge, or (3,) the lengths along x, y and z.

    Returns:
        24 vertices, four for each side, with normals and uvs.
    """
    sides = as_array(size, "size", (), (3,))
    if (sides <= 0).any():
        raise InputError(f"size must be greater than 0, not {sides.tolist()}")
    normals = np.array([(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)])
    ups = np.array([(0, 1, 0), (0, 1, 0), (0, 0, -1), (0, 0, 1), (0, 1, 0), (0, 1, 0)])
    across, up = (_SQUARE - 0.5).T[:, None, :, None]
    corners = normals[:, None] / 2 + across * np.cross(ups, normals)[:, None] + up * ups[:, None]
    return Mesh(
        corners.reshape(-1, 3) * sides,
        (_SQUARE_FACES + 4 * np.arange(6)[:, None, None]).reshape(-1, 3),
        normals=np.repeat(normals, 4, axis=0),
        uvs=np.tile(_SQUARE, (6, 1)),
    )


def plane(width: float = 1.0, depth: float = 1.0) -> Mesh:
    """A rectangle of two triangles at y = 0 that faces up.

    Args:
        width: Its length along x.
        depth: Its length along z.

    Returns:
        Four vertices, with normals and uvs.
    """
    x, z = ((_SQUARE - 0.5) * (as_positive(width, "width"), -as_positive(depth, "depth"))).T
    return Mesh(np.column_stack([x, 0 * x, z]), _SQUARE_FACES, [(0, 1, 0)] * 4, uvs=_SQUARE)


def sphere(radius: float = 1.0, slices: int = 48, stacks: int = 24) -> Mesh:
    """A sphere with its poles on the y axis.

    Args:
        radius: Its radius.
        slices: The number of divisions around the y axis, at least 3.
        stacks: The number of divisions from pole to pole, at least 2.

    Returns:
        Triangles with smooth normals. u runs around the y axis, and v from the lower pole up.
    """
    latitude = np.linspace(-np.pi / 2, np.pi / 2, as_integer(stacks, "stacks", 2) + 1)
    outward = np.column_stack([np.cos(latitude), np.sin(latitude)])
    # Rounding would leave a tiny hole at each pole.
    outward[[0, -1], 0] = 0
    return _revolved(slices, (outward * as_positive(radius, "radius"), outward))


def torus(radius: float = 1.0, tube: float = 0.25, slices: int = 48, sides: int = 24) -> Mesh:
    """A ring around the y axis.

    Args:
        radius: From the axis to the middle of the tube.
        tube: The tube's radius.
        slices: The number of divisions around the y axis, at least 3.
        sides: The number of divisions around the tube, at least 3.

    Returns:
        Triangles with smooth normals. u runs around the y axis, and v around the tube.
    """
    outward = _circle(as_integer(sides, "sides", 3))
    centre = np.array([as_positive(radius, "radius"), 0])
    return _revolved(slices, (centre + outward * as_positive(tube, "tube"), outward))


def cylinder(radius: float = 0.5, height: float = 1.0, slices: int = 48) -> Mesh:
    """A closed cylinder along y.

    Args:
        radius: Its radius.
        height: Its whole length.
        slices: The number of divisions around the y axis, at least 3.

    Returns:
        Triangles with normals, sharp at the rims. The side and each cap have the whole texture.
    """
    r, y = as_positive(radius, "radius"), as_positive(height, "height") / 2
    return _revolved(slices, *_straight((0, -y), (r, -y), (r, y), (0, y)))


def cone(radius: float = 0.5, height: float = 1.0, slices: int = 48) -> Mesh:
    """A closed cone with its tip towards +y.

    Args:
        radius: The radius of its base.
        height: From the base to the tip.
        slices: The number of divisions around the y axis, at least 3.

    Returns:
        Triangles with normals, sharp at the rim. The side and the base have the whole texture.
    """
    r, y = as_positive(radius, "radius"), as_positive(height, "height") / 2
    return _revolved(slices, *_straight((0, -y), (r, -y), (0, y)))


def disk(radius: float = 0.5, inner_radius: float = 0.0, slices: int = 48) -> Mesh:
    """A disk or a flat ring at y = 0 that faces up.

    Args:
        radius: The outer radius.
        inner_radius: The radius of the hole, which is less than `radius`.
        slices: The number of divisions around the y axis, at least 3.

    Returns:
        Triangles with normals, and uvs that lay the texture flat on the square around it.
    """
    outer, inner = as_positive(radius, "radius"), as_number(inner_radius, "inner_radius", 0)
    if inner >= outer:
        raise InputError(f"inner_radius ({inner:g}) must be less than radius ({outer:g})")
    ring = _revolved(slices, *_straight((outer, 0), (inner, 0)))
    uvs = ring.vertices[:, [0, 2]] * (1, -1) / (2 * outer) + 0.5
    return Mesh(ring.vertices, ring.faces, ring.normals, uvs=uvs)


def teapot(size: float = 1.0, detail: int = 10) -> Mesh:
    """Newell's teapot, of 32 Bezier patches.

    Args:
        size: Its scale, as for glutSolidTeapot.
        detail: The number of quads along each side of a patch.

    Returns:
        64 * detail**2 triangles with smooth normals, and the whole texture on each patch.
    """
    samples = as_integer(detail, "detail", 1) + 1
    points, normals = teapot_grids(samples)
    corners = np.arange(points.size // 3).reshape(points.shape[:3])[:, :-1, :-1].reshape(-1, 1, 1)
    faces = corners + np.array([(0, samples + 1, samples), (0, 1, samples + 1)])
    uvs = np.tile(np.indices((samples, samples)).reshape(2, -1).T / detail, (len(points), 1))
    vertices = points.reshape(-1, 3) * as_positive(size, "size")
    return Mesh(vertices, faces.reshape(-1, 3), normals.reshape(-1, 3), uvs=uvs)


def axes(length: float = 1.0) -> Mesh:
    """Three lines from the origin: x red, y green and z blue.

    Args:
        length: The length of each.

    Returns:
        Three line segments with vertex colours.
    """
    ends = np.stack([np.zeros((3, 3)), np.eye(3) * as_positive(length, "length")], axis=1)
    colors = np.repeat(np.eye(3), 2, axis=0)
    return Mesh.lines(ends.reshape(-1, 3), np.arange(6).reshape(3, 2), colors=colors)


def grid(size: float = 10.0, cells: int = 10) -> Mesh:
    """A square of lines at y = 0.

    Args:
        size: The length of the square's side.
        cells: The number of cells along each side.

    Returns:
        2 * (cells + 1) line segments.
    """
    half = as_positive(size, "size") / 2
    across, along = np.meshgrid(
        np.linspace(-half, half, as_integer(cells, "cells", 1) + 1), (-half, half)
    )
    ends = np.stack([across, 0 * across, along], axis=-1).swapaxes(0, 1).reshape(-1, 3)
    return Mesh.lines(np.vstack([ends, ends[:, ::-1]]), np.arange(2 * len(ends)).reshape(-1, 2))


def _circle(steps: int) -> Float64Array:
    """(steps + 1, 2) cosines and sines. The last row equals the first, so seams close exactly."""
    angles = 2 * np.pi * (np.arange(steps + 1) % steps) / steps
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _straight(*corners: tuple[float, float]) -> list[tuple[Float64Array, Float64Array]]:
    """A profile of straight pieces with a sharp edge between each two."""
    pieces = [np.array(corners[i : i + 2], float) for i in range(len(corners) - 1)]
    return [(ends, np.tile(unit((ends[1] - ends[0])[::-1] * (1, -1)), (2, 1))) for ends in pieces]


def _revolved(slices: int, *profiles: tuple[Float64Array, Float64Array]) -> Mesh:
    """Sweep profiles around y. Each is (K, 2) points and normals, as (radius, y)."""
    cos, sin = _circle(as_integer(slices, "slices", 3)).T
    points, normals = (np.concatenate(column) for column in zip(*profiles, strict=True))

    def swept(profile: Float64Array) -> Float64Array:
        radius, y = profile[:, :1], profile[:, 1:]
        return np.stack(np.broadcast_arrays(radius * sin, y, radius * cos), -1).reshape(-1, 3)

    v = np.concatenate([np.linspace(0, 1, len(profile)) for profile, _ in profiles])
    uvs = np.stack(np.meshgrid(np.linspace(0, 1, slices + 1), v), -1).reshape(-1, 2)
    rings = np.flatnonzero(v < 1)
    first = rings[:, None] * (slices + 1) + np.arange(slices)
    # Each quad is two triangles. One with an edge on the axis has no area, and is left out.
    lower = first[points[rings, 0] != 0].reshape(-1, 1) + np.array([0, 1, slices + 2])
    upper = first[points[rings + 1, 0] != 0].reshape(-1, 1) + np.array([0, slices + 2, slices + 1])
    return Mesh(swept(points), np.concatenate([lower, upper]), swept(normals), uvs=uvs)
