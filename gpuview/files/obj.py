"""Wavefront's OBJ."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import brief
from gpuview.base.arrays import FloatArray, IntArray
from gpuview.errors import InputError
from gpuview.files import meshes
from gpuview.files.context import LoadContext
from gpuview.files.meshes import Vertices
from gpuview.files.mtl import MaterialLibraries, joined_lines, statement
from gpuview.files.text import Lines, parse, plain_text, words_of
from gpuview.geometry.arrays import grouped, offsets, ranges
from gpuview.geometry.mesh import Mesh
from gpuview.geometry.primitives import assemble
from gpuview.scene.node import Node

# The three lists into which a corner has indices, in the order of "v/vt/vn".
_LISTS = {b"v": "vertex", b"vt": "texture coordinate", b"vn": "normal"}
# The fewest corners of a face, a line and a point.
_ELEMENTS = {b"f": 3, b"l": 2, b"p": 1}
_WITHOUT_EFFECT = {
    b"",
    b"s",
    b"vp",
    b"mg",
    b"usemap",
    b"maplib",
    b"lod",
    b"bevel",
    b"c_interp",
    b"d_interp",
}


class _Elements(NamedTuple):
    """All the faces of a file, or all its lines, or all its points."""

    # (K, 3) each corner's vertex, texture coordinate and normal, from 0; -1 for none.
    corners: IntArray
    # (E,) how many corners each element has, and the index of its line in the file.
    counts: IntArray
    lines: IntArray


class _State(NamedTuple):
    """The names that the latest o, g and usemtl statements gave."""

    object: bytes = b""
    group: bytes = b""
    material: bytes = b""


def read(data: bytes, context: LoadContext) -> None:
    lines = Lines(joined_lines(plain_text(data)))
    found = {keyword: lines.starting(keyword) for keyword in (*_LISTS, *_ELEMENTS)}
    context.count_faces(len(found[b"f"]))
    libraries = MaterialLibraries(context)
    change_lines, state_numbers, states = _states(lines, found, libraries, context)
    lists = _lists(lines, found)
    if not any(len(found[keyword]) for keyword in _ELEMENTS):
        normals = lists.normals if len(found[b"vn"]) == len(found[b"v"]) else None
        points = lists._replace(normals=normals, uvs=None)
        meshes.add_mesh(context, meshes.point_cloud(points, context))
        return
    parts = []
    for keyword, least in _ELEMENTS.items():
        elements = _elements(lines, found, keyword, least)
        primitive_count = int((elements.counts - least + 1).sum())
        # One triangle of each face was counted above, before anything was parsed.
        counted = len(elements.counts) if keyword == b"f" else 0
        context.count_faces(primitive_count - counted)
        starts = offsets(elements.counts)
        owners = state_numbers[np.searchsorted(change_lines, elements.lines) - 1]
        for state, chosen in grouped(owners):
            counts = elements.counts[chosen]
            corners = elements.corners
            if len(chosen) < len(owners):
                corners = corners[ranges(starts[chosen], counts)]
            for mesh in _meshes(lists, corners, counts, chosen, keyword):
                parts.append((int(elements.lines[chosen[0]]), state, mesh))
    # An object gets a node of its own only where it holds named groups.
    objects: dict[bytes, Node] = {}
    for _, state, mesh in sorted(parts, key=lambda part: part[0]):
        object_, group, material = states[state]
        if object_ and group and object_ not in objects:
            objects[object_] = context.scene.add(name=context.decode_name(object_))
        name = context.decode_name(group or object_) or None
        meshes.add_mesh(context, mesh, libraries.material(material), name, objects.get(object_))


def _states(
    lines: Lines, found: dict[bytes, IntArray], libraries: MaterialLibraries, context: LoadContext
) -> tuple[IntArray, IntArray, list[_State]]:
    """Read every statement that is neither a vertex nor an element.

    Returns the lines at which the state changes, the number of the state that holds after each,
    and the distinct states.
    """
    others = np.zeros(len(lines.starts), bool)
    others[lines.with_content()] = True
    for indices in (*found.values(), lines.starting(b"s")):
        others[indices] = False
    state = _State()
    numbers, changes = {state: 0}, [(-1, 0)]
    unknown: dict[str, None] = {}
    for index in np.flatnonzero(others).tolist():
        keyword, rest = statement(lines.line(index))
        if keyword == b"mtllib":
            libraries.add(rest)
        elif keyword in (b"o", b"g", b"usemtl"):
            if keyword == b"o":
                state = state._replace(object=rest, group=b"")
            elif keyword == b"g":
                state = state._replace(group=rest)
            else:
                state = state._replace(material=rest)
            changes.append((index, numbers.setdefault(state, len(numbers))))
        elif keyword in found or not re.fullmatch(rb"[a-z][a-z_0-9]*|", keyword):
            raise InputError(
                f"line {index + 1} is not a statement of OBJ: {brief(lines.line(index))}"
            )
        elif keyword not in _WITHOUT_EFFECT:
            unknown[keyword.decode()] = None
    if unknown:
        context.warn(f"these statements are not drawn: {brief(list(unknown))}")
    change_lines, state_numbers = np.array(changes).T
    return change_lines, state_numbers, list(numbers)


def _lists(lines: Lines, found: dict[bytes, IntArray]) -> Vertices:
    """The file's three lists, which differ in length."""
    points, uvs, normals = (lines.rows(found[keyword], len(keyword)) for keyword in _LISTS)
    points.require(np.isin(points.counts, (3, 4, 6, 7)), "three coordinates, and perhaps a colour")
    uvs.require((uvs.counts > 0) & (uvs.counts < 4), "one to three numbers")
    normals.require(normals.counts == 3, "three numbers")
    colors = None
    if (colored := points.counts[:, None] > 4).any():
        colors = np.where(colored, meshes.normalized_colors(points.columns(3, 3) * colored), 1)
    return Vertices(points.columns(0, 3), normals.columns(0, 3), colors, uvs.columns(0, 2))


