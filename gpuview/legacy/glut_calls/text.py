"""GLUT's bitmap and stroke fonts."""

import gzip
import json
from functools import cache
from typing import Any, Literal

import numpy as np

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


@cache
def _bitmap(font: int, letter: str) -> Mesh:
    described = _font(font, "BITMAP")
    width, digits = described["glyphs"][ord(letter)]
    rows = np.frombuffer(bytes.fromhex(digits), np.uint8).reshape(described["height"], -1)
    return bitmap_mesh(np.unpackbits(rows, axis=1)[:, :width])


@cache
def _strokes(font: int, letter: str) -> Recording | None:
    strips = _font(font, "STROKE")["glyphs"][ord(letter)][1]
    pieces = [("line_strip", np.pad(strip, ((0, 0), (0, 1)))[None]) for strip in strips]
    return Recording.of(*pieces) if pieces else None


def _write(machine: Machine, font: Any, kind: FontKind, letters: str, lines: bool) -> None:
    """Draw text, and advance the raster position or the matrix. With `lines`, newlines count."""
    described, column = _font(font, kind), 0.0
    for letter in letters:
        breaks = lines and letter == "\n"
        width = -column if breaks else _width(font, kind, letter)
        move = width, -described["height"] if breaks else 0
        column += width
        if not (width or breaks):
            machine.warn(f"GLUT's fonts have no {letter!r}")
        elif kind == "BITMAP":
            mesh = _bitmap(font, " " if breaks else letter)
            machine.run_or_record(
                draw_bitmap, mesh, (0, described["descent"]), move, program_line()
            )
        else:
            draw(machine, None if breaks else _strokes(font, letter))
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
