"""OpenGL's state variables and their defaults, by the group that glPushAttrib saves them with.

A key is the word of the variable's constant, paired with its owner where there are several.
"""

from typing import Any

from gpuview.pipeline.matrix_calls import GivenVector

StateKey = str | tuple[str | int, str]
# Each variable has a type of its own.
StateTable = dict[StateKey, Any]

LIGHTS = tuple(f"light{index}" for index in range(8))
CLIP_PLANES = tuple(f"clip_plane{index}" for index in range(6))
UNITS = (0, 1)
# The kinds of evaluator map, each with the number of its components.
MAPPED = {"vertex_3": 3, "vertex_4": 4, "color_4": 4, "normal": 3}
MAPPED |= {f"texture_coord_{size}": size for size in range(1, 5)}
MAPS = tuple(f"map{dimensions}_{kind}" for dimensions in (1, 2) for kind in MAPPED)
ARRAYS = ("vertex_array", "normal_array", "color_array", "texture_coord_array", "edge_flag_array")
HINTS = (
    "perspective_correction",
    "point_smooth",
    "line_smooth",
    "polygon_smooth",
    "fog",
    "generate_mipmap",
)
CHANNELS = ("red", "green", "blue", "alpha")
_BLACK, _WHITE, _CLEAR = (0, 0, 0, 1), (1, 1, 1, 1), (0, 0, 0, 0)


def _off(*capabilities: str) -> dict[Any, bool]:
    return dict.fromkeys(capabilities, False)


def _for_each(owners: tuple[str | int, ...], defaults: dict[str, Any]) -> StateTable:
    return {(owner, name): value for owner in owners for name, value in defaults.items()}


_LIGHT = {
    **dict.fromkeys(("ambient", "diffuse", "specular"), _BLACK),
    "position": (0, 0, 1, 0),
    "spot_direction": (0, 0, -1),
    "spot_exponent": 0,
    "spot_cutoff": 180,
    "constant_attenuation": 1,
    "linear_attenuation": 0,
    "quadratic_attenuation": 0,
}
LIGHT_PARAMETERS = tuple(_LIGHT)
# OpenGL stores positions, directions and planes in eye space. The reference needs them as given.
_LIGHT_AS_GIVEN = {
    "given_position": GivenVector((0.0, 0.0, 1.0, 0.0)),
    "given_spot_direction": GivenVector((0.0, 0.0, -1.0)),
}
_MATERIAL = {"ambient": (0.2, 0.2, 0.2, 1), "diffuse": (0.8, 0.8, 0.8, 1), "shininess": 0}
_PLANES = {"s": (1, 0, 0, 0), "t": (0, 1, 0, 0), "r": _CLEAR, "q": _CLEAR}
_UNIT: dict[str, Any] = {
    **_off("texture_1d", "texture_2d", *(f"texture_gen_{axis}" for axis in _PLANES)),
    **{"texture_binding_1d": 0, "texture_binding_2d": 0},
    **{"texture_env_mode": "modulate", "texture_env_color": _CLEAR},
    **{f"texture_gen_mode_{axis}": "eye_linear" for axis in _PLANES},
    **{f"{kind}_plane_{axis}": p for kind in ("object", "eye") for axis, p in _PLANES.items()},
}
_STORE = {
    "swap_bytes": 0,
    "lsb_first": 0,
    "row_length": 0,
    "skip_rows": 0,
    "skip_pixels": 0,
    "alignment": 4,
}

