"""Vertex colours, after section 2.14 of OpenGL 2.1."""

import numpy as np

from gpuview.base.arguments import Array
from gpuview.geometry.arrays import dot, unit
from gpuview.pipeline.material import LIGHTING_TERMS, TRACKED, Material
from gpuview.pipeline.precision import PRODUCT
from gpuview.reference.faces import Faces
from gpuview.viewing.transforms import cofactors

_LONGEST = 1e30


def corner_colors(faces: Faces, front: Array, lean: int = 0) -> Array:
    """(K, C, 7): RGBA, and a highlight to add after texturing, of the side that `front` tells.

    With a `lean` of -1 or 1 it is the darkest or brightest that float32 rounding could give.
    """
    state, material = faces.state, faces.state.material
    tints = faces.attribute("colors")
    tints = np.ones((*faces.corners.shape, 4)) if tints is None else tints
    colors = np.zeros((*faces.corners.shape, 7))
    back = ~front & state.two_sided
    for side, sign, chosen in ((material, 1, ~back), (material.back or material, -1, back)):
        if chosen.any():
            own = faces.setting.draws.colors[faces.rows[chosen], None]
            base = tints[chosen] * (own if side is material else side.color)
            if material.lit:
                colors[chosen] = _lit(faces.where(chosen), side, base, sign, lean)
            else:
                colors[chosen, :, :4] = base
    if material.shading == "flat":
        colors[:] = colors[:, -1:]
    return colors.clip(0, 1)


def _lit(faces: Faces, side: Material, base: Array, sign: int, lean: int) -> Array:
    environment = faces.setting.environment
    ambient, diffuse, specular, emission = (
        base if term == TRACKED else np.broadcast_to(term, base.shape)
        for term in (getattr(side, name) for name in LIGHTING_TERMS)
    )
    normals, normal_error = _normals(faces)
    normals = sign * normals
    w = np.where(faces.eye[..., 3:] == 0, 1e-300, faces.eye[..., 3:])
    points = (faces.eye[..., :3] / w).clip(-_LONGEST, _LONGEST)
    shift = lean * (faces.eye_error[..., :3] / np.abs(w)).sum(axis=-1) if lean else 0
    color, shine = emission + ambient * environment.ambient, np.zeros(base.shape)
    to_viewer = unit(-points) if environment.local_viewer else np.array([0.0, 0.0, 1.0])
    for light, place, axis in faces.setting.lights:
        towards = place[:3] - points if place[3] else place[:3]
        distance, towards = np.linalg.norm(towards, axis=-1), unit(towards)
        # How far rounding may turn the direction to the light.
        turn = 4 * PRODUCT * lean
        strength: Array = np.ones(points.shape[:2])
        if place[3]:
            moved = shift + lean * PRODUCT * np.abs(place[:3]).sum()
            turn = turn + moved / np.maximum(distance, 1e-30)
            falloff = np.polyval(light.attenuation[::-1], np.maximum(distance - moved, 0))
            strength = 1 / np.maximum(falloff, 1e-30)
        if light.cutoff != 180:
            cosine = turn - towards @ axis
            lit = cosine >= np.cos(np.radians(light.cutoff))
            strength = strength * lit * cosine.clip(0, 1) ** light.exponent
        lengths = np.linalg.norm(normals, axis=-1)
        facing = dot(normals, towards) + lean * normal_error + turn * lengths
        diffused = np.maximum(facing, 0)[..., None] * diffuse * light.color
        color = color + strength[..., None] * (ambient * light.ambient + diffused)
        halfway = towards + to_viewer
        wobble = 2 * turn * lengths / np.maximum(np.linalg.norm(halfway, axis=-1), 1e-30)
        alignment = dot(normals, unit(halfway)) + lean * normal_error + wobble
        with np.errstate(over="ignore"):
            highlight = np.minimum(np.maximum(alignment, 0) ** side.shininess, _LONGEST)
        shine += (strength * highlight * (facing > 0))[..., None] * specular * light.specular
    if not faces.state.classic.separate_specular:
        color, shine = color + shine, 0 * shine
    return np.concatenate([color[..., :3], diffuse[..., 3:], shine[..., :3]], axis=-1)


def _normals(faces: Faces) -> tuple[Array, Array]:
    """Eye-space normals (K, C, 3), and a bound on their rounding."""
    given = faces.attribute("normals")
    assert given is not None
    rows, which = np.unique(faces.rows, return_inverse=True)
    matrices = faces.setting.modelviews[rows]
    cofactor, determinant = cofactors(matrices)
    normals = given @ cofactor[which].swapaxes(1, 2)
    columns = np.linalg.norm(matrices[:, :3, :3], axis=1)
    terms = (np.roll(columns, 1, axis=1) * np.roll(columns, -1, axis=1))[which, None]
    error = 4 * PRODUCT * dot(np.abs(given), terms)
    # Whether a flattened shape is inside out is left to rounding.
    flattened = (np.abs(determinant) <= PRODUCT * columns.prod(axis=1))[which, None]
    determinant = determinant[which, None]
    if faces.state.material.normalize:
        divisor = np.linalg.norm(normals, axis=-1) * np.where(determinant < 0, -1, 1)
    else:
        divisor = determinant
    divisor = np.where(np.abs(divisor) < 1e-100, 1e-100, divisor)
    normals = normals / divisor[..., None]
    return normals, error / np.abs(divisor) + 2 * flattened * np.linalg.norm(normals, axis=-1)
