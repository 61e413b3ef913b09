"""State as the bytes of the std140 blocks in glsl/uniforms.glsl."""

import math
from typing import Any

import numpy as np

from gpuview.base.arguments import Array
from gpuview.pipeline.draws import DrawState, Projector
from gpuview.pipeline.environment import Environment, Light
from gpuview.pipeline.material import LIGHTING_TERMS, TRACKED, Material
from gpuview.viewing.view import View

CLIP_DISTANCES = 8
VIEW_BYTES = 16 * (13 + CLIP_DISTANCES + 8 * 6)
MATERIAL_BYTES = 16 * 23


def view_block(view: View, environment: Environment, shadow: Projector | None) -> Array:
    block = np.zeros((VIEW_BYTES // 16, 4), np.float32)
    block[:4] = view.projection.T
    block[4] = environment.ambient
    if fog := environment.fog:
        block[5:7] = fog.color, (fog.end, 1 / (fog.end - fog.start), fog.density, 0)
    block[7, :2] = view.rect[2:]
    if shadow:
        block[8:12], block[12] = (view.matrix @ shadow.matrix @ view.pose).T, shadow.color
    if environment.clip_planes:
        block[13 : 13 + len(environment.clip_planes)] = environment.planes @ view.pose
    lights = block[13 + CLIP_DISTANCES :].reshape(-1, 6, 4)
    for index, light in enumerate(environment.lights):
        lights[index] = _light(light, view)
    return block


def material_block(state: DrawState) -> Array:
    material = state.material
    block = np.zeros((MATERIAL_BYTES // 16, 4), np.float32)
    back = material.back or material
    block[:4], block[4:8], block[8] = _side(material), _side(back), back.color
    if texture := material.texture:
        block[9:12, :3] = texture.transform.T
        block[12] = texture.blend_color
    if second := state.classic.second_texture:
        block[13] = second.blend_color
    threshold = material.alpha_test[1] if material.alpha_test else 0
    block[14, :2] = math.floor(threshold * 255 + 0.5), state.thickness
    if state.classic.stipple:
        block[15:] = np.frombuffer(state.classic.stipple, np.float32).reshape(8, 4)
    return block


def _light(light: Light, view: View) -> list[Any]:
    position: Any = light.position
    direction: Any = light.direction
    if not light.follows_camera:
        position, direction = view.matrix @ position, view.matrix[:3, :3] @ direction
    return [
        position if position[3] else _unit(position),
        light.ambient,
        light.color,
        light.specular,
        (*_unit(direction), math.cos(math.radians(light.cutoff))),
        (*light.attenuation, light.exponent),
    ]


def _unit(vector: tuple[float, ...]) -> list[float]:
    length = math.hypot(*vector) or 1.0
    return [component / length for component in vector]


def _side(material: Material) -> Array:
    terms = [getattr(material, term) for term in LIGHTING_TERMS]
    side = np.array([(0, 0, 0, 0) if term == TRACKED else term for term in terms], np.float32)
    side[3, 3] = material.shininess
    return side
