"""Texture sampling and texture functions, after section 3.8 of OpenGL 2.1."""

import numpy as np

from gpuview.base.arrays import Float64Array, FloatArray, IntArray, UInt8Array
from gpuview.pipeline.texture import Texture
from gpuview.reference.columns import (
    rows_of,
    set_rows,
)
from gpuview.reference.mipmaps import mipmap_levels


def sample(texture: Texture, uv: Float64Array, lod: Float64Array) -> Float64Array:
    """(K, 4) texels at transformed coordinates (K, 2) and levels of detail (K,)."""
    texels = np.empty((len(uv), 4), order="F")
    magnified, minified = np.flatnonzero(lod <= 0), np.flatnonzero(~(lod <= 0))
    set_rows(texels, magnified, _filtered(texture, 0, rows_of(uv, magnified), texture.filter))
    uv, last = rows_of(uv, minified), len(mipmap_levels(texture)) - 1
    lod = np.minimum(lod[minified], last)
    if texture.mipmap == "nearest":
        lod = np.maximum(np.ceil(lod + 0.5) - 1, 0)
    total = np.zeros((len(uv), 4), order="F")
    min_filter = texture.min_filter or texture.filter
    for level in range(last + 1):
        # The two levels on either side of the level of detail are mixed linearly.
        shares = 1 - np.abs(lod - level)
        if len(chosen := np.flatnonzero(shares > 0)):
            found = _filtered(texture, level, rows_of(uv, chosen), min_filter)
            set_rows(total, chosen, rows_of(total, chosen) + shares[chosen, None] * found)
    set_rows(texels, minified, total)
    return texels


def has_alpha(texture: Texture) -> bool:
    return bool(texture.image.shape[2] == 4)


def projective(texture: Texture, uv: FloatArray) -> Float64Array:
    """(..., 3) s, t and q, from a mesh's (u, v) or a classic program's (s, t, r, q)."""
    q = uv[..., 3:] if uv.shape[-1] == 4 else 1
    return np.asarray(uv[..., :2] @ texture.transform[:, :2].T + q * texture.transform[:, 2])


def divided(stq: Float64Array) -> Float64Array:
    """(..., 2) u and v, kept finite where q is 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.nan_to_num(stq[..., :2] / stq[..., 2:]).clip(-1e9, 1e9))


def combine(texture: Texture, colors: Float64Array, texels: Float64Array) -> Float64Array:
    """The texture function: (K, 4) fragment colours and texels in, colours out."""
    rgb, texel_rgb = colors[:, :3], texels[:, :3]
    alpha, texel_alpha = colors[:, 3:], texels[:, 3:]
    match texture.mode:
        case "replace":
            return np.hstack([texel_rgb, texel_alpha if has_alpha(texture) else alpha])
        case "decal":
            return np.hstack([rgb + texel_alpha * (texel_rgb - rgb), alpha])
        case "blend":
            rgb = rgb + texel_rgb * (texture.blend_color[:3] - rgb)
        case "add":
            rgb = np.minimum(rgb + texel_rgb, 1)
        case _:
            rgb = rgb * texel_rgb
    return np.hstack([rgb, alpha * texel_alpha])


def _filtered(texture: Texture, level: int, uv: Float64Array, filter_: str) -> Float64Array:
    pixels = mipmap_levels(texture)[level]
    position = uv * (pixels.shape[1], pixels.shape[0])
    if filter_ == "nearest":
        return texels_at(texture, pixels, *np.floor(position).astype(np.int64).T)
    corner = np.floor(position - 0.5)
    x, y = corner.astype(np.int64).T
    # The shares of the column to the right, and of the row above.
    right, up = (position - 0.5 - corner).T[..., None]
    lower, upper = (
        (1 - right) * texels_at(texture, pixels, x, row)
        + right * texels_at(texture, pixels, x + 1, row)
        for row in (y, y + 1)
    )
    return np.asarray((1 - up) * lower + up * upper)


def texels_at(texture: Texture, pixels: UInt8Array, x: IntArray, y: IntArray) -> Float64Array:
    """(K, 4) the texels of one level at whole coordinates, which may lie outside it."""
    height, width, channels = pixels.shape
    columns, rows = _wrapped(x, width, texture.wrap[0]), _wrapped(y, height, texture.wrap[1])
    indices = rows.clip(0, height - 1) * width + columns.clip(0, width - 1)
    texels = np.ones((len(x), 4), order="F")
    texels[:, :channels] = rows_of(pixels.reshape(-1, channels), indices) / 255
    if "border" in texture.wrap:
        outside = (columns < 0) | (columns >= width) | (rows < 0) | (rows >= height)
        texels[outside, :channels] = texture.border_color[:channels]
    return texels


def _wrapped(index: IntArray, size: int, mode: str) -> IntArray:
    match mode:
        case "repeat":
            return index % size
        case "mirror":
            return np.asarray(np.minimum(index % (2 * size), (-1 - index) % (2 * size)))
        case "clamp":
            return index.clip(0, size - 1)
    return index
