"""Wavefront's OBJ."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import brief
from gpuview.base.arrays import BoolArray, FloatArray, IntArray
from gpuview.errors import InputError
from gpuview.files import meshes
from gpuview.files.colors import normalized_colors
from gpuview.files.context import LoadContext
from gpuview.files.meshes import Vertices
from gpuview.files.mtl import MaterialLibraries, joined_lines, statement
from gpuview.files.text import Lines, ends_with_line_break, parse, plain_text, words_of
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
    # (E,) each element's number in the file, where those that were left out count too.
    numbers: IntArray


class _State(NamedTuple):
    """The names that the latest o, g and usemtl statements gave."""

    object: bytes = b""
    group: bytes = b""
    material: bytes = b""


def read(data: bytes, context: LoadContext) -> None:
    lines = Lines(joined_lines(plain_text(data, context)), context)
    found = {keyword: lines.starting(keyword) for keyword in (*_LISTS, *_ELEMENTS)}
    context.count_faces(len(found[b"f"]))
    if not ends_with_line_break(data):
        _check_last_line(lines)
    if b"\n#MRGB " in lines.text:
        context.warn("ZBrush's #MRGB colours are not used")
    if len(found[b"f"]) and not len(found[b"vn"]) and len(lines.starting(b"s")):
        context.warn("its smoothing groups are not used; edges are sharp or smooth by their angle")
    libraries = MaterialLibraries(context)
    change_lines, state_numbers, states = _states(lines, found, libraries, context)
    lists = meshes.mended(_lists(lines, found, context), context)
    if not any(len(found[keyword]) for keyword in _ELEMENTS):
        normals = lists.normals if len(found[b"vn"]) == len(found[b"v"]) else None
        points = lists._replace(normals=normals, uvs=None)
        meshes.add_mesh(context, meshes.point_cloud(points, context))
        return
    parts = []
    for keyword, least in _ELEMENTS.items():
        elements = _elements(lines, found, keyword, context)
        primitive_count = int((elements.counts - least + 1).sum())
        # One triangle of each face was counted above, before anything was parsed.
        counted = len(found[keyword]) if keyword == b"f" else 0
        context.count_faces(primitive_count - counted)
        starts = offsets(elements.counts)
        owners = state_numbers[np.searchsorted(change_lines, elements.lines) - 1]
        for state, chosen in grouped(owners):
            counts = elements.counts[chosen]
            corners = elements.corners
            if len(chosen) < len(owners):
                corners = corners[ranges(starts[chosen], counts)]
            for mesh in _meshes(lists, corners, counts, elements.numbers[chosen], keyword):
                parts.append((int(elements.lines[chosen[0]]), state, mesh))
    # An object gets a node of its own only where it holds named groups.
    objects: dict[bytes, Node] = {}
    for _, state, mesh in sorted(parts, key=lambda part: part[0]):
        object_, group, material = states[state]
        if object_ and group and object_ not in objects:
            objects[object_] = context.scene.add(name=context.decode_name(object_))
        name = context.decode_name(group or object_) or None
        meshes.add_mesh(context, mesh, libraries.material(material), name, objects.get(object_))


def _check_last_line(lines: Lines) -> None:
    """OBJ has no counts, so a statement that stops half-way is the only sign of a cut."""
    last = len(lines.starts) - 1
    keyword, rest = statement(lines.line(last))
    words = rest.split()
    if keyword in _ELEMENTS:
        least, needed = _ELEMENTS[keyword], "corners"
    else:
        least, needed = {b"v": 3, b"vn": 3, b"vt": 1}.get(keyword, 0), "numbers"
    if len(words) < least:
        raise InputError(f"it is cut off: line {last + 1} must have {least} or more {needed}")
    if keyword in _ELEMENTS:
        index_counts = [len(word.rstrip(b"/").split(b"/")) for word in words]
        if index_counts[-1] < min(index_counts[:-1], default=0):
            raise InputError(f"it is cut off in the last corner of line {last + 1}")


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
    is_junk = np.zeros(len(others), bool)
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
            is_junk[index] = True
        elif keyword not in _WITHOUT_EFFECT:
            unknown[keyword.decode()] = None
    if is_junk.any():
        first = int(is_junk.argmax())
        fault = f"line {first + 1} is not a statement of OBJ: {brief(lines.line(first))}"
        if not len(found[b"v"]):
            raise InputError(fault)
        context.warn(f"{fault}; such lines are left out")
    if unknown:
        context.warn(f"these statements are not drawn: {brief(list(unknown))}")
    change_lines, state_numbers = np.array(changes).T
    return change_lines, state_numbers, list(numbers)


def _lists(lines: Lines, found: dict[bytes, IntArray], context: LoadContext) -> Vertices:
    """The file's three lists, which differ in length."""
    points, uvs, normals = (lines.rows(found[keyword], len(keyword)) for keyword in _LISTS)
    points.expect(points.counts >= 3, "three coordinates, and perhaps a colour", context)
    uvs.expect(uvs.counts > 0, "one to three numbers", context)
    normals.expect(normals.counts >= 3, "three numbers", context)
    # A fourth number is a weight for curves, and a seventh an alpha, which is mostly opaque.
    surplus = (points.counts == 5) | (points.counts > 7)
    if (has_alpha := points.counts == 7).any():
        surplus |= has_alpha & ~np.isin(points.columns(6, 1)[:, 0], (1, 255))
    if surplus.any() or (uvs.counts > 3).any() or (normals.counts > 3).any():
        context.warn("numbers beyond a vertex's coordinates and its RGB colour are not used")
    colors = None
    if (colored := points.counts >= 6).any():
        colors = np.ones((len(colored), 3), np.float32)
        colors[colored] = normalized_colors(points.columns(3, 3)[colored], context)
    positions = points.columns(0, 3, np.nan)
    return Vertices(positions, normals.columns(0, 3, np.nan), colors, uvs.columns(0, 2))


