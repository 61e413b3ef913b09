"""What glGet answers about the features that the pipeline lacks.

Programs print such values, or save and restore them, without using the feature. Its variables then
keep the initial values of the specification's state tables, and its limits are 0.
"""

import re

from gpuview.legacy.core.names import CONSTANTS
from gpuview.legacy.gl_calls.switches import LACKING_CAPABILITIES

_GL = CONSTANTS["GL"]
_ZERO = (
    *LACKING_CAPABILITIES,
    *("map_color", "map_stencil", "index_shift", "index_offset", "index_clear_value"),
    *("depth_bias", "fog_index", "current_fog_coord", "current_program", "context_flags"),
    *("pack_skip_images", "pack_image_height", "unpack_skip_images", "unpack_image_height"),
    *("point_size_min", "sample_coverage_invert", "primitive_restart_index", "shader_compiler"),
    *("index_array_stride", "fog_coord_array_stride", "secondary_color_array_stride"),
    *("rasterizer_discard", "sample_mask", "sample_shading", "texture_cube_map_seamless"),
    *("vertex_program_two_side", "clip_distance6", "clip_distance7"),
)
_ONE = ("depth_scale", "current_index", "current_raster_index", "sample_coverage_value")
_LIMITS_AND_BINDINGS = re.compile(r"GL_((?:MAX|NUM)_\w+|\w+_BINDING|TEXTURE_BINDING_\w+)")

ABSENT_STATE: dict[str, object] = {
    **{found[1].lower(): 0 for found in map(_LIMITS_AND_BINDINGS.fullmatch, _GL) if found},
    **{name[3:].lower(): 1 for name in _GL if re.fullmatch(r"GL_PIXEL_MAP_\w+_SIZE", name)},
    **dict.fromkeys(_ZERO, 0),
    **dict.fromkeys(_ONE, 1),
    **{f"{kind}_array_type": "float" for kind in ("index", "fog_coord", "secondary_color")},
    "secondary_color_array_size": 3,
    "current_secondary_color": (0, 0, 0, 1),
    "fog_coord_src": "fragment_depth",
    "logic_op_mode": "copy",
    "point_distance_attenuation": (1, 0, 0),
    "point_fade_threshold_size": 1,
    "point_sprite_coord_origin": "upper_left",
    "provoking_vertex": "last_vertex_convention",
    "texture_compression_hint": "dont_care",
}
