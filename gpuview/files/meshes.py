"""From a file's vertices and polygons to nodes."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import Array
from gpuview.errors import InputError
from gpuview.files.loading import Loading
from gpuview.geometry.arrays import offsets, ranges, sum_by, unit
from gpuview.geometry.mesh import Mesh, checked_parts, mesh_of
from gpuview.geometry.normals import area_vectors
from gpuview.geometry.polygons import split_polygons
from gpuview.pipeline.material import Material
from gpuview.scene.node import Node

POINT_SIZE = 3
# Beyond this, products of coordinates leave the range of a float32.
_FURTHEST = 1e18


class Vertices(NamedTuple):
    positions: Array
    normals: Array | None = None
    colors: Array | None = None
    uvs: Array | None = None

    def where(self, chosen: Array) -> "Vertices":
        return Vertices(
            self.positions[chosen], *(None if a is None else a[chosen] for a in self[1:])
        )


def checked_indices(values: Array, count: int, what: str = "a face") -> Array:
    bad = ~((values >= 0) & (values < count) & (values == np.floor(values)))
    if bad.any():
        raise InputError(
            f"{what} names vertex {values[bad][0]:.12g}, but they run from 0 to {count - 1}"
        )
    return values.astype(np.int32)


def as_fractions(colors: Array) -> Array:
    """For formats that do not say whether colours run to 1 or to 255."""
    if not (colors.min(initial=0) >= 0 and colors.max(initial=0) <= 255):
        raise InputError("its colours must run from 0 to 1, or from 0 to 255")
    return colors / 255 if colors[:, :3].max(initial=0) > 1.01 else np.minimum(colors, 1)


def make_mesh(vertices: Vertices, faces: Array, polygon_ids: Array | None = None) -> Mesh:
    """`faces` has one, two or three columns."""
    positions, normals, colors, uvs = vertices
    if np.abs(positions).max(initial=0) > _FURTHEST:
        raise InputError(f"a vertex is infinite, or further out than {_FURTHEST:g}")
    if normals is not None:
        normals = _repaired(positions, faces, normals)
    return mesh_of(
        *checked_parts(positions, faces, faces.shape[1], normals, colors, uvs, polygon_ids)
    )


def polygon_meshes(
    vertices: Vertices, indices: Array, counts: Array, numbers: Array | None = None
) -> Iterator[Mesh]:
    """Polygons of two corners or one become lines or points. `numbers` are the file's."""
    if not np.isfinite(vertices.positions).all():
        raise InputError(
            f"vertex {np.isfinite(vertices.positions).all(axis=1).argmin()} is NaN or infinite"
        )
    if len(counts) and counts.min() == counts.max() == 3:
        yield make_mesh(vertices, indices.reshape(-1, 3), numbers)
        return
    numbers, starts = np.arange(len(counts)) if numbers is None else numbers, offsets(counts)
    if (large := counts > 2).any():
        own = indices[ranges(starts[large], counts[large])]
        corners, owners = split_polygons(vertices.positions, own, counts[large])
        yield make_mesh(vertices, own[corners], numbers[large][owners])
    for size in (2, 1):
        if (chosen := counts == size).any():
            yield make_mesh(
                vertices, indices[starts[chosen, None] + np.arange(size)], numbers[chosen]
            )


def point_cloud(vertices: Vertices, loading: Loading) -> Mesh:
    """Scanners mark a missing point with NaN. The others keep their numbers as polygon IDs."""
    kept = np.flatnonzero(~np.isnan(vertices.positions).any(axis=1))
    if len(kept) < len(vertices.positions):
        loading.warn(f"{len(vertices.positions) - len(kept)} points are NaN, and are left out")
    loading.count(len(kept))
    return make_mesh(
        vertices._replace(normals=None if vertices.colors is not None else vertices.normals).where(
            kept
        ),
        np.arange(len(kept))[:, None],
        kept,
    )


def add_mesh(
    loading: Loading,
    mesh: Mesh,
    material: Material | None = None,
    name: str | None = None,
    parent: Node | None = None,
) -> None:
    if len(mesh.faces):
        loading.scene.add(
            mesh,
            None,
            suited(material or Material(), mesh, loading),
            name=name or loading.file_name,
            parent=parent,
        )


def suited(material: Material, mesh: Mesh, loading: Loading) -> Material:
    if material.texture is not None and mesh.uvs is None:
        loading.warn("a mesh has a texture and no texture coordinates, so is drawn plain")
        material = replace(material, texture=None)
    return replace(material, point_size=POINT_SIZE) if mesh.primitive == "points" else material


def triangle_count(counts: Array) -> int:
    return int(np.maximum(counts - 2, 1).sum())


def _repaired(positions: Array, faces: Array, normals: Array) -> Array | None:
    """Exporters write 0 or NaN where they have no normal."""
    missing = np.asarray(~(np.isfinite(normals).all(axis=1) & normals.any(axis=1)))
    if missing.all() or (missing.any() and faces.shape[1] < 3):
        return None
    if missing.any():
        areas = area_vectors(positions[faces])
        sums = sum(sum_by(corner, areas, len(positions)) for corner in faces.T) + np.zeros(3)
        normals = np.where(missing[:, None], unit(sums), normals)
    return normals
