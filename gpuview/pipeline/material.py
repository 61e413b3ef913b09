"""The Material: all the state that belongs to one surface."""

from dataclasses import KW_ONLY, dataclass, fields
from functools import cached_property
from typing import Literal, get_args

from gpuview.base.arguments import (
    Vector,
    as_choice,
    as_color,
    as_flag,
    as_instance,
    as_integer,
    as_items,
    as_number,
    as_positive,
    as_vector,
    set_fields,
)
from gpuview.errors import InputError
from gpuview.pipeline.fields import Color
from gpuview.pipeline.texture import Texture
from gpuview.viewing.rect import Rect

# In the order of OpenGL's constants, so that a name's index is a bit mask of <, = and >.
Comparison = Literal["never", "less", "equal", "lequal", "greater", "notequal", "gequal", "always"]
COMPARISONS: tuple[Comparison, ...] = get_args(Comparison)
BlendFactor = Literal[
    "zero",
    "one",
    "src_color",
    "one_minus_src_color",
    "src_alpha",
    "one_minus_src_alpha",
    "dst_alpha",
    "one_minus_dst_alpha",
    "dst_color",
    "one_minus_dst_color",
]
BLEND_FACTORS: tuple[BlendFactor, ...] = get_args(BlendFactor)
Blend = Literal["auto", "alpha", "opaque"] | tuple[BlendFactor, BlendFactor]
Lighting = Literal["vertex", "pixel", "physical"]
LIGHTING_MODELS: tuple[Lighting, ...] = get_args(Lighting)
# Files are read for the three models above. A material may also take a fourth.
MaterialLighting = Literal[Lighting, "pyrender"]
METALLIC_MODELS = ("physical", "pyrender")
# The textures that lighting reads, beside `texture`.
MAPS = ("emissive_map", "metallic_roughness_map", "normal_map", "occlusion_map")
LIGHTING_TERMS = ("ambient", "diffuse", "specular", "emission")
# The value of a lighting term that follows the vertex's colour.
TRACKED = "color"
WHITE = (1.0, 1.0, 1.0, 1.0)
_FLAGS = "lit", "two_sided", "normalize", "depth_write", "casts_shadow"
_PHYSICAL_FIELDS = (
    "metallic",
    "roughness",
    "metallic_roughness_map",
    "normal_map",
    "normal_scale",
    "occlusion_map",
    "occlusion_strength",
    "emission_strength",
)


