"""What rounding and snapping can do to the triangles of a shadow map, and how those join."""

from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import AnyArray, Float64Array, IntArray
from gpuview.checking.rounding import CornerErrors
from gpuview.pipeline.precision import FLOAT32_ERROR
from gpuview.reference.casters import Casters
from gpuview.reference.faces import Faces
from gpuview.reference.light_space import LightSpace

# OpenGL promises four sub-pixel bits, along each axis. That is so little of a lookup's reach that
# a driver's own number is not asked for.
_SNAPPING = np.sqrt(2) / 16
# Corners of one instance that are this close, as a share of the map, are one vertex.
_SAME_PLACE = 2.0**-32


class CasterErrors(NamedTuple):
    """For each of T triangles, in light space."""

    # How far a corner may move across the map, and along z.
    lateral: Float64Array
    z: Float64Array
    # (T, 2) of z, and bounds on its length once the corners have moved.
    gradients: Float64Array
    least_slopes: Float64Array
    greatest_slopes: Float64Array
    # (T, 3) each corner's distance from the opposite edge.
    altitudes: Float64Array
    # A sheet is the triangles of one instance that turn the same side to the light.
    sheets: IntArray
    # (T, 3) a number for the edge that starts at each corner, and 1 or -1 for the way that it runs.
    edges: IntArray
    edge_signs: IntArray


def caster_errors(casters: Casters, space: LightSpace) -> CasterErrors:
    moved, cut_shares = np.hstack([_face_errors(faces) for faces in casters.faces])
    least_w, areas = casters.w.min(axis=1), casters.doubled_areas
    lengths = np.hypot(casters.edge_functions[..., 0], casters.edge_functions[..., 1])
    longest = lengths.max(axis=1)

    texels_a_unit = np.linalg.norm(space.projection[:2, :3]) / least_w
    in_float32 = moved * texels_a_unit + 2 * FLOAT32_ERROR * space.side
    lateral = np.minimum(_SNAPPING + in_float32 + cut_shares * longest, space.side)
    # Storing a value rounds it, and so do the differences that the slope bias is taken from.
    if space.near:
        z = (moved / least_w + 4 * FLOAT32_ERROR) / least_w
    else:
        z = moved + 4 * FLOAT32_ERROR * space.size

    depths = casters.corners[..., 2] - casters.corners[:, :1, 2]
    rises = np.einsum("tc,tci->ti", depths, casters.edge_functions[..., :2])
    gradients = rises / np.where(areas == 0, np.inf, areas)[:, None]
    # Moving the corners by e stretches a triangle by at most the sum of e over its altitudes.
    rise, stretch = np.hypot(*rises.T), lateral * lengths.sum(axis=1)
    least_slopes = rise / np.maximum(np.abs(areas) + stretch, 1e-300)
    greatest_slopes = np.full(len(areas), np.inf)
    sturdy = (np.abs(areas) > stretch) & (cut_shares < 1)
    greatest_slopes[sturdy] = rise[sturdy] / (np.abs(areas) - stretch)[sturdy]

    altitudes = np.abs(areas)[:, None] / np.maximum(lengths, 1e-300)
    slopes = gradients, least_slopes, greatest_slopes
    return CasterErrors(lateral, z, *slopes, altitudes, *_connections(casters, space))


def _face_errors(faces: Faces) -> Float64Array:
    """(2, K) how far a face's corners may move, and by what share of it a cut through it may."""
    errors = CornerErrors(faces, z_floor=0).eye
    moved = np.linalg.norm(errors[..., :3], axis=-1).max(axis=1)
    planes = faces.uniforms.clip_planes
    distances = faces.eye @ planes.T
    plane_errors = ((errors + FLOAT32_ERROR * np.abs(faces.eye)) @ np.abs(planes).T).max(axis=1)
    shares = plane_errors / np.maximum(distances.max(axis=1), plane_errors + 1e-300)
    may_be_cut = distances.min(axis=1) < plane_errors
    return np.array([moved, np.where(may_be_cut, shares, 0).max(axis=1, initial=0)])


def _connections(casters: Casters, space: LightSpace) -> tuple[IntArray, IntArray, IntArray]:
    """The last three fields of `CasterErrors`."""
    ids = [
        np.column_stack([f.batch.object_ids[f.instances], f.batch.instance_ids[f.instances]])
        for f in casters.faces
    ]
    sheets = _numbered(np.column_stack([np.concatenate(ids), casters.doubled_areas > 0]))
    points = casters.corners.reshape(-1, 3)
    steps = _SAME_PLACE * np.array([space.side, space.side, np.abs(points[:, 2]).max() or 1])
    starts = _numbered(np.rint(points / steps)).reshape(-1, 3)
    ends = np.roll(starts, -1, axis=1)
    undirected = np.column_stack(
        [np.minimum(starts, ends).ravel(), np.maximum(starts, ends).ravel()]
    )
    return sheets, _numbered(undirected).reshape(-1, 3), np.sign(ends - starts)


def _numbered(rows: AnyArray) -> IntArray:
    """(N,) a small number for each of (N, C) rows, which equal rows share."""
    order = np.lexsort(rows.T)
    ordered, numbers = rows[order], np.zeros(len(rows), np.int64)
    numbers[order[1:]] = np.cumsum((ordered[1:] != ordered[:-1]).any(axis=1))
    return numbers
