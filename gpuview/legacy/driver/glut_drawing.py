"""GLUT's shapes and text on the driver. As in freeglut, they are vertex arrays and bitmaps."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from gpuview.legacy.core.names import code
from gpuview.legacy.core.recording import Recording
from gpuview.legacy.core.values import numbers, text
from gpuview.legacy.desktop.virtual_desktop import current_desktop
from gpuview.legacy.driver.functions import gl
from gpuview.legacy.glut_calls.shapes import SHAPES
from gpuview.legacy.glut_calls.text import FontKind, glyph_bits, glyph_strokes, lay_out

_PLAIN_UNPACKING = {"alignment": 1} | dict.fromkeys(
    ("swap_bytes", "lsb_first", "row_length", "skip_rows", "skip_pixels"), 0
)


def drawing_calls() -> dict[str, Callable[..., None]]:
    """By name, each of GLUT's calls that draws."""
    calls = {name: _shape_call(geometry) for name, geometry in SHAPES.items()}
    kinds: tuple[FontKind, ...] = "BITMAP", "STROKE"
    for kind in kinds:
        calls[f"glut{kind.title()}Character"] = _text_call(kind, lines=False)
        calls[f"glut{kind.title()}String"] = _text_call(kind, lines=True)
    return calls


def _shape_call(geometry: Callable[..., Recording | None]) -> Callable[..., None]:
    return lambda *arguments: _draw(geometry(*map(numbers, arguments)))


def _text_call(kind: FontKind, lines: bool) -> Callable[..., None]:
    def write(font: Any, letters: object) -> None:
        for letter, move in lay_out(font, kind, text(letters), lines, current_desktop().warn):
            if kind == "BITMAP":
                _draw_bitmap(font, letter, move)
            else:
                _draw(glyph_strokes(font, letter))
                gl.Translated(*move, 0)

    return write


@contextmanager
def _restoring(client_group: str) -> Iterator[None]:
    gl.PushClientAttrib(code(f"client_{client_group}_bit"))
    try:
        yield
    finally:
        gl.PopClientAttrib()


def _draw_bitmap(font: int, letter: str, move: tuple[float, float]) -> None:
    rows, width, descent = glyph_bits(font, letter)
    with _restoring("pixel_store"):
        for name, value in _PLAIN_UNPACKING.items():
            gl.PixelStorei(code(f"unpack_{name}"), value)
        gl.Bitmap(width, len(rows), 0, descent, *move, rows.ctypes.data)


def _draw(recording: Recording | None) -> None:
    """Ready-made geometry, whose attributes have a row for each vertex."""
    if recording is None:
        return
    given = {name: values for name, (values, _) in recording.attributes.items()}
    given["positions"] = recording.positions
    arrays = {name: np.ascontiguousarray(values, np.float32) for name, values in given.items()}
    pointers = {
        name: (code("float"), array.strides[0], array.ctypes.data) for name, array in arrays.items()
    }
    with _restoring("vertex_array"):
        gl.BindBuffer(code("array_buffer"), 0)
        gl.EnableClientState(code("vertex_array"))
        gl.VertexPointer(3, *pointers["positions"])
        if "normals" in pointers:
            gl.EnableClientState(code("normal_array"))
            gl.NormalPointer(*pointers["normals"])
        if "uvs" in pointers:
            gl.EnableClientState(code("texture_coord_array"))
            gl.TexCoordPointer(2, *pointers["uvs"])
        # A block's mode is the number that OpenGL gives that primitive.
        for mode, first, end in recording.blocks.tolist():
            gl.DrawArrays(mode, first, end - first)
