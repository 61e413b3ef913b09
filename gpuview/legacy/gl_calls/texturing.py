"""Texture objects, images, environments and generated coordinates."""

import re

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import Float64Array, UInt8Array
from gpuview.legacy.core.images import unpack
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.names import CONSTANTS, code
from gpuview.legacy.core.problems import GLError, require, unsupported, word
from gpuview.legacy.core.registry import call
from gpuview.legacy.core.textures import PARAMETERS, WRAPS, TextureObject, in_format
from gpuview.legacy.core.transforms import plane_in_eye_space
from gpuview.legacy.core.values import SUFFIXES, array_of, result
from gpuview.legacy.gl_calls.buffers import given_names, new_names
from gpuview.legacy.gl_calls.parameters import ParameterValues, family
from gpuview.legacy.gl_calls.pixels import read_colors
from gpuview.pipeline.texture import FILTERS, TEXTURE_MODES

LARGEST_TEXTURE = 16384
_TARGETS = "texture_1d", "texture_2d"
_OTHER_TARGETS = ["texture_3d", "texture_cube_map", "texture_rectangle", "proxy_texture_2d"]
_OTHER_TARGETS += [f"texture_cube_map_{s}_{a}" for s in ("positive", "negative") for a in "xyz"]
_MINIFYING = (*FILTERS, *(f"{a}_mipmap_{b}" for a in FILTERS for b in FILTERS))
_LINEAR = "object_linear", "eye_linear"
# The modes that can generate each coordinate.
_GENERATORS = {
    "s": (*_LINEAR, "normal_map", "reflection_map", "sphere_map"),
    "t": (*_LINEAR, "normal_map", "reflection_map", "sphere_map"),
    "r": (*_LINEAR, "normal_map", "reflection_map"),
    "q": _LINEAR,
}
# By internal format. Sized and compressed ones, such as GL_RGB8, are kept as their base format.
_BASE_FORMATS = {1: "luminance", 2: "luminance_alpha", 3: "rgb", 4: "rgba"} | {
    number: base
    for name, number in CONSTANTS["GL"].items()
    for base in ("rgb", "rgba", "alpha", "luminance", "luminance_alpha", "intensity")
    if re.sub(r"COMPRESSED_|\d+F?", "", name) == f"GL_{base.upper()}"
}


def bound(machine: Machine, target: int) -> TextureObject:
    name = word(target, _TARGETS, _OTHER_TARGETS)
    return machine.textures.bound(machine.state, machine.active_unit, name)


