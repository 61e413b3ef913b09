"""From a file's vertices and polygons to nodes."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import AnyArray, Float64Array, FloatArray, Int32Array, IntArray
from gpuview.errors import InputError
from gpuview.files.context import LoadContext
from gpuview.geometry.arrays import offsets, ranges, sum_by, unit
from gpuview.geometry.mesh import Mesh, checked_parts, mesh_of
from gpuview.geometry.normals import area_vectors
from gpuview.geometry.polygons import split_polygons
from gpuview.pipeline.material import Material
from gpuview.scene.node import Node

POINT_SIZE = 3
# Beyond this distance, products of coordinates leave the range of a float32.
_FURTHEST = 1e18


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
    bad = ~((values >= 0) & (values < count) & (values == np.floor(values)))
    if bad.any():
        raise InputError(
            f"{what} names vertex {values[bad][0]:.12g}, but they run from 0 to {count - 1}"
        )
    return values.astype(np.int32)


def normalized_colors(colors: Float64Array) -> Float64Array:
    """(N, 3 or 4) colours from 0 to 1, for formats that do not say if they run to 1 or to 255."""
    if not (colors.min(initial=0) >= 0 and colors.max(initial=0) <= 255):
        raise InputError("its colours must run from 0 to 1, or from 0 to 255")
    return colors / 255 if colors[:, :3].max(initial=0) > 1.01 else np.minimum(colors, 1)


def make_mesh(vertices: Vertices, faces: IntArray, polygon_ids: IntArray | None = None) -> Mesh:
    """`faces` is (F, 3) for triangles, (F, 2) for lines or (F, 1) for points."""
    positions, normals, colors, uvs = vertices
    if np.abs(positions).max(initial=0) > _FURTHEST:
        raise InputError(f"a vertex is infinite, or further out than {_FURTHEST:g}")
    if normals is not None:
        normals = _repaired(positions, faces, normals)
    return mesh_of(
        *checked_parts(positions, faces, faces.shape[1], normals, colors, uvs, polygon_ids)
    )


def polygon_meshes(
    vertices: Vertices, indices: IntArray, counts: IntArray, numbers: IntArray | None = None
) -> Iterator[Mesh]:
    """Up to three meshes: of triangles, of lines and of points.

    `indices` holds the corners of all polygons end to end, and `counts` how many each has.
    Polygons of two corners or one become lines or points. `numbers` become the polygon IDs.
    """
    if not np.isfinite(vertices.positions).all():
        first_bad = np.isfinite(vertices.positions).all(axis=1).argmin()
        raise InputError(f"vertex {first_bad} is NaN or infinite")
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
    if len(kept) < len(vertices.positions):
        context.warn(f"{len(vertices.positions) - len(kept)} points are NaN, and are left out")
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
    if material.texture is not None and mesh.uvs is None:
        context.warn("a mesh has a texture and no texture coordinates, so is drawn plain")
        material = replace(material, texture=None)
    return replace(material, point_size=POINT_SIZE) if mesh.primitive == "points" else material


def triangle_count(counts: IntArray) -> int:
    return int(np.maximum(counts - 2, 1).sum())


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
