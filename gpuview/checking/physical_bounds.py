"""Bounds on the metallic-roughness model. Each factor is taken at its own extreme."""

from collections.abc import Mapping
from itertools import product

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array
from gpuview.checking.normal_map_bounds import bent_normal_cones
from gpuview.checking.pixel_lighting_bounds import (
    SurfaceBounds,
    incidence_bounds,
    turned,
    viewer_cones,
)
from gpuview.reference import physical
from gpuview.reference.fragments import Fragments
from gpuview.reference.helpers import dot
from gpuview.reference.srgb import decoded, encoded


def physical_color_bounds(
    fragments: Fragments,
    sign: int,
    surface: SurfaceBounds,
    texels: Mapping[str, Float64Array],
    sliver: BoolArray,
) -> Float64Array:
    """(2, K, 4) of `physical_colors`. `texels` has bounds (2, K, 4) for each texture."""
    faces, normals = fragments.faces, surface.normal_cones
    if "normal_map" in texels:
        normals = bent_normal_cones(fragments, normals, texels["normal_map"], sliver)
    normals = normals._replace(axes=sign * normals.axes)
    to_viewer = physical.true_viewer_directions(faces, surface.positions)
    viewer = viewer_cones(surface, to_viewer, physical.in_perspective(faces))
    lights = incidence_bounds(faces, surface, normals, viewer)
    finishes = [
        physical.finish_of(faces, sign, colors, {name: t[end] for name, t in texels.items()})
        for end, colors in enumerate(surface.colors)
    ]
    alphas = [finish.roughness**2 for finish in finishes]
    metallics = [finish.metallic for finish in finishes]
    # The least and the greatest |N·V|.
    cosines, angles = np.abs(dot(normals.axes, viewer.axes)), normals.angles + viewer.angles
    n_dot_vs = np.maximum(turned(cosines, -angles), 0), turned(cosines, angles)

    bounds = []
    for end, other_end, extreme in (0, 1, np.min), (1, 0, np.max):
        # These three darken a surface as they grow, so they come from the other end.
        alpha, n_dot_v = alphas[other_end], n_dot_vs[other_end]
        finish, roughness = finishes[end], finishes[other_end].roughness
        ambient = decoded(faces.uniforms.ambient[:3])
        radiance = finish.emission
        for pair in lights:
            incidence = pair[end]
            n_dot_l = np.maximum(incidence.n_dot_l, 0)
            microfacets = extreme(distribution_extremes(incidence.n_dot_h, alphas), axis=0)
            visibility = physical.smith(n_dot_l, alpha) * physical.smith(n_dot_v, alpha)
            specular = microfacets * visibility * n_dot_l
            grazings = [physical.schlick(each.halfway_length / 2) for each in pair]
            shares = [
                physical.reflected(finish.base_color, metallic, n_dot_l, specular, grazing)
                for metallic, grazing in product(metallics, grazings)
            ]
            direct, scattered = physical.arriving_light(incidence)
            radiance, ambient = radiance + direct * extreme(shares, axis=0), ambient + scattered
        shares = [
            physical.ambient_reflectance(finish.base_color, metallic, roughness, n_dot_v)
            for metallic in metallics
        ]
        radiance = radiance + finish.occlusion[:, None] * ambient * extreme(shares, axis=0)
        bounds.append(np.column_stack([encoded(radiance), finish.alpha]))
    return np.stack(bounds)


def distribution_extremes(n_dot_h: Float64Array, alphas: list[Float64Array]) -> list[Float64Array]:
    """D at both ends of alpha's range, and at its only peak if that lies between them."""
    tangents = np.sqrt(1 - n_dot_h**2) / np.maximum(n_dot_h, 1e-30)
    return [physical.distribution(n_dot_h, alpha) for alpha in (*alphas, tangents.clip(*alphas))]
