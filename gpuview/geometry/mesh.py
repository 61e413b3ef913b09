"""The Mesh: immutable triangles, line segments or points."""

from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import chain
from typing import Literal, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import Self

from gpuview.base.arguments import as_array, as_choice, frozen
from gpuview.base.arrays import BoolArray, Float64Array, FloatArray, Int32Array, IntArray
from gpuview.base.tensors import untensored
from gpuview.errors import InputError
from gpuview.geometry.mesh_input import (
    Attributes,
    as_indices,
    as_positions,
    at_triangle_corners,
    checked_parts,
    for_each_vertex,
    row_counts,
    with_attributes,
)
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

    Normals, colours and uvs each have a row for every vertex, or for every corner of every face.
    A vertex whose corners differ is copied. The copies follow the V given vertices, and
    `vertex_ids` leads back from them.

    Args:
        vertices: (V, 3) positions.
        faces: (F, 3) indices into `vertices`, counter-clockwise as seen from the front.
        normals: (V, 3) or (F, 3, 3). Without them, triangles are lit as smooth except at creases.
        colors: (V, 3 or 4) or (F, 3, 3 or 4), from 0 to 1, or uint8.
        uvs: (V, 2) or (F, 3, 2) texture coordinates.
        second_uvs: (V, 2) or (F, 3, 2), those of the textures that have `uv_set=1`.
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
        positions = as_array(vertices, "vertices", (None, 3))
        attributes = _named(normals, colors, uvs, second_uvs)
        self._set_parts(*checked_parts(positions, faces, 3, attributes))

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
            normals: (V, 3) or (F, 2, 3). Without them, lines are not lit.
            colors: (V, 3 or 4) or (F, 2, 3 or 4), from 0 to 1, or uint8.
            uvs: (V, 2) or (F, 2, 2) texture coordinates.
            second_uvs: The same, for the textures that have `uv_set=1`.

        Returns:
            The mesh.
        """
        positions = as_array(vertices, "vertices", (None, 3))
        attributes = _named(normals, colors, uvs, second_uvs)
        return cls._of(*checked_parts(positions, segments, 2, attributes))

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
            vertices: (V, 3) positions. A point with a NaN or an infinity is skipped, and the others
                keep their indices. Its row in the other arrays may be NaN too.
            normals: (V, 3). Without them, points are not lit.
            colors: (V, 3 or 4) from 0 to 1, or uint8.
            uvs: (V, 2) texture coordinates.
            second_uvs: The same, for the textures that have `uv_set=1`.

        Returns:
            The mesh.
        """
        positions = as_positions(vertices, "vertices", 1)
        faces = np.arange(len(positions))[:, None]
        attributes = _named(normals, colors, uvs, second_uvs)
        return cls._of(*checked_parts(positions, faces, 1, attributes))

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
            normals: (V, 3). Without them, only faces are lit.
            colors: (V, 3 or 4) from 0 to 1, or uint8.
            uvs: (V, 2) texture coordinates.
            second_uvs: The same, for the textures that have `uv_set=1`.

        Returns:
            A mesh of points, lines or triangles. `polygon_ids` leads back to the primitives.
        """
        if as_choice(mode, "mode", MODES) == "points":
            return cls.points(vertices, normals, colors, uvs, second_uvs=second_uvs)
        vertices = as_array(vertices, "vertices", (None, 3))
        if spare := left_over(mode, len(vertices)):
            raise InputError(
                f"{len(vertices)} vertices do not make whole {mode}: {spare} left over"
            )
        if mode == "polygon" and len(vertices) and not is_convex(vertices):
            ring = range(len(vertices))
            return cls.from_polygons(vertices, [ring], normals, colors, uvs, second_uvs=second_uvs)
        faces, _, owners, _ = assemble(mode, np.array([len(vertices)]))
        attributes = _named(normals, colors, uvs, second_uvs)
        return cls._of(*checked_parts(vertices, faces, faces.shape[1], attributes, owners))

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
            normals: (V, 3), or for each polygon a list with a row for each of its corners.
            colors: Likewise, with rows of 3 or 4 channels from 0 to 1, or uint8.
            uvs: Likewise, with rows of 2 texture coordinates.
            second_uvs: The same, for the textures that have `uv_set=1`.

        Returns:
            A mesh of triangles.
        """
        vertices = as_array(vertices, "vertices", (None, 3))
        try:
            rings = [list(polygon) for polygon in untensored(polygons, "polygons")]
        except TypeError:
            raise InputError("polygons must be a list of lists of vertex indices") from None
        counts = np.array([len(ring) for ring in rings], np.intp)
        if (counts < 3).any():
            raise InputError(f"polygon {np.argmax(counts < 3)} has fewer than 3 corners")
        indices = as_indices(list(chain(*rings)), "the polygons' corners", len(vertices), (None,))
        corners, owners = split_polygons(vertices, indices, counts)
        attributes = {
            name: at_triangle_corners(value, name, counts, corners)
            for name, value in _named(normals, colors, uvs, second_uvs).items()
        }
        return cls._of(*checked_parts(vertices, indices[corners], 3, attributes, owners))

    def with_vertices(
        self, vertices: ArrayLike, normals: ArrayLike | None = None, colors: ArrayLike | None = None
    ) -> Self:
        """A new mesh on the same faces, which are neither checked nor uploaded again.

        V is the number of vertices that this mesh was given, or the number that it has with the
        copies along its seams. In a mesh of points, other points may now be NaN.

        Args:
            vertices: (V, 3) positions.
            normals: (V, 3) or (F, 3, 3). Without them, triangles get theirs from the new positions,
                with sharp edges where the first mesh had them. Lines and points then have none.
            colors: (V, 3 or 4) or (F, 3, 3 or 4), from 0 to 1, or uint8. Without them, this
                mesh's stay.

        Returns:
            The new mesh. It keeps this one's uvs and polygon IDs.
        """
        counts, corners = row_counts(len(self.vertices), self._topology), self.faces.shape[1]
        given = as_positions(vertices, "vertices (as many as the mesh has)", corners, *counts)
        positions, own = for_each_vertex(given, self._topology), self._vertex_arrays
        arrays, topology = with_attributes(
            VertexArrays(positions, None, own.colors, own.uvs, own.second_uvs),
            self._topology,
            {"normals": normals, "colors": colors},
        )
        # Only the first mesh is remembered, so that a chain of these does not hold on to them all.
        first = self._first or self
        if topology.faces is not self.faces:
            first = _with_new_seams(first, topology, len(arrays.positions))
        mesh = type(self).__new__(type(self))
        mesh._set_parts(arrays, topology, first)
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
        """(V, 3) positions; NaN for a skipped point. Like all a mesh's arrays, it is read-only."""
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

    @cached_property
    def vertex_ids(self) -> IntArray:
        """(V,) each vertex's index among the given ones. A copy on a seam has its original's."""
        given = self._topology.vertex_ids
        return frozen(np.arange(len(self.vertices), dtype=np.int32)) if given is None else given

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


def _named(normals: object, colors: object, uvs: object, second_uvs: object) -> Attributes:
    return {"normals": normals, "colors": colors, "uvs": uvs, "second_uvs": second_uvs}


def _with_new_seams(mesh: Mesh, topology: Topology, vertex_count: int) -> Mesh:
    """The same surface on a topology that has more copies of its vertices."""
    source = np.arange(vertex_count)
    source[topology.faces] = mesh.faces
    return mesh_of(mesh._vertex_arrays.taken(source), topology)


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
    """(N, 3) the positions of the vertices that a drawn face uses."""
    first = mesh._first
    used = derived(first if first and first._topology is mesh._topology else mesh, _used)
    return mesh.vertices if used is None else mesh.vertices[used]


def _used(mesh: Mesh) -> BoolArray | None:
    """(V,) which vertices a face uses; None if all."""
    used = np.zeros(len(mesh.vertices), bool)
    skipped = mesh._topology.skipped
    used[mesh.faces if skipped is None else mesh.faces[~skipped]] = True
    return None if used.all() else used
