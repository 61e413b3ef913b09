"""glTF's materials, as far as the fixed-function pipeline can show them."""

from dataclasses import replace
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np

from gpuview.base.arrays import Float64Array, UInt8Array
from gpuview.files.context import LoadContext
from gpuview.files.gltf_data import Buffers, embedded
from gpuview.files.gltf_json import JsonObject
from gpuview.pipeline.material import Material
from gpuview.pipeline.texture import Texture

# The sampler's numbers are OpenGL's enums: GL_REPEAT, GL_NEAREST and so on.
_REPEAT, _LINEAR, _LINEAR_MIPMAP_LINEAR = 10497, 9729, 9987
_WRAPS = {10497: "repeat", 33071: "clamp", 33648: "mirror"}
_ALPHA_MODES = {name: name for name in ("OPAQUE", "MASK", "BLEND")}
# The filter within a mipmap level, and the filter between levels.
_FILTERS: dict[int, tuple[str, str | None]] = {
    9728: ("nearest", None),
    9729: ("linear", None),
    9984: ("nearest", "nearest"),
    9985: ("linear", "nearest"),
    9986: ("nearest", "linear"),
    9987: ("linear", "linear"),
}
# glTF's v runs down, and ours up.
_FLIP_V = np.array([(1, 0, 0), (0, -1, 1), (0, 0, 1)])


class ConvertedMaterial(NamedTuple):
    material: Material
    # Which set of texture coordinates it reads.
    uv_set: int


class Materials:
    """Converts each material, texture and image of a document once."""

    def __init__(self, context: LoadContext, data: Buffers) -> None:
        self._context, self._data = context, data
        self._converted: dict[str, ConvertedMaterial] = {}
        self._images: dict[str, UInt8Array | None] = {}
        self._textures: dict[object, Texture] = {}

    def of(self, primitive: JsonObject) -> ConvertedMaterial:
        if "material" not in primitive:
            return ConvertedMaterial(Material(), 0)
        item = primitive.follow("material", "materials")
        if item.location not in self._converted:
            self._converted[item.location] = self._convert(item)
        return self._converted[item.location]

    def _convert(self, item: JsonObject) -> ConvertedMaterial:
        if glossy := item.extension("KHR_materials_pbrSpecularGlossiness"):
            base, prefix = glossy, "diffuse"
        else:
            base, prefix = item.child("pbrMetallicRoughness"), "baseColor"
        mode = item.choice("alphaMode", _ALPHA_MODES, "OPAQUE")
        info = base.child(f"{prefix}Texture")
        uv_transform = info.extension("KHR_texture_transform") or info.empty()
        cutoff = float(item.numbers("alphaCutoff", 0.5))
        color = base.numbers(f"{prefix}Factor", (1, 1, 1, 1), (4,)).clip(0, 1)
        emission = item.numbers("emissiveFactor", (0, 0, 0), (3,)).clip(0, 1)
        if "emissiveTexture" in item:
            # That texture is not drawn, and the factor alone would make the whole surface glow.
            emission = np.zeros(3)
        texture = self._texture(info, uv_transform, mode != "OPAQUE") if "index" in info else None
        material = Material(
            color,
            lit=item.extension("KHR_materials_unlit") is None,
            cull=None if item.get("doubleSided", bool, False) else "back",
            emission=emission,
            texture=texture,
            blend="auto" if mode == "BLEND" else "opaque",
        )
        if mode == "MASK" and cutoff <= 1:
            material = replace(material, alpha_test=("gequal", cutoff))
        elif mode == "MASK":
            material = replace(material, alpha_test=("never", 1))
        return ConvertedMaterial(
            material, uv_transform.get("texCoord", int, info.get("texCoord", int, 0))
        )

    def _texture(
        self, info: JsonObject, uv_transform: JsonObject, with_alpha: bool
    ) -> Texture | None:
        item = info.follow("index", "textures")
        holder = item if "source" in item else item.extension("EXT_texture_webp")
        if holder is None:
            self._context.warn(
                f"a texture is left out: {item.location} has no image that can be read"
            )
            return None
        source = holder.follow("source", "images")
        if (image := self._image(source)) is None:
            return None
        sampler = item.follow("sampler", "samplers") if "sampler" in item else item.empty()
        transform = _uv_matrix(uv_transform)
        min_filter, mipmap = sampler.choice("minFilter", _FILTERS, _LINEAR_MIPMAP_LINEAR)
        sampling: dict[str, Any] = {
            "min_filter": min_filter,
            "mipmap": mipmap,
            "filter": sampler.choice("magFilter", _FILTERS, _LINEAR)[0],
            "wrap": tuple(sampler.choice(key, _WRAPS, _REPEAT) for key in ("wrapS", "wrapT")),
        }
        key = source.location, with_alpha, transform.tobytes(), *sampling.values()
        if key not in self._textures:
            pixels = image if with_alpha else image[..., :3]
            self._textures[key] = Texture(pixels, transform=transform, **sampling)
        return self._textures[key]

    def _image(self, item: JsonObject) -> UInt8Array | None:
        if item.location not in self._images:
            self._images[item.location] = self._decoded(item)
        return self._images[item.location]

    def _decoded(self, item: JsonObject) -> UInt8Array | None:
        if "uri" not in item:
            content = bytes(self._data.view(item.follow("bufferView", "bufferViews")))
        elif (found := embedded(uri := item.get("uri", str))) is not None:
            content = found
        else:
            return self._context.image(unquote(uri))
        return self._context.decode(content, item.location)


def _uv_matrix(extension: JsonObject) -> Float64Array:
    """The (3, 3) matrix of KHR_texture_transform, for coordinates whose v runs up."""
    x, y = extension.numbers("offset", (0, 0), (2,))
    width, height = extension.numbers("scale", (1, 1), (2,))
    angle = extension.numbers("rotation", 0)
    cos, sin = np.cos(angle), np.sin(angle)
    matrix = np.array([(cos * width, sin * height, x), (-sin * width, cos * height, y), (0, 0, 1)])
    return np.asarray(_FLIP_V @ matrix @ _FLIP_V)
