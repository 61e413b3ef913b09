"""Colours for IDs and depth, and conversions between colour models."""

from gpuview.base.colors import (
    cmy_to_rgb,
    decode_ids,
    depth_colors,
    encode_ids,
    hsl_to_rgb,
    id_colors,
    rgb_to_cmy,
    rgb_to_hsl,
)

__all__ = [
    "cmy_to_rgb",
    "decode_ids",
    "depth_colors",
    "encode_ids",
    "hsl_to_rgb",
    "id_colors",
    "rgb_to_cmy",
    "rgb_to_hsl",
]