@dataclass(frozen=True)
class Material:
    """How a surface is lit, textured, tested and blended.

    A colour is a grey level, RGB or RGBA from 0 to 1, a uint8 array, or a CSS name. It reads back
    as a tuple of RGBA. Colours are sRGB-encoded: "physical" lighting decodes them, with `texture`
    and `emissive_map`, to linear light, and encodes its result. Only "pyrender" lighting takes
    colours as linear already, and decodes just those two textures.

    A material is immutable, and its arguments are also its attributes. `dataclasses.replace` makes
    a changed copy.

    Args:
        color: Multiplies the mesh's vertex colours.
        lit: Whether lights apply.
        cull: Which faces are not drawn: "back", "front", or None to draw both.
        ambient: The colour under ambient light, or "color" to follow the vertex's colour, as with
            glColorMaterial.
        diffuse: The colour under direct light, or "color". Its alpha is that of a lit surface.
        specular: The colour of highlights, or "color".
        emission: The colour that it gives off without any light, or "color".
        shininess: The exponent of the highlight, from 0 to 128.
        two_sided: Whether back faces are lit with the reversed normal.
        back: A material whose colour, four lighting terms and shininess apply to back faces.
        normalize: Whether normals are scaled to length 1 after the transform.
        shading: "smooth" interpolates across each face. "flat" takes the face's last vertex.
        texture: The image on the surface. The mesh needs uvs for it.
        polygon_mode: Whether triangles are filled ("fill"), outlined ("line") or shown as their
            corners ("point").
        polygon_offset: The factor and the units of glPolygonOffset. A unit is 2**-23 in window z.
            It moves `zbuffer` and not `depth`, and not beyond the depth range.
        point_size: A point's side in pixels, rounded to a whole number.
        line_width: A line's width in pixels, rounded to a whole number.
        line_shape: "parallelogram" measures that width along x or y, as OpenGL does without
            multisampling, so a diagonal is thinner. "rectangle" measures it across the line. A
            multisampled colour image always has rectangles.
        scissor: (x, y, width, height) in pixels from the top left. Nothing is drawn outside it.
        alpha_test: A comparison as for `depth_test`, and a threshold from 0 to 1. A fragment's
            alpha is compared with it at 8 bits.
        depth_test: How a fragment's z must compare with the z-buffer: "never", "less", "equal",
            "lequal", "greater", "notequal", "gequal" or "always".
        blend: "auto" blends by alpha if anything is translucent, and "alpha" always does. "opaque"
            never does, and writes an alpha of 1. A pair is the source's and the destination's
            factor: "zero", "one", "src_color", "src_alpha", "dst_color" or "dst_alpha", the last
            four also with "one_minus_" before them.
        depth_write: False leaves depth and IDs to what lies behind.
        color_write: Whether colour is written: one flag, or one each for R, G, B and A.
        layer: Lower layers are drawn first. Within one, nodes are grouped by material and mesh.
        casts_shadow: Whether it casts shadows, both those of lights and planar ones.
        lighting: "vertex" evaluates OpenGL's lighting equation at the vertices, and "pixel" at each
            pixel. "physical" is glTF 2.0's metallic-roughness model. Its base colour is `diffuse`
            with `texture`, and it has no use for `ambient`, `specular` and `shininess`. "pyrender"
            is that model as pyrender evaluates it, for pictures that must match its own.
        emissive_map: Multiplies `emission`, which is then added after `texture` is applied.
        metallic: From 0 for a dielectric to 1 for a metal. This and all that follow need
            `lighting="physical"` or `"pyrender"`.
        roughness: From 0 for a polished surface to 1 for a matt one. Under "physical" lighting,
            values below 0.05 count as 0.05.
        metallic_roughness_map: Its blue multiplies `metallic`, and its green `roughness`.
        normal_map: Normals in tangent space: red along u, green along v, blue out of the surface.
        normal_scale: Multiplies the red and green components of those normals.
        occlusion_map: Its red is the share of the ambient light that reaches the surface.
        occlusion_strength: From 0, where that map has no effect, to 1.
        emission_strength: Multiplies the emission in linear light. It may exceed 1.
    """

    color: Color = (1, 1, 1)
    lit: bool = True
    cull: Literal["back", "front"] | None = None
    _: KW_ONLY
    ambient: Color = TRACKED
    diffuse: Color = TRACKED
    specular: Color = 0.0
    emission: Color = 0.0
    shininess: float = 32.0
    two_sided: bool = True
    back: "Material | None" = None
    normalize: bool = True
    shading: Literal["smooth", "flat"] = "smooth"
    texture: Texture | None = None
    polygon_mode: Literal["fill", "line", "point"] = "fill"
    polygon_offset: tuple[float, float] = (0.0, 0.0)
    point_size: float = 1.0
    line_width: float = 1.0
    line_shape: Literal["parallelogram", "rectangle"] = "parallelogram"
    scissor: tuple[int, int, int, int] | None = None
    alpha_test: tuple[Comparison, float] | None = None
    depth_test: Comparison = "less"
    blend: Blend = "auto"
    depth_write: bool = True
    color_write: bool | tuple[bool, bool, bool, bool] = True
    layer: int = 0
    casts_shadow: bool = True
    lighting: MaterialLighting = "vertex"
    emissive_map: Texture | None = None
    metallic: float = 0.0
    roughness: float = 0.5
    metallic_roughness_map: Texture | None = None
    normal_map: Texture | None = None
    normal_scale: float = 1.0
    occlusion_map: Texture | None = None
    occlusion_strength: float = 1.0
    emission_strength: float = 1.0

    def __post_init__(self) -> None:
        set_fields(self, **{name: as_flag(getattr(self, name), name) for name in _FLAGS})
        as_choice(self.cull, "cull", (None, "back", "front"))
        as_choice(self.shading, "shading", ("smooth", "flat"))
        as_choice(self.polygon_mode, "polygon_mode", ("fill", "line", "point"))
        as_choice(self.line_shape, "line_shape", ("parallelogram", "rectangle"))
        as_choice(self.depth_test, "depth_test", COMPARISONS)
        if self.back is not None:
            as_instance(self.back, "back", Material)
            if not self.two_sided:
                raise InputError("a back material shows only with two_sided=True")
        if self.texture is not None:
            as_instance(self.texture, "texture", Texture)
        set_fields(
            self,
            color=as_color(self.color, "color"),
            **{term: _as_term(getattr(self, term), term) for term in LIGHTING_TERMS},
            shininess=as_number(self.shininess, "shininess", 0, 128),
            polygon_offset=as_vector(self.polygon_offset, "polygon_offset", 2),
            point_size=as_positive(self.point_size, "point_size"),
            line_width=as_positive(self.line_width, "line_width"),
            scissor=_as_scissor(self.scissor),
            alpha_test=_as_alpha_test(self.alpha_test),
            blend=_as_blend(self.blend),
            color_write=_as_channels(self.color_write),
            layer=as_integer(self.layer, "layer"),
            metallic=as_number(self.metallic, "metallic", 0, 1),
            roughness=as_number(self.roughness, "roughness", 0, 1),
            normal_scale=as_number(self.normal_scale, "normal_scale"),
            occlusion_strength=as_number(self.occlusion_strength, "occlusion_strength", 0, 1),
            emission_strength=as_number(self.emission_strength, "emission_strength", 0),
        )
        self._check_lighting()

    def _check_lighting(self) -> None:
        as_choice(self.lighting, "lighting", get_args(MaterialLighting))
        for name in MAPS:
            if (texture := getattr(self, name)) is not None:
                as_instance(texture, name, Texture)
                if texture.mode != "modulate":
                    raise InputError(f"{name} cannot have the texture mode {texture.mode!r}")
        if self.emissive_map and TRACKED in (self.emission, (self.back or self).emission):
            raise InputError(f"with an emissive_map, emission must be a colour, not {TRACKED!r}")
        if self.lighting not in METALLIC_MODELS:
            for name in _PHYSICAL_FIELDS:
                if getattr(self, name) != getattr(Material, name):
                    raise InputError(f'{name} shows only with lighting="physical"')
        elif self.texture and self.texture.mode != "modulate":
            raise InputError(
                f'lighting="{self.lighting}" needs the texture mode "modulate", '
                f"not {self.texture.mode!r}"
            )

    @cached_property
    def _textures(self) -> dict[str, Texture]:
        given = {name: getattr(self, name) for name in ("texture", *MAPS)}
        return {name: texture for name, texture in given.items() if texture is not None}

    @cached_property
    def _all_but_color(self) -> tuple[object, ...]:
        return tuple(getattr(self, name) for name in _SHARED_FIELDS)


