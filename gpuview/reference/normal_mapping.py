"""Tangent-space normal maps, with the tangents that each triangle's texture coordinates give."""

from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.reference.columns import rows_of
from gpuview.reference.fragments import Fragments
from gpuview.reference.helpers import dot, unit
from gpuview.reference.lighting import eye_points
from gpuview.reference.texturing import projective


class Tangents(NamedTuple):
    """(K, 3) each: the unit directions in which s and t grow; zero where those span no area."""

    along_s: Float64Array
    along_t: Float64Array


def corner_st(fragments: Fragments) -> Float64Array:
    """(K, 3, 2) the normal map's transformed coordinates at the corners, before any division."""
    faces, _, face_of_fragment = fragments.shown_faces
    normal_map = faces.state.maps["normal_map"]
    uvs = faces.attribute(normal_map.coordinates)
    assert uvs is not None
    return rows_of(projective(normal_map.texture, uvs)[..., :2], face_of_fragment)


def tangents_of(fragments: Fragments) -> Tangents:
    """Each of a triangle's two edges is Δs dP/ds + Δt dP/dt. That gives the derivatives."""
    points, st = eye_points(rows_of(fragments.faces.eye, fragments.owners)), corner_st(fragments)
    first, second = points[:, 1] - points[:, 0], points[:, 2] - points[:, 0]
    (s1, t1), (s2, t2) = ((st[:, corner] - st[:, 0]).T[..., None] for corner in (1, 2))
    orientation = np.sign(s1 * t2 - s2 * t1)
    return Tangents(
        orientation * unit(t2 * first - t1 * second), orientation * unit(s1 * second - s2 * first)
    )


def tangent_space_normals(texels: Float64Array, scale: float) -> Float64Array:
    """(..., 3) unit vectors from a normal map's texels (glTF 2.0, section 3.9.3)."""
    return unit((2 * texels[..., :3] - 1) * (scale, scale, 1))


def bent_normals(normals: Float64Array, tangents: Tangents, local: Float64Array) -> Float64Array:
    """(K, 3) the tangent-space normals `local`, in the frames around the unit `normals`."""
    along_s, along_t = tangents
    tangent = unit(along_s - normals * dot(normals, along_s)[:, None])
    bitangent = np.cross(normals, tangent)
    bitangent[dot(bitangent, along_t) < 0] *= -1
    bent = local[:, :1] * tangent + local[:, 1:2] * bitangent + local[:, 2:] * normals
    return np.where(along_s.any(axis=1, keepdims=True), unit(bent), normals)
