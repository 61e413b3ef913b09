"""Where the triangles of a mesh surely cover a pixel together, though none does alone.

Of two triangles that share an edge, exactly one covers a sample on that edge (OpenGL 3.3, section
3.6.1), and equal vertices are moved alike. So the number of triangles of one facing over a point
changes only across an open edge: one that no neighbour of the same facing runs along the other way.
"""

from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, IntArray
from gpuview.checking.coverage_bounds import ShapeErrors
from gpuview.reference.assembly import Assembly
from gpuview.reference.fragments import Fragments


class SheetFragments(NamedTuple):
    """What `furthest_z` needs of K possible fragments."""

    # Twice the pixel's index, plus 1 if the front shows.
    groups: IntArray
    # (2, K)
    z: Float64Array
    covers_centre: BoolArray
    near_open_edge: BoolArray


def open_edges(assembly: Assembly, errors: ShapeErrors) -> BoolArray:
    """(P, 3) for the edge opposite each corner. All edges of a clipped triangle count as open."""
    faces, owners = assembly.faces, assembly.owners
    whole = (faces.distances - errors.corners.distances).min(axis=(1, 2))[owners] > 0
    is_open = np.ones((len(owners), 3), bool)
    if not whole.any():
        return is_open
    owners, pool = owners[whole], faces.batch.pool
    # Corners are told apart by position, since a seam in normals or UVs repeats its vertices.
    positions = pool.positions[pool.faces[faces.pool_faces[owners]]].reshape(-1, 3)
    sheets = np.repeat(2 * faces.instances[owners] + assembly.front[whole], 3)
    corners = _numbered(np.column_stack([sheets, positions])).reshape(-1, 3)
    starts, ends = corners[:, [1, 2, 0]].ravel(), corners[:, [2, 0, 1]].ravel()
    edges = _numbered(np.column_stack([np.minimum(starts, ends), np.maximum(starts, ends)]))
    balance = np.bincount(edges, np.sign(ends - starts))
    is_open[whole] = (balance[edges] != 0).reshape(-1, 3)
    return is_open


def sheet_fragments(
    fragments: Fragments, errors: ShapeErrors, is_open: BoolArray, z: Float64Array
) -> SheetFragments:
    indices, assembly = fragments.shape_indices, fragments.assembly
    edges, front = assembly.shapes.edges[indices], assembly.front[indices]
    insides = np.einsum("kef,kf->ke", edges, fragments.offsets)
    margins = errors.edges[indices, None] * np.abs(edges[..., :2]).sum(axis=2)
    covers_centre = (insides >= 0).all(axis=1) & (insides > 0).any(axis=1)
    if cull := fragments.faces.state.cull:
        covers_centre &= front == (cull == "back")
    near_open_edge = ((insides <= margins) & is_open[indices]).any(axis=1)
    return SheetFragments(2 * fragments.pixels + front, z, covers_centre, near_open_edge)


def furthest_z(portions: list[SheetFragments]) -> tuple[IntArray, Float64Array]:
    """Pixels that are surely covered, and the greatest z at which. A pixel may occur twice."""
    groups, z, covers_centre, near_open_edge = (
        np.concatenate(column, axis=-1) for column in zip(*portions, strict=True)
    )
    keys, groups = np.unique(groups, return_inverse=True)
    reach = np.full(len(keys), np.inf)
    np.minimum.at(reach, groups[covers_centre], z[1, covers_centre])
    # Neighbours meet within the pixel, so their ranges of z overlap. The sheet over the centre
    # therefore ends at the first gap in z.
    while True:
        in_sheet = z[0] <= reach[groups]
        beyond = in_sheet & (z[1] > reach[groups])
        if not beyond.any():
            break
        np.maximum.at(reach, groups[beyond], z[1, beyond])
    reach[groups[in_sheet & near_open_edge]] = np.inf
    return keys // 2, reach


def _numbered(rows: Float64Array | IntArray) -> IntArray:
    """(N,) equal numbers for equal rows."""
    order = np.lexsort(rows.T)
    changes = (np.diff(rows[order], axis=0) != 0).any(axis=1)
    numbers = np.empty(len(rows), np.intp)
    numbers[order] = np.append(0, np.cumsum(changes))
    return numbers
