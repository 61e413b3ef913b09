"""Text files with a point on each line: XYZ, PTS, CSV and the like."""

import re
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import brief
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.files import meshes
from gpuview.files.colors import normalized_colors
from gpuview.files.context import LoadContext
from gpuview.files.text import NUMBER, Lines, Rows, ends_with_line_break, plain_text

# The first line that starts with two numbers, or with a label and three.
# All above it is the header.
_FIRST_POINT = re.compile(
    rb"(?m)^(?:[ ,;]*|[^,;#/\n]+[,;] *(?:%b) *[,;] *)(?:%b)[ ,;]+(?:%b)(?![^ ,;\n]).*"
    % (NUMBER, NUMBER, NUMBER)
)
_ATOM = re.compile(rb"(?m)^ *[A-Z][a-z]?(?: +(?:%b)){3}" % NUMBER)
_NORMAL_NAMES = "nx ny nz", "normal_x normal_y normal_z"
_COLOR_NAMES = "r g b", "red green blue", "rf gf bf"


class _Layout(NamedTuple):
    """The columns of each attribute, counted from 0. An absent one has none."""

    position: list[int]
    normal: list[int]
    color: list[int]


def read(data: bytes, context: LoadContext) -> None:
    text = plain_text(data, context).replace(b'"', b"").replace("\N{MINUS SIGN}".encode(), b"-")
    if not (first := _FIRST_POINT.search(text)):
        if _ATOM.search(text):
            raise InputError("it lists a molecule's atoms; remove the column of their elements")
        raise InputError("it has no line that starts with the coordinates of a point")
    header = [line.strip() for line in text[: first.start()].split(b"\n") if line.strip(b" ,;")]
    body = _with_spaces(text[first.start() :], first[0])
    lines = Lines(body, context, text.count(b"\n", 0, first.start()) + 1)
    # A column of words is named below as unused, and a word among coordinates as a NaN point.
    rows = lines.rows(lines.with_content(), has_labels=True)
    rows = _point_rows(rows, header, data, context)
    width = int(np.bincount(rows.counts).argmax())
    rows.expect(rows.counts == width, f"{width} numbers, as the others have", context)
    table = rows.columns(0, width, np.nan)
    layout = _named_layout(header, width)
    if layout is None:
        if np.isnan(table[:, 0]).all():
            raise InputError("its lines start with words, so a header must name x, y and z")
        layout = _guessed_layout(table, context.file_name.lower())
        if titles := [line for line in header if not re.match(rb"#|//|\d+$", line)]:
            context.warn(f"the text above its points is left out: {brief(titles[0])}")
    if unused := sorted(set(range(width)).difference(*layout)):
        context.warn(f"these columns are not used: {brief([column + 1 for column in unused])}")
    vertices = meshes.Vertices(
        table[:, layout.position],
        table[:, layout.normal] if layout.normal else None,
        normalized_colors(table[:, layout.color], context) if layout.color else None,
    )
    meshes.add_mesh(context, meshes.point_cloud(meshes.mended(vertices, context), context))


def _with_spaces(body: bytes, first_line: bytes) -> bytes:
    """The text with spaces between its numbers, whichever separator its first line shows."""
    body = re.sub(rb"(?m)^ *//.*", b"", body) if b"//" in body else body
    fields = first_line.partition(b"#")[0].split(b",")
    if b";" in first_line:
        # Spreadsheets separate with semicolons where the comma is the decimal sign.
        body = body.replace(b",", b".").replace(b";", b",")
    elif len(fields) < 3 or any(len(field.split()) > 1 for field in fields):
        return body
    # An empty field between two numbers must keep its column.
    body = re.sub(rb"(?m)^[ ,]+$", b"", body)
    return re.sub(rb"(?m)(^|,) *(?=,[ ,]*[^ ,\n])", rb"\1nan", body).replace(b",", b" ")


def _point_rows(rows: Rows, header: list[bytes], data: bytes, context: LoadContext) -> Rows:
    """The rows of the points, once it is clear that none are missing at the end."""
    if header and re.fullmatch(rb"\d{1,18}", header[-1]):
        # PTS puts the number of points above each scan.
        is_count = rows.counts == 1
        counted = int(header[-1]) + rows.columns(0, 1)[is_count].sum()
        rows = rows.where(~is_count)
        if len(rows.counts) < counted:
            raise InputError(
                f"it is cut off: it counts {counted:.0f} points, and has {len(rows.counts)}"
            )
        if len(rows.counts) > counted:
            context.warn(f"it counts {counted:.0f} points, and has {len(rows.counts)}")
    if np.median(rows.counts) < 3:
        raise InputError(f"line {rows.lines[rows.counts.argmin()]} must have three coordinates")
    if rows.counts[-1] < rows.counts[0] and not ends_with_line_break(data):
        raise InputError(f"it is cut off in line {rows.lines[-1]}")
    return rows


def _named_layout(header: list[bytes], width: int) -> _Layout | None:
    """The layout that the line above the points gives, such as "//X,Y,Z,R,G,B"."""
    line = header[-1].decode("latin-1").lower().lstrip("#/ ") if header else ""
    separator = "[,;]" if re.search("[,;]", line) else " +"
    # A name may be followed by its unit, as in "x (m)".
    names = [name.strip() for name in re.split(separator, re.sub(r" *[(\[].*?[)\]]", "", line))]

    def columns(*choices: str) -> list[int]:
        for wanted in map(str.split, choices):
            if set(wanted) <= set(names[:width]):
                return [names.index(name) for name in wanted]
        return []

    position = columns("x y z")
    return _Layout(position, columns(*_NORMAL_NAMES), columns(*_COLOR_NAMES)) if position else None


def _guessed_layout(table: Float64Array, file_name: str) -> _Layout:
    """After the position may come an intensity, and then a colour and a normal in either order."""
    has_numbers = np.isfinite(table).any(axis=0)
    width = int(np.flatnonzero(has_numbers).max(initial=0)) + 1
    first = 3
    if width in (7, 10):
        # The odd column is an intensity, unless it comes last and is an opaque alpha.
        ends_in_alpha = (table[:, 6] == 255).all() and not file_name.endswith(".pts")
        first = 3 if ends_in_alpha else 4
    normal: list[int] = []
    color: list[int] = []
    for start in range(first, min(width - 2, first + 6), 3):
        values = table[:, start : start + 3]
        is_unit = np.abs(np.linalg.norm(values, axis=1) - 1) < 0.01
        is_normal = is_unit.mean() > 0.5 and not (start == 3 and file_name.endswith(".xyzrgb"))
        if not normal and (is_normal or file_name.endswith(".xyzn")):
            normal = [start, start + 1, start + 2]
        elif not color and ((values >= 0) & (values <= 255)).all(axis=1).mean() > 0.5:
            color = [start, start + 1, start + 2]
    return _Layout([0, 1, 2], normal, color)
