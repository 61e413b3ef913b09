"""Geomview's OFF, with its variants for colours, normals and texture coordinates."""

import re

import numpy as np

from gpuview.base.arrays import Float64Array, IntArray
from gpuview.errors import InputError
from gpuview.files import meshes
from gpuview.files.context import LoadContext
from gpuview.files.meshes import Vertices
from gpuview.files.text import Lines, Rows, plain_text
from gpuview.geometry.arrays import offsets, ranges

# Blank lines and comments may come first. The prefixes announce texture coordinates, colours,
# normals, a fourth coordinate and a free number of dimensions.
_KEYWORD = re.compile(rb"\s*(?:#.*\n\s*)*(ST)?(C)?(N)?(4)?(n)?OFF( +BINARY)?")


def read(data: bytes, context: LoadContext) -> None:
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
        meshes.add_mesh(context, meshes.point_cloud(vertices, context))
        return
    faces = rows.part(1 + vertex_count, len(rows.counts))
    _add_faces(context, vertices, faces)


def _add_faces(context: LoadContext, vertices: Vertices, faces: Rows) -> None:
    """Each line holds a count, that many indices, and perhaps a colour."""
    declared = faces.columns(0, 1)[:, 0]
    fits = (declared > 0) & (declared < faces.counts) & (declared % 1 == 0)
    faces.require(fits, "as many corners as it counts")
    counts = declared.astype(np.intp)
    context.count_faces(meshes.triangle_count(counts))
    corners = faces.values[ranges(offsets(faces.counts) + 1, counts)]
    indices: IntArray = meshes.checked_indices(corners, len(vertices.positions))
    spare = faces.counts - counts - 1
    faces.require(np.isin(spare, (0, 1, 3, 4)), "a colour of three or four numbers, or none")
    if (spare == 1).any():
        context.warn("colours that index a colour map are left out")
    if (spare > 1).any():
        # Faces with colours of their own cannot share vertices.
        colors = np.repeat(_colors(faces.columns(counts + 1, 4, np.nan)), counts, axis=0)
        vertices = vertices.take(indices)._replace(colors=colors)
        indices = np.arange(len(indices))
    for mesh in meshes.polygon_meshes(vertices, indices, counts):
        meshes.add_mesh(context, mesh)


def _vertices(rows: Rows, has_normals: bool, textured: bool) -> Vertices:
    """Each line holds a position, and then perhaps a normal, a colour and a UV, in that order."""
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


def _colors(given: Float64Array) -> Float64Array:
    """RGBA from (N, 4) numbers with NaN for those left out. A missing colour is white."""
    present = ~np.isnan(given) & ~np.isnan(given[:, 2:3])
    return np.where(present, meshes.normalized_colors(np.where(present, given, 0)), 1)
