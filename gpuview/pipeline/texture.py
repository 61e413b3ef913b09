"""Textures: an image, and how it is sampled and applied."""

from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from gpuview.base.arguments import (
    as_array,
    as_choice,
    as_color,
    as_integer,
    as_items,
    frozen,
    set_fields,
)
from gpuview.base.arrays import UInt8Array
from gpuview.pipeline.fields import Color, Numbers
from gpuview.pipeline.texture_images import as_pixels

Filter = Literal["nearest", "linear"]
Wrap = Literal["repeat", "clamp", "mirror", "border"]
TextureMode = Literal["modulate", "replace", "decal", "blend", "add"]
FILTERS: tuple[Filter, ...] = get_args(Filter)
WRAPS: tuple[Wrap, ...] = get_args(Wrap)
TEXTURE_MODES: tuple[TextureMode, ...] = get_args(TextureMode)


@dataclass(frozen=True, eq=False)
class Texture:
    """An image, and how it is sampled and applied.

    A texture is immutable, and its arguments are also its attributes.

    Args:
        image: An array (H, W), (H, W, 3) or (H, W, 4), a Pillow image or a path. It reads back as
            uint8 RGB or RGBA. Row 0 is the top, and uv (0, 0) is the bottom-left corner.
        filter: How texels are mixed: "linear" or "nearest".
        min_filter: The same where the texture is minified; by default `filter`.
        mipmap: How mipmap levels are mixed: "linear" or "nearest". None uses no mipmaps.
        wrap: What lies beyond the image: "repeat", "clamp", "mirror" or "border". A pair gives one
            each for u and v.
        border_color: The colour beyond the image where `wrap` is "border".
        mode: How a texel is combined with the fragment's colour, as with glTexEnv: "modulate",
            "replace", "decal", "blend" or "add".
        blend_color: The colour that the "blend" mode mixes in.
        transform: (3, 3), applied to (u, v, 1); by default the identity. It may be projective.
        uv_set: 0 reads the mesh's `uvs`, and 1 its `second_uvs`.
    """

    image: Numbers = field(repr=False)
    _: KW_ONLY
    filter: Filter = "linear"
    min_filter: Filter | None = None
    mipmap: Filter | None = "linear"
    wrap: Wrap | tuple[Wrap, Wrap] = "repeat"
    border_color: Color = (0, 0, 0, 0)
    mode: TextureMode = "modulate"
    blend_color: Color = (0, 0, 0, 0)
    transform: Numbers = None
    uv_set: Literal[0, 1] = 0

    def __post_init__(self) -> None:
        as_choice(self.filter, "filter", FILTERS)
        as_choice(self.min_filter, "min_filter", (*FILTERS, None))
        as_choice(self.mipmap, "mipmap", (*FILTERS, None))
        as_choice(self.mode, "mode", TEXTURE_MODES)
        wrap = (self.wrap,) * 2 if isinstance(self.wrap, str) else self.wrap
        transform = np.eye(3) if self.transform is None else self.transform
        set_fields(
            self,
            image=as_pixels(self.image),
            uv_set=as_integer(self.uv_set, "uv_set", 0, 1),
            wrap=tuple(as_choice(w, "wrap", WRAPS) for w in as_items(wrap, "wrap", "u", "v")),
            border_color=as_color(self.border_color, "border_color"),
            blend_color=as_color(self.blend_color, "blend_color"),
            transform=as_array(transform, "the texture's transform", (3, 3)),
        )

    def __setstate__(self, state: dict[str, object]) -> None:
        set_fields(self, **state)
        frozen(self.image)

    @property
    def _has_alpha(self) -> bool:
        return bool(self.image.shape[2] == 4)

    @cached_property
    def _translucent(self) -> bool:
        if not self._has_alpha or self.mode == "decal":
            return False
        see_through_border = "border" in self.wrap and self.border_color[3] < 1
        return bool(see_through_border or (self.image[..., 3] < 255).any())

    @cached_property
    def _cut_out(self) -> bool:
        if not self._translucent or ("border" in self.wrap and 0 < self.border_color[3] < 1):
            return False
        alpha = self.image[..., 3]
        return bool(((alpha == 0) | (alpha == 255)).all())

    @cached_property
    def _levels(self) -> list[UInt8Array]:
        levels = [self.image[::-1]]
        if self.mipmap is None:
            return levels
        from PIL import Image

        height, width, channels = self.image.shape
        while max(height, width) > 1:
            height, width = max(height // 2, 1), max(width // 2, 1)
            levels.append(np.empty((height, width, channels), np.uint8))
        # Band by band, because Pillow would weight the colours by alpha.
        for channel in range(channels):
            band = Image.fromarray(np.ascontiguousarray(levels[0][..., channel]))
            for level in levels[1:]:
                band = band.resize((level.shape[1], level.shape[0]), Image.Resampling.BOX)
                level[..., channel] = np.asarray(band)
        return levels


# The functions below are the package's own way into a texture. As methods they would be public.


def uv_array_of(texture: Texture) -> Literal["uvs", "second_uvs"]:
    """The name of the mesh's array that holds the texture's coordinates."""
    return "second_uvs" if texture.uv_set else "uvs"


def has_alpha(texture: Texture) -> bool:
    return texture._has_alpha


def is_translucent(texture: Texture) -> bool:
    """Whether the texture can lower a fragment's alpha."""
    return texture._translucent


def is_cut_out(texture: Texture) -> bool:
    """Whether the texture has holes, and is opaque everywhere else."""
    return texture._cut_out


def mipmap_levels(texture: Texture) -> list[UInt8Array]:
    """The levels for the GPU, bottom row first. Drivers' own filters differ, so they are ours."""
    return texture._levels


def set_given_levels(texture: Texture, levels: list[UInt8Array]) -> None:
    """Give a new texture a classic program's own mipmap levels, each bottom row first."""
    set_fields(texture, _levels=levels, _given_levels=levels)


def given_levels_of(texture: Texture) -> list[UInt8Array] | None:
    """The mipmap levels that a classic program gave, bottom row first; None for other textures."""
    return getattr(texture, "_given_levels", None)
