"""glEnable, hints and the attribute stacks."""

from typing import Any

from gpuview.legacy.core import stream
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.names import code, find_word
from gpuview.legacy.core.problems import require, word
from gpuview.legacy.core.registry import call
from gpuview.legacy.core.state import ARRAYS, CAPABILITIES, CLIENT_GROUPS, GROUPS, HINTS, UNITS

ATTRIBUTE_DEPTH = 16
_LACKING = (
    *("color_logic_op", "index_logic_op", "texture_3d", "texture_cube_map", "texture_rectangle"),
    *("point_sprite", "color_sum", "program_point_size", "depth_clamp", "framebuffer_srgb"),
    *("sample_alpha_to_coverage", "sample_alpha_to_one", "sample_coverage", "primitive_restart"),
    *("map1_index", "map2_index", "color_table", "convolution_2d", "histogram"),
    *("index_array", "fog_coord_array", "secondary_color_array"),
)
_SMOOTHING = "point_smooth", "line_smooth", "polygon_smooth"


@call("glEnable")
def enable(machine: Machine, capability: int) -> None:
    name = word(capability, (*CAPABILITIES, *ARRAYS), _LACKING)
    if name in _SMOOTHING:
        machine.warn(f"GL_{name.upper()}: edges are drawn without anti-aliasing")
    machine.state[machine.key(name)] = True


@call("glDisable")
def disable(machine: Machine, capability: int) -> None:
    if not find_word(capability, _LACKING):
        name = word(capability, (*CAPABILITIES, *ARRAYS))
        if name == "color_material":
            machine.follow_color()
        machine.state[machine.key(name)] = False


@call("glEnableClientState", listed=False, restyles=False)
def enable_array(machine: Machine, array: int) -> None:
    machine.state[machine.key(word(array, ARRAYS, _LACKING[-3:]))] = True


@call("glDisableClientState", listed=False, restyles=False)
def disable_array(machine: Machine, array: int) -> None:
    if not find_word(array, _LACKING[-3:]):
        machine.state[machine.key(word(array, ARRAYS))] = False


@call("glIsEnabled", listed=False, restyles=False)
def is_enabled(machine: Machine, capability: int) -> int:
    if find_word(capability, _LACKING):
        return 0
    return int(machine.state[machine.key(word(capability, (*CAPABILITIES, *ARRAYS)))])


@call("glHint")
def hint(machine: Machine, target: int, mode: int) -> None:
    choice = word(mode, ("fastest", "nicest", "dont_care"))
    machine.state[word(target, [f"{name}_hint" for name in HINTS])] = choice


@call("glPushAttrib")
def push_attributes(machine: Machine, mask: int) -> None:
    machine.follow_color()
    current = (
        {name: machine.current(name) for name in stream.DEFAULTS}
        if mask & code("current_bit")
        else {}
    )
    bound = [
        machine.textures.bound(machine.state, unit, target)
        for unit in (UNITS if mask & code("texture_bit") else ())
        for target in ("texture_1d", "texture_2d")
    ]
    _push(
        machine,
        "attrib",
        _saved(machine, GROUPS, mask),
        current,
        [(t, dict(t.parameters)) for t in bound],
    )


@call("glPopAttrib")
def pop_attributes(machine: Machine) -> None:
    saved, current, textures = _pop(machine, "attrib")
    machine.follow_color()
    machine.state |= saved
    for name, value in current.items():
        stream.set_attribute(name, value)
    for texture, parameters in textures:
        if texture.parameters != parameters:
            texture.parameters, texture.made = parameters, {}


@call("glPushClientAttrib", listed=False)
def push_client_attributes(machine: Machine, mask: int) -> None:
    _push(machine, "client_attrib", _saved(machine, CLIENT_GROUPS, mask))


@call("glPopClientAttrib", listed=False)
def pop_client_attributes(machine: Machine) -> None:
    machine.state |= _pop(machine, "client_attrib")[0]


def _saved(machine: Machine, groups: dict[str, dict[Any, Any]], mask: int) -> dict[Any, Any]:
    chosen = (keys for name, keys in groups.items() if mask & code(f"{name}_bit"))
    return {key: machine.state[key] for keys in chosen for key in keys}


def _push(machine: Machine, kind: str, *entry: Any) -> None:
    stack = machine.kept.setdefault(kind, [])
    require(len(stack) < ATTRIBUTE_DEPTH, "the attribute stack is full", "stack_overflow")
    stack.append(entry)


def _pop(machine: Machine, kind: str) -> Any:
    require(machine.kept.get(kind), "there was no push before it", "stack_underflow")
    return machine.kept[kind].pop()
