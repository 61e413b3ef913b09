"""GLUT's bitmap and stroke fonts."""

import gzip
import json
from functools import cache
from typing import Any

import numpy as np

from gpuview.geometry.mesh import Mesh
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.names import DATA, constant
from gpuview.legacy.core.problems import program_line
from gpuview.legacy.core.recording import Recording
from gpuview.legacy.core.registry import call, plain
from gpuview.legacy.core.values import text
from gpuview.legacy.gl_calls.immediate import draw
from gpuview.legacy.gl_calls.matrices import translate
from gpuview.legacy.gl_calls.raster import bitmap_mesh, draw_bitmap

_NAMES = (
    *("STROKE_ROMAN", "STROKE_MONO_ROMAN", "BITMAP_9_BY_15", "BITMAP_8_BY_13"),
    *("BITMAP_TIMES_ROMAN_10", "BITMAP_TIMES_ROMAN_24"),
    *("BITMAP_HELVETICA_10", "BITMAP_HELVETICA_12", "BITMAP_HELVETICA_18"),
)
FONTS = {f"GLUT_{name}": constant(f"GLUT_{name}", number) for number, name in enumerate(_NAMES)}


@cache
def _fonts() -> Any:
    return json.loads(gzip.decompress((DATA / "fonts.json.gz").read_bytes()))


def _font(font: Any, kind: str) -> Any:
    if font not in range(len(_NAMES)) or not _NAMES[font].startswith(kind):
        raise ValueError(f"{font!r} is not one of the GLUT_{kind}_ fonts")
    return _fonts()[_NAMES[font]]


def _width(font: Any, kind: str, letter: str) -> Any:
    glyphs = _font(font, kind)["glyphs"]
    return glyphs[ord(letter)][0] if 0 < ord(letter) < len(glyphs) else 0


@cache
def _bitmap(font: int, letter: str) -> Mesh:
    width, digits = _font(font, "BITMAP")["glyphs"][ord(letter)]
    rows = np.frombuffer(bytes.fromhex(digits), np.uint8).reshape(
        _font(font, "BITMAP")["height"], -1
    )
    return bitmap_mesh(np.unpackbits(rows, axis=1)[:, :width])


@cache
def _strokes(font: int, letter: str) -> Recording | None:
    strips = _font(font, "STROKE")["glyphs"][ord(letter)][1]
    pieces = [("line_strip", np.pad(strip, ((0, 0), (0, 1)))[None]) for strip in strips]
    return Recording.of(*pieces) if pieces else None


def _write(own: Machine, font: Any, kind: str, letters: str, lines: bool) -> None:
    described, column = _font(font, kind), 0
    for letter in letters:
        breaks = lines and letter == "\n"
        width = -column if breaks else _width(font, kind, letter)
        move, column = (width, -described["height"] if breaks else 0), column + width
        if not (width or breaks):
            own.warn(f"GLUT's fonts have no {letter!r}")
        elif kind == "BITMAP":
            mesh = _bitmap(font, " " if breaks else letter)
            own.run_or_record(draw_bitmap, mesh, (0, described["descent"]), move, program_line())
        else:
            draw(own, None if breaks else _strokes(font, letter))
            own.run_or_record(translate, *move, 0)


def _register(kind: str) -> None:
    stem = f"glut{kind.title()}"

    @call(f"{stem}Character", listed=False, restyles=False)
    def character(own: Machine, font: Any, letter: Any) -> None:
        _write(own, font, kind, text(letter), lines=False)

    @call(f"{stem}String", listed=False, restyles=False)
    def string(own: Machine, font: Any, letters: Any) -> None:
        _write(own, font, kind, text(letters), lines=True)

    @plain(f"{stem}Width", f"{stem}Length")
    def length(font: Any, letters: Any) -> int:
        lines = text(letters).split("\n")
        return int(max(sum(_width(font, kind, letter) for letter in line) for line in lines) + 0.5)

    @plain(f"{stem}Height")
    def height(font: Any) -> Any:
        return _font(font, kind)["height"]


_register("BITMAP")
_register("STROKE")
