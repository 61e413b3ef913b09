"""Texture objects, and the pipeline's textures that they stand for."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import Float64Array, UInt8Array
from gpuview.legacy.core.state import StateTable
from gpuview.pipeline.texture import Texture, TextureMode, Wrap, set_given_levels

WRAPS: dict[str, Wrap] = {
    "repeat": "repeat",
    "clamp": "border",
    "clamp_to_edge": "clamp",
    "clamp_to_border": "border",
    "mirrored_repeat": "mirror",
}
PARAMETERS: dict[str, Any] = {
    "texture_min_filter": "nearest_mipmap_linear",
    "texture_mag_filter": "linear",
    **{f"texture_wrap_{axis}": "repeat" for axis in "str"},
    "texture_border_color": (0, 0, 0, 0),
    "texture_priority": 1,
    "texture_base_level": 0,
    "texture_max_level": 1000,
    "texture_max_anisotropy": 1,
    "generate_mipmap": 0,
}


class AppliedTexture(NamedTuple):
    texture: Texture
    # A bit each for s and t, which is set if that coordinate wraps by GL_CLAMP.
    clamped: int
    one_dimensional: bool


class TextureObject:
    def __init__(self, target: str) -> None:
        self.target, self.parameters = target, dict(PARAMETERS)
        # (H, W, 4) uint8, bottom row first.
        self.levels: dict[int, UInt8Array] = {}
        self.format = "rgba"
        # The results of `applied`. Whoever changes the object empties this.
        self.cache: dict[object, AppliedTexture | None] = {}

    def applied(self, env_mode: TextureMode, env_color: Vector) -> AppliedTexture | None:
        """The texture under an environment; None if levels that its filter needs are missing."""
        values = self.parameters
        minifying, _, mipmap = values["texture_min_filter"].partition("_mipmap_")
        levels = self._complete_levels(mipmapped=bool(mipmap))
        if levels is None:
            return None
        levels = [level[..., : 3 if self.format in ("rgb", "luminance") else 4] for level in levels]
        wraps = [
            values["texture_wrap_s"],
            "clamp_to_edge" if self.target == "texture_1d" else values["texture_wrap_t"],
        ]
        # GL_CLAMP reaches the border only through a linear filter.
        if minifying == values["texture_mag_filter"] == "nearest":
            wraps = ["clamp_to_edge" if wrap == "clamp" else wrap for wrap in wraps]
        texture = Texture(
            levels[0][::-1],
            filter=values["texture_mag_filter"],
            min_filter=minifying,
            mipmap=mipmap or None,
            wrap=(WRAPS[wraps[0]], WRAPS[wraps[1]]),
            border_color=values["texture_border_color"],
            mode="modulate" if self.format == "alpha" else env_mode,
            blend_color=env_color,
        )
        set_given_levels(texture, levels)
        return AppliedTexture(
            texture, (wraps[0] == "clamp") + 2 * (wraps[1] == "clamp"), self.target == "texture_1d"
        )

    def _complete_levels(self, mipmapped: bool) -> list[UInt8Array] | None:
        """The levels in use, if the texture is complete (OpenGL 2.1, section 3.8.10)."""
        base, last = self.parameters["texture_base_level"], self.parameters["texture_max_level"]
        if base not in self.levels or not self.levels[base].size:
            return None
        levels = [self.levels[base]]
        while mipmapped and max(levels[-1].shape[:2]) > 1 and base + len(levels) <= last:
            half_size = tuple(max(side // 2, 1) for side in levels[-1].shape[:2])
            smaller = self.levels.get(base + len(levels))
            if smaller is None or smaller.shape[:2] != half_size:
                return None
            levels.append(smaller)
        return levels


class Textures:
    def __init__(self, warn: Callable[[str], None]) -> None:
        # A name that was handed out and never bound has None.
        self.named: dict[int, TextureObject | None] = {}
        self._defaults = {target: TextureObject(target) for target in ("texture_1d", "texture_2d")}
        self._warn = warn

    def bound(self, state: StateTable, unit: int, target: str) -> TextureObject:
        return (
            self.named.get(state[unit, f"texture_binding_{target[-2:]}"]) or self._defaults[target]
        )

    def in_use(self, state: StateTable, unit: int) -> AppliedTexture | None:
        for target in ("texture_2d", "texture_1d"):
            if state[unit, target]:
                bound = self.bound(state, unit, target)
                key = state[unit, "texture_env_mode"], state[unit, "texture_env_color"]
                if key not in bound.cache:
                    bound.cache[key] = bound.applied(*key)
                if found := bound.cache[key]:
                    return found
                if bound.levels:
                    self._warn(
                        "a texture lacks the mipmaps that its filter needs, so is not applied"
                    )
        return None


def in_format(rgba: Float64Array, base_format: str) -> UInt8Array:
    """uint8 texels that hold only what the internal format keeps."""
    texels: UInt8Array = np.rint(rgba.clip(0, 1) * 255).astype(np.uint8)
    if base_format.startswith("luminance") or base_format == "intensity":
        texels[..., 1 : 3 + (base_format == "intensity")] = texels[..., :1]
    if base_format == "alpha":
        texels[..., :3] = 255
    return texels
