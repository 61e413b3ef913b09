"""A pyrender Material, under the flags of one render, as a gpuview Material."""

from collections.abc import Hashable
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from gpuview.pipeline.material import Material
from gpuview.pipeline.texture import Texture
from gpuview.pyrender.attributes import revision_of
from gpuview.pyrender.constants import RenderFlags
from gpuview.pyrender.material import Material as PyrenderMaterial
from gpuview.pyrender.material import MetallicRoughnessMaterial
from gpuview.pyrender.problems import UnsupportedError, warn
from gpuview.pyrender.texture import Texture as PyrenderTexture
from gpuview.pyrender.translation.geometry import within_range
from gpuview.pyrender.translation.reuse import Recent, shared
from gpuview.pyrender.translation.textures import texture_of

# pyrender's name for each of the maps that only lighting reads.
_MAPS = {
    "emissive_map": "emissiveTexture",
    "metallic_roughness_map": "metallicRoughnessTexture",
    "normal_map": "normalTexture",
    "occlusion_map": "occlusionTexture",
}
# These give solid surfaces without blending.
SHAPE_ONLY = RenderFlags.DEPTH_ONLY | RenderFlags.SEG
UNLIT = SHAPE_ONLY | RenderFlags.FLAT
_MATERIALS: WeakValueDictionary[Hashable, Material] = WeakValueDictionary()


class Gain(NamedTuple):
    """How vertex colours above 1 are drawn, although gpuview's end there.

    All light is multiplied by the scene's gain, and each surface is dimmed to its own.
    """

    # The greatest vertex colour, and at least 1.
    of_mesh: float
    of_scene: float


class Materials:
    """Converts materials, and gives equal ones the same object, whose preparation gpuview keeps."""

    def __init__(self) -> None:
        self._textures: Recent[Texture] = Recent()

    def get(
        self,
        source: PyrenderMaterial,
        flags: int,
        point_size: float,
        *,
        mirrored: bool,
        translucent_vertices: bool,
        gain: Gain,
    ) -> Material:
        """`mirrored` tells whether the matrices turn counter-clockwise faces clockwise."""
        if not isinstance(source, MetallicRoughnessMaterial):
            raise UnsupportedError("only a MetallicRoughnessMaterial can be drawn")
        if not source.smooth:
            warn("a material's smooth=False has no effect; give it to Mesh.from_trimesh")
        shown = not flags & SHAPE_ONLY or source.alphaMode == "MASK"
        textures = {"texture": source.baseColorTexture if shown else None}
        if not flags & UNLIT:
            textures |= {field: getattr(source, name) for field, name in _MAPS.items()}
        maps: dict[str, Any] = {
            field: self._texture(each, field) for field, each in textures.items() if each
        }
        # The two colours are arrays, which a script may write into.
        colors = source.baseColorFactor.tobytes(), source.emissiveFactor.tobytes()
        numbers = source.metallicFactor, source.roughnessFactor, source.alphaCutoff
        switches = source.alphaMode, source.doubleSided, source.wireframe
        draw = flags, point_size, mirrored, translucent_vertices, gain

        def make() -> Material:
            return Material(
                **maps,
                **_shading(source, flags, gain),
                **_alpha(source, flags, maps.get("texture"), translucent_vertices),
                **_faces(source, flags, mirrored),
                point_size=point_size,
            )

        return shared(_MATERIALS, (colors, numbers, switches, draw, *maps.items()), make)

    def end_render(self) -> None:
        self._textures.end_render()

    def _texture(self, source: PyrenderTexture, field: str) -> Texture:
        key = source, revision_of(source), revision_of(source.sampler), field
        return self._textures.get(key, lambda: texture_of(source, field))


def _shading(source: MetallicRoughnessMaterial, flags: int, gain: Gain) -> dict[str, Any]:
    base_color = within_range(source.baseColorFactor, "baseColorFactor").tolist()
    if flags & UNLIT:
        return {"color": base_color, "lit": False}
    # pyrender multiplies by the emissive factor twice.
    emission = np.square(source.emissiveFactor, dtype=np.float64) * gain.of_scene
    strength = max(emission.max(), 1.0)
    return {
        "lighting": "pyrender",
        "color": gain.of_mesh / gain.of_scene,
        "diffuse": base_color,
        "metallic": source.metallicFactor,
        "roughness": source.roughnessFactor,
        "emission": emission / strength,
        "emission_strength": strength,
        "two_sided": False,
    }


def _alpha(
    source: MetallicRoughnessMaterial,
    flags: int,
    texture: Texture | None,
    translucent_vertices: bool,
) -> dict[str, Any]:
    if source.alphaMode == "MASK":
        return {"blend": "opaque", "alpha_test": ("gequal", source.alphaCutoff)}
    translucent_texture = texture is not None and texture.image.shape[2] == 4
    translucent = source.baseColorFactor[3] < 1 or translucent_vertices or translucent_texture
    if flags & SHAPE_ONLY or not translucent:
        return {"blend": "opaque"}
    # pyrender blends the alpha channel by the same factors, and stores an opaque surface's alpha.
    blends = source.alphaMode == "BLEND"
    return {"blend": ("src_alpha", "one_minus_src_alpha") if blends else ("one", "zero")}


def _faces(source: MetallicRoughnessMaterial, flags: int, mirrored: bool) -> dict[str, Any]:
    outlined = source.wireframe != bool(flags & RenderFlags.FLIP_WIREFRAME)
    if flags & RenderFlags.ALL_WIREFRAME:
        outlined = True
    elif flags & RenderFlags.ALL_SOLID:
        outlined = False
    # gpuview keeps a face's front through a reflection. pyrender goes by the winding on the screen.
    culled = "front" if mirrored else "back"
    return {
        "polygon_mode": "line" if outlined and not flags & SHAPE_ONLY else "fill",
        # pyrender takes even its depth from a multisampled picture, except with SEG.
        "line_shape": "parallelogram" if flags & RenderFlags.SEG else "rectangle",
        "cull": None if source.doubleSided or flags & RenderFlags.SKIP_CULL_FACES else culled,
    }
