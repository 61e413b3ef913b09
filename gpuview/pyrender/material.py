"""Materials, as in glTF 2.0."""

from typing import Any, Literal

from numpy.typing import ArrayLike

from gpuview.pyrender.attributes import (
    Attribute,
    Check,
    color,
    flag,
    number,
    one_of,
    text,
    with_default,
)
from gpuview.pyrender.problems import UnsupportedError
from gpuview.pyrender.texture import Texture

AlphaMode = Literal["OPAQUE", "MASK", "BLEND"]


def _texture(channels: str) -> Check[Texture | None]:
    """A bare image becomes a Texture of these channels."""

    def check(value: object, name: str) -> Texture | None:
        if value is None or isinstance(value, Texture):
            return value
        return Texture(source=value, source_channels=channels)

    return check


class Material:
    """The base of `MetallicRoughnessMaterial`, which describes the arguments in full.

    Args:
        name: Any label.
        normalTexture: Normals in tangent space.
        occlusionTexture: Its red multiplies all reflected light.
        emissiveTexture: It multiplies the emission.
        emissiveFactor: (3,) in linear light.
        alphaMode: "OPAQUE", "BLEND" or "MASK".
        alphaCutoff: The least alpha that "MASK" keeps.
        doubleSided: Whether back faces are drawn.
        smooth: False has no effect, and warns.
        wireframe: Whether triangles are outlined and not filled.
    """

    name = Attribute(text)
    normalTexture = Attribute(_texture("RGB"))
    occlusionTexture = Attribute(_texture("R"))
    emissiveTexture = Attribute(_texture("RGB"))
    emissiveFactor = Attribute(color(3, 0.0))
    alphaMode = Attribute(with_default(one_of("OPAQUE", "MASK", "BLEND"), "OPAQUE"))
    alphaCutoff = Attribute(with_default(number(0, 1), 0.5))
    doubleSided = Attribute(with_default(flag, False))
    smooth = Attribute(flag)
    wireframe = Attribute(flag)

    def __init__(
        self,
        name: str | None = None,
        normalTexture: Any = None,
        occlusionTexture: Any = None,
        emissiveTexture: Any = None,
        emissiveFactor: ArrayLike | None = None,
        alphaMode: AlphaMode | None = None,
        alphaCutoff: float | None = None,
        doubleSided: bool = False,
        smooth: bool = True,
        wireframe: bool = False,
    ) -> None:
        self.name, self.normalTexture, self.occlusionTexture = name, normalTexture, occlusionTexture
        self.emissiveTexture, self.emissiveFactor = emissiveTexture, emissiveFactor
        self.alphaMode, self.alphaCutoff = alphaMode, alphaCutoff
        self.doubleSided, self.smooth, self.wireframe = doubleSided, smooth, wireframe

    @property
    def textures(self) -> set[Texture]:
        """All the textures that the material has."""
        return {value for value in vars(self).values() if isinstance(value, Texture)}

    @property
    def is_transparent(self) -> bool:
        """Whether the base colour's alpha lets anything show through."""
        return False


class MetallicRoughnessMaterial(Material):
    """A surface between a dielectric and a metal. The default is a rough white metal.

    A colour is in linear light, as integers to 255 or floats to 1. A texture is a `Texture`, a
    Pillow image or an array. All arguments are attributes, free to change later.

    Args:
        name: Any label.
        normalTexture: Normals in tangent space.
        occlusionTexture: Its red multiplies all reflected light.
        emissiveTexture: sRGB-encoded. It multiplies the emission.
        emissiveFactor: (3,); by default black. As in pyrender, the emission is its square.
        alphaMode: "OPAQUE", the default, stores alpha and does not blend. "BLEND" blends by alpha.
            "MASK" leaves out all whose alpha is below `alphaCutoff`.
        alphaCutoff: By default 0.5.
        doubleSided: Whether back faces are drawn. They are lit with the front's normal.
        smooth: False has no effect, as in pyrender, and warns. See `Mesh.from_trimesh`.
        wireframe: Whether triangles are outlined and not filled.
        baseColorFactor: (3,) or (4,); by default white.
        baseColorTexture: sRGB-encoded. It multiplies the base colour.
        metallicFactor: From 0 for a dielectric to 1 for a metal.
        roughnessFactor: From 0 for a polished surface to 1 for a matt one.
        metallicRoughnessTexture: An image's green multiplies the roughness, and its blue the
            metalness. Of a `Texture`, the first two channels do.
    """

    baseColorFactor = Attribute(color(4, 1.0))
    baseColorTexture = Attribute(_texture("RGBA"))
    metallicFactor = Attribute(with_default(number(0, 1), 1))
    roughnessFactor = Attribute(with_default(number(0, 1), 1))
    metallicRoughnessTexture = Attribute(_texture("GB"))

    def __init__(
        self,
        name: str | None = None,
        normalTexture: Any = None,
        occlusionTexture: Any = None,
        emissiveTexture: Any = None,
        emissiveFactor: ArrayLike | None = None,
        alphaMode: AlphaMode | None = None,
        alphaCutoff: float | None = None,
        doubleSided: bool = False,
        smooth: bool = True,
        wireframe: bool = False,
        baseColorFactor: ArrayLike | None = None,
        baseColorTexture: Any = None,
        metallicFactor: float | None = 1.0,
        roughnessFactor: float | None = 1.0,
        metallicRoughnessTexture: Any = None,
    ) -> None:
        maps = normalTexture, occlusionTexture, emissiveTexture
        super().__init__(
            name, *maps, emissiveFactor, alphaMode, alphaCutoff, doubleSided, smooth, wireframe
        )
        self.baseColorFactor, self.baseColorTexture = baseColorFactor, baseColorTexture
        self.metallicFactor, self.roughnessFactor = metallicFactor, roughnessFactor
        self.metallicRoughnessTexture = metallicRoughnessTexture

    @property
    def is_transparent(self) -> bool:
        """Whether the base colour's alpha lets anything show through."""
        cutoff = {"OPAQUE": 0, "MASK": self.alphaCutoff, "BLEND": 1}[self.alphaMode]
        texture = self.baseColorTexture
        return bool(
            self.baseColorFactor[3] < cutoff or (texture and texture.is_transparent(cutoff))
        )


class SpecularGlossinessMaterial(Material):
    """Raises when called. pyrender has this class, but cannot light it either."""

    def __init__(self, *arguments: object, **options: object) -> None:
        raise UnsupportedError(
            "a SpecularGlossinessMaterial cannot be drawn; use MetallicRoughnessMaterial"
        )
