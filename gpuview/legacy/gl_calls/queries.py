"""glGet and its relatives."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpuview.legacy.core import images, state
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.names import CONSTANTS, code, find_word, spelled
from gpuview.legacy.core.problems import GLError, require, unsupported, word
from gpuview.legacy.core.registry import call
from gpuview.legacy.core.values import TYPES, ScalarType, fill, result
from gpuview.legacy.gl_calls.absent_state import ABSENT_STATE
from gpuview.legacy.gl_calls.capture import NAME_DEPTH
from gpuview.legacy.gl_calls.evaluators import LARGEST_ORDER
from gpuview.legacy.gl_calls.lists import NESTING
from gpuview.legacy.gl_calls.matrices import STACK_DEPTHS
from gpuview.legacy.gl_calls.switches import ATTRIBUTE_DEPTH
from gpuview.legacy.gl_calls.texturing import LARGEST_TEXTURE, bound
from gpuview.pipeline.material import LIGHTING_TERMS

EXTENSIONS = (
    *(
        "GL_ARB_multitexture",
        "GL_ARB_vertex_buffer_object",
        "GL_ARB_transpose_matrix",
        "GL_ARB_window_pos",
    ),
    *("GL_ARB_texture_non_power_of_two", "GL_EXT_bgra", "GL_EXT_separate_specular_color"),
)
_STRINGS = {
    "vendor": "gpuview",
    "renderer": "gpuview",
    "version": "1.5 gpuview",
    # The version that went with OpenGL 1.5. Programs that have no shaders print it too.
    "shading_language_version": "1.00 gpuview",
    "extensions": " ".join(EXTENSIONS),
}
# The kinds of object that cannot be made here, so that no name is one.
_ABSENT_OBJECTS = "Program", "Shader", "Query", "VertexArray", "Framebuffer", "Renderbuffer"
# The name of a state variable, and its value.
Variable = tuple[str, object]
_DTYPES: dict[str, ScalarType] = {"f": np.float32, "d": np.float64, "i": np.int32}
_FIXED: dict[str, object] = {
    **{f"max_{mode}_stack_depth": depth for mode, depth in STACK_DEPTHS.items()},
    **{f"{name}_bits": 8 for name in ("red", "green", "blue", "subpixel")},
    **dict.fromkeys(
        ("index_mode", "stereo", "aux_buffers", "samples", "sample_buffers", "index_bits"), 0
    ),
    **dict.fromkeys(
        (
            "point_size_range",
            "line_width_range",
            "aliased_point_size_range",
            "aliased_line_width_range",
        ),
        (1, 255),
    ),
    **dict.fromkeys(
        (
            "point_size_granularity",
            "line_width_granularity",
            "rgba_mode",
            "max_texture_max_anisotropy",
        ),
        1,
    ),
    **dict.fromkeys(("max_attrib_stack_depth", "max_client_attrib_stack_depth"), ATTRIBUTE_DEPTH),
    "max_lights": len(state.LIGHTS),
    "max_clip_planes": len(state.CLIP_PLANES),
    **dict.fromkeys(("max_texture_units", "max_texture_coords"), len(state.UNITS)),
    **dict.fromkeys(
        ("max_texture_image_units", "max_combined_texture_image_units"), len(state.UNITS)
    ),
    **dict.fromkeys(("max_elements_vertices", "max_elements_indices"), 2**31 - 1),
    "major_version": 1,
    "minor_version": 5,
    "num_extensions": len(EXTENSIONS),
    "context_profile_mask": "context_compatibility_profile_bit",
    "max_draw_buffers": 1,
    "point_size_max": 255,
    "implementation_color_read_format": "rgba",
    "implementation_color_read_type": "unsigned_byte",
    "max_texture_size": LARGEST_TEXTURE,
    "max_viewport_dims": (16384, 16384),
    "max_name_stack_depth": NAME_DEPTH,
    "max_list_nesting": NESTING,
    "max_eval_order": LARGEST_ORDER,
}
_FIXED_TEXTURE_PARAMETERS = {
    "texture_resident": 1,
    "texture_min_lod": -1000,
    "texture_max_lod": 1000,
    "texture_lod_bias": 0,
    "texture_compare_mode": 0,
}
_COMPUTED: dict[str, Callable[[Machine], object]] = {
    "current_color": lambda machine: machine.current("colors"),
    "current_normal": lambda machine: machine.current("normals")[:3],
    "current_texture_coords": lambda machine: machine.current("uvs"),
    "edge_flag": lambda machine: machine.current("edge_flags")[0],
    "render_mode": lambda machine: machine.state["render_mode"],
    "blend_src": lambda machine: machine.state["blend_src_rgb"],
    "blend_dst": lambda machine: machine.state["blend_dst_rgb"],
    "name_stack_depth": lambda machine: (
        len(machine.name_stack.names) * (machine.state["render_mode"] == "select")
    ),
    "attrib_stack_depth": lambda machine: len(machine.attribute_stack),
    "client_attrib_stack_depth": lambda machine: len(machine.client_attribute_stack),
    "list_index": lambda machine: machine.compiling.name if machine.compiling else 0,
    "list_mode": lambda machine: machine.compiling.mode if machine.compiling else 0,
    "doublebuffer": lambda machine: machine.double_buffered,
    "alpha_bits": lambda machine: 8 * machine.canvas.alpha,
    "depth_bits": lambda machine: 24 * machine.canvas.buffers.depth,
    "stencil_bits": lambda machine: 8 * machine.canvas.buffers.stencil,
    **dict.fromkeys(
        (f"accum_{name}_bits" for name in state.CHANNELS),
        lambda machine: 16 * machine.canvas.buffers.accumulation,
    ),
    "draw_buffer0": lambda machine: machine.state["draw_buffer"],
    "selection_buffer_size": lambda machine: machine.result_buffers.get("select", (None, 0))[1],
    "feedback_buffer_size": lambda machine: machine.result_buffers.get("feedback", (None, 0))[1],
}
# The members of each vertex array's state, such as GL_COLOR_ARRAY_STRIDE.
_OF_ARRAYS = {
    f"{array}_{member}": (array, member)
    for array in state.ARRAYS
    for member in ("size", "type", "stride", "buffer_binding")
    if f"GL_{array}_{member}".upper() in CONSTANTS["GL"]
}
# Both faces share one stencil state here.
_OF_BACK_FACES = {
    f"stencil_back_{member}": f"stencil_{member}"
    for member in (
        *("func", "ref", "value_mask", "writemask"),
        *("fail", "pass_depth_fail", "pass_depth_pass"),
    )
}
_OF_STACKS = [f"{mode}_{what}" for mode in STACK_DEPTHS for what in ("matrix", "stack_depth")]
_OF_STACKS += [f"transpose_{mode}_matrix" for mode in STACK_DEPTHS]
# The variables of the state table that a constant of their own names.
_STORED = [
    key if isinstance(key, str) else key[1]
    for key in state.DEFAULTS
    if isinstance(key, str) or key[0] == 0
]
_STORED = [
    name for name in _STORED if f"GL_{name.upper()}" in CONSTANTS["GL"] and "pointer" not in name
]
_NAMES = (*_FIXED, *_COMPUTED, *_OF_STACKS, *_OF_ARRAYS, *_OF_BACK_FACES, *_STORED)


def _value(machine: Machine, which: int) -> Variable:
    name = find_word(which, _NAMES)
    if name is None:
        if absent := find_word(which, ABSENT_STATE):
            return absent, ABSENT_STATE[absent]
        if spelled(which).startswith("GL_"):
            raise unsupported(f"the query of {spelled(which)}")
        raise GLError("invalid_enum", f"{which} names no state variable")
    if name in _OF_STACKS:
        stack = machine.matrix_stack(name.removeprefix("transpose_").split("_")[0])
        if name.endswith("depth"):
            return name, stack.depth
        # OpenGL returns a matrix column by column.
        return name, stack.top.matrix if "transpose" in name else stack.top.matrix.T
    if name in _COMPUTED:
        return name, _COMPUTED[name](machine)
    if name in _OF_ARRAYS:
        return name, _array_member(machine, *_OF_ARRAYS[name])
    name = _OF_BACK_FACES.get(name, name)
    return name, _FIXED[name] if name in _FIXED else machine.state[machine.state_key(name)]


def _array_member(machine: Machine, array: str, member: str) -> object:
    pointer = machine.state[machine.state_key(f"{array}_pointer")]
    if pointer is None:
        return {"size": 4, "type": "float"}.get(member, 0)
    if member == "type":
        return next(name for name, dtype in TYPES.items() if dtype is pointer.dtype)
    if member == "buffer_binding":
        buffers = machine.buffer_objects.items()
        return next((name for name, buffer in buffers if buffer is pointer.source), 0)
    return getattr(pointer, member)


def _answer(name: str, value: Any, dtype: ScalarType, target: object) -> object:
    if isinstance(value, str) or (isinstance(value, tuple) and isinstance(value[0], str)):
        value = code(value) if isinstance(value, str) else [code(each) for each in value]
    elif dtype is np.int32 and (
        name in ("current_normal", "depth_range", "depth_clear_value") or _is_color(name, value)
    ):
        # As integers, these span the whole of int32 (OpenGL 2.1, section 6.1.2).
        value = np.clip(value, -1, 1) * (2**31 - 1)
    value = np.asarray(value, np.float64, order="C")
    return result(value != 0 if dtype is np.uint8 else value, dtype, target)


def _is_color(name: str, value: Any) -> bool:
    return np.shape(value) == (4,) and name.endswith((*LIGHTING_TERMS, "color", "clear_value"))


def _register(names: list[str], dtype: ScalarType, lookup: Callable[..., Variable]) -> None:
    count = lookup.__code__.co_argcount - 1

    @call(*names, listed=False, restyles=False)
    def query(machine: Machine, *arguments: object) -> object:
        """A buffer for the answer may follow the arguments of `lookup`."""
        return _answer(*lookup(machine, *arguments[:count]), dtype, (*arguments, None)[count])


def _light(machine: Machine, light: int, which: int) -> Variable:
    name = word(which, state.LIGHT_PARAMETERS)
    return name, machine.state[word(light, state.LIGHTS), name]


def _material(machine: Machine, face: int, which: int) -> Variable:
    name = word(which, (*LIGHTING_TERMS, "shininess"))
    machine.apply_color_material()
    return name, machine.state[word(face, ("front", "back")), name]


def _texture_parameter(machine: Machine, target: int, which: int) -> Variable:
    values = _FIXED_TEXTURE_PARAMETERS | bound(machine, target).parameters
    name = word(which, values)
    return name, values[name]


def _texture_level(machine: Machine, target: int, level: int, which: int) -> Variable:
    texture = bound(machine, target)
    exists = level in texture.levels
    height, width = texture.levels[level].shape[:2] if exists else (0, 0)
    channels = texture.format.replace("rgba", "rgb_alpha").replace("rgb", "red_green_blue")
    values = {
        **{"texture_width": width, "texture_height": height, "texture_depth": int(exists)},
        **{"texture_border": 0, "texture_compressed": 0, "texture_internal_format": texture.format},
        **{
            f"texture_{channel}_size": 8 * (exists and channel in channels)
            for channel in (*state.CHANNELS, "luminance", "intensity", "depth")
        },
    }
    name = word(which, values)
    return name, values[name]


def _environment(machine: Machine, target: int, which: int) -> Variable:
    word(target, ["texture_env"])
    name = word(which, ("texture_env_mode", "texture_env_color"))
    return name, machine.state[machine.state_key(name)]


def _generation(machine: Machine, coordinate: int, which: int) -> Variable:
    name = word(which, ("texture_gen_mode", "object_plane", "eye_plane"))
    return name, machine.state[machine.state_key(f"{name}_{word(coordinate, 'strq')}")]


def _map(machine: Machine, target: int, which: int) -> Variable:
    target_name, name = word(target, state.MAPS), word(which, ("order", "domain", "coeff"))
    spline = machine.evaluator_maps.get(target_name)
    if spline is None:
        raise unsupported("the query of an evaluator map that was never set")
    dimensions = 1 if target_name.startswith("map1") else 2
    return name, {
        "order": spline.control.shape[:dimensions],
        "domain": np.ravel(spline.domain[:dimensions]),
        "coeff": spline.control.ravel(),
    }[name]


def _clip_plane(machine: Machine, plane: int) -> Variable:
    return "equation", machine.state[word(plane, state.CLIP_PLANES), "equation"]


for _kind, _dtype in {
    "Float": np.float32,
    "Double": np.float64,
    "Integer": np.int32,
    "Boolean": np.uint8,
}.items():
    _register([f"glGet{_kind}", f"glGet{_kind}v"], _dtype, _value)
_register(["glGetInteger64v"], np.int64, _value)
_register(["glGetClipPlane"], np.float64, _clip_plane)
_LOOKUPS: dict[str, Callable[..., Variable]] = {
    "Light": _light,
    "Material": _material,
    "TexParameter": _texture_parameter,
    "TexLevelParameter": _texture_level,
    "TexEnv": _environment,
    "TexGen": _generation,
    "Map": _map,
}
for _stem, _lookup in _LOOKUPS.items():
    for _suffix in "fid" if _stem in ("TexGen", "Map") else "fi":
        _register([f"glGet{_stem}{_suffix}v"], _DTYPES[_suffix], _lookup)


@call("glGetString", listed=False, restyles=False)
def get_string(machine: Machine, which: int) -> bytes:
    return _STRINGS[word(which, _STRINGS)].encode()


@call("glGetStringi", listed=False, restyles=False)
def get_indexed_string(machine: Machine, which: int, index: int) -> bytes:
    word(which, ["extensions"], ["shading_language_version"])
    require(0 <= index < len(EXTENSIONS), "the index is out of range")
    return EXTENSIONS[index].encode()


@call(*(f"glIs{kind}" for kind in _ABSENT_OBJECTS), listed=False, restyles=False)
def is_absent_object(machine: Machine, name: int) -> int:
    return 0


@call("glGetError", listed=False, in_block=True, restyles=False)
def get_error(machine: Machine) -> int:
    error, machine.error = machine.error, 0
    return error


@call("glGetPolygonStipple", "glGetPolygonStippleub", listed=False, restyles=False)
def get_polygon_stipple(machine: Machine, into: object = None) -> object:
    pattern = np.frombuffer(machine.state["polygon_stipple", "pattern"], np.uint8)
    return result(np.packbits(np.unpackbits(pattern, bitorder="little")), np.uint8, into)


@call("glGetTexImage", listed=False, restyles=False)
def get_texture_image(
    machine: Machine,
    target: int,
    level: int,
    format: int,
    type: int,
    array: object = None,
    outputType: object = bytes,
) -> object:
    texels = bound(machine, target).levels.get(level, np.zeros((0, 0, 4)))
    found = images.pack(texels / 255, word(format, images.FORMATS), images.data_type(type))
    if array is not None:
        fill(array, found)
        return array
    if found.dtype == np.uint8 and outputType is bytes:
        return found.tobytes()
    return found.reshape(*texels.shape[1::-1], -1)
