"""The metallic-roughness model with the terms that pyrender's pictures show.

They are those of Karis, "Real shading in Unreal Engine 4" (2013), with floors under the cosines.
Each function says how it varies with its arguments, since checking/ bounds it by that.
"""

from collections.abc import Mapping

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array
from gpuview.reference import physical
from gpuview.reference.faces import Faces
from gpuview.reference.fragments import Fragments
from gpuview.reference.helpers import dot, unit
from gpuview.reference.lighting import Incidence, incidences_at, side_of, with_shadows
from gpuview.reference.normal_mapping import bent_normals, tangent_space_normals, tangents_of
from gpuview.reference.physical import DIELECTRIC_F0, Finish
from gpuview.reference.pixel_lighting import corner_values, surface_points
from gpuview.reference.srgb import decoded

_LEAST_ROUGHNESS = 0.04
_LEAST_COSINE = 0.001
_GAMMA = 2.2


def pyrender_colors(
    fragments: Fragments, sign: int, texels: Mapping[str, Float64Array]
) -> Float64Array:
    """(K, 4) encoded, on the front (1) or the back (-1). `texels` has (K, 4) for each texture."""
    faces = fragments.faces
    points = surface_points(fragments.weights, corner_values(fragments, sign))
    finish, normals = finish_of(faces, sign, len(fragments), texels), unit(points.normals)
    if "normal_map" in texels:
        local = tangent_space_normals(texels["normal_map"], faces.state.material.normal_scale)
        normals = bent_normals(normals, tangents_of(fragments), local)
    to_viewer = unit(-points.positions)
    normals = np.where(lack_normals(points.normals)[:, None], to_viewer, sign * normals)
    n_dot_v = floored(np.abs(dot(normals, to_viewer)))

    radiance = finish.base_color * faces.uniforms.ambient[:3]
    lights = incidences_at(faces, points.positions, normals, to_viewer)
    for incidence in with_shadows(lights, points.positions):
        n_dot_l = floored(incidence.n_dot_l)
        specular = physical.distribution(above_horizon(incidence.n_dot_h), finish.roughness**2)
        specular *= masking(n_dot_l, finish.roughness) * masking(n_dot_v, finish.roughness)
        specular *= damping(n_dot_l, n_dot_v)
        grazing = physical.schlick(incidence.halfway_length / 2)
        mirrored = fresnel(finish.base_color, finish.metallic, grazing)
        diffuse = (1 - mirrored) * diffuse_color(finish.base_color, finish.metallic)
        share = n_dot_l[:, None] * (diffuse + mirrored * specular[:, None])
        direct, scattered = arriving_light(incidence)
        radiance = radiance + direct * share + scattered * finish.base_color
    return final_colors(radiance, finish, points.colors)


def lack_normals(normals: Float64Array) -> BoolArray:
    """(K,) which of the interpolated (K, 3) normals are zero. Such fragments face the eye."""
    return np.asarray(~normals.any(axis=1))


def finish_of(faces: Faces, sign: int, count: int, texels: Mapping[str, Float64Array]) -> Finish:
    """At `count` fragments. Only textures are decoded. Every result grows with the texels."""
    material, side, white = faces.state.material, side_of(faces, sign), np.ones((count, 4))
    # The vertex's colour multiplies the whole result, so a term that follows it is white here.
    base, emission = (
        white if isinstance(term, str) else white * term for term in (side.diffuse, side.emission)
    )
    if "texture" in texels:
        base = base * decoded(texels["texture"])
    if "emissive_map" in texels:
        emission = emission * decoded(texels["emissive_map"])
    return physical.mapped_finish(material, base, emission, texels, _LEAST_ROUGHNESS)


def floored(cosine: Float64Array) -> Float64Array:
    """So a face that is turned away from a light still gets a thousandth of it."""
    return np.asarray(np.maximum(cosine, _LEAST_COSINE))


def above_horizon(n_dot_h: Float64Array) -> Float64Array:
    """Where the halfway vector points below the surface, D keeps its value at the horizon."""
    return np.asarray(np.maximum(n_dot_h, 1e-9))


def masking(cosine: Float64Array, roughness: Float64Array) -> Float64Array:
    """One factor of Schlick's G, divided by its cosine. It falls with both arguments.

    Its product with the cosine grows with the cosine.
    """
    k = (roughness + 1) ** 2 / 8
    return np.asarray(1 / (cosine * (1 - k) + k))


def damping(n_dot_l: Float64Array, n_dot_v: Float64Array) -> Float64Array:
    """The microfacet model's factor 1/4, less at grazing angles. It grows with both cosines."""
    return np.asarray(1 / (4 + _LEAST_COSINE / (n_dot_l * n_dot_v)))


def fresnel(
    base_color: Float64Array, metallic: Float64Array, grazing: Float64Array
) -> Float64Array:
    """(K, 3) the share that is mirrored. It is linear in `metallic`, and grows with the others."""
    head_on = DIELECTRIC_F0 + (base_color - DIELECTRIC_F0) * metallic[:, None]
    return np.asarray(head_on + (1 - head_on) * grazing[:, None])


def diffuse_color(base_color: Float64Array, metallic: Float64Array) -> Float64Array:
    """(K, 3) Lambert's BRDF. It grows with the colour, and falls with `metallic`."""
    return np.asarray(base_color * (1 - DIELECTRIC_F0) * (1 - metallic[:, None]) / np.pi)


def arriving_light(incidence: Incidence) -> tuple[Float64Array, Float64Array]:
    """(K, 3) each: a light's direct and its ambient part, which vary as `arriving_share` does."""
    light, share = incidence.light, physical.arriving_share(incidence)
    direct = light.intensity * share * incidence.reached
    return direct[:, None] * light.diffuse[:3], share[:, None] * light.ambient[:3]


def final_colors(reflected: Float64Array, finish: Finish, tints: Float64Array) -> Float64Array:
    """(K, 4) from (K, 3) light and the vertices' (K, 4) colours. It grows with all arguments."""
    radiance = (finish.occlusion[:, None] * reflected + finish.emission) * tints[:, :3]
    return np.column_stack([radiance.clip(0, 1) ** (1 / _GAMMA), finish.alpha * tints[:, 3]])
