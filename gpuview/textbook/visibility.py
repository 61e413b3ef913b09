"""Hidden-surface removal for flat polygons (N, 3) in window coordinates, where less z is nearer."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import Size, as_array, as_size
from gpuview.base.arrays import Float64Array, IntArray
from gpuview.errors import InputError
from gpuview.geometry.clipping import clip_faces
from gpuview.geometry.polygons import is_convex, triangulate
from gpuview.textbook.scan import scanline_fill

# A polygon's index, and the (N, 3) corners of a convex part of it.
Piece = tuple[int, Float64Array]
# A point this near a plane, relative to its coordinates, is taken to lie in it.
_COPLANAR = 1e-9


def z_buffer(polygons: Iterable[ArrayLike], size: Size) -> tuple[IntArray, Float64Array]:
    """Find the nearest polygon at each pixel, by keeping the least z that has been drawn there.

    Args:
        polygons: Flat polygons, each of (N, 3) corners in window coordinates. Less z is nearer.
        size: The image's (width, height).

    Returns:
        Two (H, W) images: the nearest polygon's index, or -1 for none, and its z, or inf.
    """
    width, height = as_size(size)
    indices, depths = np.full((height, width), -1), np.full((height, width), np.inf)
    for index, corners in enumerate(_checked(polygons)):
        y, x, z = _fragments(corners, width, height)
        nearer = z < depths[y, x]
        indices[y[nearer], x[nearer]], depths[y[nearer], x[nearer]] = index, z[nearer]
    return indices, depths


def painter(polygons: Iterable[ArrayLike], size: Size) -> IntArray:
    """The painter's algorithm: draw from far to near, with no depth test.

    Args:
        polygons: Flat polygons, each of (N, 3) corners in window coordinates. Less z is nearer.
        size: The image's (width, height).

    Returns:
        (H, W) the nearest polygon's index, or -1 for none, just as `z_buffer` gives.
    """
    width, height = as_size(size)
    indices = np.full((height, width), -1)
    for index, corners in depth_sort(polygons):
        y, x, _ = _fragments(corners, width, height)
        indices[y, x] = index
    return indices


def depth_sort(polygons: Iterable[ArrayLike]) -> list[Piece]:
    """Order polygons from far to near, and split those that cross or overlap in a cycle.

    Args:
        polygons: Flat polygons, each of (N, 3) corners in window coordinates. Less z is nearer.

    Returns:
        Convex pieces in the order to draw them, each as its polygon's index and its (M, 3)
        corners. Polygons that are seen edge-on cover nothing, and are left out.
    """
    pieces = [piece for piece in _convex_pieces(polygons) if abs(_plane(piece[1])[2]) > _COPLANAR]
    pieces.sort(key=lambda piece: -piece[1][:, 2].max())
    return list(_far_to_near(pieces))


def _far_to_near(waiting: list[Piece]) -> Iterator[Piece]:
    """Newell, Newell and Sancha's method (1972): next comes any piece that hides no other."""
    while waiting:
        for place, piece in enumerate(waiting):
            if not any(_may_hide(piece[1], other[1]) for other in waiting if other is not piece):
                yield waiting.pop(place)
                break
        else:
            yield from _split_by_first(waiting)
            return


def _split_by_first(pieces: list[Piece]) -> Iterator[Piece]:
    """Break a cycle as a BSP tree does: what lies behind one piece's plane cannot hide the rest."""
    divider, *rest = pieces
    plane = _plane(divider[1])
    yield from _far_to_near(_parts_beyond(rest, plane))
    yield divider
    yield from (piece for piece in rest if not _heights(piece[1], plane).any())
    yield from _far_to_near(_parts_beyond(rest, -plane))


def _may_hide(front: Float64Array, back: Float64Array) -> bool:
    """False if the depth ranges, the planes or the outlines show that `front` cannot."""
    if front[:, 2].min() >= back[:, 2].max():
        return False
    if (_heights(front, _plane(back)) >= 0).all() or (_heights(back, _plane(front)) <= 0).all():
        return False
    # By the separating axis theorem, convex outlines are apart if their projections onto the
    # normal of some edge do not overlap.
    edges = np.vstack([np.roll(each, -1, axis=0) - each for each in (front, back)])
    normals = np.column_stack([edges[:, 1], -edges[:, 0]])
    a, b = front[:, :2] @ normals.T, back[:, :2] @ normals.T
    apart = (a.max(axis=0) <= b.min(axis=0)) | (b.max(axis=0) <= a.min(axis=0))
    return not (apart & normals.any(axis=1)).any()


def _plane(corners: Float64Array) -> Float64Array:
    """(a, b, c, d) of the polygon's plane, with a unit normal that points away from the viewer."""
    spokes = corners - corners[0]
    normal = np.cross(spokes, np.roll(spokes, -1, axis=0)).sum(axis=0)
    normal /= np.linalg.norm(normal) or 1
    if normal[2] < 0:
        normal = -normal
    return np.append(normal, -normal @ corners[0])


def _heights(corners: Float64Array, plane: Float64Array) -> Float64Array:
    """Signed distances from the plane; exactly 0 for corners that lie in it but for rounding."""
    heights = corners @ plane[:3] + plane[3]
    return np.where(np.abs(heights) <= _COPLANAR * np.abs(corners).max(), 0, heights)


def _parts_beyond(pieces: list[Piece], plane: Float64Array) -> list[Piece]:
    """What is left of the pieces on the side to which the plane's normal points."""
    parts = []
    for index, corners in pieces:
        heights = _heights(corners, plane)
        if (heights > 0).any():
            _, weights, counts = clip_faces(heights[None, :, None])
            parts.append((index, weights[0, : counts[0]] @ corners))
    return parts


def _convex_pieces(polygons: Iterable[ArrayLike]) -> Iterator[Piece]:
    for index, corners in enumerate(_checked(polygons)):
        pieces = [corners] if is_convex(corners) else corners[triangulate(corners)]
        yield from ((index, piece) for piece in pieces)


def _checked(polygons: Iterable[ArrayLike]) -> Iterator[Float64Array]:
    for polygon in polygons:
        if len(corners := as_array(polygon, "a polygon", (None, 3))) < 3:
            raise InputError(f"a polygon needs at least 3 corners, not {len(corners)}")
        yield corners


def _fragments(
    corners: Float64Array, width: int, height: int
) -> tuple[IntArray, IntArray, Float64Array]:
    """The y, x and z of each pixel of the image that the polygon covers."""
    pixels, z = scanline_fill(corners[:, :2], corners[:, 2])
    inside = ((pixels >= 0) & (pixels < (width, height))).all(axis=1)
    return pixels[inside, 1], pixels[inside, 0], z[inside]
