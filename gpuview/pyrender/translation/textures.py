"""A pyrender Texture as a gpuview Texture."""

from typing import Any

import numpy as np

from gpuview.base.arrays import UInt8Array
from gpuview.errors import InputError
from gpuview.pipeline.texture import Texture
from gpuview.pyrender.constants import GLTF
from gpuview.pyrender.texture import Texture as PyrenderTexture
from gpuview.pyrender.translation.reuse import ByContent

# The filter within a level, and that between mipmap levels.
_FILTERS = {
    None: ("linear", "linear"),
    GLTF.NEAREST: ("nearest", None),
    GLTF.LINEAR: ("linear", None),
    GLTF.NEAREST_MIPMAP_NEAREST: ("nearest", "nearest"),
    GLTF.LINEAR_MIPMAP_NEAREST: ("linear", "nearest"),
    GLTF.NEAREST_MIPMAP_LINEAR: ("nearest", "linear"),
    GLTF.LINEAR_MIPMAP_LINEAR: ("linear", "linear"),
}
_WRAPS = {GLTF.REPEAT: "repeat", GLTF.CLAMP_TO_EDGE: "clamp", GLTF.MIRRORED_REPEAT: "mirror"}
_TEXTURES: ByContent[Texture] = ByContent()


def texture_of(source: PyrenderTexture, field: str) -> Texture:
    """For a `field` of gpuview's Material. It has an alpha channel only if that matters."""
    pixels, sampler = source.source, source.sampler
    if pixels is None:
        raise InputError("a material's Texture has no source; give it an image")
    min_filter, mipmap = _FILTERS[sampler.minFilter]
    settings: dict[str, Any] = {
        "filter": _FILTERS[sampler.magFilter][0],
        "min_filter": min_filter,
        "mipmap": mipmap,
        "wrap": (_WRAPS[sampler.wrapS], _WRAPS[sampler.wrapT]),
    }
    key = field, *settings.values()
    return _TEXTURES.get(source, [pixels], key, lambda: Texture(_image(pixels, field), **settings))


def _image(pixels: UInt8Array, field: str) -> UInt8Array:
    """(H, W, 3 or 4). As in OpenGL, a missing colour channel is 0."""
    channels = np.atleast_3d(pixels)
    if field == "texture" and channels.shape[2] == 4 and channels[..., 3].min() < 255:
        return channels
    # gpuview reads roughness and metalness from green and blue, and pyrender from the first two.
    first = 1 if field == "metallic_roughness_map" else 0
    image = np.zeros((*channels.shape[:2], 3), np.uint8)
    for channel in range(min(channels.shape[2], 3 - first)):
        image[..., first + channel] = channels[..., channel]
    return image
