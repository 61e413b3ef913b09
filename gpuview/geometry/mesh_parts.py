"""The two halves of a mesh. They are kept apart so that meshes can share their faces."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from gpuview.base.arguments import frozen
from gpuview.base.arrays import BoolArray, Float64Array, FloatArray, Int32Array, IntArray

OPTIONAL_VERTEX_ARRAYS = ("normals", "colors", "uvs", "second_uvs")


class _ReadOnlyArrays:
    """Makes a dataclass's arrays read-only, also after pickling, which would undo that."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                frozen(value)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), tuple(getattr(self, field.name) for field in fields(self))  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Topology(_ReadOnlyArrays):
    """Which vertices make each face, and all else that belongs to the faces."""

    # (F, 3) for triangles, (F, 2) for lines, (F, 1) for points.
    faces: Int32Array
    # (F,) the polygon that each face was cut from; None if each face stands for itself.
    polygon_ids: IntArray | None = None
    # (R,) A classic program's mesh can hold R glBegin blocks, each with its own row in the
    # instance table. This is the number of faces in each; None is one block of all faces.
    block_sizes: IntArray | None = None
    # (F, 3) whether the edge from each corner to the next lies on its polygon's outline.
    outline_edges: BoolArray | None = None
    # (F,) the segments at which a line stipple starts its pattern again.
    stipple_restarts: BoolArray | None = None
    # (V,) for each vertex, the user's vertex that it is, or is a copy of along a seam. The user's
    # own come first. None if there is no copy.
    vertex_ids: Int32Array | None = None
    # (F,) the points that are NaN. They keep their face IDs and are not drawn. None if none is.
    skipped: BoolArray | None = None

    @cached_property
    def drawn_count(self) -> int:
        """The number of faces that are not skipped."""
        return len(self.faces) - (0 if self.skipped is None else int(self.skipped.sum()))

    @cached_property
    def faces_per_block(self) -> IntArray:
        """(R,) `block_sizes`, or the count of all faces where there is only one block."""
        return np.array([len(self.faces)]) if self.block_sizes is None else self.block_sizes


@dataclass(frozen=True, eq=False)
class VertexArrays(_ReadOnlyArrays):
    """All that belongs to the vertices, with one row for each."""

    positions: Float64Array
    normals: Float64Array | None = None
    # (V, 4) RGBA from 0 to 1.
    colors: FloatArray | None = None
    # (V, 2), or a classic program's (V, 4) of s, t, r and q.
    uvs: Float64Array | None = None
    second_uvs: Float64Array | None = None
    # Whether positions far from the origin may be moved to it before they become float32.
    may_recentre: bool = True

    @cached_property
    def translucent(self) -> bool:
        """Whether any vertex colour has an alpha below 1, other than a skipped point's."""
        if self.colors is None:
            return False
        return not np.isnan(self.positions[self.colors[:, 3] < 1, 0]).all()

    def taken(self, indices: IntArray) -> "VertexArrays":
        """The arrays whose vertex i is vertex `indices[i]` of these."""
        arrays = {name: getattr(self, name) for name in ("positions", *OPTIONAL_VERTEX_ARRAYS)}
        taken = {name: a.take(indices, axis=0) for name, a in arrays.items() if a is not None}
        return replace(self, **taken)
