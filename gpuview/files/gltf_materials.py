"""glTF's materials, as far as the fixed-function pipeline can show them."""

from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np

from gpuview.base.arguments import Array
from gpuview.base.limits import LimitError
from gpuview.errors import GpuviewError
from gpuview.files.gltf_data import Data, embedded
from gpuview.files.gltf_json import Item
from gpuview.files.loading import Loading
from gpuview.pipeline.material import Material
from gpuview.pipeline.texture import Texture, decode_image

_WRAPS = {10497: "repeat", 33071: "clamp", 33648: "mirror"}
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


class Look(NamedTuple):
    material: Material
    # Which set of texture coordinates it reads.
    uv_set: int


class Materials:
    def __init__(self, loading: Loading, data: Data) -> None:
        self._loading, self._data = loading, data
        self._looks: dict[str, Look] = {}
        self._images: dict[str, Array | None] = {}
        self._textures: dict[object, Texture] = {}

    def of(self, primitive: Item) -> Look:
        if "material" not in primitive:
            return Look(Material(), 0)
        item = primitive.follow("material", "materials")
        if item.place not in self._looks:
            self._looks[item.place] = self._look(item)
        return self._looks[item.place]

    def _look(self, item: Item) -> Look:
        glossy = item.extension("KHR_materials_pbrSpecularGlossiness")
        base, prefix = (
            (glossy, "diffuse") if glossy else (item.child("pbrMetallicRoughness"), "baseColor")
        )
        mode = item.choice(
            "alphaMode", {name: name for name in ("OPAQUE", "MASK", "BLEND")}, "OPAQUE"
        )
        use = base.child(f"{prefix}Texture")
        moved = use.extension("KHR_texture_transform") or use.child("no transform")
        cutoff = float(item.numbers("alphaCutoff", 0.5))
        material = Material(
            base.numbers(f"{prefix}Factor", (1, 1, 1, 1), (4,)).clip(0, 1),
            lit=item.extension("KHR_materials_unlit") is None,
            cull=None if item.get("doubleSided", bool, False) else "back",
            # With a texture, the factor alone would make the whole surface glow.
            emission=item.numbers("emissiveFactor", (0, 0, 0), (3,)).clip(0, 1)
            * ("emissiveTexture" not in item),
            texture=self._texture(use, moved, mode != "OPAQUE") if "index" in use else None,
            blend="auto" if mode == "BLEND" else "opaque",
            alpha_test=("gequal" if cutoff <= 1 else "never", min(cutoff, 1))
            if mode == "MASK"
            else None,
        )
        return Look(material, moved.get("texCoord", int, use.get("texCoord", int, 0)))

    def _texture(self, use: Item, moved: Item, with_alpha: bool) -> Texture | None:
        item = use.follow("index", "textures")
        holder = item if "source" in item else item.extension("EXT_texture_webp")
        if holder is None:
            self._loading.warn(f"a texture is left out: {item.place} has no image that can be read")
            return None
        source = holder.follow("source", "images")
        if (image := self._image(source)) is None:
            return None
        sampler = (
            item.follow("sampler", "samplers") if "sampler" in item else item.child("no sampler")
        )
        (x, y), (width, height) = (
            moved.numbers("offset", (0, 0), (2,)),
            moved.numbers("scale", (1, 1), (2,)),
        )
        angle = moved.numbers("rotation", 0)
        cos, sin = np.cos(angle), np.sin(angle)
        transform = (
            _FLIP_V
            @ [(cos * width, sin * height, x), (-sin * width, cos * height, y), (0, 0, 1)]
            @ _FLIP_V
        )
        fields: dict[str, Any] = dict(
            zip(("min_filter", "mipmap"), sampler.choice("minFilter", _FILTERS, 9987), strict=True)
        )
        fields["filter"] = sampler.choice("magFilter", _FILTERS, 9729)[0]
        fields["wrap"] = tuple(sampler.choice(f"wrap{axis}", _WRAPS, 10497) for axis in "ST")
        key = source.place, with_alpha, transform.tobytes(), *fields.values()
        if key not in self._textures:
            self._textures[key] = Texture(
                image if with_alpha else image[..., :3], transform=transform, **fields
            )
        return self._textures[key]

    def _image(self, item: Item) -> Array | None:
        if item.place not in self._images:
            self._images[item.place] = self._decoded(item)
        return self._images[item.place]

    def _decoded(self, item: Item) -> Array | None:
        if "uri" not in item:
            content = bytes(self._data.view(item.follow("bufferView", "bufferViews")))
        elif (found := embedded(uri := item.get("uri", str))) is not None:
            content = found
        else:
            return self._loading.image(unquote(uri))
        try:
            return decode_image(content, item.place)
        except LimitError:
            raise
        except GpuviewError as error:
            self._loading.warn(f"a texture is left out: {error}")
            return None
