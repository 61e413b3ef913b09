"""State that only classic OpenGL programs and the back ends' own passes reach."""

from dataclasses import dataclass
from typing import NamedTuple

from gpuview.base.arguments import Vector
from gpuview.pipeline.texture import Texture


class Stencil(NamedTuple):
    """Operations: keep, zero, replace, invert, incr, decr, incr_wrap and decr_wrap."""

    comparison: str = "always"
    reference: int = 0
    mask: int = 255
    on_fail: str = "keep"
    on_depth_fail: str = "keep"
    on_pass: str = "keep"
    write_mask: int = 255


class Blending(NamedTuple):
    # Source and destination for colour, then for alpha.
    factors: tuple[str, ...]
    # For colour and for alpha: func_add, func_subtract, func_reverse_subtract, min or max.
    equations: tuple[str, ...] = ("func_add", "func_add")
    constant: Vector = (0.0, 0.0, 0.0, 0.0)


@dataclass(frozen=True)
class ClassicState:
    stencil: Stencil | None = None
    # Replaces the material's `blend`.
    blending: Blending | None = None
    # 32 little-endian words: bit x of word y keeps the window's pixels (x, y) modulo 32.
    stipple: bytes | None = None
    separate_specular: bool = False
    round_points: bool = False
    # Applied after the material's, at the mesh's second coordinates.
    second_texture: Texture | None = None
    # GL_CLAMP: a bit each for u and v of each texture, which are then held between 0 and 1.
    clamped_uv: int = 0
    # Depth and IDs are also written wherever colour is, even with the z-buffer left alone.
    ids_with_color: bool = False
