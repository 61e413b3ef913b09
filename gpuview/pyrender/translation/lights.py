"""The lights that shine on a picture, as gpuview Lights."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.pipeline.environment import MOST_LIGHTS, WIDEST_SHADOW_CUTOFF, Light
from gpuview.pyrender.constants import MAX_N_LIGHTS, RenderFlags
from gpuview.pyrender.light import DirectionalLight, PointLight, SpotLight
from gpuview.pyrender.light import Light as PyrenderLight
from gpuview.pyrender.node import Node
from gpuview.pyrender.problems import UnsupportedError, warn

# A gpuview scene without lights gets a headlight, and one of pyrender's stays dark.
NO_LIGHT = Light.directional((0, 0, -1), intensity=0)
_SHADOW_FLAGS = {
    DirectionalLight: RenderFlags.SHADOWS_DIRECTIONAL,
    PointLight: RenderFlags.SHADOWS_POINT,
    SpotLight: RenderFlags.SHADOWS_SPOT,
}


def lights_of(
    poses: Mapping[Node, Float64Array], flags: int, world_scale: float, gain: float
) -> list[Light]:
    """From the world poses of all nodes, whose distances have been multiplied by `world_scale`.

    Each light's intensity is multiplied by `gain`.
    """
    placed = [(node.light, pose) for node, pose in poses.items() if node.light is not None]
    if len(placed) > MAX_N_LIGHTS:
        origins = [pose[:3, 3] for node, pose in poses.items() if node.mesh is not None]
        centre = np.mean(origins or [np.zeros(3)], axis=0)
        # Lights on a ring differ in distance only by rounding, which must not decide among them.
        placed.sort(key=lambda entry: np.float32(math.dist(entry[1][:3, 3], centre)).item())
    counts: Counter[type] = Counter()
    lights = []
    for source, pose in placed:
        kind = _kind_of(source)
        shadows = bool(flags & _SHADOW_FLAGS[kind])
        counts[kind] += 1
        # pyrender lifts its limit for a kind of light that casts shadows.
        if shadows or counts[kind] <= MAX_N_LIGHTS:
            lights.append(_light(source, pose, shadows, world_scale, gain))
    if len(lights := lights[:MOST_LIGHTS]) < len(placed):
        warn(
            f"only the {len(lights)} lights nearest to the meshes shine, of {len(placed)}: "
            f"pyrender takes {MAX_N_LIGHTS} of each kind, and gpuview {MOST_LIGHTS} in all"
        )
    return lights or [NO_LIGHT]


def _kind_of(light: PyrenderLight) -> type[Any]:
    for kind in _SHADOW_FLAGS:
        if isinstance(light, kind):
            return kind
    raise UnsupportedError("a light must be a DirectionalLight, a PointLight or a SpotLight")


def _light(
    source: PyrenderLight, pose: Float64Array, shadows: bool, world_scale: float, gain: float
) -> Light:
    color, position, direction = source.color.tolist(), pose[:3, 3], -pose[:3, 2]
    intensity = source.intensity * gain
    if not isinstance(source, PointLight | SpotLight):
        return Light.directional(direction, color, intensity=intensity, shadows=shadows)
    falloff: dict[str, Any] = {
        "intensity": intensity * world_scale**2,
        "attenuation": (0, 0, 1),
        "range": None if source.range in (None, math.inf) else source.range * world_scale,
    }
    if isinstance(source, PointLight):
        if shadows:
            raise UnsupportedError(
                "point lights cast no shadows, here as in pyrender; use the flags "
                "SHADOWS_DIRECTIONAL | SHADOWS_SPOT"
            )
        return Light.point(position, color, **falloff)
    outer = min(math.degrees(source.outerConeAngle), 90)
    inner = min(math.degrees(source.innerConeAngle), outer)
    if shadows and not 0 < outer <= WIDEST_SHADOW_CUTOFF:
        warn(
            f"a spot casts shadows only if its outerConeAngle is at most {WIDEST_SHADOW_CUTOFF} "
            f"degrees, and this one's is {outer:g}"
        )
        shadows = False
    return Light.spot(
        position, direction, color, cutoff=outer, inner_cutoff=inner, shadows=shadows, **falloff
    )
