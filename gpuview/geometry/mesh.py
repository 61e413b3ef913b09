"""The Mesh: immutable triangles, line segments or points."""

from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import chain
from typing import Literal, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import Self

from gpuview.base.arguments import (
    as_array,
    as_choice,
    as_colors,
    brief,
    frozen,
    with_alpha,
    with_shape,
)
from gpuview.base.arrays import BoolArray, Float64Array, FloatArray, Int32Array, IntArray
from gpuview.errors import InputError
from gpuview.geometry.mesh_parts import Topology, VertexArrays
from gpuview.geometry.polygons import is_convex, split_polygons
from gpuview.geometry.primitives import MODES, PrimitiveMode, assemble, left_over
from gpuview.geometry.smoothing import SmoothingGroups, groups_by_normals
from gpuview.viewing.framing import points_of

Primitive = Literal["points", "lines", "triangles"]
_PRIMITIVES: dict[int, Primitive] = {1: "points", 2: "lines", 3: "triangles"}
T = TypeVar("T")


class Mesh:
    """Immutable triangles, line segments or points. The constructor makes triangles.

    The arrays are copied, so later changes to them do not reach the mesh.

    Args:
        vertices: (V, 3) positions.
        faces: (F, 3) indices into `vertices`, counter-clockwise as seen from the front.
        normals: (V, 3). Without them, triangles are lit as smooth except at creases.
        colors: (V, 3 or 4) from 0 to 1, or uint8.
        uvs: (V, 2) texture coordinates.
        second_uvs: (V, 2) those of the textures that have `uv_set=1`.
    """

    def __init__(
        self,
        vertices: ArrayLike,
        faces: ArrayLike,
        normals: ArrayLike | None = None,
        colors: ArrayLike | None = None,
        uvs: ArrayLike | None = None,
        *,
        second_uvs: ArrayLike | None = None,
    ) -> None:
        self._set_parts(*checked_parts(vertices, faces, 3, normals, colors, uvs, None, second_uvs))

    @classmethod
    def lines(
        cls,
        vertices: ArrayLike,
        segments: ArrayLike,
        normals: ArrayLike | None = None,
        colors: ArrayLike | None = None,
        uvs: ArrayLike | None = None,
        *,
        second_uvs: ArrayLike | None = None,
    ) -> Self:
        """A mesh of line segments.

        Args:
            vertices: (V, 3) positions.
            segments: (F, 2) indices into `vertices`. They become the mesh's `faces`.
            normals, colors, uvs, second_uvs: One row for each vertex, as for `Mesh`.
        """
        return cls._of(
            *checked_parts(vertices, segments, 2, normals, colors, uvs, None, second_uvs)
        )

    @classmethod
    def points(
        cls,
        vertices: ArrayLike,
        normals: ArrayLike | None = None,
        colors: ArrayLike | None = None,
        uvs: ArrayLike | None = None,
        *,
        second_uvs: ArrayLike | None = None,
    ) -> Self:
        """A mesh with a point at each vertex. A point's face ID is its index.

        Args:
            vertices: (V, 3) positions.
            normals, colors, uvs, second_uvs: One row for each vertex, as for `Mesh`.
        """
        vertices = as_array(vertices, "vertices", (None, 3))
        faces = np.arange(len(vertices))[:, None]
        return cls._of(*checked_parts(vertices, faces, 1, normals, colors, uvs, None, second_uvs))

    @classmethod
    def from_primitive(
        cls,
        mode: PrimitiveMode,
        vertices: ArrayLike,
        normals: ArrayLike | None = None,
        colors: ArrayLike | None = None,
        uvs: ArrayLike | None = None,
        *,
        second_uvs: ArrayLike | None = None,
    ) -> Self:
        """The mesh that one glBegin block would draw.

        Args:
            mode: One of OpenGL's ten primitives, such as "line_loop", "triangle_fan" or "quads".
            vertices: (V, 3) positions, which must make whole primitives.
            normals, colors, uvs, second_uvs: One row for each vertex, as for `Mesh`.
        """
        vertices = as_array(vertices, "vertices", (None, 3))
        if spare := left_over(as_choice(mode, "mode", MODES), len(vertices)):
            raise InputError(
                f"{len(vertices)} vertices do not make whole {mode}: {spare} left over"
            )
        if mode == "polygon" and len(vertices) and not is_convex(vertices):
            ring = range(len(vertices))
            return cls.from_polygons(vertices, [ring], normals, colors, uvs, second_uvs=second_uvs)
        faces, _, owners, _ = assemble(mode, np.array([len(vertices)]))
        return cls._of(
            *checked_parts(
                vertices, faces, faces.shape[1], normals, colors, uvs, owners, second_uvs
            )
        )

    @classmethod
    def from_polygons(
        cls,
        vertices: ArrayLike,
        polygons: Iterable[Iterable[int]],
        normals: ArrayLike | None = None,
        colors: ArrayLike | None = None,
        uvs: ArrayLike | None = None,
        *,
        second_uvs: ArrayLike | None = None,
    ) -> Self:
        """A mesh of polygons, cut into triangles. `polygon_ids` leads back to the polygons.

        Args:
            vertices: (V, 3) positions.
            polygons: For each polygon, convex or not, three or more indices into `vertices`.
            normals, colors, uvs, second_uvs: One row for each vertex, as for `Mesh`.
        """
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
        return cls._of(
            *checked_parts(vertices, indices[corners], 3, normals, colors, uvs, owners, second_uvs)
        )

    def with_vertices(
        self, vertices: ArrayLike, normals: ArrayLike | None = None, colors: ArrayLike | None = None
    ) -> Self:
        """A new mesh on the same faces, which are neither checked nor uploaded again.

        Args:
            vertices: (V, 3) positions, as many as this mesh has.
            normals: (V, 3). Without them, triangles get theirs from the new positions, with sharp
                edges where the first mesh had them. Lines and points then have none.
            colors: (V, 3 or 4) from 0 to 1, or uint8. Without them, this mesh's stay.

        Returns:
            The new mesh. It keeps this one's uvs and polygon IDs.
        """
        own, count = self._vertex_arrays, len(self.vertices)
        positions = as_array(vertices, "vertices (as many as the mesh has)", (count, 3))
        given = _checked_vertex_arrays(positions, normals, colors, None)
        kept_colors = own.colors if colors is None else given.colors
        mesh = type(self).__new__(type(self))
        # Only the first mesh is remembered, so that a chain of these does not hold on to them all.
        first = self._first or self
        mesh._set_parts(
            VertexArrays(positions, given.normals, kept_colors, own.uvs, own.second_uvs),
            self._topology,
            first,
        )
        return mesh

    @classmethod
    def _of(cls, vertex_arrays: VertexArrays, topology: Topology) -> Self:
        mesh = cls.__new__(cls)
        mesh._set_parts(vertex_arrays, topology)
        return mesh

    def _set_parts(
        self, vertex_arrays: VertexArrays, topology: Topology, first: "Mesh | None" = None
    ) -> None:
        self._vertex_arrays, self._topology, self._first = vertex_arrays, topology, first
        self._derived: dict[object, object] = {}

    def __getstate__(self) -> tuple[VertexArrays, Topology, "Mesh | None"]:
        return self._vertex_arrays, self._topology, self._first

    def __setstate__(self, parts: tuple[VertexArrays, Topology, "Mesh | None"]) -> None:
        self._set_parts(*parts)

    @property
    def vertices(self) -> Float64Array:
        """(V, 3) positions. Like all of a mesh's arrays, it is read-only."""
        return self._vertex_arrays.positions

    @property
    def faces(self) -> Int32Array:
        """Vertex indices: (F, 3) for triangles, (F, 2) for lines, (F, 1) for points."""
        return self._topology.faces

    @property
    def normals(self) -> Float64Array | None:
        """(V, 3) as they were given, or None. `with_vertices` works them out anew."""
        given, first = self._vertex_arrays.normals, self._first
        if given is not None or first is None or first.normals is None:
            return given
        has_triangles = self.primitive == "triangles" and len(self.faces)
        return derived(self, _normals_like_the_first) if has_triangles else None

    @property
    def colors(self) -> FloatArray | None:
        """(V, 4) RGBA from 0 to 1, or None."""
        return self._vertex_arrays.colors

    @property
    def uvs(self) -> Float64Array | None:
        """(V, 2) texture coordinates, or None."""
        return self._vertex_arrays.uvs

    @property
    def second_uvs(self) -> Float64Array | None:
        """(V, 2) the coordinates of textures that have `uv_set=1`, or None."""
        return self._vertex_arrays.second_uvs

    @cached_property
    def polygon_ids(self) -> IntArray:
        """(F,) the polygon that each face was cut from; the face's own index if none was cut."""
        given = self._topology.polygon_ids
        return frozen(np.arange(len(self.faces), dtype=np.int32)) if given is None else given

    @property
    def primitive(self) -> Primitive:
        """What the faces are: "points", "lines" or "triangles"."""
        return _PRIMITIVES[self.faces.shape[1]]

    @cached_property
    def bounds(self) -> Float64Array:
        """(2, 3) lowest and highest corner of the vertices in use; zeros for an empty mesh."""
        columns = used_vertices(self).T
        if columns.size == 0:
            return frozen(np.zeros((2, 3)))
        return frozen(np.array([[c.min() for c in columns], [c.max() for c in columns]]))

    def __repr__(self) -> str:
        return f"<Mesh: {len(self.faces)} {self.primitive}, {len(self.vertices)} vertices>"


