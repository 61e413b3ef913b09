"""STL, binary and text."""

import re

import numpy as np

from gpuview.base.arguments import Array
from gpuview.errors import InputError
from gpuview.files.loading import Loading
from gpuview.files.meshes import Vertices, add_mesh, make_mesh
from gpuview.files.text import Lines, as_utf8, plain_text
from gpuview.geometry.arrays import equal_rows

_HEADER = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def read(data: bytes, loading: Loading) -> None:
    count = int.from_bytes(data[80:_HEADER], "little")
    needed = _HEADER + count * _FACET.itemsize
    # A binary file's header may start with "solid" too, so its size decides.
    if len(data) != needed and _is_text(data):
        _read_text(plain_text(data), loading)
        return
    if len(data) < needed:
        raise InputError(
            f"it is cut off: {count} triangles take {needed} bytes, and it has {len(data)}"
        )
    if len(data) - needed >= _FACET.itemsize:
        raise InputError(f"it is corrupt: it counts {count} triangles, and has bytes for more")
    loading.count(count)
    facets = np.frombuffer(data, _FACET, count, _HEADER)
    _add(loading, facets["corners"].reshape(-1, 3), None, _colors(data[:80], facets["attribute"]))


def _is_text(data: bytes) -> bool:
    try:
        head = as_utf8(data[:1024])
    except InputError:
        return False
    return head.lstrip()[:5].lower() == b"solid" and b"\0" not in head


def _colors(header: bytes, words: Array) -> Array | None:
    """Five bits a channel. The top bit marks a face's own colour, or for Materialise, none."""
    _, materialise, default = header.partition(b"COLOR=")
    own = (words >> 15 == 0) if materialise else (words >> 15 == 1)
    if not (materialise or own.any()):
        return None
    channels: Array = (
        words[:, None] >> np.array([0, 5, 10] if materialise else [10, 5, 0]) & 31
    ) / 31
    channels[~own] = np.array([*default[:3].ljust(3, b"\xff")]) / 255
    return channels


def _read_text(text: bytes, loading: Loading) -> None:
    names = re.findall(rb"(?im)^ *solid\b *(.*?) *$", text)
    lines = Lines(text.lower())
    solids, vertices, facets = (lines.starting(word) for word in (b"solid", b"vertex", b"facet"))
    content = lines.with_content()
    if not lines.line(content[-1]).startswith((b"endsolid", b"end solid")):
        raise InputError("it is cut off: its last line must be endsolid")
    loading.count(len(facets))
    rows = lines.rows(vertices, len("vertex"))
    rows.require(rows.counts == 3, "three coordinates")
    sizes = np.diff(np.searchsorted(vertices, facets), append=len(vertices))
    if (sizes != 3).any() or len(vertices) != 3 * len(facets):
        where = facets[(sizes != 3).argmax()] if len(facets) else vertices[0]
        raise InputError(f"the facet at line {where + 1} must have three vertices")
    pieces = np.split(rows.values.reshape(-1, 3), np.searchsorted(vertices, solids[1:]))
    for index, corners in enumerate(pieces):
        name = names[index] if len(names) == len(pieces) else b""
        _add(loading, corners, loading.name(name) or None, None)


def _add(loading: Loading, corners: Array, name: str | None, colors: Array | None) -> None:
    """The file's own normals are left aside, since they are so often wrong."""
    if colors is None:
        distinct, faces = equal_rows(corners)
        vertices = Vertices(corners[distinct])
    else:
        vertices, faces = (
            Vertices(corners, colors=np.repeat(colors, 3, axis=0)),
            np.arange(len(corners)),
        )
    add_mesh(loading, make_mesh(vertices, faces.reshape(-1, 3)), name=name)
