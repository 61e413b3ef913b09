"""Working glTF's factors and maps into one texture, where the pipeline has no place for them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpuview.base.arrays import FloatArray, UInt8Array
from gpuview.base.srgb import linear_from_srgb, srgb_from_linear
from gpuview.errors import InputError
from gpuview.geometry.arrays import portions
from gpuview.pipeline.texture import Texture

# What a dielectric reflects at normal incidence.
DIELECTRIC_SPECULAR = 0.04
# Clear glass keeps this much alpha. It stands for the reflections, and lets the glass be picked.
_CLEAR_ALPHA = 0.2
_LUMA = np.array([0.299, 0.587, 0.114])
_LINEAR_OF_CODE = linear_from_srgb(np.arange(256) / 255)


def base_and_metallic(diffuse: FloatArray, specular: FloatArray) -> tuple[FloatArray, FloatArray]:
    """(..., 3) base colour and (..., 1) metalness, from linear (..., 3) diffuse and specular.

    With base colour b, metalness m and a dielectric's reflectance a, the metallic-roughness model
    has diffuse = b (1 - a) (1 - m) and specular = a (1 - m) + b m. Taking out b leaves a quadratic
    in m, which is solved for the colours' brightness, as in Khronos's converter for the extension.
    """
    a = DIELECTRIC_SPECULAR
    # This is b (1 - m). Less than a dielectric's specular must not brighten it.
    matt = diffuse * np.minimum((1 - specular.max(axis=-1, keepdims=True)) / (1 - a), 1)
    matt_level, specular_level = (np.sqrt(c**2 @ _LUMA)[..., None] for c in (matt, specular))
    linear_term, constant = matt_level + specular_level - 2 * a, np.minimum(a - specular_level, 0)
    root = (np.sqrt(linear_term**2 - 4 * a * constant) - linear_term) / (2 * a)
    metallic = np.where(specular_level > a, root.clip(0, 1), 0)
    from_diffuse = matt / np.maximum(1 - metallic, 1e-6)
    from_specular = (specular - a * (1 - metallic)) / np.maximum(metallic, 1e-6)
    return (from_diffuse + metallic**2 * (from_specular - from_diffuse)).clip(0, 1), metallic


def glass_alpha(transmission: FloatArray) -> FloatArray:
    return 1 - (1 - _CLEAR_ALPHA) * transmission


def with_specular(
    diffuse_map: Texture | None,
    diffuse: FloatArray,
    specular_map: Texture | None,
    specular: FloatArray,
) -> Texture:
    """The base colour of a specular-glossiness material that has at least one of its maps."""

    def texels(first: UInt8Array, second: UInt8Array) -> UInt8Array:
        linear = _LINEAR_OF_CODE[first[:, :3]] * diffuse, _LINEAR_OF_CODE[second[:, :3]] * specular
        return np.hstack([_codes(srgb_from_linear(base_and_metallic(*linear)[0])), first[:, 3:]])

    return _combined(diffuse_map, specular_map, texels)


def metallic_roughness(
    diffuse_map: Texture | None,
    diffuse: FloatArray,
    specular_map: Texture | None,
    specular: FloatArray,
    glossiness: float,
) -> Texture:
    """The metallic-roughness map of such a material. The specular map's alpha is its gloss."""

    def texels(first: UInt8Array, second: UInt8Array) -> UInt8Array:
        linear = _LINEAR_OF_CODE[first[:, :3]] * diffuse, _LINEAR_OF_CODE[second[:, :3]] * specular
        channels = np.ones((len(first), 3))
        channels[:, 1] -= glossiness * (second[:, 3] / 255 if second.shape[1] == 4 else 1)
        channels[:, 2:] = base_and_metallic(*linear)[1]
        return _codes(channels)

    return _combined(diffuse_map, specular_map, texels)


def with_transmission(base: Texture | None, transmission_map: Texture, factor: float) -> Texture:
    """The base colour, with its alpha lowered by the red of the transmission map."""

    def texels(first: UInt8Array, second: UInt8Array) -> UInt8Array:
        alphas = first[:, 3:] / 255 if first.shape[1] == 4 else 1
        return np.hstack([first[:, :3], _codes(alphas * glass_alpha(factor * second[:, :1] / 255))])

    return _combined(base, transmission_map, texels)


def brightened(texture: Texture, factors: FloatArray) -> Texture:
    """An RGB texture times (3,) factors, in linear light."""
    table = _codes(srgb_from_linear(_LINEAR_OF_CODE[:, None] * factors))
    return replace(texture, image=table[np.asarray(texture.image), np.arange(3)])


def _codes(values: FloatArray) -> UInt8Array:
    return np.asarray(np.rint(values * 255), np.uint8)


def _combined(
    first: Texture | None,
    second: Texture | None,
    texels: Callable[[UInt8Array, UInt8Array], UInt8Array],
) -> Texture:
    """`texels` of the (N, 3 or 4) texels of both, at the larger size. An absent one is white."""
    given = [texture for texture in (first, second) if texture is not None]
    if len({(t.uv_set, np.asarray(t.transform).tobytes()) for t in given}) > 1:
        raise InputError("it is not laid out as the base colour's texture is")
    height, width = np.max([np.shape(texture.image)[:2] for texture in given], axis=0).tolist()
    one, other = (_rows(texture, width, height) for texture in (first, second))
    parts = [texels(one[part], other[part]) for part in portions(width * height)]
    return replace(given[0], image=np.vstack(parts).reshape(height, width, -1))


def _rows(texture: Texture | None, width: int, height: int) -> UInt8Array:
    from PIL import Image

    if texture is None:
        return np.broadcast_to(np.uint8(255), (width * height, 3))
    image = np.asarray(texture.image)
    if image.shape[:2] != (height, width):
        image = np.asarray(
            Image.fromarray(image).resize((width, height), Image.Resampling.BILINEAR)
        )
    return image.reshape(width * height, -1)