def _elements(lines: Lines, found: dict[bytes, IntArray], keyword: bytes, least: int) -> _Elements:
    """Parse the statements of one keyword, each of which needs `least` corners or more."""
    pieces: list[IntArray] = [np.empty((0, 3), np.int32)]
    sizes: list[IntArray] = [np.empty(0, np.intp)]
    for text, numbers in lines.portions(found[keyword], 1):
        # Indices count from 1, so 0 can stand for the one that "v//vn" leaves out.
        text = text.replace(b"//", b"/0/").replace(b"/ ", b" ").replace(b"/\n", b"\n")
        starts, counts = words_of(text)
        slashes = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("/"))
        # Each corner has one index more than it has slashes.
        widths = 1 + np.diff(np.searchsorted(slashes, starts), append=len(slashes))
        values = parse(text.replace(b"/", b" "), np.int64, int(widths.sum()), numbers)
        line_of = np.repeat(numbers, counts)
        if (counts < least).any() or (widths > 3).any():
            line = numbers[counts.argmin()] if (counts < least).any() else line_of[widths.argmax()]
            raise InputError(
                f"line {line} must have {least} or more corners, each of one to three indices"
            )
        corners, firsts = np.full((len(starts), 3), -1, np.int32), offsets(widths)
        for column, (kind, name) in enumerate(list(_LISTS.items())[: widths.max()]):
            given = np.where(widths > column, values.take(firsts + column, mode="clip"), 0)
            indices = given - 1
            # A negative index counts back from the last entry above its own line.
            if (back := given < 0).any():
                indices[back] += 1 + np.searchsorted(found[kind], line_of[back] - 1)
            bad = (indices >= len(found[kind])) | ((indices < 0) & (back | (column == 0)))
            # Exporters write indices for normals and coordinates that they then leave out.
            if column and not len(found[kind]):
                continue
            if bad.any():
                raise InputError(
                    f"line {line_of[bad.argmax()]} names {name} {given[bad][0]}, but there are "
                    f"{len(found[kind])}, counted from 1"
                )
            corners[:, column] = indices
        pieces.append(corners)
        sizes.append(counts)
    return _Elements(np.concatenate(pieces), np.concatenate(sizes), found[keyword])


def _meshes(
    lists: Vertices, corners: IntArray, counts: IntArray, numbers: IntArray, keyword: bytes
) -> Iterator[Mesh]:
    """The meshes of some elements.

    OBJ indexes positions, UVs and normals apart, while a mesh has one index for all. So each
    distinct triple of indices becomes a vertex.
    """
    used = [column for column in (1, 2) if corners[:, column].max() >= 0]
    vertex_count = len(lists.positions)
    # Most large files use one index for all three lists, and then nothing needs sorting.
    if (
        2 * len(corners) >= vertex_count
        and all(np.array_equal(corners[:, column], corners[:, 0]) for column in used)
        and corners[:, 0].max() + 1 == vertex_count
    ):
        indices = corners[:, 0]
        distinct: IntArray = np.broadcast_to(np.arange(vertex_count)[:, None], (vertex_count, 3))
    else:
        keys = corners[:, 0].astype(np.int64)
        for column in used:
            # Ranking keeps a key within 32 bits, which leaves the lower 32 for the next index.
            ranks = np.unique(keys, return_inverse=True)[1]
            keys = (ranks << 32) | (corners[:, column] + 1)
        _, firsts, indices = np.unique(keys, return_index=True, return_inverse=True)
        distinct = corners[firsts]

    def gathered(values: FloatArray | None, column: int) -> FloatArray | None:
        if values is None or column not in (0, *used):
            return None
        return np.where(distinct[:, column, None] < 0, 0, values[distinct[:, column]])

    vertices = Vertices(
        lists.positions[distinct[:, 0]],
        normals=gathered(lists.normals, 2),
        colors=gathered(lists.colors, 0),
        uvs=gathered(lists.uvs, 1),
    )
    if keyword == b"f":
        yield from meshes.polygon_meshes(vertices, indices, counts, numbers)
    else:
        found = assemble("line_strip" if keyword == b"l" else "points", counts)
        faces = indices[found.faces + offsets(counts)[found.blocks, None]]
        yield meshes.make_mesh(vertices, faces, numbers[found.blocks])
