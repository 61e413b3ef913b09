"""Wavefront's OBJ."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import Array, brief
from gpuview.errors import InputError
from gpuview.files import meshes
from gpuview.files.loading import Loading
from gpuview.files.meshes import Vertices
from gpuview.files.mtl import Libraries, joined_lines, statement
from gpuview.files.text import Lines, parse, plain_text, words_of
from gpuview.geometry.arrays import grouped, offsets, ranges
from gpuview.geometry.mesh import Mesh
from gpuview.geometry.primitives import assemble
from gpuview.scene.node import Node

_LISTS = {b"v": "vertex", b"vt": "texture coordinate", b"vn": "normal"}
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
    # (K, 3) each corner's vertex, texture coordinate and normal, from 0; -1 for none.
    corners: Array
    counts: Array
    lines: Array


def read(data: bytes, loading: Loading) -> None:
    lines = Lines(joined_lines(plain_text(data)))
    found = {keyword: lines.starting(keyword) for keyword in (*_LISTS, *_ELEMENTS)}
    loading.count(len(found[b"f"]))
    libraries = Libraries(loading)
    changes, states = _states(lines, found, libraries, loading)
    lists = _lists(lines, found)
    if not any(len(found[keyword]) for keyword in _ELEMENTS):
        normals = lists.normals if len(found[b"vn"]) == len(found[b"v"]) else None
        meshes.add_mesh(
            loading, meshes.point_cloud(lists._replace(normals=normals, uvs=None), loading)
        )
        return
    parts = []
    for keyword, least in _ELEMENTS.items():
        elements = _elements(lines, found, keyword, least)
        loading.count(
            int((elements.counts - least + 1).sum()) - len(elements.counts) * (keyword == b"f")
        )
        starts = offsets(elements.counts)
        owners = changes[1][np.searchsorted(changes[0], elements.lines) - 1]
        for state, chosen in grouped(owners):
            counts = elements.counts[chosen]
            whole = len(chosen) == len(owners)
            corners = (
                elements.corners if whole else elements.corners[ranges(starts[chosen], counts)]
            )
            for mesh in _meshes(lists, corners, counts, chosen, keyword):
                parts.append((int(elements.lines[chosen[0]]), state, mesh))
    # An object gets a node of its own only where it holds named groups.
    objects: dict[bytes, Node] = {}
    for _, state, mesh in sorted(parts, key=lambda part: part[0]):
        object_, group, material = states[state]
        if object_ and group and object_ not in objects:
            objects[object_] = loading.scene.add(name=loading.name(object_))
        name = loading.name(group or object_) or None
        meshes.add_mesh(loading, mesh, libraries.material(material), name, objects.get(object_))


def _states(
    lines: Lines, found: dict[bytes, Array], libraries: Libraries, loading: Loading
) -> tuple[Array, list[tuple[bytes, bytes, bytes]]]:
    """(2, N) lines, and the state that holds after each; a state is object, group and material."""
    others = np.zeros(len(lines.starts), bool)
    others[lines.with_content()] = True
    for indices in (*found.values(), lines.starting(b"s")):
        others[indices] = False
    state = b"", b"", b""
    numbers, changes, unknown = {state: 0}, [(-1, 0)], dict[str, None]()
    for index in np.flatnonzero(others).tolist():
        keyword, rest = statement(lines.line(index))
        if keyword == b"mtllib":
            libraries.add(rest)
        elif keyword in (b"o", b"g", b"usemtl"):
            options = {b"o": (rest, b"", state[2]), b"g": (state[0], rest, state[2])}
            state = options.get(keyword, (state[0], state[1], rest))
            changes.append((index, numbers.setdefault(state, len(numbers))))
        elif keyword in found or not re.fullmatch(rb"[a-z][a-z_0-9]*|", keyword):
            raise InputError(
                f"line {index + 1} is not a statement of OBJ: {brief(lines.line(index))}"
            )
        elif keyword not in _WITHOUT_EFFECT:
            unknown[keyword.decode()] = None
    if unknown:
        loading.warn(f"these statements are not drawn: {brief(list(unknown))}")
    return np.array(changes).T, list(numbers)


def _lists(lines: Lines, found: dict[bytes, Array]) -> Vertices:
    """The file's three lists, which differ in length."""
    points, uvs, normals = (lines.rows(found[keyword], len(keyword)) for keyword in _LISTS)
    points.require(np.isin(points.counts, (3, 4, 6, 7)), "three coordinates, and perhaps a colour")
    uvs.require((uvs.counts > 0) & (uvs.counts < 4), "one to three numbers")
    normals.require(normals.counts == 3, "three numbers")
    colors = None
    if (colored := points.counts[:, None] > 4).any():
        colors = np.where(colored, meshes.as_fractions(points.columns(3, 3) * colored), 1)
    return Vertices(points.columns(0, 3), normals.columns(0, 3), colors, uvs.columns(0, 2))


def _elements(lines: Lines, found: dict[bytes, Array], keyword: bytes, least: int) -> _Elements:
    pieces, sizes = [np.empty((0, 3), np.int32)], [np.empty(0, np.intp)]
    for get, numbers in lines.portions(found[keyword], 1):
        text = get().replace(b"//", b"/0/").replace(b"/ ", b" ").replace(b"/\n", b"\n")
        starts, counts = words_of(text)
        slashes = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("/"))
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
    lists: Vertices, corners: Array, counts: Array, numbers: Array, keyword: bytes
) -> Iterator[Mesh]:
    used = [column for column in (1, 2) if corners[:, column].max() >= 0]
    if (
        2 * len(corners) >= len(lists.positions)
        and all(np.array_equal(corners[:, column], corners[:, 0]) for column in used)
        and corners[:, 0].max() + 1 == len(lists.positions)
    ):
        indices = corners[:, 0]
        distinct = np.broadcast_to(
            np.arange(len(lists.positions))[:, None], (len(lists.positions), 3)
        )
    else:
        keys = corners[:, 0].astype(np.int64)
        for column in used:
            keys = np.unique(keys, return_inverse=True)[1] << 32 | corners[:, column] + 1
        _, firsts, indices = np.unique(keys, return_index=True, return_inverse=True)
        distinct = corners[firsts]

    def gathered(values: Array | None, column: int) -> Array | None:
        if values is None or column not in (0, *used):
            return None
        return np.where(distinct[:, column, None] < 0, 0, values[distinct[:, column]])

    others = (gathered(values, column) for values, column in zip(lists[1:], (2, 0, 1), strict=True))
    vertices = Vertices(lists.positions[distinct[:, 0]], *others)
    if keyword == b"f":
        yield from meshes.polygon_meshes(vertices, indices, counts, numbers)
    else:
        found = assemble("line_strip" if keyword == b"l" else "points", counts)
        faces = indices[found.faces + offsets(counts)[found.blocks, None]]
        yield meshes.make_mesh(vertices, faces, numbers[found.blocks])
