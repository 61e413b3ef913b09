"""From a file's vertices and polygons to nodes."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np

from gpuview.base.arguments import as_array, with_alpha
from gpuview.base.arrays import AnyArray, BoolArray, FloatArray, Int32Array, IntArray
from gpuview.errors import InputError
from gpuview.files.context import LoadContext
from gpuview.geometry.arrays import offsets, ranges, sum_by, unit
from gpuview.geometry.mesh import Mesh, mesh_of
from gpuview.geometry.mesh_parts import Topology, VertexArrays
from gpuview.geometry.normals import area_vectors
from gpuview.geometry.polygons import split_polygons
from gpuview.pipeline.material import MAPS, Material
from gpuview.scene.node import Node

POINT_SIZE = 3
# Beyond this distance, products of coordinates leave the range of a float32.
_FURTHEST = 1e18
# An array that is contiguous and aligned already is not copied.
_PACKED: list[Literal["C", "A"]] = ["C", "A"]


class Vertices(NamedTuple):
    """Positions (V, 3), and perhaps normals (V, 3), colours (V, 3 or 4) and UVs (V, 2)."""

    positions: FloatArray
    normals: FloatArray | None = None
    colors: FloatArray | None = None
    uvs: FloatArray | None = None

    def take(self, indices: IntArray) -> "Vertices":
        attributes = (None if values is None else values[indices] for values in self[1:])
        return Vertices(self.positions[indices], *attributes)


def checked_indices(values: AnyArray, count: int, what: str = "a face") -> Int32Array:
    """`values` as int32, if each is a whole number from 0 to `count` - 1."""
    if (bad := _bad_indices(values, count)) is not None:
        raise InputError(_index_fault(what, values[bad][0], count))
    return values.astype(np.int32, copy=False)


def mended(vertices: Vertices, context: LoadContext) -> Vertices:
    """The vertices as the functions below take them, with a warning for each kind of bad value.

    A position that cannot be drawn becomes NaN, and keeps its place in the list.
    """
    positions, normals, uvs = vertices.positions, vertices.normals, vertices.uvs
    if not _within_reach(positions):
        bad = np.asarray(~(np.abs(positions) <= _FURTHEST).all(axis=1))
        context.warn(
            f"{bad.sum()} points are NaN, infinite or further out than {_FURTHEST:g}, and are left "
            f"out with any faces that use them; the first is number {bad.argmax()}, from 0"
        )
        positions = np.where(bad[:, None], np.nan, positions)
    if normals is not None and not np.isfinite(normals).all():
        context.warn("normals that are NaN or infinite are left out")
    uvs = None if uvs is None else mended_uvs(uvs, context)
    return vertices._replace(positions=positions, uvs=uvs)


def mended_uvs(uvs: FloatArray, context: LoadContext) -> FloatArray:
    if _within_reach(uvs):
        return uvs
    context.warn("texture coordinates that are NaN or infinite are replaced by 0")
    return np.where(np.abs(uvs) <= _FURTHEST, uvs, 0)


def mended_corners(
    vertices: Vertices, values: AnyArray, counts: IntArray, context: LoadContext
) -> tuple[Vertices, Int32Array]:
    """The polygons' corners as indices. One that names no vertex gets a new NaN vertex."""
    if counts.min(initial=1) == 0:
        context.warn("faces with no corners are left out")
    count = len(vertices.positions)
    if (bad := _bad_indices(values, count)) is None:
        return vertices, values.astype(np.int32, copy=False)
    if count == 0:
        raise InputError("it has faces, and no vertices")
    fault = _index_fault("a face", values[bad][0], count)
    context.tolerate(polygons_with(bad, counts), fault, "such faces are left out")
    longer = vertices.take(np.append(np.arange(count), 0))
    longer.positions[count] = np.nan
    return longer, np.where(bad, count, values).astype(np.int32)


def make_mesh(vertices: Vertices, faces: IntArray, polygon_ids: IntArray | None = None) -> Mesh:
    """`faces` is (F, 3) for triangles, (F, 2) for lines or (F, 1) for points.

    The mesh may share the positions and the faces, so the caller must not change them later.
    """
    positions, normals, colors, uvs = vertices
    if not _within_reach(positions):
        raise InputError(f"a vertex is NaN, infinite, or further out than {_FURTHEST:g}")
    if normals is not None:
        normals = _repaired(positions, faces, normals)
    arrays = VertexArrays(
        np.require(positions, np.float64, _PACKED),
        None if normals is None else np.require(normals, np.float64, _PACKED),
        None if colors is None else _as_rgba(colors),
        None if uvs is None else as_array(uvs, "the texture coordinates"),
    )
    indices = np.require(checked_indices(faces, len(positions)), np.int32, _PACKED)
    numbers = None if polygon_ids is None else polygon_ids.astype(np.int32)
    return mesh_of(arrays, Topology(indices, numbers))


