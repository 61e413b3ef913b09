"""glEnable, hints and the attribute stacks."""

from itertools import product

from gpuview.legacy.core import stream
from gpuview.legacy.core.gl_state import SavedAttributes
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.names import code, find_word
from gpuview.legacy.core.problems import require, word
from gpuview.legacy.core.registry import call
from gpuview.legacy.core.state import (
    ARRAYS,
    CAPABILITIES,
    CLIENT_GROUPS,
    GROUPS,
    HINTS,
    UNITS,
    StateTable,
)

ATTRIBUTE_DEPTH = 16
LACKING_CAPABILITIES = (
    *("color_logic_op", "index_logic_op", "texture_3d", "texture_cube_map", "texture_rectangle"),
    *("point_sprite", "color_sum", "program_point_size", "depth_clamp", "framebuffer_srgb"),
    *("sample_alpha_to_coverage", "sample_alpha_to_one", "sample_coverage", "primitive_restart"),
    *("map1_index", "map2_index", "color_table", "convolution_2d", "histogram"),
    *("index_array", "fog_coord_array", "secondary_color_array"),
)
_SMOOTHING = "point_smooth", "line_smooth", "polygon_smooth"


@call("glEnable", restyles=False)
def enable(machine: Machine, capability: int) -> None:
    name = word(capability, (*CAPABILITIES, *ARRAYS), LACKING_CAPABILITIES)
    if name in _SMOOTHING:
        machine.warn(f"GL_{name.upper()}: edges are drawn without anti-aliasing")
    machine.set_variables({machine.state_key(name): True})


@call("glDisable", restyles=False)
def disable(machine: Machine, capability: int) -> None:
    if not find_word(capability, LACKING_CAPABILITIES):
        name = word(capability, (*CAPABILITIES, *ARRAYS))
        if name == "color_material":
            machine.apply_color_material()
        machine.set_variables({machine.state_key(name): False})


@call("glEnableClientState", listed=False, restyles=False)
def enable_array(machine: Machine, array: int) -> None:
    machine.state[machine.state_key(word(array, ARRAYS, LACKING_CAPABILITIES[-3:]))] = True


@call("glDisableClientState", listed=False, restyles=False)
def disable_array(machine: Machine, array: int) -> None:
    if not find_word(array, LACKING_CAPABILITIES[-3:]):
        machine.state[machine.state_key(word(array, ARRAYS))] = False


@call("glIsEnabled", listed=False, restyles=False)
def is_enabled(machine: Machine, capability: int) -> int:
    if find_word(capability, LACKING_CAPABILITIES):
        return 0
    return int(machine.state[machine.state_key(word(capability, (*CAPABILITIES, *ARRAYS)))])


@call("glHint")
def hint(machine: Machine, target: int, mode: int) -> None:
    choice = word(mode, ("fastest", "nicest", "dont_care"))
    machine.state[word(target, [f"{name}_hint" for name in HINTS])] = choice


@call("glPushAttrib")
def push_attributes(machine: Machine, mask: int) -> None:
    machine.apply_color_material()
    saved = _saved(machine, GROUPS, mask)
    if mask & code("current_bit"):
        saved.current.update((name, machine.current(name)) for name in stream.DEFAULTS)
    if mask & code("texture_bit"):
        for unit, target in product(UNITS, ("texture_1d", "texture_2d")):
            texture = machine.textures.bound(machine.state, unit, target)
            saved.textures.append((texture, dict(texture.parameters)))
    _push(machine.attribute_stack, saved)


@call("glPopAttrib")
def pop_attributes(machine: Machine) -> None:
    saved = _pop(machine.attribute_stack)
    machine.apply_color_material()
    machine.state |= saved.variables
    for name, value in saved.current.items():
        stream.set_attribute(name, value)
    for texture, parameters in saved.textures:
        if texture.parameters != parameters:
            texture.parameters, texture.cache = parameters, {}


@call("glPushClientAttrib", listed=False)
def push_client_attributes(machine: Machine, mask: int) -> None:
    _push(machine.client_attribute_stack, _saved(machine, CLIENT_GROUPS, mask))


@call("glPopClientAttrib", listed=False)
def pop_client_attributes(machine: Machine) -> None:
    machine.state |= _pop(machine.client_attribute_stack).variables


def _saved(machine: Machine, groups: dict[str, StateTable], mask: int) -> SavedAttributes:
    """The variables of the groups whose bits are in the mask."""
    chosen = (keys for name, keys in groups.items() if mask & code(f"{name}_bit"))
    variables = {key: machine.state[key] for keys in chosen for key in keys}
    return SavedAttributes(variables, current={}, textures=[])


def _push(stack: list[SavedAttributes], saved: SavedAttributes) -> None:
    require(len(stack) < ATTRIBUTE_DEPTH, "the attribute stack is full", "stack_overflow")
    stack.append(saved)


def _pop(stack: list[SavedAttributes]) -> SavedAttributes:
    require(stack, "there was no push before it", "stack_underflow")
    return stack.pop()
