"""How points, lines and polygons are drawn."""

from typing import Any

import numpy as np

from gpuview.legacy.core.images import unpack_bits
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.problems import require, word
from gpuview.legacy.core.registry import call
from gpuview.legacy.gl_calls.lighting import FACES


@call("glPointSize")
def point_size(own: Machine, size: float) -> None:
    require(size > 0, "the size must be greater than 0")
    own.state["point_size"] = size


@call("glLineWidth")
def line_width(own: Machine, width: float) -> None:
    require(width > 0, "the width must be greater than 0")
    own.state["line_width"] = width


@call("glLineStipple")
def line_stipple(own: Machine, factor: int, pattern: int) -> None:
    own.state["line_stipple_repeat"] = min(max(factor, 1), 256)
    own.state["line_stipple_pattern"] = pattern & 0xFFFF


@call("glCullFace")
def cull_face(own: Machine, face: int) -> None:
    own.state["cull_face_mode"] = word(face, FACES)


@call("glFrontFace")
def front_face(own: Machine, winding: int) -> None:
    own.state["front_face"] = word(winding, ("cw", "ccw"))


@call("glPolygonMode")
def polygon_mode(own: Machine, face: int, mode: int) -> None:
    faces, new = word(face, FACES), word(mode, ("point", "line", "fill"))
    modes = zip(FACES, own.state["polygon_mode"], strict=False)
    own.state["polygon_mode"] = tuple(new if side in faces else old for side, old in modes)


@call("glPolygonOffset")
def polygon_offset(own: Machine, factor: float, units: float) -> None:
    own.state["polygon_offset_factor"], own.state["polygon_offset_units"] = factor, units


@call("glPolygonStipple", "glPolygonStippleub", listed=False)
def polygon_stipple(own: Machine, mask: Any) -> None:
    own.do(_set_stipple, np.packbits(unpack_bits(own, 32, 32, mask), bitorder="little").tobytes())


def _set_stipple(own: Machine, pattern: bytes) -> None:
    own.state["polygon_stipple", "pattern"] = pattern
    own.style = own.placing = None
