"""The small key of constants that specialises the shaders for one state."""

from typing import NamedTuple

from gpuview.gpu.z_mapping import ZMapping
from gpuview.pipeline.draw_state import DrawState
from gpuview.pipeline.environment import FOG_MODES, Environment
from gpuview.pipeline.material import COMPARISONS, LIGHTING_TERMS, METALLIC_MODELS, TRACKED
from gpuview.pipeline.texture import TEXTURE_MODES, has_alpha

_CORNERS = {"points": 1, "lines": 2, "triangles": 3}
_CONSTANTS = {
    **{f"FOG_{mode.upper()}": index for index, mode in enumerate(("none", *FOG_MODES))},
    **{f"TEXTURE_{mode.upper()}": index for index, mode in enumerate(("none", *TEXTURE_MODES))},
}


class Variant(NamedTuple):
    """Each field becomes a #define. State that cannot show stays at its default."""

    # Several meshes share the draw call, and read their instances from a table.
    merged: bool = False
    vertex_colors: bool = False
    flat_shading: bool = False
    two_sided: bool = False
    # Back faces have a material of their own.
    own_back: bool = False
    lit: bool = False
    per_pixel: bool = False
    # Either metallic-roughness model. Set only along with `per_pixel`.
    physical: bool = False
    # Set only along with `physical`.
    pyrender: bool = False
    # These four are 0 for no such map, or 1 + its UV set.
    emissive_map: int = 0
    metallic_roughness_map: int = 0
    normal_map: int = 0
    occlusion_map: int = 0
    lights: int = 0
    # These three have a bit for each light.
    positional_lights: int = 0
    spot_lights: int = 0
    shadow_lights: int = 0
    specular: bool = False
    local_viewer: bool = False
    normalize: bool = False
    # These two have a bit for each lighting term that follows the vertex's colour.
    front_tracked: int = 0
    back_tracked: int = 0
    clip_planes: int = 0
    texture_mode: int = 0
    texture_alpha: bool = False
    texture_uv_set: int = 0
    second_mode: int = 0
    second_alpha: bool = False
    fog_mode: int = 0
    alpha_test: int = COMPARISONS.index("always")
    # Set only in the round that writes depth and IDs; see DrawState.cut_out.
    cut_out: bool = False
    opaque: bool = False
    shadow: bool = False
    separate_specular: bool = False
    stipple: bool = False
    round_points: bool = False
    clamped_uv: int = 0
    # The fragment shader repeats the scissor test; see Painter._exact_scissor.
    scissored: bool = False
    # The vertex shader adds the units of the polygon offset; see ZMapping.offset_unit.
    adds_offset: bool = False
    # Set only along with `adds_offset` or `widened_corners`: clip z runs from 0 to w.
    zero_to_one: bool = False
    # The corners of the primitives that a geometry shader turns into quads; 0 if there is none.
    # The fields below are set only along with this one.
    widened_corners: int = 0
    widened_points: bool = False
    widened_clockwise: bool = False
    # Bit 0 culls front faces, and bit 1 back faces.
    widened_cull: int = 0
    # Multisampled lines are rectangles (OpenGL 2.1, section 3.4.4).
    rectangular_lines: bool = False
    reversed_z: bool = False

    def defines(self) -> str:
        values = {**_CONSTANTS, **self._asdict()}
        return "".join(f"#define {name.upper()} {int(value)}\n" for name, value in values.items())


def variant_of(state: DrawState, environment: Environment) -> Variant:
    material, texture, fog = state.material, state.material.texture, environment.fog
    two_sided, classic, second = state.two_sided, state.classic, state.classic.second_texture
    variant = Variant(
        flat_shading=material.shading == "flat",
        two_sided=two_sided,
        own_back=two_sided and material.back is not None,
        clip_planes=len(environment.clip_planes),
        texture_mode=1 + TEXTURE_MODES.index(texture.mode) if texture else 0,
        texture_alpha=texture is not None and has_alpha(texture),
        texture_uv_set=texture.uv_set if texture else 0,
        second_mode=1 + TEXTURE_MODES.index(second.mode) if second else 0,
        second_alpha=second is not None and has_alpha(second),
        fog_mode=1 + FOG_MODES.index(fog.mode) if fog else 0,
        alpha_test=COMPARISONS.index(material.alpha_test[0] if material.alpha_test else "always"),
        opaque=material.blend == "opaque",
        separate_specular=classic.separate_specular and material.lit,
        stipple=classic.stipple is not None,
        round_points=classic.round_points,
        clamped_uv=classic.clamped_uv,
    )
    return _with_lighting(variant, state, environment) if material.lit else variant


def widened(
    variant: Variant, state: DrawState, z_mapping: ZMapping, clockwise: bool, multisampled: bool
) -> Variant:
    """The variant whose geometry shader draws the state's lines or points as quads."""
    variant = variant._replace(
        widened_corners=_CORNERS[state.primitive],
        widened_points=state.drawn_as == "points",
        rectangular_lines=state.rectangular_lines or (multisampled and state.drawn_as == "lines"),
        zero_to_one=z_mapping.zero_to_one,
    )
    if state.primitive != "triangles":
        return variant
    return variant._replace(
        widened_clockwise=clockwise,
        widened_cull=(None, "front", "back").index(state.material.cull),
        reversed_z=z_mapping.reversed,
    )


def _with_lighting(variant: Variant, state: DrawState, environment: Environment) -> Variant:
    material, lights = state.material, environment.lights
    uv_sets = {name: 1 + texture.uv_set for name, texture in state.maps.items()}
    back = material.back if variant.own_back and material.back else material
    specular = any(side.specular == TRACKED or any(side.specular[:3]) for side in (material, back))
    return variant._replace(
        lit=True,
        per_pixel=state.per_pixel or bool(environment.shadow_lights),
        physical=material.lighting in METALLIC_MODELS,
        pyrender=material.lighting == "pyrender",
        emissive_map=uv_sets.get("emissive_map", 0),
        metallic_roughness_map=uv_sets.get("metallic_roughness_map", 0),
        normal_map=uv_sets.get("normal_map", 0),
        occlusion_map=uv_sets.get("occlusion_map", 0),
        lights=len(lights),
        positional_lights=_bits([light.position[3] != 0 for light in lights]),
        spot_lights=_bits([light.cutoff != 180 for light in lights]),
        shadow_lights=_bits([light.shadows for light in lights]),
        specular=specular,
        local_viewer=specular and environment.local_viewer,
        normalize=material.normalize,
        front_tracked=_bits([getattr(material, term) == TRACKED for term in LIGHTING_TERMS]),
        back_tracked=_bits([getattr(back, term) == TRACKED for term in LIGHTING_TERMS]),
    )


def _bits(flags: list[bool]) -> int:
    return sum(flag << index for index, flag in enumerate(flags))
