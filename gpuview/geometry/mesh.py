"""The Mesh: immutable triangles, line segments or points."""

from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import chain
from typing import Any, Literal, Self, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from gpuview.arguments import (
    Array,
    as_array,
    as_choice,
    as_colors,
    brief,
    frozen,
    with_alpha,
    with_shape,
)
from gpuview.errors import InputError
from gpuview.geometry.polygons import is_convex, split_polygons
from gpuview.geometry.primitives import MODES, assemble, left_over

Primitive = Literal["points", "lines", "triangles"]
_PRIMITIVES: dict[int, Primitive] = {1: "points", 2: "lines", 3: "triangles"}
T = TypeVar("T")


class Mesh:
    """Triangles: `vertices` (V, 3) and `faces` (F, 3), counter-clockwise seen from the front.

    `normals` (V, 3), `colors` (V, 3 or 4) and `uvs` (V, 2) belong to the vertices. The arrays
    are copied, so later changes to them do not reach the mesh.
    """

    def __init__(
        self,
        vertices: ArrayLike,
        faces: ArrayLike,
        normals: ArrayLike | None = None,
        colors: ArrayLike | None = None,
        uvs: ArrayLike | None = None,
    ) -> None:
        self._check_and_store(vertices, faces, 3, normals, colors, uvs)

    @classmethod
    def lines(
        cls,
        vertices: ArrayLike,
        segments: ArrayLike,
        normals: ArrayLike | None = None,
        colors: ArrayLike | None = None,
        uvs: ArrayLike | None = None,
    ) -> Self:
        """Line segments: `segments` (F, 2) indexes `vertices`, and becomes `faces`."""
        mesh = cls.__new__(cls)
        mesh._check_and_store(vertices, segments, 2, normals, colors, uvs)
        return mesh

    @classmethod
    def points(
        cls,
        vertices: ArrayLike,
        normals: ArrayLike | None = None,
        colors: ArrayLike | None = None,
        uvs: ArrayLike | None = None,
    ) -> Self:
        """A point at each vertex. A point's face ID is its index."""
        vertices = as_array(vertices, "vertices", (None, 3))
        mesh = cls.__new__(cls)
        mesh._check_and_store(vertices, np.arange(len(vertices))[:, None], 1, normals, colors, uvs)
        return mesh

    @classmethod
    def from_primitive(
        cls,
        mode: str,
        vertices: ArrayLike,
        normals: ArrayLike | None = None,
        colors: ArrayLike | None = None,
        uvs: ArrayLike | None = None,
    ) -> Self:
        """One of OpenGL's ten primitives, such as "line_loop", "triangle_fan" or "quads"."""
        vertices = as_array(vertices, "vertices", (None, 3))
        if spare := left_over(as_choice(mode, "mode", MODES), len(vertices)):
            raise InputError(
                f"{len(vertices)} vertices do not make whole {mode}: {spare} left over"
            )
        if mode == "polygon" and len(vertices) and not is_convex(vertices):
            return cls.from_polygons(vertices, [range(len(vertices))], normals, colors, uvs)
        faces, _, owners, _ = assemble(mode, np.array([len(vertices)]))
        mesh = cls.__new__(cls)
        mesh._check_and_store(vertices, faces, faces.shape[1], normals, colors, uvs)
        return mesh._with_polygon_ids(owners)

    @classmethod
    def from_polygons(
        cls,
        vertices: ArrayLike,
        polygons: Iterable[Iterable[int]],
        normals: ArrayLike | None = None,
        colors: ArrayLike | None = None,
        uvs: ArrayLike | None = None,
    ) -> Self:
        """Polygons of any size, convex or not, each a list of indices into `vertices`."""
        vertices = as_array(vertices, "vertices", (None, 3))
        try:
            rings = [list(polygon) for polygon in polygons]
        except TypeError:
            raise InputError("polygons must be a list of lists of vertex indices") from None
        counts = np.array([len(ring) for ring in rings], np.intp)
        if (counts < 3).any():
            raise InputError(f"polygon {np.argmax(counts < 3)} has fewer than 3 corners")
        indices = as_indices(list(chain(*rings)), "the polygons' corners", len(vertices), (None,))
        corners, owners = split_polygons(vertices, indices, counts)
        return cls(vertices, indices[corners], normals, colors, uvs)._with_polygon_ids(owners)

    def _with_polygon_ids(self, polygon_ids: Array) -> Self:
        self._arrays["polygon_ids"] = frozen(polygon_ids.astype(np.int32))
        return self

    def _check_and_store(
        self, vertices: Any, faces: Any, corners: int, normals: Any, colors: Any, uvs: Any
    ) -> None:
        vertices = as_array(vertices, "vertices", (None, 3))
        count = len(vertices)
        faces = as_indices(faces, "segments" if corners == 2 else "faces", count, (None, corners))
        if normals is not None:
            normals = as_array(normals, "normals (one a vertex)", (count, 3))
        if colors is not None:
            colors = as_colors(colors, "colors (one a vertex)", (count, 3), (count, 4))
            colors = with_alpha(colors).astype(np.float32)
        if uvs is not None:
            uvs = as_array(uvs, "uvs (one a vertex)", (count, 2))
        self._store(vertices=vertices, faces=faces, normals=normals, colors=colors, uvs=uvs)

    def _store(self, **arrays: Array | None) -> None:
        self._arrays = {name: frozen(a) for name, a in arrays.items() if a is not None}
        self._derived: dict[object, Any] = {}

    def _regathered(self, source: Array, faces: Array, normals: Array | None) -> "Mesh":
        """A mesh whose vertex i is this one's vertex source[i], with other faces and normals."""
        mesh = Mesh.__new__(Mesh)
        kept = {n: a[source] for n, a in self._arrays.items() if n in ("vertices", "colors", "uvs")}
        mesh._store(faces=faces.astype(np.int32, copy=False), normals=normals, **kept)
        return mesh

    def _with_normals(self, normals: Array) -> "Mesh":
        mesh = Mesh.__new__(Mesh)
        mesh._store(**self._arrays, normals=normals)
        return mesh

    @cached_property
    def _spans(self) -> Array:
        """(R,) face counts. A classic program's mesh can hold R draws, each with its own row."""
        return self._arrays.get("spans", np.array([len(self.faces)]))

    def _cached(self, compute: Callable[["Mesh"], T]) -> T:
        """`compute(self)`, kept for as long as the mesh lives."""
        if compute not in self._derived:
            self._derived[compute] = compute(self)
        return cast(T, self._derived[compute])

    def __getstate__(self) -> dict[str, Array]:
        return self._arrays

    def __setstate__(self, arrays: dict[str, Array]) -> None:
        self._store(**arrays)

    @property
    def vertices(self) -> Array:
        return self._arrays["vertices"]

    @property
    def faces(self) -> Array:
        """(F, 3) for triangles, (F, 2) for lines, (F, 1) for points."""
        return self._arrays["faces"]

    @property
    def normals(self) -> Array | None:
        return self._arrays.get("normals")

    @property
    def colors(self) -> Array | None:
        """(V, 4) from 0 to 1."""
        return self._arrays.get("colors")

    @property
    def uvs(self) -> Array | None:
        return self._arrays.get("uvs")

    @cached_property
    def polygon_ids(self) -> Array:
        """(F,) the polygon that each face was cut from; the face's own index if none was cut."""
        given = self._arrays.get("polygon_ids")
        return frozen(np.arange(len(self.faces), dtype=np.int32)) if given is None else given

    @property
    def primitive(self) -> Primitive:
        return _PRIMITIVES[self.faces.shape[1]]

    @cached_property
    def bounds(self) -> Array:
        """(2, 3) lowest and highest corner of the vertices in use; zeros for an empty mesh."""
        columns = self._outline().T
        if columns.size == 0:
            return frozen(np.zeros((2, 3)))
        return frozen(np.array([[c.min() for c in columns], [c.max() for c in columns]]))

    @cached_property
    def _translucent(self) -> bool:
        return self.colors is not None and bool((self.colors[:, 3] < 1).any())

    def _outline(self) -> Array:
        """(N, 3) the vertices that a face uses."""
        used = np.zeros(len(self.vertices), bool)
        used[self.faces] = True
        return self.vertices if used.all() else self.vertices[used]

    def __repr__(self) -> str:
        return f"<Mesh: {len(self.faces)} {self.primitive}, {len(self.vertices)} vertices>"


def as_indices(value: Any, name: str, vertex_count: int, shape: tuple[int | None, ...]) -> Array:
    """An int32 copy of vertex indices, each checked to be a whole number within range."""
    try:
        indices = np.asarray(value)
    except ValueError:
        raise InputError(f"{name} must have rows of equal length, not {brief(value)}") from None
    if indices.dtype.kind not in "iu":
        indices = as_array(value, name)
        if (indices != np.floor(indices)).any():
            raise InputError(f"{name} must be whole numbers that index the vertices")
    indices = with_shape(indices, name, shape)
    if indices.size and (indices.min() < 0 or indices.max() >= vertex_count):
        where = np.argwhere((indices < 0) | (indices >= vertex_count))[0]
        raise InputError(
            f"{name}[{where[0]}] holds index {int(indices[tuple(where)])}, which is out of range "
            f"for {vertex_count} vertices (indices start at 0)"
        )
    return np.array(indices, np.int32, order="C")
