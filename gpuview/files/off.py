"""Geomview's OFF, with its variants for colours, normals and texture coordinates."""

import re

import numpy as np

from gpuview.base.arrays import Float32Array, Float64Array, IntArray
from gpuview.errors import InputError
from gpuview.files import meshes
from gpuview.files.colors import normalized_colors
from gpuview.files.context import LoadContext
from gpuview.files.meshes import Vertices
from gpuview.files.text import Lines, Rows, ends_with_line_break, plain_text
from gpuview.geometry.arrays import offsets, ranges

# The prefixes announce texture coordinates, colours, normals, a fourth coordinate and a free
# number of dimensions.
_KEYWORD = re.compile(rb"(?mi)^ *(ST)?(C)?(N)?(4)?(n)?OFF(?=[\s\d#])")
# The keyword is optional, and then the file starts with its counts.
_COUNTS = re.compile(rb"(?m)(?:^ *(?:#.*)?\n)*()()()()()(?= *\d+ +\d+ +\d+ *$)")


def read(data: bytes, context: LoadContext) -> None:
    if re.match(rb"\w*OFF +BINARY", data):
        raise InputError("binary OFF is not supported; convert it to text with Geomview")
    text = plain_text(data, context)
    if not (keyword := _COUNTS.match(text) or _KEYWORD.search(text)):
        raise InputError("it must start with OFF")
    if re.search(rb"(?m)^ *[^#\s]", text[: keyword.start()]):
        context.warn("the text before OFF is left out")
    textured, _, has_normals, *unusual = keyword.groups()
    if any(unusual):
        raise InputError("only OFF of three dimensions is supported")
    lines = Lines(text[keyword.end() :], context, text.count(b"\n", 0, keyword.end()) + 1)
    rows = lines.rows(lines.with_content())
    sizes = rows.part(0, 1).values[:2]
    if len(sizes) < 2 or not ((sizes >= 0) & (sizes == np.floor(sizes)) & (sizes < 2**53)).all():
        raise InputError("OFF must be followed by the numbers of vertices and faces")
    vertex_count, face_count = map(int, sizes)
    spare = len(rows.counts) - 1 - vertex_count - face_count
    if spare < 0:
        raise InputError(
            f"it is cut off: it counts {vertex_count} vertices and {face_count} faces, "
            f"and has {len(rows.counts) - 1} lines for them"
        )
    first_face = 1 + vertex_count + rows.uncounted(1, vertex_count, spare)
    points, faces = rows.part(1, 1 + vertex_count), rows.part(first_face, first_face + face_count)
    if spare:
        context.warn(
            f"the lines beyond the vertices and faces that it counts are left out: {spare}"
        )
    elif _stops_short(points, faces, ends_with_line_break(data)):
        raise InputError(f"it is cut off in line {rows.lines[-1]}")
    vertices = meshes.mended(_vertices(points, bool(has_normals), bool(textured), context), context)
    if face_count == 0:
        meshes.add_mesh(context, meshes.point_cloud(vertices, context))
    else:
        _add_faces(context, vertices, faces)


def _stops_short(points: Rows, faces: Rows, ends_in_break: bool) -> bool:
    """Whether the last line lacks numbers that it must have."""
    if len(faces.counts) == 0:
        return len(points.counts) > 0 and points.counts[-1] < points.counts[0] and not ends_in_break
    after_count = faces.counts[-1] - 1
    spare = after_count - faces.values[-faces.counts[-1]]
    return bool((spare < 0 or spare == 2) and not ends_in_break)


def _add_faces(context: LoadContext, vertices: Vertices, faces: Rows) -> None:
    """Each line holds a count, that many indices, and perhaps a colour."""
    declared = faces.columns(0, 1)[:, 0]
    fits = (declared >= 0) & (declared < faces.counts) & (declared % 1 == 0)
    faces.expect(fits, "as many corners as it counts", context)
    counts = np.where(fits, declared, 0).astype(np.intp)
    context.count_faces(meshes.triangle_count(counts))
    corners = faces.values[ranges(offsets(faces.counts) + 1, counts)]
    indices: IntArray
    vertices, indices = meshes.mended_corners(vertices, corners, counts, context)
    del corners, declared
    spare = np.where(fits, faces.counts - counts - 1, 0)
    if (spare == 1).any():
        context.warn("colours that index a colour map are left out")
    if ((spare == 2) | (spare > 4)).any():
        context.warn("numbers beyond a face's corners and its colour are not used")
    if (spare > 2).any():
        # Faces with colours of their own cannot share vertices.
        vertices, indices = vertices.take(indices), np.arange(len(indices))
        colors = np.repeat(_colors(faces.columns(counts + 1, 4), spare, context), counts, axis=0)
        if vertices.colors is not None:
            context.warn("where a face has a colour, those of its vertices are not used")
            colors = np.where(np.repeat(spare > 2, counts)[:, None], colors, vertices.colors)
        vertices = vertices._replace(colors=colors)
    for mesh in meshes.polygon_meshes(vertices, indices, counts):
        meshes.add_mesh(context, mesh)


def _vertices(rows: Rows, has_normals: bool, textured: bool, context: LoadContext) -> Vertices:
    """Each line holds a position, and then perhaps a normal, a colour and a UV, in that order."""
    first = 3 + 3 * has_normals
    spare = rows.counts - first - 2 * textured
    rows.expect(spare >= 0, f"{first + 2 * textured} numbers, and perhaps a colour", context)
    if ((spare == 1) | (spare == 2) | (spare > 4)).any():
        context.warn("numbers beyond a vertex's coordinates and its colour are not used")
    return Vertices(
        rows.columns(0, 3, np.nan),
        rows.columns(3, 3, np.nan) if has_normals else None,
        _colors(rows.columns(first, 4), spare, context) if (spare > 2).any() else None,
        rows.columns(np.maximum(rows.counts - 2, first), 2) if textured else None,
    )


def _colors(given: Float64Array, channels: IntArray, context: LoadContext) -> Float32Array:
    """RGBA from (N, 4) numbers, of which each row has `channels`. A missing colour is white."""
    present = (np.arange(4) < channels[:, None]) & (channels[:, None] > 2)
    colors = normalized_colors(np.where(present, given, 0), context)
    colors[~present] = 1
    return colors
