"""The Material: all the state that belongs to one surface."""

from dataclasses import KW_ONLY, dataclass, fields
from functools import cached_property
from typing import Any, cast

from gpuview.base.arguments import (
    as_choice,
    as_color,
    as_instance,
    as_integer,
    as_items,
    as_number,
    as_positive,
    as_vector,
    set_fields,
)
from gpuview.errors import InputError
from gpuview.pipeline.texture import Texture
from gpuview.viewing.rect import Rect

# In the order of OpenGL's constants, so that a name's index is a bit mask of <, = and >.
COMPARISONS = ("never", "less", "equal", "lequal", "greater", "notequal", "gequal", "always")
BLEND_FACTORS = (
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
)
LIGHTING_TERMS = ("ambient", "diffuse", "specular", "emission")
TRACKED = "color"
WHITE = (1.0, 1.0, 1.0, 1.0)


@dataclass(frozen=True)
class Material:
    """How a surface is lit, textured, tested and blended. docs/materials.md lists the fields.

    `color` multiplies the mesh's vertex colours. A lighting term set to "color" follows that
    product, as with glColorMaterial.
    """

    color: Any = (1, 1, 1)
    lit: bool = True
    cull: str | None = None
    _: KW_ONLY
    ambient: Any = TRACKED
    diffuse: Any = TRACKED
    specular: Any = 0.0
    emission: Any = 0.0
    shininess: float = 32.0
    two_sided: bool = True
    back: "Material | None" = None
    normalize: bool = True
    shading: str = "smooth"
    texture: Texture | None = None
    polygon_mode: str = "fill"
    polygon_offset: tuple[float, float] = (0.0, 0.0)
    point_size: float = 1.0
    line_width: float = 1.0
    scissor: tuple[int, int, int, int] | None = None
    alpha_test: tuple[str, float] | None = None
    depth_test: str = "less"
    blend: str | tuple[str, str] = "auto"
    depth_write: bool = True
    color_write: bool | tuple[bool, bool, bool, bool] = True
    layer: int = 0
    casts_shadow: bool = True

    def __post_init__(self) -> None:
        as_choice(self.cull, "cull", (None, "back", "front"))
        as_choice(self.shading, "shading", ("smooth", "flat"))
        as_choice(self.polygon_mode, "polygon_mode", ("fill", "line", "point"))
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
        )

    @cached_property
    def _all_but_color(self) -> tuple[object, ...]:
        """Colour travels with each instance, so materials that differ only in it share a draw."""
        return tuple(getattr(self, name) for name in _SHARED_FIELDS)

    @property
    def _channels(self) -> tuple[bool, ...]:
        return cast(tuple[bool, ...], self.color_write)


_SHARED_FIELDS = [field.name for field in fields(Material) if field.name != "color"]


def _as_term(value: Any, name: str) -> Any:
    return value if isinstance(value, str) and value == TRACKED else as_color(value, name)


def _as_scissor(value: Any) -> Rect | None:
    if value is None:
        return None
    x, y, width, height = as_items(value, "scissor", "x", "y", "width", "height")
    return Rect(
        as_integer(x, "the scissor's x"),
        as_integer(y, "the scissor's y"),
        as_integer(width, "the scissor's width", 0),
        as_integer(height, "the scissor's height", 0),
    )


def _as_alpha_test(value: Any) -> tuple[str, float] | None:
    if value is None:
        return None
    comparison, threshold = as_items(value, "alpha_test", "comparison", "threshold")
    return (
        as_choice(comparison, "alpha_test's comparison", COMPARISONS),
        as_number(threshold, "alpha_test's threshold", 0, 1),
    )


def _as_blend(value: Any) -> str | tuple[str, ...]:
    if isinstance(value, str):
        return as_choice(value, "blend", ("auto", "alpha", "opaque"))
    factors = as_items(value, "blend", "source factor", "destination factor")
    return tuple(as_choice(factor, "a blend factor", BLEND_FACTORS) for factor in factors)


def _as_channels(value: Any) -> tuple[bool, ...]:
    if isinstance(value, int):
        return (bool(value),) * 4
    return tuple(map(bool, as_items(value, "color_write", "red", "green", "blue", "alpha")))
