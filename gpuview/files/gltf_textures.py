"""glTF's textures: their images, samplers and transforms."""

from typing import Any
from urllib.parse import unquote

import numpy as np

from gpuview.base.arrays import Float64Array, UInt8Array
from gpuview.errors import InputError
from gpuview.files.context import LoadContext
from gpuview.files.gltf_data import Buffers, embedded
from gpuview.files.gltf_json import JsonObject
from gpuview.pipeline.texture import Texture

# Each names an image in another format, for a texture that may have no `source` of its own.
IMAGE_EXTENSIONS = "EXT_texture_webp", "EXT_texture_avif", "KHR_texture_basisu", "MSFT_texture_dds"
# The sampler's numbers are OpenGL's enums: GL_REPEAT, GL_NEAREST and so on.
_REPEAT, _LINEAR, _LINEAR_MIPMAP_LINEAR = 10497, 9729, 9987
_WRAPS = {10497: "repeat", 33071: "clamp", 33648: "mirror"}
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


class Textures:
    """Converts each texture and image of a document once."""

    def __init__(self, context: LoadContext, data: Buffers) -> None:
        self._context, self._data = context, data
        self._images: dict[str, UInt8Array | None] = {}
        self._textures: dict[object, Texture] = {}

    def of(
        self, owner: JsonObject, key: str, uv_sets: list[int], *, with_alpha: bool = False
    ) -> Texture | None:
        """The texture that `owner` has under `key`; None if it has none that can be read.

        `uv_sets` lists the n of each TEXCOORD_n that the material reads, and is added to.
        """
        if key in owner:
            with owner.problems.forgiving("a texture is left out"):
                return self._convert(owner.child(key), uv_sets, with_alpha)
        return None

    def _convert(self, info: JsonObject, uv_sets: list[int], with_alpha: bool) -> Texture | None:
        item = info.follow("index", "textures")
        holders = [item, *filter(None, map(item.extension, IMAGE_EXTENSIONS))]
        if (holder := next((each for each in holders if "source" in each), None)) is None:
            raise InputError(f"{item.location} has no image that can be read")
        source = holder.follow("source", "images")
        if (image := self._image(source)) is None:
            return None
        uv_transform = info.extension("KHR_texture_transform") or info.empty()
        uv_set = uv_transform.get("texCoord", int, info.get("texCoord", int, 0))
        if uv_set not in uv_sets:
            if len(uv_sets) == 2:
                raise InputError(f"{info.location} needs a third set of texture coordinates")
            uv_sets.append(uv_set)
        sampler = item.empty()
        if "sampler" in item:
            with item.problems.forgiving("a texture takes the default sampler"):
                sampler = item.follow("sampler", "samplers")
        transform = _uv_matrix(uv_transform)
        min_filter, mipmap = sampler.choice("minFilter", _FILTERS, _LINEAR_MIPMAP_LINEAR)
        sampling: dict[str, Any] = {
            "min_filter": min_filter,
            "mipmap": mipmap,
            "filter": sampler.choice("magFilter", _FILTERS, _LINEAR)[0],
            "wrap": tuple(sampler.choice(key, _WRAPS, _REPEAT) for key in ("wrapS", "wrapT")),
            "uv_set": uv_sets.index(uv_set),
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
