"""STL, binary and text."""

import re

import numpy as np

from gpuview.base.arrays import Float64Array, FloatArray, IntArray
from gpuview.errors import InputError
from gpuview.files.context import LoadContext
from gpuview.files.meshes import Vertices, add_mesh, make_mesh
from gpuview.files.text import Lines, as_utf8, plain_text
from gpuview.geometry.arrays import equal_rows

# A binary file starts with 80 bytes of free text and the number of triangles.
_HEADER = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def read(data: bytes, context: LoadContext) -> None:
    count = int.from_bytes(data[80:_HEADER], "little")
    needed = _HEADER + count * _FACET.itemsize
    # A binary file's header may start with "solid" too, so its size decides.
    if len(data) != needed and _is_text(data):
        _read_text(plain_text(data), context)
        return
    if len(data) < needed:
        raise InputError(
            f"it is cut off: {count} triangles take {needed} bytes, and it has {len(data)}"
        )
    if len(data) - needed >= _FACET.itemsize:
        raise InputError(f"it is corrupt: it counts {count} triangles, and has bytes for more")
    context.count_faces(count)
    facets = np.frombuffer(data, _FACET, count, _HEADER)
    _add(context, facets["corners"].reshape(-1, 3), None, _colors(data[:80], facets["attribute"]))


def _is_text(data: bytes) -> bool:
    try:
        head = as_utf8(data[:1024])
    except InputError:
        return False
    return head.lstrip()[:5].lower() == b"solid" and b"\0" not in head


def _colors(header: bytes, words: IntArray) -> Float64Array | None:
    """(F, 3) colours from the faces' 16-bit attributes, which hold five bits a channel.

    VisCAM and SolidView put red highest, and set the top bit where a face has a colour.
    Materialise puts red lowest, clears that bit instead, and gives a default in the header.
    """
    _, materialise, default = header.partition(b"COLOR=")
    own = (words >> 15 == 0) if materialise else (words >> 15 == 1)
    if not (materialise or own.any()):
        return None
    shifts = np.array([0, 5, 10] if materialise else [10, 5, 0])
    channels: Float64Array = ((words[:, None] >> shifts) & 31) / 31
    channels[~own] = np.array([*default[:3].ljust(3, b"\xff")]) / 255
    return channels


def _read_text(text: bytes, context: LoadContext) -> None:
    names = re.findall(rb"(?im)^ *solid\b *(.*?) *$", text)
    lines = Lines(text.lower())
    solids, vertices, facets = (lines.starting(word) for word in (b"solid", b"vertex", b"facet"))
    content = lines.with_content()
    if not lines.line(content[-1]).startswith((b"endsolid", b"end solid")):
        raise InputError("it is cut off: its last line must be endsolid")
    context.count_faces(len(facets))
    rows = lines.rows(vertices, len("vertex"))
    rows.require(rows.counts == 3, "three coordinates")
    sizes = np.diff(np.searchsorted(vertices, facets), append=len(vertices))
    if (sizes != 3).any() or len(vertices) != 3 * len(facets):
        where = facets[(sizes != 3).argmax()] if len(facets) else vertices[0]
        raise InputError(f"the facet at line {where + 1} must have three vertices")
    pieces = np.split(rows.values.reshape(-1, 3), np.searchsorted(vertices, solids[1:]))
    for index, corners in enumerate(pieces):
        name = names[index] if len(names) == len(pieces) else b""
        _add(context, corners, context.decode_name(name) or None, None)


def _add(
    context: LoadContext, corners: FloatArray, name: str | None, colors: Float64Array | None
) -> None:
    """The file's own normals are left aside, since they are so often wrong."""
    if colors is None:
        distinct, faces = equal_rows(corners)
        vertices = Vertices(corners[distinct])
    else:
        vertices = Vertices(corners, colors=np.repeat(colors, 3, axis=0))
        faces = np.arange(len(corners))
    add_mesh(context, make_mesh(vertices, faces.reshape(-1, 3)), name=name)
