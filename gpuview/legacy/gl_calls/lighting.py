"""Lights, materials and fog."""

import math

from gpuview.base.arguments import Vector
from gpuview.legacy.core import transforms
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.problems import require, word
from gpuview.legacy.core.registry import call
from gpuview.legacy.core.state import LIGHT_PARAMETERS, LIGHTS
from gpuview.legacy.core.stream import POSITIONS
from gpuview.legacy.gl_calls.parameters import ParameterValues, family
from gpuview.pipeline.environment import FOG_MODES
from gpuview.pipeline.material import LIGHTING_TERMS
from gpuview.pipeline.matrix_calls import GivenVector

FACES = "front", "back", "front_and_back"
_TERMS = (*LIGHTING_TERMS, "ambient_and_diffuse")


@family("glLight")
def light(machine: Machine, which: int, parameter: int, given: ParameterValues) -> None:
    owner, name = word(which, LIGHTS), word(parameter, LIGHT_PARAMETERS)
    modelview = machine.modelview.top
    value: float | Vector = given.first
    if name in LIGHTING_TERMS:
        value = given.color()
    elif name == "position":
        value = transforms.point_in_eye_space(modelview.matrix, given.vector())
        machine.state[owner, "given_position"] = GivenVector(given.vector(), modelview.calls)
    elif name == "spot_direction":
        value = transforms.direction_in_eye_space(modelview.matrix, given.vector(3))
        machine.state[owner, "given_spot_direction"] = GivenVector(given.vector(3), modelview.calls)
    elif name == "spot_cutoff":
        valid = 0 <= given.first <= 90 or given.first == 180
        require(valid, "the cutoff must be from 0 to 90, or 180")
    else:
        largest = 128 if name == "spot_exponent" else math.inf
        require(0 <= given.first <= largest, f"{name} is out of range")
    machine.state[owner, name] = value


@family("glLightModel")
def light_model(machine: Machine, parameter: int, given: ParameterValues) -> None:
    kinds = "ambient", "local_viewer", "two_side", "color_control"
    name = word(parameter, [f"light_model_{kind}" for kind in kinds])
    if name.endswith("color_control"):
        machine.state[name] = word(given.first, ("single_color", "separate_specular_color"))
    else:
        machine.state[name] = given.color() if name.endswith("ambient") else int(given.first != 0)


@family("glMaterial", in_block=True)
def material(machine: Machine, face: int, parameter: int, given: ParameterValues) -> None:
    sides, name = word(face, FACES), word(parameter, (*_TERMS, "shininess"), ["color_indexes"])
    require(name != "shininess" or 0 <= given.first <= 128, "shininess must be from 0 to 128")
    if machine.open_block and len(POSITIONS) > machine.open_block[1]:
        machine.material_changes.append((len(POSITIONS), machine.block_state()))
    for side in sides.split("_and_"):
        for term in name.split("_and_"):
            machine.state[side, term] = given.first if term == "shininess" else given.color()


@call("glColorMaterial")
def color_material(machine: Machine, face: int, mode: int) -> None:
    chosen = word(face, FACES), word(mode, _TERMS)
    machine.apply_color_material()
    machine.state["color_material_face"], machine.state["color_material_parameter"] = chosen


@call("glShadeModel", restyles=False)
def shade_model(machine: Machine, mode: int) -> None:
    machine.set_variables({"shade_model": word(mode, ("flat", "smooth"))})


@family("glFog")
def fog(machine: Machine, parameter: int, given: ParameterValues) -> None:
    names = [f"fog_{name}" for name in ("mode", "color", "density", "start", "end")]
    name = word(parameter, names, ("fog_index", "fog_coord_src"))
    require(name != "fog_density" or given.first >= 0, "the density must not be negative")
    if name == "fog_mode":
        machine.state[name] = word(given.first, FOG_MODES)
    else:
        machine.state[name] = given.clamped_color() if name == "fog_color" else given.first