# The functions below give the rest of gpuview access to a mesh. As methods they would be public.


def mesh_of(vertex_arrays: VertexArrays, topology: Topology) -> Mesh:
    """A mesh of parts that need no checking. Their arrays are shared, not copied."""
    return Mesh._of(vertex_arrays, topology)


def vertex_arrays_of(mesh: Mesh) -> VertexArrays:
    return mesh._vertex_arrays


def topology_of(mesh: Mesh) -> Topology:
    return mesh._topology


def first_mesh_of(mesh: Mesh) -> Mesh | None:
    """For a mesh that `with_vertices` made, the one whose sharp edges it keeps."""
    return mesh._first


def _normals_like_the_first(mesh: Mesh) -> Float64Array:
    assert mesh._first is not None
    return frozen(derived(mesh._first, _smoothing_groups).normals(mesh.vertices))


def _smoothing_groups(mesh: Mesh) -> SmoothingGroups:
    assert mesh.normals is not None
    return groups_by_normals(mesh.vertices, mesh.normals, mesh.faces)


def derived(mesh: Mesh, compute: Callable[[Mesh], T]) -> T:
    """`compute(mesh)`, kept for as long as the mesh lives."""
    if compute not in mesh._derived:
        mesh._derived[compute] = compute(mesh)
    return cast(T, mesh._derived[compute])


