"""A fragment's colour: lighting, texture, highlight, alpha test and fog."""

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array
from gpuview.pipeline.environment import Fog
from gpuview.reference.comparisons import passes_alpha_test
from gpuview.reference.faces import Faces
from gpuview.reference.fragments import Fragments, interpolate
from gpuview.reference.physical import physical_colors
from gpuview.reference.pixel_lighting import pixel_colors, shows_back
from gpuview.reference.pyrender_lighting import pyrender_colors
from gpuview.reference.state import TextureUnit
from gpuview.reference.texturing import combine, divided, sample


def shade(fragments: Fragments) -> tuple[Float64Array, BoolArray]:
    """(K, 4) colours, and which fragments survive."""
    state = fragments.faces.state
    texels = {name: _texels(fragments, unit) for name, unit in state.maps.items()}
    lit = _lit_colors(fragments, texels)
    colors, secondary = lit[:, :4], lit[:, 4:]
    if "emissive_map" in texels and state.has_secondary_color:
        secondary = secondary * texels["emissive_map"][:, :3]
    for unit in state.combined_textures:
        colors = combine(unit.texture, colors, _texels(fragments, unit))
    survives = fragments.passes_stipple() & (fragments.beyond_disc() <= 0)
    if state.alpha_test:
        survives &= passes_alpha_test(state.alpha_test, colors[:, 3])
    if state.cut_out and state.writes.surface:
        uv = divided(fragments.texture_functions(state.cut_out)[:, 2])
        survives &= sample(state.cut_out.texture, uv, np.zeros(len(uv)))[:, 3] >= 0.5
    return final_colors(fragments.faces, colors, secondary, fragments.depths), survives


def _lit_colors(fragments: Fragments, texels: dict[str, Float64Array]) -> Float64Array:
    """(K, 7) RGBA and the secondary colour. `texels` has (K, 4) for each of the state's maps."""
    lighting = fragments.faces.state.lighting
    if lighting in (None, "vertex"):
        return interpolate(fragments.weights, fragments.corner_colors())
    colors, back = np.zeros((len(fragments), 7), order="F"), shows_back(fragments)
    for sign, chosen in (1, ~back), (-1, back):
        if not chosen.any():
            continue
        if lighting == "pixel":
            colors[chosen] = pixel_colors(fragments.where(chosen), sign)
        else:
            own = {name: values[chosen] for name, values in texels.items()}
            colors_of = physical_colors if lighting == "physical" else pyrender_colors
            colors[chosen, :4] = colors_of(fragments.where(chosen), sign, own)
    return colors


def _texels(fragments: Fragments, unit: TextureUnit) -> Float64Array:
    """(K, 4). The level of detail follows section 3.8.8 of OpenGL 2.1."""
    functions = fragments.texture_functions(unit)
    stq = functions[:, 2]
    rates = texel_rates(unit, functions, stq)
    lod = np.log2(np.maximum(np.linalg.norm(rates, axis=2).max(axis=1), 1e-30))
    return sample(unit.texture, clamped(unit, divided(stq)), lod)


def texel_rates(unit: TextureUnit, functions: Float64Array, stq: Float64Array) -> Float64Array:
    """(K, 2, 2) texels a pixel: u and v by x and by y, where s, t and q over w are `stq`."""
    # The quotient rule: (s / q)' = (s' - (s / q) q') / q.
    from_q = np.multiply(divided(stq)[:, None], functions[:, :2, 2:], order="F")
    numerators = functions[:, :2, :2] - from_q
    q = stq[:, None, 2:]
    height, width = unit.texture.image.shape[:2]
    return np.asarray(numerators / np.where(np.abs(q) < 1e-100, 1e-100, q) * (width, height))


def clamped(unit: TextureUnit, uv: Float64Array) -> Float64Array:
    return np.where(unit.clamps, uv.clip(0, 1), uv) if any(unit.clamps) else uv


def final_colors(
    faces: Faces, colors: Float64Array, secondary: Float64Array, depths: Float64Array
) -> Float64Array:
    """(K, 4) after all that follows texturing."""
    uniforms, colors = faces.uniforms, colors.copy(order="F")
    if faces.state.has_secondary_color:
        colors[:, :3] = np.minimum(colors[:, :3] + secondary, 1)
    if uniforms.shadow_color is not None:
        colors[:] = uniforms.shadow_color
    if uniforms.fog is not None:
        fog_color = uniforms.fog.color[:3]
        factors = _fog_factors(uniforms.fog, depths)[:, None]
        colors[:, :3] = fog_color + factors * (colors[:, :3] - fog_color)
    if faces.state.opaque:
        colors[:, 3] = 1
    return colors.clip(0, 1)


def _fog_factors(fog: Fog, depths: Float64Array) -> Float64Array:
    """(K,) the share of its own colour that each fragment keeps (OpenGL 2.1, section 3.10)."""
    if fog.mode == "linear":
        return np.asarray(((fog.end - np.abs(depths)) / (fog.end - fog.start)).clip(0, 1))
    power = 1 if fog.mode == "exp" else 2
    return np.asarray(np.exp(-(np.abs(fog.density * depths) ** power)))