def _elements(
    lines: Lines, found: dict[bytes, IntArray], keyword: bytes, context: LoadContext
) -> _Elements:
    """Parse the statements of one keyword. Those that cannot be drawn are left out."""
    pieces: list[IntArray] = [np.empty((0, 3), np.int32)]
    sizes: list[IntArray] = [np.empty(0, np.intp)]
    # For each of the three lists, the first index that leads nowhere, as a message.
    faults: dict[bytes, str] = {}
    for text, numbers in lines.portions(found[keyword], 1):
        corners, counts = _corners(text, numbers, found, faults)
        pieces.append(corners)
        sizes.append(counts)
    corners, counts = np.concatenate(pieces), np.concatenate(sizes)
    del pieces, sizes
    elements = _Elements(corners, counts, found[keyword], np.arange(len(counts), dtype=np.int32))
    for kind in (b"vt", b"vn"):
        if kind in faults:
            context.warn(f"{faults[kind]}; such corners get no {_LISTS[kind]}")
    if b"v" in faults:
        broken = meshes.polygons_with(corners[:, 0] < 0, counts)
        context.tolerate(broken, faults[b"v"], "such lines are left out")
        elements = _without(elements, broken)
    if (short := elements.counts < _ELEMENTS[keyword]).any():
        context.warn(
            f"line {elements.lines[short.argmax()] + 1} must have {_ELEMENTS[keyword]} or more "
            "corners; such lines are left out"
        )
        elements = _without(elements, short)
    return elements


def _without(elements: _Elements, dropped: BoolArray) -> _Elements:
    corners = elements.corners[np.repeat(~dropped, elements.counts)]
    return _Elements(corners, *(values[~dropped] for values in elements[1:]))


def _corners(
    text: bytes, numbers: IntArray, found: dict[bytes, IntArray], faults: dict[bytes, str]
) -> tuple[IntArray, IntArray]:
    """The corners on some lines, and how many each line has. Bad indices are noted in `faults`."""
    # Indices count from 1, so 0 can stand for the one that "v//vn" leaves out.
    text = text.replace(b"//", b"/0/").replace(b"/ ", b" ").replace(b"/\n", b"\n")
    starts, counts = words_of(text)
    slashes = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("/"))
    # Each corner has one index more than it has slashes.
    widths = 1 + np.diff(np.searchsorted(slashes, starts), append=len(slashes))
    if b" /" in text or b"//" in text:
        text = re.sub(rb"(?<=[ /])/", b"0/", text)
    values, _ = parse(text.replace(b"/", b" "), np.int64, int(widths.sum()), numbers)
    line_of = np.repeat(numbers, counts)
    corners, firsts = np.full((len(starts), 3), -1, np.int32), offsets(widths)
    for column, (kind, name) in enumerate(list(_LISTS.items())[: widths.max(initial=0)]):
        # Exporters write indices for normals and coordinates that they then leave out.
        if column and not len(found[kind]):
            continue
        given = np.where(widths > column, values.take(firsts + column, mode="clip"), 0)
        indices = given - 1
        # A negative index counts back from the last entry above its own line.
        if (back := given < 0).any():
            indices[back] += 1 + np.searchsorted(found[kind], line_of[back] - 1)
        good = (indices >= 0) & (indices < len(found[kind]))
        if indices.dtype.kind == "f":
            good &= indices % 1 == 0
        bad = ~good & (given != 0) if column else ~good
        if bad.any():
            faults.setdefault(
                kind,
                f"line {line_of[bad.argmax()]} names {name} {given[bad][0]:.12g}, but there are "
                f"{len(found[kind])}, counted from 1",
            )
        corners[:, column] = np.where(good, indices, -1)
    return corners, counts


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
        sizes = np.full(len(faces), faces.shape[1])
        yield from meshes.polygon_meshes(vertices, faces.ravel(), sizes, numbers[found.blocks])
