"""The state of a draw call, with every choice settled."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from gpuview.geometry.mesh import Primitive
from gpuview.pipeline.classic import Blending, ClassicState, Stencil
from gpuview.pipeline.material import Material
from gpuview.pipeline.texture import Texture

NO_CHANNELS = (False, False, False, False)
ALL_CHANNELS = (True, True, True, True)
_POLYGON_MODES: dict[str, Primitive] = {"fill": "triangles", "line": "lines", "point": "points"}


class WriteMask(NamedTuple):
    """Which buffers a fragment that passes the tests may change."""

    channels: tuple[bool, ...]
    z: bool
    # The measures and labels. They are written together, so that all show the same surface.
    surface: bool


class TextureUnit(NamedTuple):
    texture: Texture
    coordinates: Literal["uvs", "second_uvs"]
    # GL_CLAMP: whether u, and whether v, is kept between 0 and 1.
    clamps: tuple[bool, bool]


@dataclass(frozen=True, eq=False)
class RenderState:
    # The lighting terms, shading model, polygon offset and scissor are read from here.
    material: Material
    primitive: Primitive
    # Differs from `primitive` for triangles in the polygon modes "line" and "point".
    drawn_as: Primitive
    # The width of lines or points in whole pixels; 0 for filled triangles.
    width: int
    # The model matrices are reflections, so clockwise faces are the front ones.
    mirrored: bool
    cull: str | None
    lit: bool
    # Back faces can show, and in a colour of their own.
    two_sided: bool
    separate_specular: bool
    textures: tuple[TextureUnit, ...]
    stipple: bytes | None
    round_points: bool
    alpha_test: tuple[str, float] | None
    stencil: Stencil | None
    depth_test: str
    # Alpha is stored as 1.
    opaque: bool
    blending: Blending | None
    writes: WriteMask
    # The texture without its mipmaps, if the surface is written only where its alpha reaches 1/2.
    cut_out: TextureUnit | None = None

    @property
    def aliased_lines(self) -> bool:
        """Whether, without multisampling, it draws lines by the diamond-exit rule."""
        return self.drawn_as == "lines" and self.material.line_shape == "parallelogram"

    @property
    def lighting(self) -> str | None:
        """The lighting model; None if the surface is not lit."""
        return self.material.lighting if self.lit else None

    @property
    def metallic_roughness(self) -> bool:
        """Whether the lighting model is one of the two that apply all textures themselves."""
        return self.lighting in ("physical", "pyrender")

    @cached_property
    def maps(self) -> dict[str, TextureUnit]:
        """The textures that lighting reads, by the names of the material's fields."""
        material = self.material
        textures = {"emissive_map": material.emissive_map} if self.lit else {}
        if self.metallic_roughness:
            textures |= {
                "texture": material.texture,
                "metallic_roughness_map": material.metallic_roughness_map,
                "normal_map": material.normal_map if self.drawn_as == "triangles" else None,
                "occlusion_map": material.occlusion_map,
            }
        return {name: _unit_of(texture) for name, texture in textures.items() if texture}

    @property
    def combined_textures(self) -> tuple[TextureUnit, ...]:
        """The textures that are applied to the colour after lighting."""
        return () if self.metallic_roughness else self.textures

    @property
    def has_secondary_color(self) -> bool:
        """Whether a highlight or an emission is added after texturing."""
        return self.separate_specular or (
            "emissive_map" in self.maps and not self.metallic_roughness
        )


def blending_of(mode: str | tuple[str, str]) -> Blending | None:
    """The factors of a material's `blend`, or None if the source replaces the target."""
    factors: tuple[str, ...]
    match mode:
        case "opaque" | ("one", "zero"):
            return None
        case (source, target):
            factors = source, target, source, target
        case _:
            # "alpha" is Porter and Duff's "over", which leaves an opaque background opaque.
            factors = "src_alpha", "one_minus_src_alpha", "one", "one_minus_src_alpha"
    return Blending(factors, ("func_add", "func_add"), (0.0, 0.0, 0.0, 0.0))


def render_state(
    material: Material,
    primitive: Primitive,
    *,
    lit: bool,
    blend: str | tuple[str, str],
    alpha_test: tuple[str, float] | None,
    mirrored: bool = False,
    classic: ClassicState | None = None,
) -> RenderState:
    """`lit`, `blend` and `alpha_test` take the place of the material's own."""
    drawn_as = _POLYGON_MODES[material.polygon_mode] if primitive == "triangles" else primitive
    size = material.line_width if drawn_as == "lines" else material.point_size
    back_shows = primitive == "triangles" and material.cull != "back"
    given = material.color_write
    channels = given if isinstance(given, tuple) else (given,) * 4
    ids_with_color = classic is not None and classic.ids_with_color and any(channels)
    return RenderState(
        material=material,
        primitive=primitive,
        drawn_as=drawn_as,
        width=0 if drawn_as == "triangles" else max(int(size + 0.5), 1),
        mirrored=mirrored,
        cull=material.cull,
        lit=lit,
        two_sided=back_shows and material.two_sided and (lit or material.back is not None),
        separate_specular=classic is not None and classic.separate_specular,
        textures=_texture_units(material, classic),
        stipple=classic.stipple if classic else None,
        round_points=classic is not None and classic.round_points,
        alpha_test=alpha_test,
        stencil=classic.stencil if classic else None,
        depth_test=material.depth_test,
        opaque=blend == "opaque",
        blending=classic.blending if classic and classic.blending else blending_of(blend),
        writes=WriteMask(channels, material.depth_write, material.depth_write or ids_with_color),
    )


def _unit_of(texture: Texture, clamps: tuple[bool, bool] = (False, False)) -> TextureUnit:
    return TextureUnit(texture, "uvs" if texture.uv_set == 0 else "second_uvs", clamps)


def _texture_units(material: Material, classic: ClassicState | None) -> tuple[TextureUnit, ...]:
    bits = classic.clamped_uv if classic else 0
    units = []
    if material.texture is not None:
        units.append(_unit_of(material.texture, (bool(bits & 1), bool(bits & 2))))
    if classic and classic.second_texture is not None:
        clamps = bool(bits & 4), bool(bits & 8)
        units.append(TextureUnit(classic.second_texture, "second_uvs", clamps))
    return tuple(units)
