"""Bounds on pyrender's metallic-roughness model. Each factor is taken at its own extreme."""

from collections.abc import Mapping

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array
from gpuview.checking.normal_map_bounds import bent_normal_cones
from gpuview.checking.physical_bounds import distribution_extremes
from gpuview.checking.pixel_lighting_bounds import (
    Cones,
    SurfaceBounds,
    cones_around,
    incidence_bounds,
    turned,
)
from gpuview.reference import pyrender_lighting as model
from gpuview.reference.fragments import Fragments
from gpuview.reference.helpers import dot
from gpuview.reference.physical import schlick


def pyrender_color_bounds(
    fragments: Fragments,
    sign: int,
    surface: SurfaceBounds,
    texels: Mapping[str, Float64Array],
    sliver: BoolArray,
) -> Float64Array:
    """(2, K, 4) of `pyrender_colors`. `texels` has bounds (2, K, 4) for each texture."""
    faces, normals = fragments.faces, surface.normal_cones
    if "normal_map" in texels:
        normals = bent_normal_cones(fragments, normals, texels["normal_map"], sliver)
    viewer = cones_around(-surface.positions, surface.position_errors)
    facing = model.lack_normals(surface.normals)
    normals = Cones(
        np.where(facing[:, None], viewer.axes, sign * normals.axes),
        np.where(facing, viewer.angles, normals.angles),
    )
    lights = incidence_bounds(faces, surface, normals, viewer)
    finishes = [
        model.finish_of(faces, sign, len(fragments), {name: t[end] for name, t in texels.items()})
        for end in (0, 1)
    ]
    alphas = [finish.roughness**2 for finish in finishes]
    # The least and the greatest |N·V|.
    cosines, angles = np.abs(dot(normals.axes, viewer.axes)), normals.angles + viewer.angles
    n_dot_vs = [model.floored(turned(cosines, turn)) for turn in (-angles, angles)]

    radiances = [finish.base_color * faces.uniforms.ambient[:3] for finish in finishes]
    for pair in lights:
        # The darker incidence has the shorter halfway vector, and so is the more grazing one.
        fresnels = [
            model.fresnel(finish.base_color, other.metallic, schlick(incidence.halfway_length / 2))
            for finish, incidence in zip(finishes, pair[::-1], strict=True)
            for other in finishes
        ]
        mirrored = np.min(fresnels, axis=0), np.max(fresnels, axis=0)
        for end, other_end, extreme in (0, 1, np.min), (1, 0, np.max):
            # What darkens a surface as it grows comes from the other end.
            base_color, other = finishes[end].base_color, finishes[other_end]
            n_dot_l = model.floored(pair[end].n_dot_l)
            n_dot_h = model.above_horizon(pair[end].n_dot_h)
            specular = extreme(distribution_extremes(n_dot_h, alphas), axis=0)
            specular *= model.masking(n_dot_l, other.roughness)
            specular *= model.masking(n_dot_vs[other_end], other.roughness)
            specular *= model.damping(n_dot_l, n_dot_vs[end])
            diffuse = (1 - mirrored[other_end]) * model.diffuse_color(base_color, other.metallic)
            share = n_dot_l[:, None] * (diffuse + mirrored[end] * specular[:, None])
            direct, scattered = model.arriving_light(pair[end])
            radiances[end] = radiances[end] + direct * share + scattered * base_color
    return np.stack(list(map(model.final_colors, radiances, finishes, surface.colors)))