_SHARED_FIELDS = [field.name for field in fields(Material) if field.name != "color"]


def all_but_color(material: Material) -> tuple[object, ...]:
    """Colour travels with each instance, so materials that are equal in this share a draw."""
    return material._all_but_color


def textures_of(material: Material) -> dict[str, Texture]:
    """`texture` and the maps that the material has, by the names of their fields."""
    return material._textures


def channels_of(material: Material) -> tuple[bool, ...]:
    """Whether R, G, B and A are written."""
    flags = material.color_write
    return flags if isinstance(flags, tuple) else (flags,) * 4


def _as_term(value: Color, name: str) -> str | Vector:
    return value if isinstance(value, str) and value == TRACKED else as_color(value, name)


def _as_scissor(value: object) -> Rect | None:
    if value is None:
        return None
    x, y, width, height = as_items(value, "scissor", "x", "y", "width", "height")
    return Rect(
        as_integer(x, "the scissor's x"),
        as_integer(y, "the scissor's y"),
        as_integer(width, "the scissor's width", 0),
        as_integer(height, "the scissor's height", 0),
    )


def _as_alpha_test(value: object) -> tuple[str, float] | None:
    if value is None:
        return None
    comparison, threshold = as_items(value, "alpha_test", "comparison", "threshold")
    return (
        as_choice(comparison, "alpha_test's comparison", COMPARISONS),
        as_number(threshold, "alpha_test's threshold", 0, 1),
    )


def _as_blend(value: object) -> str | tuple[str, ...]:
    if isinstance(value, str):
        return as_choice(value, "blend", ("auto", "alpha", "opaque"))
    factors = as_items(value, "blend", "source factor", "destination factor")
    return tuple(as_choice(factor, "a blend factor", BLEND_FACTORS) for factor in factors)


def _as_channels(value: object) -> tuple[bool, ...]:
    if not isinstance(value, tuple | list) and not getattr(value, "ndim", 0):
        return (as_flag(value, "color_write"),) * 4
    flags = as_items(value, "color_write", "red", "green", "blue", "alpha")
    return tuple(as_flag(flag, "each of color_write") for flag in flags)
