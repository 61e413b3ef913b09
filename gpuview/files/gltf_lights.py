"""The lights of glTF's extension KHR_lights_punctual."""

import math
from typing import Any

import numpy as np

from gpuview.base.arguments import brief
from gpuview.base.srgb import srgb_from_linear
from gpuview.errors import InputError
from gpuview.files.gltf_extensions import LIGHTS
from gpuview.files.gltf_json import JsonObject
from gpuview.pipeline.environment import MOST_LIGHTS, Light
from gpuview.scene.node import Node
from gpuview.scene.scene import Scene

_LEFT_OUT = "a light is left out"
_INVERSE_SQUARE = (0, 0, 1)


def add_light(scene: Scene, item: JsonObject, node: Node) -> None:
    """Add the light of the glTF node `item`, where `node` stands now, unless it is invisible."""
    ancestor: Node | None = node
    while ancestor is not None:
        if not ancestor.visible:
            return
        ancestor = ancestor.parent
    with item.problems.forgiving(_LEFT_OUT, item.location):
        described = item.root.child("extensions").child(LIGHTS).children("lights")
        number = item.child("extensions").child(LIGHTS).get("light", int)
        if number >= len(described):
            raise InputError(f"its light is {number}, but there are {len(described)} lights")
        if len(scene.lights) == MOST_LIGHTS:
            raise InputError(f"a scene can have only {MOST_LIGHTS} lights")
        scene.lights.append(_light(described[number], node))


def _light(item: JsonObject, node: Node) -> Light:
    """It shines along the node's -z axis. The node's scale changes neither range nor intensity."""
    kind, world = item.get("type", str), node.world_transform
    position, direction = world[:3, 3], -world[:3, 2]
    color = srgb_from_linear(item.numbers("color", (1, 1, 1), (3,)))
    fields: dict[str, Any] = {"intensity": float(item.numbers("intensity", 1))}
    if kind == "directional":
        return Light.directional(direction, color, **fields)
    # Some exporters write 0 for a light that has no range.
    fields |= {"attenuation": _INVERSE_SQUARE, "range": float(item.numbers("range", 0)) or None}
    if kind == "point":
        return Light.point(position, color, **fields)
    if kind != "spot":
        raise InputError(f"the type of {item.location} is {brief(kind)}")
    cone = item.child("spot")
    outer = float(np.degrees(cone.numbers("outerConeAngle", math.pi / 4)).clip(0, 90))
    inner = float(np.degrees(cone.numbers("innerConeAngle", 0)).clip(0, outer))
    return Light.spot(position, direction, color, cutoff=outer, inner_cutoff=inner, **fields)
