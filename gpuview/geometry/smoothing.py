"""Which faces each normal is the mean of. It is found once, and serves for any new vertices."""

import numpy as np

from gpuview.base.arrays import Float64Array, IntArray
from gpuview.geometry.arrays import equal_rows, ranges, sum_by

# A table has a row for each of a group's first faces. The few groups with more are summed apart.
_TABLE_ROWS = 8
# Vertices count as one if they agree to this share of the mesh's size, and in their normals. A
# seam that was made with sines and cosines closes only to within rounding.
_WELD = 2.0**-20


class SmoothingGroups:
    """Each vertex belongs to a group, whose normal is the area-weighted mean of some faces."""

    def __init__(
        self, faces: IntArray, group_of_vertex: IntArray, groups: IntArray, members: IntArray
    ) -> None:
        """`groups` and `members` pair each group with each of its faces."""
        self._corners = np.ascontiguousarray(faces.T, np.intp)
        self._group_of_vertex = group_of_vertex
        order = np.argsort(groups, kind="stable")
        groups, members = groups[order], members[order]
        counts = np.bincount(groups, minlength=int(group_of_vertex.max(initial=0)) + 1)
        ranks = ranges(np.zeros_like(counts), counts)
        listed = ranks < _TABLE_ROWS
        # Spare places name a face past the last one, whose area is 0.
        self._table = np.full((min(int(counts.max()), _TABLE_ROWS), len(counts)), len(faces))
        self._table[ranks[listed], groups[listed]] = members[listed]
        self._other_groups, self._other_members = groups[~listed], members[~listed]

    def normals(self, positions: Float64Array) -> Float64Array:
        """(V, 3) unit normals for the positions that the faces index."""
        # NumPy is several times faster on long rows of x, y and z than on short ones of three.
        rows = np.ascontiguousarray(positions.T)
        a, b, c = (rows.take(corner, axis=1) for corner in self._corners)
        b -= a
        c -= a
        areas = np.zeros((3, a.shape[1] + 1))
        for axis, (i, j) in enumerate(((1, 2), (2, 0), (0, 1))):
            np.subtract(b[i] * c[j], b[j] * c[i], out=areas[axis, :-1])
        sums = areas.take(self._table, axis=1).sum(axis=1)
        if len(self._other_groups):
            sums += sum_by(self._other_groups, areas.T[self._other_members], sums.shape[1]).T
        lengths = np.sqrt(np.einsum("ig,ig->g", sums, sums))
        sums /= np.where(lengths > 0, lengths, 1)
        return np.asarray(sums.take(self._group_of_vertex, axis=1).T)


def groups_by_normals(
    positions: Float64Array, normals: Float64Array, faces: IntArray
) -> SmoothingGroups:
    """A mesh with normals is smooth where its vertices share both a position and a normal."""
    size = float(np.ptp(positions, axis=0).max()) or 1.0
    keys = np.rint(np.hstack([(positions - positions[0]) / size, normals]) / _WELD)
    _, group_of_vertex = equal_rows(keys)
    members = np.repeat(np.arange(len(faces)), 3)
    return SmoothingGroups(faces, group_of_vertex, group_of_vertex[faces].ravel(), members)
