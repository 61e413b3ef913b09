"""The lighting equation and vertex colours, after section 2.14 of OpenGL 2.1."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import BoolArray, Float64Array
from gpuview.pipeline.material import Material
from gpuview.reference.columns import (
    rows_of,
    transformed_by,
)
from gpuview.reference.faces import Faces
from gpuview.reference.helpers import distinct, dot, unit
from gpuview.reference.srgb import decoded
from gpuview.reference.uniforms import EyeLight

# Keeps points at infinity and runaway highlights finite.
_LARGEST = 1e30


class EyeNormals(NamedTuple):
    # (K, C, 3) as the meshes have them, and in eye space.
    given: Float64Array
    vectors: Float64Array
    # (K, 1) of the model-view matrices, and (K, C or 1) what the cofactors' product was divided by.
    determinants: Float64Array
    divisors: Float64Array


class Incidence(NamedTuple):
    """How one light meets corners (K, C) or fragments (K,). Each array broadcasts to that shape."""

    light: EyeLight
    distance: Float64Array
    # Of the angle between the spot's axis and the ray to the corner.
    spot_cosine: Float64Array
    # The normal's dot products with the unit vectors to the light, and halfway to the viewer.
    n_dot_l: Float64Array
    n_dot_h: Float64Array
    # The length of the sum of the unit vectors to the light and to the viewer.
    halfway_length: Float64Array
    # False in the light's shadow, which keeps only its ambient term.
    reached: BoolArray | bool = True


IncidenceFunction = Callable[[Faces, EyeNormals], list[Incidence]]


def incidences(faces: Faces, normals: EyeNormals) -> list[Incidence]:
    """One for each light."""
    points = eye_points(faces.eye)
    return incidences_at(faces, points, normals.vectors, viewer_directions(faces, points))


def eye_points(eye: Float64Array) -> Float64Array:
    """(..., 3) from homogeneous eye coordinates."""
    w = np.where(eye[..., 3:] == 0, 1e-300, eye[..., 3:])
    return np.asarray((eye[..., :3] / w).clip(-_LARGEST, _LARGEST))


def viewer_directions(faces: Faces, points: Float64Array) -> Float64Array:
    return unit(-points) if faces.uniforms.local_viewer else np.array([0.0, 0.0, 1.0])


def incidences_at(
    faces: Faces, points: Float64Array, normals: Float64Array, to_viewer: Float64Array
) -> list[Incidence]:
    """One for each light, at (..., 3) points in eye space."""
    found = []
    for light in faces.uniforms.lights:
        offset = light.position[:3] - points if light.position[3] else light.position[:3]
        to_light = unit(offset)
        halfway = to_light + to_viewer
        incidence = Incidence(
            light=light,
            distance=np.sqrt(dot(offset, offset)),
            spot_cosine=-dot(to_light, np.array(light.spot_direction)),
            n_dot_l=dot(normals, to_light),
            n_dot_h=dot(normals, unit(halfway)),
            halfway_length=np.sqrt(dot(halfway, halfway)),
        )
        found.append(incidence)
    return found


def with_shadows(lights: list[Incidence], points: Float64Array) -> list[Incidence]:
    """The incidences at (K, 3) points, once a ray has been cast to each light that has shadows."""
    return [
        each._replace(reached=each.light.rays.reaches(points)) if each.light.rays else each
        for each in lights
    ]


def corner_colors(
    faces: Faces, front: BoolArray, incidences_of: IncidenceFunction = incidences
) -> Float64Array:
    """(K, C, 7): RGBA, and a secondary colour to add after texturing, of the side `front` tells.

    `incidences_of` is the geometric half of the lighting equation, which a caller may replace.
    """
    back = ~front & faces.state.two_sided
    if back.any():
        colors = np.empty((*faces.eye.shape[:2], 7), order="F")
        for sign, chosen in (1, ~back), (-1, back):
            colors[chosen] = _side_colors(faces.where(chosen), sign, incidences_of)
    else:
        colors = _side_colors(faces, 1, incidences_of)
    if faces.state.material.shading == "flat":
        colors[:] = colors[:, -1:]  # The last corner is the provoking vertex.
    return colors.clip(0, 1)


def _side_colors(faces: Faces, sign: int, incidences_of: IncidenceFunction) -> Float64Array:
    """(K, C, 7) of the front (1) or the back (-1)."""
    side, base = side_of(faces, sign), base_colors(faces, sign)
    if faces.state.lit:
        return lit_colors(faces, side, base, incidences_of(faces, eye_normals(faces, sign)))
    return np.concatenate([base, np.zeros_like(base[..., :3])], axis=-1)


def side_of(faces: Faces, sign: int) -> Material:
    """The material of the front (1) or the back (-1)."""
    material = faces.state.material
    return material if sign == 1 else material.back or material


def base_colors(faces: Faces, sign: int) -> Float64Array:
    """(K, C, 4) a side's colour times the vertices'; in linear light for physical lighting."""
    side, base = side_of(faces, sign), np.empty((*faces.eye.shape[:2], 4), order="F")
    own = side is faces.state.material
    base[:] = rows_of(faces.batch.colors, faces.instances)[:, None] if own else side.color
    vertex_colors = faces.attribute("colors")
    if faces.state.lighting == "physical":
        return decoded(base) if vertex_colors is None else decoded(base) * decoded(vertex_colors)
    if vertex_colors is not None:
        base *= vertex_colors
    return base


def lit_colors(
    faces: Faces, side: Material, base: Float64Array, lights: list[Incidence]
) -> Float64Array:
    """(..., 7) OpenGL's lighting equation, for (..., 4) base colours."""
    # A term that is the word "color" follows the base colour, as with glColorMaterial.
    ambient, diffuse, specular, emission = (
        base if isinstance(term, str) else np.array(term)
        for term in (side.ambient, side.diffuse, side.specular, side.emission)
    )
    colors = np.zeros((*base.shape[:-1], 7), order="F")
    color = colors[..., :3]
    highlight = colors[..., 4:] if faces.state.separate_specular else color
    colors[..., 3] = diffuse[..., 3]
    emitted = colors[..., 4:] if "emissive_map" in faces.state.maps else color
    emitted += emission[..., :3]
    color += ambient[..., :3] * faces.uniforms.ambient[:3]
    for incidence in lights:
        light, n_dot_l, n_dot_h = incidence.light, incidence.n_dot_l, incidence.n_dot_h
        strength = light_strength(incidence)
        with np.errstate(over="ignore"):
            shine = np.minimum(np.maximum(n_dot_h, 0) ** side.shininess, _LARGEST)
        _add_light(color, strength, ambient, light.ambient)
        strength = strength * incidence.reached
        _add_light(color, strength * np.maximum(n_dot_l, 0), diffuse, light.diffuse)
        _add_light(highlight, strength * shine * (n_dot_l > 0), specular, light.specular)
    return colors


