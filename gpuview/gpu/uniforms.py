"""Filling the uniform blocks that pipeline/uniform_blocks.py declares."""

import math
from collections.abc import Sequence

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import RecordArray
from gpuview.gpu.z_mapping import ZMapping
from gpuview.pipeline.draw_state import DrawState
from gpuview.pipeline.environment import Environment, Light
from gpuview.pipeline.material import LIGHTING_TERMS, METALLIC_MODELS, TRACKED, Material
from gpuview.pipeline.passes import ProjectedShadow
from gpuview.pipeline.uniform_blocks import MATERIAL_BLOCK, VIEW_BLOCK
from gpuview.viewing.view import View

_PHYSICAL_NUMBERS = (
    "metallic",
    "roughness",
    "normal_scale",
    "occlusion_strength",
    "emission_strength",
)
# KHR_lights_punctual's floor on the difference between the cosines of a spot's two cones.
_NARROWEST_FADE = 0.001


def view_block(
    view: View, environment: Environment, shadow: ProjectedShadow | None, z_mapping: ZMapping
) -> bytes:
    """What all draws of a pass share, moved into eye space."""
    block = np.zeros((), VIEW_BLOCK)
    block["projection"] = z_mapping.projection(view.projection).T
    block["offset_unit"] = z_mapping.offset_unit if z_mapping.reversed else 0
    block["scene_ambient"] = environment.ambient
    block["viewport_size"] = view.rect.width, view.rect.height
    if fog := environment.fog:
        block["fog_color"], block["fog_density"] = fog.color, fog.density
        block["fog_end"], block["fog_per_unit"] = fog.end, 1 / (fog.end - fog.start)
    if shadow:
        block["shadow_matrix"] = (view.matrix @ shadow.matrix @ view.pose).T
        block["shadow_color"] = shadow.color
    if environment.clip_planes:
        block["clip_planes"][: len(environment.clip_planes)] = environment.planes @ view.pose
    for index, light in enumerate(environment.lights):
        _fill_light(block["lights"][index, ...], light, view)
    return block.tobytes()


def material_block(state: DrawState) -> bytes:
    """What belongs to one draw."""
    material = state.material
    back = material.back or material
    block = np.zeros((), MATERIAL_BLOCK)
    _fill_side(block["front"], material)
    _fill_side(block["back"], back)
    block["back_color"] = back.color
    if texture := material.texture:
        block["texture_transform"][:, :3] = texture.transform.T
        block["texture_tints"][0] = texture.blend_color
    if second_texture := state.classic.second_texture:
        block["texture_tints"][1] = second_texture.blend_color
    for name, image in state.maps.items():
        block[f"{name}_transform"][:, :3] = image.transform.T
    if material.lighting in METALLIC_MODELS:
        for name in _PHYSICAL_NUMBERS:
            block[name] = getattr(material, name)
    if material.alpha_test:
        block["alpha_threshold"] = math.floor(material.alpha_test[1] * 255 + 0.5)
    block["thickness"] = state.thickness
    block["offset_factor"], block["offset_units"] = material.polygon_offset
    if state.classic.stipple:
        block["stipple"] = np.frombuffer(state.classic.stipple, "<u4").reshape(-1, 4)
    return block.tobytes()


def _fill_light(record: RecordArray, light: Light, view: View) -> None:
    position, direction = light.position, light.direction
    if not light.follows_camera:
        position = (view.matrix @ position).tolist()
        direction = (view.matrix[:3, :3] @ direction).tolist()
    record["position"] = position if position[3] else _unit(position)
    record["ambient"], record["diffuse"] = light.ambient, light.color
    record["specular"], record["attenuation"] = light.specular, light.attenuation
    if light.cutoff != 180:
        record["spot_direction"], record["spot_exponent"] = _unit(direction), light.exponent
        record["spot_cos_cutoff"] = math.cos(math.radians(light.cutoff))
    record["intensity"] = light.intensity
    if light.range is not None:
        record["inverse_range"] = 1 / light.range
    if light.inner_cutoff is not None:
        inner, outer = (math.cos(math.radians(a)) for a in (light.inner_cutoff, light.cutoff))
        record["spot_fade_rate"] = 1 / max(inner - outer, _NARROWEST_FADE)


def _unit(vector: Sequence[float]) -> Vector:
    length = math.hypot(*vector) or 1.0
    return tuple(component / length for component in vector)


def _fill_side(record: RecordArray, material: Material) -> None:
    for term in LIGHTING_TERMS:
        # The shader puts the vertex's colour in the place of a tracked term.
        if (color := getattr(material, term)) != TRACKED:
            record[term] = color[: len(record[term])]
    record["shininess"] = material.shininess
