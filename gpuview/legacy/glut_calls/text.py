"""GLUT's bitmap and stroke fonts."""

import gzip
import json
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, Literal

import numpy as np

from gpuview.base.arrays import UInt8Array
from gpuview.geometry.mesh import Mesh
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.names import DATA, define_constant
from gpuview.legacy.core.problems import program_line
from gpuview.legacy.core.recording import Recording
from gpuview.legacy.core.registry import call, plain
from gpuview.legacy.core.values import text
from gpuview.legacy.gl_calls.immediate import draw
from gpuview.legacy.gl_calls.matrices import translate
from gpuview.legacy.gl_calls.raster import bitmap_mesh, draw_bitmap

FontKind = Literal["BITMAP", "STROKE"]
# A font's constant is its index here.
_NAMES = (
    "STROKE_ROMAN",
    "STROKE_MONO_ROMAN",
    "BITMAP_9_BY_15",
    "BITMAP_8_BY_13",
    "BITMAP_TIMES_ROMAN_10",
    "BITMAP_TIMES_ROMAN_24",
    "BITMAP_HELVETICA_10",
    "BITMAP_HELVETICA_12",
    "BITMAP_HELVETICA_18",
)
for _number, _name in enumerate(_NAMES):
    define_constant("GLUT", f"GLUT_{_name}", _number)


@cache
def _fonts() -> Any:
    """By name, each font's "height" and "glyphs". A glyph is its width, and its rows or strokes."""
    return json.loads(gzip.decompress((DATA / "fonts.json.gz").read_bytes()))


def _font(font: Any, kind: FontKind) -> Any:
    if font not in range(len(_NAMES)) or not _NAMES[font].startswith(kind):
        raise ValueError(f"{font!r} is not one of the GLUT_{kind}_ fonts")
    return _fonts()[_NAMES[font]]


def _width(font: Any, kind: FontKind, letter: str) -> float:
    """How far the letter advances; 0 if the font lacks it."""
    glyphs = _font(font, kind)["glyphs"]
    width: float = glyphs[ord(letter)][0] if 0 < ord(letter) < len(glyphs) else 0
    return width


def glyph_bits(font: int, letter: str) -> tuple[UInt8Array, int, float]:
    """A glyph's rows from the bottom as packed bits, its width, and the font's descent."""
    described = _font(font, "BITMAP")
    width, digits = described["glyphs"][ord(letter)]
    rows = np.frombuffer(bytes.fromhex(digits), np.uint8).reshape(described["height"], -1)
    return rows, width, described["descent"]


@cache
def _bitmap(font: int, letter: str) -> Mesh:
    rows, width, _ = glyph_bits(font, letter)
    return bitmap_mesh(np.unpackbits(rows, axis=1)[:, :width])


@cache
def glyph_strokes(font: int, letter: str) -> Recording | None:
    strips = _font(font, "STROKE")["glyphs"][ord(letter)][1]
    pieces = [("line_strip", np.pad(strip, ((0, 0), (0, 1)))[None]) for strip in strips]
    return Recording.of(*pieces) if pieces else None


def lay_out(
    font: Any, kind: FontKind, letters: str, lines: bool, warn: Callable[[str], None]
) -> Iterator[tuple[str, tuple[float, float]]]:
    """Each glyph to draw, and the move after it. With `lines`, a newline starts a line."""
    described, column = _font(font, kind), 0.0
    for letter in letters:
        if lines and letter == "\n":
            yield " ", (-column, -described["height"])
            column = 0.0
        elif width := _width(font, kind, letter):
            yield letter, (width, 0)
            column += width
        else:
            warn(f"GLUT's fonts have no {letter!r}")


def _write(machine: Machine, font: Any, kind: FontKind, letters: str, lines: bool) -> None:
    """Draw text, and advance the raster position or the matrix."""
    for letter, move in lay_out(font, kind, letters, lines, machine.warn):
        if kind == "BITMAP":
            origin = 0, _font(font, kind)["descent"]
            machine.run_or_record(draw_bitmap, _bitmap(font, letter), origin, move, program_line())
        else:
            draw(machine, glyph_strokes(font, letter))
            machine.run_or_record(translate, *move, 0)


def _register(kind: FontKind) -> None:
    stem = f"glut{kind.title()}"

    @call(f"{stem}Character", listed=False, restyles=False)
    def character(machine: Machine, font: Any, letter: object) -> None:
        _write(machine, font, kind, text(letter), lines=False)

    @call(f"{stem}String", listed=False, restyles=False)
    def string(machine: Machine, font: Any, letters: object) -> None:
        _write(machine, font, kind, text(letters), lines=True)

    @plain(f"{stem}Width", f"{stem}Length")
    def length(font: Any, letters: object) -> int:
        lines = text(letters).split("\n")
        return int(max(sum(_width(font, kind, letter) for letter in line) for line in lines) + 0.5)

    @plain(f"{stem}Height")
    def height(font: Any) -> Any:
        return _font(font, kind)["height"]


_register("BITMAP")
_register("STROKE")
