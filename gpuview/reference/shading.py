"""A fragment's colour: texture, highlight, alpha test and fog."""

import numpy as np

from gpuview.base.arguments import Array
from gpuview.reference.comparisons import passes_alpha_test
from gpuview.reference.faces import Faces
from gpuview.reference.fragments import Fragments, interpolate
from gpuview.reference.texturing import combine, divided, sample


def shade(fragments: Fragments) -> tuple[Array, Array]:
    """(K, 4) colours, and which fragments survive."""
    faces = fragments.assembly.faces
    material = faces.state.material
    colors, shine = np.split(interpolate(fragments.weights, fragments.corner_colors()), [4], axis=1)
    for texture, attribute, held in faces.state.textures:
        functions = fragments.texture_functions(texture, attribute)
        rates = texel_rates(functions, functions[:, 2]) * texture.image.shape[1::-1]
        lod = np.log2(np.maximum(np.linalg.norm(rates, axis=2).max(axis=1), 1e-30))
        uv = clamped(held, divided(functions[:, 2]))
        colors = combine(texture, colors, sample(texture, uv, lod))
    alive = fragments.stippled() & (fragments.beyond_disc() <= 0)
    if material.alpha_test:
        alive &= passes_alpha_test(material.alpha_test, colors[:, 3])
    return finished(faces, colors, shine, fragments.depths), alive


def texel_rates(functions: Array, stq: Array) -> Array:
    """(K, 2, 2) derivatives of u and v by x and by y, where s, t and q over w are `stq`."""
    slopes = functions[:, :2, :2] - divided(stq)[:, None] * functions[:, :2, 2:]
    q = stq[:, None, 2:]
    return np.asarray(slopes / np.where(np.abs(q) < 1e-100, 1e-100, q))


def clamped(held: int, uv: Array) -> Array:
    return np.where([held & 1, held & 2], uv.clip(0, 1), uv) if held else uv


def finished(faces: Faces, colors: Array, shine: Array, depths: Array) -> Array:
    """All that follows texturing."""
    setting, colors = faces.setting, colors.copy()
    if faces.state.classic.separate_specular:
        colors[:, :3] = np.minimum(colors[:, :3] + shine, 1)
    if setting.shadow:
        colors[:] = setting.shadow.color
    if fog := setting.environment.fog:
        if fog.mode == "linear":
            clear = (fog.end - np.abs(depths)) / (fog.end - fog.start)
        else:
            clear = np.exp(-(np.abs(fog.density * depths) ** (1 if fog.mode == "exp" else 2)))
        colors[:, :3] = fog.color[:3] + clear.clip(0, 1)[:, None] * (colors[:, :3] - fog.color[:3])
    if faces.state.material.blend == "opaque":
        colors[:, 3] = 1
    return colors.clip(0, 1)