def _halved(level: UInt8Array) -> UInt8Array:
    """Each channel is averaged by itself, since Pillow would weight the colours by alpha."""
    from PIL import Image

    size = max(level.shape[1] // 2, 1), max(level.shape[0] // 2, 1)
    bands = Image.fromarray(level).split()
    return np.dstack([np.asarray(band.resize(size, Image.Resampling.BOX)) for band in bands])


def store(machine: Machine, target: int, level: int, internal: int, rgba: Float64Array) -> None:
    texture = bound(machine, target)
    require(
        level >= 0 and max(rgba.shape[:2]) <= LARGEST_TEXTURE,
        "the level or the size is out of range",
    )
    if internal not in _BASE_FORMATS:
        if internal in CONSTANTS["GL"].values() and internal > 255:
            raise unsupported(f"the internal format {internal!r}")
        raise GLError("invalid_value", f"{internal} is not an internal format")
    texture.format = _BASE_FORMATS[internal]
    texture.levels[level] = in_format(rgba, texture.format)
    _changed(machine, target, level)


def _changed(machine: Machine, target: int, level: int) -> None:
    texture = bound(machine, target)
    texture.cache = {}
    machine.invalidate_style()
    if texture.parameters["generate_mipmap"] and level == 0:
        generate_mipmaps(machine, target)


def _store_part(
    machine: Machine, target: int, level: int, x: int, y: int, rgba: Float64Array
) -> None:
    texture = bound(machine, target)
    require(level in texture.levels, "the texture has no such level yet", "invalid_operation")
    texels, (height, width) = texture.levels[level].copy(), rgba.shape[:2]
    inside = 0 <= x <= texels.shape[1] - width and 0 <= y <= texels.shape[0] - height
    require(inside, "the part reaches beyond the texture")
    texels[y : y + height, x : x + width] = in_format(rgba, texture.format)
    texture.levels[level] = texels
    _changed(machine, target, level)


@call("glGenerateMipmap")
def generate_mipmaps(machine: Machine, target: int) -> None:
    texture = bound(machine, target)
    require(0 in texture.levels, "the texture has no image", "invalid_operation")
    levels = [texture.levels[0]]
    while max(levels[-1].shape[:2]) > 1:
        levels.append(_halved(levels[-1]))
    texture.levels, texture.cache = dict(enumerate(levels)), {}


@call("glGenTextures", listed=False, restyles=False)
def generate(machine: Machine, many: int, target: object = None) -> object:
    return new_names(machine.textures.named, many, target)


@call("glIsTexture", listed=False, restyles=False)
def is_texture(machine: Machine, name: int) -> int:
    return int(bool(machine.textures.named.get(name)))


@call("glAreTexturesResident", listed=False, restyles=False)
def are_resident(machine: Machine, *arguments: object) -> object:
    """The arguments are (names), or (count, names, answers). Every texture is resident."""
    answers = np.ones(len(given_names(arguments[:2])))
    return result(answers, np.uint8, *arguments[2:])


@call("glDeleteTextures", listed=False)
def delete(machine: Machine, *arguments: object) -> None:
    for name in given_names(arguments):
        machine.textures.named.pop(name, None)
        machine.state |= {
            k: 0
            for k, v in machine.state.items()
            if str(k[1]).startswith("texture_binding") and v == name
        }


@call("glBindTexture")
def bind(machine: Machine, target: int, name: int) -> None:
    kind = word(target, _TARGETS, _OTHER_TARGETS)
    if name:
        texture = machine.textures.named[name] = machine.textures.named.get(name) or TextureObject(
            kind
        )
        require(texture.target == kind, "the texture has another dimension", "invalid_operation")
    machine.state[machine.state_key(f"texture_binding_{kind[-2:]}")] = name


@call("glActiveTexture")
def active_texture(machine: Machine, unit: int) -> None:
    others = [f"texture{number}" for number in range(2, 32)]
    machine.state["active_texture"] = word(unit, ("texture0", "texture1"), others)


@call("glTexImage2D", listed=False)
def image_2d(
    machine: Machine,
    target: int,
    level: int,
    internal: int,
    width: int,
    height: int,
    border: int,
    format_: int,
    type_: int,
    data: object,
) -> None:
    require(border in (0, 1), "the border must be 0 or 1")
    if border:
        machine.warn("a texture's border texels are dropped")
    rgba, rim = unpack(machine, width, height, format_, type_, data), border * (height > 1)
    machine.run_or_record(
        store, target, level, internal, rgba[rim : height - rim, border : width - border]
    )


@call("glTexImage1D", listed=False)
def image_1d(
    machine: Machine,
    target: int,
    level: int,
    internal: int,
    width: int,
    border: int,
    format_: int,
    type_: int,
    data: object,
) -> None:
    image_2d(machine, target, level, internal, width, 1, border, format_, type_, data)


def _register_typed_image(suffix: str) -> None:
    @call(f"glTexImage2D{suffix}", listed=False)
    def typed(
        machine: Machine,
        target: int,
        level: int,
        internal: int,
        border: int,
        format_: int,
        data: object,
    ) -> None:
        width, height = array_of(data).shape[:2]
        image_2d(
            machine,
            target,
            level,
            internal,
            width,
            height,
            border,
            format_,
            code(SUFFIXES[suffix]),
            data,
        )


for _suffix in list(SUFFIXES)[:-1]:
    _register_typed_image(_suffix)


@call("glTexSubImage2D", listed=False)
def part_2d(
    machine: Machine,
    target: int,
    level: int,
    x: int,
    y: int,
    width: int,
    height: int,
    format_: int,
    type_: int,
    data: object,
) -> None:
    machine.run_or_record(
        _store_part, target, level, x, y, unpack(machine, width, height, format_, type_, data)
    )


@call("glTexSubImage1D", listed=False)
def part_1d(
    machine: Machine,
    target: int,
    level: int,
    x: int,
    width: int,
    format_: int,
    type_: int,
    data: object,
) -> None:
    part_2d(machine, target, level, x, 0, width, 1, format_, type_, data)


@call("glCopyTexImage2D")
def copy_image(
    machine: Machine,
    target: int,
    level: int,
    internal: int,
    x: int,
    y: int,
    width: int,
    height: int,
    border: int,
) -> None:
    store(
        machine,
        target,
        level,
        internal,
        read_colors(machine, x + border, y + border, width - 2 * border, height - 2 * border),
    )


@call("glCopyTexSubImage2D")
def copy_part(
    machine: Machine,
    target: int,
    level: int,
    to_x: int,
    to_y: int,
    x: int,
    y: int,
    width: int,
    height: int,
) -> None:
    _store_part(machine, target, level, to_x, to_y, read_colors(machine, x, y, width, height))


@family("glTexParameter")
def parameter(machine: Machine, target: int, which: int, given: ParameterValues) -> None:
    lacking = "texture_min_lod", "texture_max_lod", "texture_lod_bias", "texture_compare_mode"
    texture, name = bound(machine, target), word(which, PARAMETERS, lacking)
    value: float | str | Vector = given.first
    if name.endswith("filter"):
        value = word(given.first, _MINIFYING if "min" in name else FILTERS)
    elif "wrap" in name:
        value = word(given.first, WRAPS)
    elif name.endswith("color"):
        value = given.clamped_color()
    if texture.parameters[name] != value:
        texture.parameters[name], texture.cache = value, {}


@family("glTexEnv")
def environment(machine: Machine, target: int, which: int, given: ParameterValues) -> None:
    word(target, ["texture_env"], ("texture_filter_control", "point_sprite"))
    name = word(
        which,
        ("texture_env_mode", "texture_env_color"),
        ("combine_rgb", "combine_alpha", "rgb_scale"),
    )
    is_mode = name.endswith("mode")
    machine.state[machine.state_key(name)] = (
        word(given.first, TEXTURE_MODES, ["combine"]) if is_mode else given.clamped_color()
    )


@family("glTexGen", "fid")
def generation(machine: Machine, coordinate: int, which: int, given: ParameterValues) -> None:
    axis = word(coordinate, "strq")
    name = word(which, ("texture_gen_mode", "object_plane", "eye_plane"))
    value: float | str | Vector = given.vector()
    if name == "texture_gen_mode":
        value = word(given.first, _GENERATORS[axis])
    elif name == "eye_plane":
        value = plane_in_eye_space(machine.modelview.top.matrix, given.vector())
    machine.state[machine.state_key(f"{name}_{axis}")] = value