def light_strength(incidence: Incidence) -> Float64Array:
    """The share of a light that its attenuation and its cone leave."""
    light, distance, spot_cosine = incidence.light, incidence.distance, incidence.spot_cosine
    strength: Float64Array = np.ones_like(incidence.n_dot_l)
    if light.position[3]:
        constant, linear, quadratic = light.attenuation
        strength = 1 / np.maximum(constant + (linear + quadratic * distance) * distance, 1e-30)
    if light.spot_cutoff != 180:
        in_cone = spot_cosine >= np.cos(np.radians(light.spot_cutoff))
        strength = strength * in_cone * spot_cosine.clip(0, 1) ** light.spot_exponent
    return strength


def _add_light(
    total: Float64Array, amounts: Float64Array, reflectance: Float64Array, light_color: Vector
) -> None:
    """Add one term of the lighting equation to (..., 3) colours. `amounts` is (...)."""
    for channel in range(3):
        total[..., channel] += amounts * (reflectance[..., channel] * light_color[channel])


def eye_normals(faces: Faces, sign: int) -> EyeNormals:
    """The normals of the front (1) or the back (-1).

    The inverse transpose is the matrix of cofactors over the determinant. Normalising needs only
    the determinant's sign, so a matrix that flattens a shape still gives it normals.
    """
    given = np.asarray(faces.attribute("normals"), np.float64)
    instances, instance_of_face = distinct(faces.instances)
    linear = faces.command.modelviews[instances, :3, :3]
    first, second = linear[:, [1, 2, 0]], linear[:, [2, 0, 1]]
    cofactors = first[..., [1, 2, 0]] * second[..., [2, 0, 1]]
    cofactors -= first[..., [2, 0, 1]] * second[..., [1, 2, 0]]
    determinants = (cofactors[:, 0] * linear[:, 0]).sum(axis=1)[instance_of_face, None]
    vectors = transformed_by(cofactors, instance_of_face, given)
    divisors = determinants
    if faces.state.material.normalize:
        divisors = np.sqrt(dot(vectors, vectors)) * np.where(determinants < 0, -1, 1)
    divisors = np.where(np.abs(divisors) < 1e-100, 1e-100, divisors)
    return EyeNormals(given, sign * vectors / divisors[..., None], determinants, divisors)
