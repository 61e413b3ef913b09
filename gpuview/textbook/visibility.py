"""Hidden-surface removal for flat polygons (N, 3) in window coordinates, where less z is nearer."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import Array, Size, as_array, as_size
from gpuview.errors import InputError
from gpuview.geometry.clipping import clip_faces
from gpuview.geometry.polygons import is_convex, triangulate
from gpuview.textbook.scan import scanline_fill

Piece = tuple[int, Array]
_COPLANAR = 1e-9


def z_buffer(polygons: Iterable[ArrayLike], size: Size) -> tuple[Array, Array]:
    """Images [y, x] of the nearest polygon's index, or -1, and of its z, or inf."""
    width, height = as_size(size)
    indices, depths = np.full((height, width), -1), np.full((height, width), np.inf)
    for index, corners in enumerate(_checked(polygons)):
        y, x, z = _fragments(corners, width, height)
        nearer = z < depths[y, x]
        indices[y[nearer], x[nearer]], depths[y[nearer], x[nearer]] = index, z[nearer]
    return indices, depths


def painter(polygons: Iterable[ArrayLike], size: Size) -> Array:
    """The same image of indices as `z_buffer`, by painting far to near with no depth test."""
    width, height = as_size(size)
    indices = np.full((height, width), -1)
    for index, corners in depth_sort(polygons):
        indices[_fragments(corners, width, height)[:2]] = index
    return indices


def depth_sort(polygons: Iterable[ArrayLike]) -> list[Piece]:
    """(index, corners) from far to near. Polygons that cross or overlap in a cycle are split."""
    waiting = [piece for piece in _convex_pieces(polygons) if abs(_plane(piece[1])[2]) > _COPLANAR]
    return list(_sorted(sorted(waiting, key=lambda piece: -piece[1][:, 2].max())))


def _sorted(waiting: list[Piece]) -> Iterator[Piece]:
    """Newell, Newell and Sancha's tests; where they find no order, one plane parts the rest."""
    while waiting:
        for place, piece in enumerate(waiting):
            if not any(_may_hide(piece[1], other[1]) for other in waiting if other is not piece):
                yield waiting.pop(place)
                break
        else:
            divider, *rest = waiting
            plane = _plane(divider[1])
            sides = [
                [(i, part) for i, whole in rest if len(part := _part(whole, s * plane))]
                for s in (1, -1)
            ]
            level = [(i, whole) for i, whole in rest if not _heights(whole, plane).any()]
            yield from (*_sorted(sides[0]), divider, *level, *_sorted(sides[1]))
            return


def _may_hide(front: Array, back: Array) -> bool:
    if front[:, 2].min() >= back[:, 2].max():
        return False
    if (_heights(front, _plane(back)) >= 0).all() or (_heights(back, _plane(front)) <= 0).all():
        return False
    # Convex outlines are apart if an edge of either has the other wholly outside it.
    edges = np.vstack([np.roll(each, -1, axis=0) - each for each in (front, back)])
    a, b = (each[:, :2] @ (edges[:, 1::-1] * (1, -1)).T for each in (front, back))
    apart = (a.max(axis=0) <= b.min(axis=0)) | (b.max(axis=0) <= a.min(axis=0))
    return not (apart & edges[:, :2].any(axis=1)).any()


def _plane(corners: Array) -> Array:
    """With its normal pointing away from the viewer."""
    normal = np.cross(corners - corners[0], np.roll(corners, -1, axis=0) - corners[0]).sum(axis=0)
    normal /= (np.linalg.norm(normal) or 1) * (-1 if normal[2] < 0 else 1)
    return np.append(normal, -normal @ corners[0])


def _heights(corners: Array, plane: Array) -> Array:
    heights = corners @ plane[:3] + plane[3]
    return np.where(np.abs(heights) <= _COPLANAR * np.abs(corners).max(), 0, heights)


def _part(corners: Array, plane: Array) -> Array:
    heights = _heights(corners, plane)
    if not (heights > 0).any():
        return corners[:0]
    _, weights, counts = clip_faces(heights[None, :, None])
    return np.asarray(weights[0, : counts[0]] @ corners)


def _convex_pieces(polygons: Iterable[ArrayLike]) -> Iterator[Piece]:
    for index, corners in enumerate(_checked(polygons)):
        pieces = [corners] if is_convex(corners) else corners[triangulate(corners)]
        yield from ((index, piece) for piece in pieces)


def _checked(polygons: Iterable[ArrayLike]) -> Iterator[Array]:
    for polygon in polygons:
        if len(corners := as_array(polygon, "a polygon", (None, 3))) < 3:
            raise InputError(f"a polygon needs at least 3 corners, not {len(corners)}")
        yield corners


def _fragments(corners: Array, width: int, height: int) -> tuple[Array, Array, Array]:
    pixels, z = scanline_fill(corners[:, :2], corners[:, 2])
    inside = ((pixels >= 0) & (pixels < (width, height))).all(axis=1)
    return pixels[inside, 1], pixels[inside, 0], z[inside]