@points_of.register
def used_vertices(mesh: Mesh) -> Float64Array:
    """(N, 3) the positions of the vertices that a face uses."""
    used = derived(mesh._first or mesh, _used)
    return mesh.vertices if used is None else mesh.vertices[used]


def _used(mesh: Mesh) -> BoolArray | None:
    """(V,) which vertices a face uses; None if all."""
    used = np.zeros(len(mesh.vertices), bool)
    used[mesh.faces] = True
    return None if used.all() else used


def checked_parts(
    vertices: ArrayLike,
    faces: ArrayLike,
    corners: int,
    normals: ArrayLike | None,
    colors: ArrayLike | None,
    uvs: ArrayLike | None,
    polygon_ids: IntArray | None = None,
    second_uvs: ArrayLike | None = None,
) -> tuple[VertexArrays, Topology]:
    """Checked copies of a user's arrays, for faces of one, two or three `corners`."""
    positions = as_array(vertices, "vertices", (None, 3))
    name = "segments" if corners == 2 else "faces"
    indices = as_indices(faces, name, len(positions), (None, corners))
    topology = Topology(indices, None if polygon_ids is None else polygon_ids.astype(np.int32))
    return _checked_vertex_arrays(positions, normals, colors, uvs, second_uvs), topology


def _checked_vertex_arrays(
    positions: Float64Array,
    normals: ArrayLike | None,
    colors: ArrayLike | None,
    uvs: ArrayLike | None,
    second_uvs: ArrayLike | None = None,
) -> VertexArrays:
    count = len(positions)
    if normals is not None:
        normals = as_array(normals, "normals (one a vertex)", (count, 3))
    if colors is not None:
        colors = as_colors(colors, "colors (one a vertex)", (count, 3), (count, 4))
        colors = with_alpha(colors).astype(np.float32)
    if uvs is not None:
        uvs = as_array(uvs, "uvs (one a vertex)", (count, 2))
    if second_uvs is not None:
        second_uvs = as_array(second_uvs, "second_uvs (one a vertex)", (count, 2))
    return VertexArrays(positions, normals, colors, uvs, second_uvs)


def as_indices(
    value: object, name: str, vertex_count: int, shape: tuple[int | None, ...]
) -> Int32Array:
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