GROUPS: dict[str, StateTable] = {
    "current": {
        "current_raster_position": (0, 0, 0, 1),
        "current_raster_position_valid": 1,
        "current_raster_color": _WHITE,
        "current_raster_texture_coords": (0, 0, 0, 1),
        "current_raster_distance": 0,
    },
    "point": {"point_size": 1, **_off("point_smooth")},
    "line": {
        **{"line_width": 1, "line_stipple_pattern": 0xFFFF, "line_stipple_repeat": 1},
        **_off("line_smooth", "line_stipple"),
    },
    "polygon": {
        **{"cull_face_mode": "back", "front_face": "ccw", "polygon_mode": ("fill", "fill")},
        **{"polygon_offset_factor": 0, "polygon_offset_units": 0},
        **_off("cull_face", "polygon_smooth", "polygon_stipple"),
        **_off("polygon_offset_fill", "polygon_offset_line", "polygon_offset_point"),
    },
    "polygon_stipple": {("polygon_stipple", "pattern"): b"\xff" * 128},
    "pixel_mode": {
        **{"zoom_x": 1, "zoom_y": 1, "read_buffer": "back"},
        **{f"{channel}_scale": 1 for channel in CHANNELS},
        **{f"{channel}_bias": 0 for channel in CHANNELS},
    },
    "lighting": {
        "shade_model": "smooth",
        "color_material_face": "front_and_back",
        "color_material_parameter": "ambient_and_diffuse",
        "light_model_ambient": (0.2, 0.2, 0.2, 1),
        "light_model_local_viewer": 0,
        "light_model_two_side": 0,
        "light_model_color_control": "single_color",
        **_off("lighting", "color_material", *LIGHTS),
        **_for_each(LIGHTS, _LIGHT | _LIGHT_AS_GIVEN),
        **_for_each(("light0",), {"diffuse": _WHITE, "specular": _WHITE}),
        **_for_each(("front", "back"), _MATERIAL | {"specular": _BLACK, "emission": _BLACK}),
    },
    "fog": {
        **{"fog_mode": "exp", "fog_color": _CLEAR, "fog_density": 1, "fog_start": 0, "fog_end": 1},
        **_off("fog"),
    },
    "depth_buffer": {
        "depth_func": "less",
        "depth_writemask": 1,
        "depth_clear_value": 1,
        **_off("depth_test"),
    },
    "accum_buffer": {"accum_clear_value": _CLEAR},
    "stencil_buffer": {
        **{"stencil_func": "always", "stencil_ref": 0, "stencil_clear_value": 0},
        **{"stencil_value_mask": 255, "stencil_writemask": 255},
        **{f"stencil_{case}": "keep" for case in ("fail", "pass_depth_fail", "pass_depth_pass")},
        **_off("stencil_test"),
    },
    "viewport": {"viewport": (0, 0, 0, 0), "depth_range": (0, 1), "given_depth_range": (0, 1)},
    "transform": {
        "matrix_mode": "modelview",
        **_off("normalize", "rescale_normal", *CLIP_PLANES),
        **_for_each(CLIP_PLANES, {"equation": _CLEAR, "given_equation": GivenVector(_CLEAR)}),
    },
    "color_buffer": {
        **{"alpha_test_func": "always", "alpha_test_ref": 0, "dither": True, "draw_buffer": "back"},
        **{"blend_src_rgb": "one", "blend_dst_rgb": "zero", "blend_color": _CLEAR},
        **{"blend_src_alpha": "one", "blend_dst_alpha": "zero"},
        **{"blend_equation_rgb": "func_add", "blend_equation_alpha": "func_add"},
        **{"color_clear_value": _CLEAR, "color_writemask": (1, 1, 1, 1)},
        **_off("alpha_test", "blend"),
    },
    "hint": {f"{name}_hint": "dont_care" for name in HINTS},
    "eval": {
        **{"map1_grid_domain": (0, 1), "map1_grid_segments": 1},
        **{"map2_grid_domain": (0, 1, 0, 1), "map2_grid_segments": (1, 1)},
        **_off("auto_normal", *MAPS),
    },
    "list": {"list_base": 0},
    "texture": {"active_texture": "texture0", **_for_each(UNITS, _UNIT)},
    "scissor": {"scissor_box": (0, 0, 0, 0), **_off("scissor_test")},
    "multisample": {"multisample": True},
}
GROUPS["enable"] = {
    k: v for group in GROUPS.values() for k, v in group.items() if isinstance(v, bool)
}
CAPABILITIES = tuple({key if isinstance(key, str) else key[1]: None for key in GROUPS["enable"]})
CLIENT_GROUPS: dict[str, StateTable] = {
    "client_pixel_store": {
        f"{way}_{k}": v for way in ("pack", "unpack") for k, v in _STORE.items()
    },
    "client_vertex_array": {
        **{"client_active_texture": "texture0", "array_buffer_binding": 0},
        "element_array_buffer_binding": 0,
        **_for_each(UNITS, {"texture_coord_array": False, "texture_coord_array_pointer": None}),
        **{key: False for key in ARRAYS if key != "texture_coord_array"},
        **{f"{key}_pointer": None for key in ARRAYS if key != "texture_coord_array"},
    },
}
DEFAULTS = {k: v for group in (*GROUPS.values(), *CLIENT_GROUPS.values()) for k, v in group.items()}
