"""glTF's materials. gltf_physical.py adds what only physical lighting can show.

glTF's factors are linear and its colour textures sRGB-encoded. All of gpuview's colours are
encoded, so the factors are converted here.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import FloatArray
from gpuview.base.srgb import srgb_from_linear
from gpuview.files import gltf_baking as baking
from gpuview.files.context import LoadContext
from gpuview.files.gltf_data import Buffers
from gpuview.files.gltf_json import JsonObject
from gpuview.files.gltf_physical import DEFAULT_MATERIAL, as_physical
from gpuview.files.gltf_textures import Textures
from gpuview.pipeline.material import Material
from gpuview.pipeline.texture import Texture

_GLOSSY = "KHR_materials_pbrSpecularGlossiness"
_STRENGTH = "KHR_materials_emissive_strength"
_TRANSMISSION = "KHR_materials_transmission"
_UNLIT = "KHR_materials_unlit"
MATERIAL_EXTENSIONS = _GLOSSY, _STRENGTH, _TRANSMISSION, _UNLIT
_ALPHA_MODES = {name: name for name in ("OPAQUE", "MASK", "BLEND")}
_MAP_LEFT_OUT = "a map is left out"


class ConvertedMaterial(NamedTuple):
    material: Material
    # The n of the TEXCOORD_n that its textures read as `uvs`, and as `second_uvs`.
    uv_sets: tuple[int, ...] = (0,)
    # Whether the alpha of vertex colours counts.
    uses_alpha: bool = False


class _Color(NamedTuple):
    """A linear RGB factor, and a texture that it multiplies."""

    factor: FloatArray
    texture: Texture | None


class Materials:
    """Converts each material of a document once."""

    def __init__(self, context: LoadContext, data: Buffers) -> None:
        self._textures = Textures(context, data)
        self._physical = context.lighting == "physical"
        self._converted: dict[str, ConvertedMaterial] = {}
        self._white = Texture(np.full((1, 1, 3), 255, np.uint8))

    def of(self, primitive: JsonObject) -> ConvertedMaterial:
        if "material" in primitive:
            with primitive.problems.forgiving("a primitive takes the default material"):
                item = primitive.follow("material", "materials")
                if item.location not in self._converted:
                    self._converted[item.location] = self._convert(item)
                return self._converted[item.location]
        return ConvertedMaterial(DEFAULT_MATERIAL if self._physical else Material())

    def _convert(self, item: JsonObject) -> ConvertedMaterial:
        mode = item.choice("alphaMode", _ALPHA_MODES, "OPAQUE")
        lit, uses_alpha = item.extension(_UNLIT) is None, mode != "OPAQUE"
        uv_sets: list[int] = []
        glossy = item.extension(_GLOSSY)
        holder, prefix = (glossy, "diffuse") if glossy else (_metallic(item), "baseColor")
        rgba = holder.numbers(f"{prefix}Factor", (1, 1, 1, 1), (4,)).clip(0, 1)
        texture = self._textures.of(holder, f"{prefix}Texture", uv_sets, with_alpha=uses_alpha)
        base, emission, opacity = _Color(rgba[:3], texture), _Color(np.zeros(3), None), 1.0
        is_glass = False
        if lit:
            if glossy:
                base = self._with_specular(base, glossy, uv_sets)
            if transmission := _transmission(item):
                is_glass = True
                base, opacity = self._as_glass(base, item, transmission, uv_sets)
        if lit and not self._physical:
            emission = self._emission(item, base, uv_sets)
            _note_unused_maps(item)
        material = Material(
            (*srgb_from_linear(base.factor), opacity * (rgba[3] if uses_alpha else 1)),
            lit=lit,
            cull=None if item.get("doubleSided", bool, False) else "back",
            emission=srgb_from_linear(emission.factor),
            emissive_map=emission.texture,
            texture=base.texture,
            blend="alpha" if is_glass else "auto" if mode == "BLEND" else "opaque",
        )
        if lit and self._physical:
            material = as_physical(material, item, glossy, _strength(item), self._textures, uv_sets)
        if mode == "MASK":
            cutoff = max(float(item.numbers("alphaCutoff", 0.5)), 0)
            test = ("gequal", cutoff * opacity) if cutoff <= 1 else ("never", 1)
            material = replace(material, alpha_test=test)  # type: ignore[arg-type]
        return ConvertedMaterial(material, tuple(uv_sets) or (0,), uses_alpha)

    def _with_specular(self, diffuse: _Color, glossy: JsonObject, uv_sets: list[int]) -> _Color:
        """The base colour. A specular-glossiness metal has its colour in the specular term."""
        specular = glossy.numbers("specularFactor", (1, 1, 1), (3,)).clip(0, 1)
        if specular.max() <= baking.DIELECTRIC_SPECULAR:
            return diffuse
        specular_map = self._textures.of(glossy, "specularGlossinessTexture", uv_sets)
        if specular_map is None and "specularGlossinessTexture" in glossy:
            return diffuse  # The factor alone would turn the whole surface into metal.
        if specular_map is None and diffuse.texture is None:
            return _Color(baking.base_and_metallic(diffuse.factor, specular)[0], None)
        with glossy.problems.forgiving(_MAP_LEFT_OUT, f"the specular map of {glossy.location}"):
            baked = baking.with_specular(diffuse.texture, diffuse.factor, specular_map, specular)
            return _Color(np.ones(3), baked)
        return diffuse

    def _as_glass(
        self, base: _Color, item: JsonObject, transmission: float, uv_sets: list[int]
    ) -> tuple[_Color, float]:
        """The base colour, and what its alpha is multiplied by."""
        glass = item.child("extensions").child(_TRANSMISSION)
        if texture := self._textures.of(glass, "transmissionTexture", uv_sets):
            with item.problems.forgiving(_MAP_LEFT_OUT, f"the transmission map of {item.location}"):
                baked = baking.with_transmission(base.texture, texture, transmission)
                return base._replace(texture=baked), 1.0
        return base, float(baking.glass_alpha(np.array(transmission)))

    def _emission(self, item: JsonObject, base: _Color, uv_sets: list[int]) -> _Color:
        factor = (item.numbers("emissiveFactor", (0, 0, 0), (3,)) * _strength(item)).clip(min=0)
        if not factor.any():
            return _Color(factor, None)
        if "emissiveTexture" not in item:
            # Only with a map is the emission added after the base texture, and not tinted by it.
            return _Color(factor, self._white if base.texture else None)
        if (texture := self._textures.of(item, "emissiveTexture", uv_sets)) is None:
            # The factor alone would make the whole surface glow.
            return _Color(np.zeros(3), None)
        if factor.max() > 1:
            return _Color(np.ones(3), baking.brightened(texture, factor))
        return _Color(factor, texture)


def _strength(item: JsonObject) -> float:
    return float((item.extension(_STRENGTH) or item.empty()).numbers("emissiveStrength", 1))


def _metallic(item: JsonObject) -> JsonObject:
    return item.child("pbrMetallicRoughness")


def _transmission(item: JsonObject) -> float:
    """The share of light that passes through. A metal lets none pass."""
    if (glass := item.extension(_TRANSMISSION)) is None:
        return 0.0
    share = glass.numbers("transmissionFactor", 0).clip(0, 1)
    # With a map, the factor is only the most that the metalness can be.
    if "metallicRoughnessTexture" not in _metallic(item):
        share = share * (1 - _metallic(item).numbers("metallicFactor", 1).clip(0, 1))
    return float(share)


def _note_unused_maps(item: JsonObject) -> None:
    for owner, key, feature in (
        (item, "normalTexture", "normal maps"),
        (item, "occlusionTexture", "occlusion maps"),
        (_metallic(item), "metallicRoughnessTexture", "metallic-roughness maps"),
    ):
        if key in owner:
            item.problems.note_physical(feature)
