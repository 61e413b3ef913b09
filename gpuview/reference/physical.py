"""The metallic-roughness model, after appendix B of glTF 2.0 and KHR_lights_punctual.

Each function says how it varies with its arguments, since checking/ bounds it by that.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.pipeline.material import Material
from gpuview.reference.faces import Faces
from gpuview.reference.fragments import Fragments
from gpuview.reference.helpers import dot, unit
from gpuview.reference.lighting import (
    Incidence,
    incidences_at,
    light_strength,
    side_of,
    with_shadows,
)
from gpuview.reference.normal_mapping import bent_normals, tangent_space_normals, tangents_of
from gpuview.reference.pixel_lighting import corner_values, surface_points
from gpuview.reference.srgb import decoded, encoded

DIELECTRIC_F0 = 0.04
_LEAST_ROUGHNESS = 0.05


class Finish(NamedTuple):
    """The material at K fragments, with its maps applied. Colours are in linear light."""

    # (K, 3) each.
    base_color: Float64Array
    emission: Float64Array
    # (K,) each.
    alpha: Float64Array
    metallic: Float64Array
    roughness: Float64Array
    occlusion: Float64Array


def physical_colors(
    fragments: Fragments, sign: int, texels: Mapping[str, Float64Array]
) -> Float64Array:
    """(K, 4) encoded, on the front (1) or the back (-1). `texels` has (K, 4) for each texture."""
    faces = fragments.faces
    points = surface_points(fragments.weights, corner_values(fragments, sign))
    finish, normals = finish_of(faces, sign, points.colors, texels), unit(points.normals)
    if "normal_map" in texels:
        local = tangent_space_normals(texels["normal_map"], faces.state.material.normal_scale)
        normals = bent_normals(normals, tangents_of(fragments), local)
    to_viewer = true_viewer_directions(faces, points.positions)
    n_dot_v, alpha = dot(normals, to_viewer), finish.roughness**2

    ambient = decoded(faces.uniforms.ambient[:3])
    radiance = finish.emission
    lights = incidences_at(faces, points.positions, sign * normals, to_viewer)
    for incidence in with_shadows(lights, points.positions):
        n_dot_l = np.maximum(incidence.n_dot_l, 0)
        microfacets = distribution(incidence.n_dot_h, alpha)
        specular = microfacets * smith(n_dot_l, alpha) * smith(n_dot_v, alpha) * n_dot_l
        # The halfway vector bisects two unit vectors, so V·H is half the length of their sum.
        grazing = schlick(incidence.halfway_length / 2)
        share = reflected(finish.base_color, finish.metallic, n_dot_l, specular, grazing)
        direct, scattered = arriving_light(incidence)
        radiance, ambient = radiance + direct * share, ambient + scattered
    share = ambient_reflectance(finish.base_color, finish.metallic, finish.roughness, n_dot_v)
    radiance = radiance + finish.occlusion[:, None] * ambient * share
    return np.column_stack([encoded(radiance), finish.alpha])


def finish_of(
    faces: Faces, sign: int, colors: Float64Array, texels: Mapping[str, Float64Array]
) -> Finish:
    """Every result grows with the (K, 4) linear `colors` and with the texels."""
    material, side, white = faces.state.material, side_of(faces, sign), np.ones_like(colors)
    base, emission = (
        colors if isinstance(term, str) else decoded(term) * white
        for term in (side.diffuse, side.emission)
    )
    if "texture" in texels:
        base = base * decoded(texels["texture"])
    if "emissive_map" in texels:
        emission = emission * decoded(texels["emissive_map"])
    return mapped_finish(material, base, emission, texels, _LEAST_ROUGHNESS)


def mapped_finish(
    material: Material,
    base: Float64Array,
    emission: Float64Array,
    texels: Mapping[str, Float64Array],
    least_roughness: float,
) -> Finish:
    """The material's numbers times their maps, beside (K, 4) colours that are textured already."""
    white = np.ones_like(base)
    _, roughness, metallic, _ = texels.get("metallic_roughness_map", white).T
    unoccluded = texels.get("occlusion_map", white)[:, 0]
    return Finish(
        base_color=base[:, :3],
        emission=material.emission_strength * emission[:, :3],
        alpha=base[:, 3],
        metallic=material.metallic * metallic,
        roughness=np.maximum(material.roughness * roughness, least_roughness),
        occlusion=1 + material.occlusion_strength * (unoccluded - 1),
    )


