"""Lights, materials and fog."""

from typing import Any

from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.problems import require, word
from gpuview.legacy.core.registry import call
from gpuview.legacy.core.state import LIGHT_PARAMETERS, LIGHTS
from gpuview.legacy.core.stream import POSITIONS
from gpuview.legacy.gl_calls.parameters import Given, family
from gpuview.pipeline.environment import FOG_MODES
from gpuview.pipeline.material import LIGHTING_TERMS

FACES = "front", "back", "front_and_back"
_TERMS = (*LIGHTING_TERMS, "ambient_and_diffuse")


@family("glLight")
def light(machine: Machine, which: int, parameter: int, given: Given) -> None:
    name, modelview = word(parameter, LIGHT_PARAMETERS), machine.matrices["modelview"][-1].matrix
    value: Any = given.first
    if name in LIGHTING_TERMS:
        value = given.color()
    elif name == "position":
        value = tuple((modelview @ given.vector()).tolist())
    elif name == "spot_direction":
        value = tuple((modelview[:3, :3] @ given.vector(3)).tolist())
    elif name == "spot_cutoff":
        require(0 <= value <= 90 or value == 180, "the cutoff must be from 0 to 90, or 180")
    else:
        require(value >= 0 and (value <= 128 or name != "spot_exponent"), f"{name} is out of range")
    machine.state[word(which, LIGHTS), name] = value


@family("glLightModel")
def light_model(machine: Machine, parameter: int, given: Given) -> None:
    kinds = "ambient", "local_viewer", "two_side", "color_control"
    name = word(parameter, [f"light_model_{kind}" for kind in kinds])
    if name.endswith("color_control"):
        machine.state[name] = word(given.first, ("single_color", "separate_specular_color"))
    else:
        machine.state[name] = given.color() if name.endswith("ambient") else int(given.first != 0)


@family("glMaterial", in_block=True)
def material(machine: Machine, face: int, parameter: int, given: Given) -> None:
    sides, name = word(face, FACES), word(parameter, (*_TERMS, "shininess"), ["color_indexes"])
    require(name != "shininess" or 0 <= given.first <= 128, "shininess must be from 0 to 128")
    if machine.open_block and len(POSITIONS) > machine.open_block[1]:
        machine.splits.append((len(POSITIONS), machine.place()))
    for side in sides.split("_and_"):
        for term in name.split("_and_"):
            machine.state[side, term] = given.first if term == "shininess" else given.color()


@call("glColorMaterial")
def color_material(machine: Machine, face: int, mode: int) -> None:
    chosen = word(face, FACES), word(mode, _TERMS)
    machine.follow_color()
    machine.state["color_material_face"], machine.state["color_material_parameter"] = chosen


@call("glShadeModel")
def shade_model(machine: Machine, mode: int) -> None:
    machine.state["shade_model"] = word(mode, ("flat", "smooth"))


@family("glFog")
def fog(machine: Machine, parameter: int, given: Given) -> None:
    names = [f"fog_{name}" for name in ("mode", "color", "density", "start", "end")]
    name = word(parameter, names, ("fog_index", "fog_coord_src"))
    require(name != "fog_density" or given.first >= 0, "the density must not be negative")
    if name == "fog_mode":
        machine.state[name] = word(given.first, FOG_MODES)
    else:
        machine.state[name] = given.clamped_color() if name == "fog_color" else given.first
