"""How points, lines and polygons are drawn."""

import numpy as np

from gpuview.legacy.core.images import unpack_bits
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.problems import require, word
from gpuview.legacy.core.registry import call
from gpuview.legacy.gl_calls.lighting import FACES


@call("glPointSize", restyles=False)
def point_size(machine: Machine, size: float) -> None:
    require(size > 0, "the size must be greater than 0")
    machine.set_variables({"point_size": size})


@call("glLineWidth", restyles=False)
def line_width(machine: Machine, width: float) -> None:
    require(width > 0, "the width must be greater than 0")
    machine.set_variables({"line_width": width})


@call("glLineStipple")
def line_stipple(machine: Machine, factor: int, pattern: int) -> None:
    machine.state["line_stipple_repeat"] = min(max(factor, 1), 256)
    machine.state["line_stipple_pattern"] = pattern & 0xFFFF


@call("glCullFace")
def cull_face(machine: Machine, face: int) -> None:
    machine.state["cull_face_mode"] = word(face, FACES)


@call("glFrontFace")
def front_face(machine: Machine, winding: int) -> None:
    machine.state["front_face"] = word(winding, ("cw", "ccw"))


@call("glPolygonMode", restyles=False)
def polygon_mode(machine: Machine, face: int, mode: int) -> None:
    faces, new = word(face, FACES), word(mode, ("point", "line", "fill"))
    modes = zip(FACES, machine.state["polygon_mode"], strict=False)
    machine.set_variables(
        {"polygon_mode": tuple(new if side in faces else old for side, old in modes)}
    )


@call("glPolygonOffset")
def polygon_offset(machine: Machine, factor: float, units: float) -> None:
    machine.state["polygon_offset_factor"], machine.state["polygon_offset_units"] = factor, units


@call("glPolygonStipple", "glPolygonStippleub", listed=False)
def polygon_stipple(machine: Machine, mask: object) -> None:
    machine.run_or_record(
        _set_stipple, np.packbits(unpack_bits(machine, 32, 32, mask), bitorder="little").tobytes()
    )


def _set_stipple(machine: Machine, pattern: bytes) -> None:
    machine.state["polygon_stipple", "pattern"] = pattern
    machine.invalidate_style()