def in_perspective(faces: Faces) -> bool:
    return bool(faces.uniforms.projection[3, 2] != 0)


def true_viewer_directions(faces: Faces, points: Float64Array) -> Float64Array:
    """(K, 3) unit vectors to the eye, which lies at infinity in a parallel projection."""
    return unit(-points) if in_perspective(faces) else np.full_like(points, (0, 0, 1))


def arriving_share(incidence: Incidence) -> Float64Array:
    """(K,) the share of a light that its attenuation, range and cone leave.

    It falls with the distance, and grows with the spot's cosine.
    """
    light, strength = incidence.light, light_strength(incidence)
    if light.range is not None:
        strength = strength * (1 - np.minimum(incidence.distance / light.range, 1) ** 4)
    if light.spot_inner_cutoff is not None:
        inner, outer = np.cos(np.radians([light.spot_inner_cutoff, light.spot_cutoff]))
        fade = (incidence.spot_cosine - outer) / max(inner - outer, 0.001)
        strength = strength * fade.clip(0, 1) ** 2
    return strength


def arriving_light(incidence: Incidence) -> tuple[Float64Array, Float64Array]:
    """(K, 3) each: a light's direct and its ambient part, which vary as `arriving_share` does."""
    light, strength = incidence.light, arriving_share(incidence)
    direct = light.intensity * decoded(light.diffuse[:3])
    unshadowed = strength * incidence.reached
    return unshadowed[:, None] * direct, strength[:, None] * decoded(light.ambient[:3])


def distribution(n_dot_h: Float64Array, alpha: Float64Array) -> Float64Array:
    """Trowbridge and Reitz's D. It grows with N·H, and peaks where alpha is the angle's tangent."""
    return np.asarray((n_dot_h > 0) * alpha**2 / (np.pi * (n_dot_h**2 * (alpha**2 - 1) + 1) ** 2))


def smith(cosine: Float64Array, alpha: Float64Array) -> Float64Array:
    """One factor of the visibility function V. It falls with |cosine| and with alpha.

    Its product with the cosine grows with the cosine.
    """
    return np.asarray(1 / (np.abs(cosine) + np.sqrt(alpha**2 + (1 - alpha**2) * cosine**2)))


def schlick(cosine: Float64Array) -> Float64Array:
    """The weight of the grazing reflectance in the Fresnel term. It falls with |cosine|."""
    return np.asarray(np.maximum(1 - np.abs(cosine), 0) ** 5)


def reflected(
    base_color: Float64Array,
    metallic: Float64Array,
    n_dot_l: Float64Array,
    specular: Float64Array,
    grazing: Float64Array,
) -> Float64Array:
    """(K, 3) the BRDF times N·L, where `specular` is V D N·L.

    It is linear in `metallic` and in `grazing`, and grows with the other arguments.
    """
    metallic, specular, grazing = metallic[:, None], specular[:, None], grazing[:, None]
    diffuse = base_color / np.pi * n_dot_l[:, None]
    fresnel = DIELECTRIC_F0 + (1 - DIELECTRIC_F0) * grazing
    dielectric = (1 - fresnel) * diffuse + fresnel * specular
    metal = specular * (base_color + (1 - base_color) * grazing)
    return np.asarray((1 - metallic) * dielectric + metallic * metal)


def ambient_reflectance(
    base_color: Float64Array, metallic: Float64Array, roughness: Float64Array, n_dot_v: Float64Array
) -> Float64Array:
    """(K, 3) the share that is reflected of light from all directions.

    This is Schlick's Fresnel term, damped by roughness (Lagarde, "Adopting a physically based
    shading model", 2011). It is linear in `metallic`, grows with the colour, and falls with the
    roughness and with |N·V|.
    """
    metallic, gloss, grazing = metallic[:, None], 1 - roughness[:, None], schlick(n_dot_v)[:, None]
    fresnel = DIELECTRIC_F0 + np.maximum(gloss - DIELECTRIC_F0, 0) * grazing
    dielectric = (1 - fresnel) * base_color + fresnel
    metal = base_color + np.maximum(gloss - base_color, 0) * grazing
    return np.asarray((1 - metallic) * dielectric + metallic * metal)
