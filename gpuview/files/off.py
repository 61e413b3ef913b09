"""Geomview's OFF, with its variants for colours, normals and texture coordinates."""

import re

import numpy as np

from gpuview.base.arguments import Array
from gpuview.errors import InputError
from gpuview.files import meshes
from gpuview.files.loading import Loading
from gpuview.files.meshes import Vertices
from gpuview.files.text import Lines, Rows, plain_text
from gpuview.geometry.arrays import offsets, ranges

_KEYWORD = re.compile(rb"(?:\s|#.*\n)*+(ST)?(C)?(N)?(4)?(n)?OFF( +BINARY)?")


def read(data: bytes, loading: Loading) -> None:
    if re.match(rb"\w*OFF +BINARY", data):
        raise InputError("binary OFF is not supported")
    text = plain_text(data)
    if not (keyword := _KEYWORD.match(text)):
        raise InputError("it must start with OFF")
    textured, _, has_normals, *unusual = keyword.groups()
    if any(unusual):
        raise InputError("only OFF of three dimensions is supported")
    lines = Lines(text[keyword.end() :], text.count(b"\n", 0, keyword.end()) + 1)
    rows = lines.rows(lines.with_content())
    sizes = rows.part(0, 1).values[:2]
    if len(sizes) < 2 or not ((sizes >= 0) & (sizes == np.floor(sizes)) & (sizes < 2**53)).all():
        raise InputError("OFF must be followed by the numbers of vertices and faces")
    vertex_count, face_count = map(int, sizes)
    if len(rows.counts) != 1 + vertex_count + face_count:
        raise InputError(
            f"it is cut off or corrupt: it counts {vertex_count} vertices and {face_count} faces, "
            f"and has {len(rows.counts) - 1} lines for them"
        )
    vertices = _vertices(rows.part(1, 1 + vertex_count), bool(has_normals), bool(textured))
    if face_count == 0:
        meshes.add_mesh(loading, meshes.point_cloud(vertices, loading))
        return
    faces = rows.part(1 + vertex_count, len(rows.counts))
    counts = faces.columns(0, 1)[:, 0]
    faces.require(
        (counts > 0) & (counts < faces.counts) & (counts % 1 == 0), "as many corners as it counts"
    )
    counts = counts.astype(np.intp)
    loading.count(meshes.triangle_count(counts))
    indices = meshes.checked_indices(
        faces.values[ranges(offsets(faces.counts) + 1, counts)], vertex_count
    )
    spare = faces.counts - counts - 1
    faces.require(np.isin(spare, (0, 1, 3, 4)), "a colour of three or four numbers, or none")
    if (spare == 1).any():
        loading.warn("colours that index a colour map are left out")
    if (spare > 1).any():
        colors = np.repeat(_colors(faces.columns(counts + 1, 4, np.nan)), counts, axis=0)
        vertices, indices = vertices.where(indices)._replace(colors=colors), np.arange(len(indices))
    for mesh in meshes.polygon_meshes(vertices, indices, counts):
        meshes.add_mesh(loading, mesh)


def _vertices(rows: Rows, has_normals: bool, textured: bool) -> Vertices:
    first = 3 + 3 * has_normals
    spare = rows.counts - first - 2 * textured
    rows.require(np.isin(spare, (0, 3, 4)), f"{first + 2 * textured} numbers, and perhaps a colour")
    colors = np.where(np.arange(4) < spare[:, None], rows.columns(first, 4), np.nan)
    return Vertices(
        rows.columns(0, 3),
        rows.columns(3, 3) if has_normals else None,
        _colors(colors) if spare.any() else None,
        rows.columns(rows.counts - 2, 2) if textured else None,
    )


def _colors(given: Array) -> Array:
    """White where there is none."""
    present = ~np.isnan(given) & ~np.isnan(given[:, 2:3])
    return np.where(present, meshes.as_fractions(np.where(present, given, 0)), 1)
