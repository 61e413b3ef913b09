"""The fields of a glTF material that only physical lighting shows."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpuview.base.srgb import srgb_from_linear
from gpuview.files import gltf_baking as baking
from gpuview.files.gltf_json import JsonObject
from gpuview.files.gltf_textures import Textures
from gpuview.pipeline.material import Material

# What glTF gives a primitive that has no material.
DEFAULT_MATERIAL = Material(lighting="physical", metallic=1, roughness=1)


def as_physical(
    material: Material,
    item: JsonObject,
    glossy: JsonObject | None,
    emission_strength: float,
    textures: Textures,
    uv_sets: list[int],
) -> Material:
    """`material` has the base colour and the alpha of `item`, and gets the rest.

    `glossy` is the item's specular-glossiness extension. `uv_sets` is as for `Textures.of`.
    """
    if glossy is None:
        fields = _metallic_roughness(item.child("pbrMetallicRoughness"), textures, uv_sets)
    else:
        fields = _from_specular_glossiness(glossy, textures, uv_sets)
    emission = (item.numbers("emissiveFactor", (0, 0, 0), (3,)) * emission_strength).clip(min=0)
    emissive_map = textures.of(item, "emissiveTexture", uv_sets) if emission.any() else None
    if emissive_map is None and "emissiveTexture" in item:
        emission = np.zeros(3)  # The factor alone would make the whole surface glow.
    strength = max(float(emission.max()), 1)
    return replace(
        material,
        lighting="physical",
        emission=srgb_from_linear(emission / strength),
        emission_strength=strength,
        emissive_map=emissive_map,
        normal_map=textures.of(item, "normalTexture", uv_sets),
        normal_scale=float(item.child("normalTexture").numbers("scale", 1)),
        occlusion_map=textures.of(item, "occlusionTexture", uv_sets),
        occlusion_strength=_share(item.child("occlusionTexture"), "strength"),
        **fields,
    )


def _share(owner: JsonObject, key: str) -> float:
    return float(owner.numbers(key, 1).clip(0, 1))


def _metallic_roughness(pbr: JsonObject, textures: Textures, uv_sets: list[int]) -> dict[str, Any]:
    return {
        "metallic": _share(pbr, "metallicFactor"),
        "roughness": _share(pbr, "roughnessFactor"),
        "metallic_roughness_map": textures.of(pbr, "metallicRoughnessTexture", uv_sets),
    }


def _from_specular_glossiness(
    glossy: JsonObject, textures: Textures, uv_sets: list[int]
) -> dict[str, Any]:
    diffuse = glossy.numbers("diffuseFactor", (1, 1, 1, 1), (4,)).clip(0, 1)[:3]
    specular = glossy.numbers("specularFactor", (1, 1, 1), (3,)).clip(0, 1)
    glossiness = _share(glossy, "glossinessFactor")
    diffuse_map = textures.of(glossy, "diffuseTexture", uv_sets)
    specular_map = textures.of(glossy, "specularGlossinessTexture", uv_sets, with_alpha=True)
    if specular_map is None and "specularGlossinessTexture" in glossy:
        return {}  # The factors alone would turn the whole surface into a mirror.
    if specular_map is None and (
        diffuse_map is None or specular.max() <= baking.DIELECTRIC_SPECULAR
    ):
        metallic = baking.base_and_metallic(diffuse, specular)[1]
        return {"metallic": metallic.item(), "roughness": 1 - glossiness}
    with glossy.problems.forgiving("a map is left out", f"the specular map of {glossy.location}"):
        baked = baking.metallic_roughness(diffuse_map, diffuse, specular_map, specular, glossiness)
        return {"metallic": 1, "roughness": 1, "metallic_roughness_map": baked}
    return {}
