"""Giving a loaded scene the lighting model that the user chose."""

from dataclasses import replace

from gpuview.pipeline.material import TRACKED, Lighting, Material
from gpuview.scene.scene import Scene

# A quarter of white in linear light, which the headlight's three quarters make whole. A metal
# shows little else, since it reflects the headlight only in its highlight.
_PHYSICAL_AMBIENT = 0.54


def relight(scene: Scene, lighting: Lighting) -> None:
    """Convert the materials that the reader has left at "vertex"."""
    if lighting == "vertex":
        return
    converted: dict[Material, Material] = {}
    for node in scene.nodes:
        material = node.material
        if node.mesh is not None and material.lighting != lighting:
            if material not in converted:
                converted[material] = _with_lighting(material, lighting)
            node.material = converted[material]
    if lighting == "physical" and not scene.lights:
        scene.ambient = _PHYSICAL_AMBIENT


def _with_lighting(material: Material, lighting: Lighting) -> Material:
    has_highlight = material.specular == TRACKED or any(material.specular[:3])
    if lighting != "physical" or not has_highlight:
        return replace(material, lighting=lighting)
    # The exponent n matches a slope of alpha = sqrt(2 / (n + 2)), and alpha is roughness squared
    # (Walter and others, "Microfacet models for refraction through rough surfaces", 2007).
    return replace(material, lighting=lighting, roughness=(2 / (material.shininess + 2)) ** 0.25)
