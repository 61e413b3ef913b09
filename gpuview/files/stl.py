"""STL, binary and text."""

import re

import numpy as np

from gpuview.base.arrays import Float64Array, FloatArray, IntArray
from gpuview.errors import InputError
from gpuview.files import meshes
from gpuview.files.context import LoadContext
from gpuview.files.meshes import Vertices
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
        _read_text(plain_text(data, context), context)
        return
    if len(data) < _HEADER:
        raise InputError(f"it is cut off: its header takes {_HEADER} bytes, and it has {len(data)}")
    if len(data) < needed:
        raise InputError(
            f"it is cut off: {count} triangles take {needed} bytes, and it has {len(data)}"
        )
    room, remainder = divmod(len(data) - _HEADER, _FACET.itemsize)
    if count == 0 and room and not remainder:
        # A writer that streams its triangles may never come back to count them.
        context.warn(f"it counts no triangles, so the {room} that it has bytes for are read")
        count = room
    elif len(data) > needed:
        context.warn(f"{len(data) - needed} bytes after the triangles that it counts are left out")
    context.count_faces(count)
    facets = np.frombuffer(data, _FACET, count, _HEADER)
    colors = _colors(data[:80], facets["attribute"])
    _add(context, facets["corners"].reshape(-1, 3), np.broadcast_to(3, count), None, colors)


def _is_text(data: bytes) -> bool:
    """Whether it starts with STL's own words, or at least with no bytes that text never has."""
    try:
        head = as_utf8(data[:1024])
    except InputError:
        # The cut may have split a letter, and only text has a byte order mark.
        return True
    before_zero = head.partition(b"\0")[0]
    if re.search(rb"(?i)[\r\n]\s*(vertex|endsolid)\b", before_zero):
        return True
    return not re.search(rb"[\x00-\x08\xff]", head)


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
    lines = Lines(text.lower(), context)
    solids, vertices, facets = (lines.starting(word) for word in (b"solid", b"vertex", b"facet"))
    if not (len(solids) or len(facets)):
        raise InputError("it is text, and has neither of STL's words solid and facet")
    _check_ends(lines, np.concatenate([solids, facets, vertices]), context)
    context.count_faces(len(facets))
    rows = lines.rows(vertices, len("vertex"))
    rows.expect(rows.counts >= 3, "three coordinates", context)
    if (rows.counts > 3).any():
        context.warn("numbers beyond a vertex's coordinates are not used")
    if len(lines.starting(b"color")):
        context.warn("the colours of a text STL are not used")
    firsts = np.searchsorted(vertices, facets)
    if len(vertices) and (len(facets) == 0 or firsts[0] > 0):
        raise InputError(f"the vertex at line {vertices[0] + 1} must lie within a facet")
    counts, corners = np.diff(firsts, append=len(vertices)), rows.columns(0, 3, np.nan)
    if (odd := counts != 3).any():
        fault = f"the facet at line {facets[odd.argmax()] + 1} must have three vertices"
        # Four make a quadrilateral, but more may be two facets that have run together.
        dropped = odd & (counts != 4)
        context.warn(f"{fault}; facets with four are kept, and other such facets left out")
        corners, counts = corners[np.repeat(~dropped, counts)], np.where(dropped, 0, counts)
    solid_counts = np.split(counts, np.searchsorted(facets, solids[1:]))
    pieces = np.split(corners, np.cumsum([sizes.sum() for sizes in solid_counts])[:-1])
    for index, (piece, sizes) in enumerate(zip(pieces, solid_counts, strict=True)):
        name = names[index] if len(names) == len(pieces) else b""
        _add(context, piece, sizes, context.decode_name(name) or None, None)


def _check_ends(lines: Lines, statements: IntArray, context: LoadContext) -> None:
    """The last of the statements must be followed by endsolid. Text may stand around them all."""
    ends = np.concatenate([lines.starting(b"endsolid"), lines.starting(b"end solid")])
    if ends.max(initial=-1) < statements.max():
        raise InputError("it is cut off: its last solid has no endsolid")
    last = len(lines.starts) - 1
    if ends.max() < last or lines.text[: lines.starts[statements.min()]].strip():
        context.warn("the text before solid or after endsolid is left out")


def _add(
    context: LoadContext,
    corners: FloatArray,
    counts: IntArray,
    name: str | None,
    colors: Float64Array | None,
) -> None:
    """The file's own normals are left aside, since they are so often wrong."""
    vertices = meshes.mended(Vertices(corners), context)
    if colors is None:
        distinct, indices = equal_rows(vertices.positions)
        vertices = vertices.take(distinct)
    else:
        vertices = vertices._replace(colors=np.repeat(colors, 3, axis=0))
        indices = np.arange(len(corners))
    for mesh in meshes.polygon_meshes(vertices, indices, counts):
        meshes.add_mesh(context, mesh, name=name)