def polygon_meshes(
    vertices: Vertices, indices: IntArray, counts: IntArray, numbers: IntArray | None = None
) -> Iterator[Mesh]:
    """Up to three meshes: of triangles, of lines and of points.

    `indices` holds the corners of all polygons end to end, and `counts` how many each has.
    Polygons of two corners or one become lines or points. `numbers` become the polygon IDs.
    Those with a NaN vertex are left out. The other polygons and all vertices keep their numbers.
    """
    if not _within_reach(vertices.positions):
        missing = np.asarray(np.isnan(vertices.positions).any(axis=1))
        kept = ~polygons_with(missing[indices], counts)
        numbers = np.flatnonzero(kept) if numbers is None else numbers[kept]
        indices, counts = indices[np.repeat(kept, counts)], counts[kept]
        # No face uses these any more. On another vertex, they cannot stretch any bounds.
        stand_in = vertices.positions[missing.argmin()]
        positions = np.where(missing[:, None], stand_in, vertices.positions)
        vertices = vertices._replace(positions=positions)
    if len(counts) and counts.min() == counts.max() == 3:
        yield make_mesh(vertices, indices.reshape(-1, 3), numbers)
        return
    if numbers is None:
        numbers = np.arange(len(counts))
    starts = offsets(counts)
    if (is_polygon := counts > 2).any():
        outlines = indices[ranges(starts[is_polygon], counts[is_polygon])]
        corners, owners = split_polygons(vertices.positions, outlines, counts[is_polygon])
        yield make_mesh(vertices, outlines[corners], numbers[is_polygon][owners])
    for size in (2, 1):
        if (chosen := counts == size).any():
            faces = indices[starts[chosen, None] + np.arange(size)]
            yield make_mesh(vertices, faces, numbers[chosen])


def point_cloud(vertices: Vertices, context: LoadContext) -> Mesh:
    """Scanners mark a missing point with NaN. The others keep their numbers as polygon IDs."""
    kept = np.flatnonzero(~np.isnan(vertices.positions).any(axis=1))
    context.count_faces(len(kept))
    if vertices.colors is not None:
        # A scan's colours already hold its lighting, and points with no normals are drawn unlit.
        vertices = vertices._replace(normals=None)
    return make_mesh(vertices.take(kept), np.arange(len(kept))[:, None], kept)


def add_mesh(
    context: LoadContext,
    mesh: Mesh,
    material: Material | None = None,
    name: str | None = None,
    parent: Node | None = None,
) -> None:
    if len(mesh.faces):
        material = adapted_material(material or Material(), mesh, context)
        context.scene.add(mesh, None, material, name=name or context.file_name, parent=parent)


def adapted_material(material: Material, mesh: Mesh, context: LoadContext) -> Material:
    """The material as this mesh can use it: with no texture if it has no UVs, and so on."""
    maps = [name for name in ("texture", *MAPS) if getattr(material, name) is not None]
    if maps and mesh.uvs is None:
        context.warn("a mesh has a texture and no texture coordinates, so is drawn plain")
        changes: dict[str, Any] = dict.fromkeys(maps)
        if material.emissive_map is not None:
            # Without its map, the emission would make the whole surface glow.
            changes["emission"] = 0
        material = replace(material, **changes)
    return replace(material, point_size=POINT_SIZE) if mesh.primitive == "points" else material


def triangle_count(counts: IntArray) -> int:
    """A polygon of n corners makes n - 2 triangles. Lines and points count as one each."""
    return int(counts.sum() - 2 * len(counts) + (3 - counts[counts < 3]).sum())


def _within_reach(values: FloatArray) -> bool:
    # The extremes are NaN if any value is, and finding them needs no array of flags.
    return bool(values.min(initial=0) >= -_FURTHEST and values.max(initial=0) <= _FURTHEST)


def _as_rgba(colors: FloatArray) -> FloatArray:
    if not (colors.min(initial=0) >= 0 and colors.max(initial=0) <= 1):
        raise InputError("the colours of its vertices must be numbers from 0 to 1")
    return np.require(with_alpha(colors), np.float32, _PACKED)


def _bad_indices(values: AnyArray, count: int) -> BoolArray | None:
    """Which values are not whole numbers from 0 to `count` - 1; None if all are."""
    if values.dtype.kind in "iu" and values.size and values.min() >= 0 and values.max() < count:
        return None
    bad: BoolArray = ~((values >= 0) & (values < count) & (values == np.floor(values)))
    return bad if bad.any() else None


def _index_fault(what: str, value: float, count: int) -> str:
    return f"{what} names vertex {value:.12g}, but they run from 0 to {count - 1}"


def polygons_with(corners: BoolArray, counts: IntArray) -> BoolArray:
    """(P,) which polygons have any of the marked corners."""
    marked = np.zeros(len(counts), bool)
    marked[np.searchsorted(np.cumsum(counts), np.flatnonzero(corners), side="right")] = True
    return marked


def _repaired(positions: FloatArray, faces: IntArray, normals: FloatArray) -> FloatArray | None:
    """Exporters write 0 or NaN where they have no normal, so those are taken from the faces."""
    missing = np.asarray(~(np.isfinite(normals).all(axis=1) & normals.any(axis=1)))
    if missing.all() or (missing.any() and faces.shape[1] < 3):
        return None
    if missing.any():
        areas = area_vectors(positions[faces])
        sums = sum(sum_by(corner, areas, len(positions)) for corner in faces.T) + np.zeros(3)
        normals = np.where(missing[:, None], unit(sums), normals)
    return normals
