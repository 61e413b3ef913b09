"""Texture objects, and the pipeline's textures that they stand for."""

from typing import Any, NamedTuple

import numpy as np

from gpuview.base.arguments import Array, set_fields
from gpuview.legacy.core.problems import warn_once
from gpuview.pipeline.texture import Texture

WRAPS = {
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


class InUse(NamedTuple):
    texture: Texture
    clamped: int
    flat: bool


class TextureObject:
    def __init__(self, target: str) -> None:
        self.target, self.parameters = target, dict(PARAMETERS)
        # (H, W, 4) uint8, bottom row first.
        self.levels: dict[int, Array] = {}
        self.format = "rgba"
        self.made: dict[object, InUse | None] = {}

    def make(self, mode: str, tint: tuple[float, ...]) -> InUse | None:
        """None if the levels that the filter needs are missing."""
        values = self.parameters
        minifying, _, mipmap = values["texture_min_filter"].partition("_mipmap_")
        base = values["texture_base_level"]
        if base not in self.levels or not self.levels[base].size:
            return None
        levels = [self.levels[base]]
        while (
            mipmap
            and max(levels[-1].shape[:2]) > 1
            and base + len(levels) <= values["texture_max_level"]
        ):
            smaller = self.levels.get(base + len(levels))
            if smaller is None or list(smaller.shape[:2]) != [
                max(n // 2, 1) for n in levels[-1].shape[:2]
            ]:
                return None
            levels.append(smaller)
        levels = [level[..., : 3 if self.format in ("rgb", "luminance") else 4] for level in levels]
        wraps = [
            values["texture_wrap_s"],
            "clamp_to_edge" if self.target == "texture_1d" else values["texture_wrap_t"],
        ]
        if minifying == values["texture_mag_filter"] == "nearest":
            wraps = ["clamp_to_edge" if wrap == "clamp" else wrap for wrap in wraps]
        texture = Texture(
            levels[0][::-1],
            filter=values["texture_mag_filter"],
            min_filter=minifying,
            mipmap=mipmap or None,
            wrap=(WRAPS[wraps[0]], WRAPS[wraps[1]]),
            border_color=values["texture_border_color"],
            mode="modulate" if self.format == "alpha" else mode,
            blend_color=tint,
        )
        set_fields(texture, _levels=levels)
        return InUse(
            texture, (wraps[0] == "clamp") + 2 * (wraps[1] == "clamp"), self.target == "texture_1d"
        )


class Textures:
    def __init__(self, said: set[str]) -> None:
        # A name that was handed out and never bound has None.
        self.named: dict[int, TextureObject | None] = {}
        self._defaults = {target: TextureObject(target) for target in ("texture_1d", "texture_2d")}
        self._said = said

    def bound(self, state: dict[Any, Any], unit: int, target: str) -> TextureObject:
        return (
            self.named.get(state[unit, f"texture_binding_{target[-2:]}"]) or self._defaults[target]
        )

    def in_use(self, state: dict[Any, Any], unit: int) -> InUse | None:
        for target in ("texture_2d", "texture_1d"):
            if state[unit, target]:
                bound = self.bound(state, unit, target)
                key = state[unit, "texture_env_mode"], state[unit, "texture_env_color"]
                if key not in bound.made:
                    bound.made[key] = bound.make(*key)
                if found := bound.made[key]:
                    return found
                if bound.levels:
                    warn_once(
                        "a texture lacks the mipmaps that its filter needs, so is not applied",
                        self._said,
                    )
        return None


def in_format(rgba: Array, base_format: str) -> Array:
    """uint8 texels that hold only what the internal format keeps."""
    texels: Array = np.rint(rgba.clip(0, 1) * 255).astype(np.uint8)
    if base_format.startswith("luminance") or base_format == "intensity":
        texels[..., 1 : 3 + (base_format == "intensity")] = texels[..., :1]
    if base_format == "alpha":
        texels[..., :3] = 255
    return texels
