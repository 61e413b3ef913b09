"""From faces in clip space to shapes on the screen: clipping, culling, polygon mode and offset."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, IntArray
from gpuview.geometry.clipping import clip_faces
from gpuview.reference.columns import (
    from_columns,
    matrix_products,
    rows_of,
)
from gpuview.reference.faces import VIEW_VOLUME, Faces
from gpuview.reference.shapes import (
    Shapes,
    doubled_areas,
    line_rectangles,
    lines,
    points,
    snapped,
    triangles,
)

# The z-buffer has 24 bits.
LARGEST_Z = 2**24 - 1
# A corner this close to a clip plane was made by it.
_ON_PLANE = 1e-9


class Polygons(NamedTuple):
    """What clipping leaves of K faces. Each has up to M corners; spare ones repeat the last."""

    faces: Faces
    # (K,) the index that each face had before clipping.
    kept: IntArray
    corner_counts: IntArray
    # (K, M, C) each corner as weights of the face's own.
    weights: Float64Array
    # (K, M, 4), and (K, M, 3) with the polygon offset in z.
    clip: Float64Array
    window: Float64Array
    # Whether clipping left every one of them as it was.
    uncut: bool

    def at_corners(self, values: Float64Array) -> Float64Array:
        """From (K, C, n) values at the faces' corners to (K, M, n) at the polygons'."""
        return values if self.uncut else matrix_products(self.weights, values)


class Primitives(NamedTuple):
    """The P triangles, lines or points that polygons are drawn as."""

    # (P,) the polygon of each, and (P, 3, 2 or 1) its corners in that polygon.
    polygons: IntArray
    corners: IntArray

    def gather(self, values: Float64Array) -> Float64Array:
        """From (K, M, n) values at the polygons' corners to those at the primitives'."""
        count, corners, *rest = values.shape
        corner_by_corner = values.reshape((count * corners, *rest), order="F")
        return rows_of(corner_by_corner, self.corners * count + self.polygons[:, None])

    def where(self, chosen: IntArray | BoolArray) -> "Primitives":
        return Primitives(self.polygons[chosen], rows_of(self.corners, chosen))


@dataclass(frozen=True)
class Assembly:
    faces: Faces
    shapes: Shapes
    # For each shape: its face, and whether its front shows.
    owners: IntArray
    front: BoolArray


def assemble(faces: Faces) -> Assembly:
    state = faces.state
    polygons = clipped(faces, faces.distances)
    primitives = split(polygons)
    areas = signed_areas(polygons, primitives, snap=True)
    front, drawn = facing(faces, areas)
    if not is_outline(faces):
        drawn &= areas != 0
    elif (new := made_by_clipping(polygons, primitives)).any():
        # Drivers outline a polygon where a user's plane cuts it, and not along the view volume.
        from_planes = faces.distances[polygons.kept[primitives.polygons], :, len(VIEW_VOLUME) :]
        gaps = np.abs(primitives.gather(polygons.weights) @ from_planes)
        on_user_plane = (gaps.max(axis=1) < _ON_PLANE).any(axis=1) & (state.drawn_as == "lines")
        drawn &= ~new | on_user_plane
    return assembly_of(polygons, primitives.where(drawn), front[drawn], snap=True)


def is_outline(faces: Faces) -> bool:
    """Whether the faces are triangles that are drawn as lines or points."""
    return faces.state.drawn_as != faces.state.primitive


def clipped(faces: Faces, distances: Float64Array) -> Polygons:
    """The part of each face where its (K, C, P) `distances` from the planes are positive."""
    uncut = bool((distances >= 0).all() and (faces.clip[..., 3] > 0).all())
    kept, weights, counts = _whole_faces(faces) if uncut else clip_faces(distances)
    clip = faces.clip
    if not uncut:
        clip = matrix_products(np.asfortranarray(weights), rows_of(faces.clip, kept))
        ahead = np.flatnonzero((clip[..., 3] > 0).all(axis=1))
        kept, counts = kept[ahead], counts[ahead]
        faces, weights, clip = faces.where(kept), rows_of(weights, ahead), rows_of(clip, ahead)
    window = faces.uniforms.to_window(clip)
    if has_polygon_offset(faces):
        factor, units = faces.state.material.polygon_offset
        # A unit is two steps of the z-buffer, as in Mesa.
        window[..., 2] += (factor * depth_slopes(faces) + 2 * units / LARGEST_Z)[:, None]
    return Polygons(faces, kept, counts, weights, clip, window, uncut)


def _whole_faces(faces: Faces) -> tuple[IntArray, Float64Array, IntArray]:
    """What `clip_faces` gives for faces that no plane cuts."""
    count, corners, _ = faces.clip.shape
    weights = np.full((count, corners, corners), np.eye(corners), order="F")
    return np.arange(count), weights, np.full(count, corners)


def split(polygons: Polygons) -> Primitives:
    """Each polygon as a fan of triangles, as its edges, or as its corners."""
    state, counts = polygons.faces.state, polygons.corner_counts
    if state.drawn_as == "triangles":
        per_polygon = counts - 2
    else:
        per_polygon = counts if state.primitive == "triangles" else np.ones_like(counts)
    owners, ranks = np.nonzero(np.arange(per_polygon.max(initial=0)) < per_polygon[:, None])
    if state.drawn_as == "triangles":
        return Primitives(owners, from_columns(np.zeros_like(ranks), ranks + 1, ranks + 2))
    if state.drawn_as == "lines":
        return Primitives(owners, np.column_stack([ranks, (ranks + 1) % counts[owners]]))
    return Primitives(owners, ranks[:, None])


def signed_areas(polygons: Polygons, primitives: Primitives, *, snap: bool) -> Float64Array:
    """(P,) twice the area that decides each primitive's facing. It is 1 for lines and points."""
    if polygons.faces.state.primitive != "triangles":
        return np.ones(len(primitives.polygons))
    if is_outline(polygons.faces):
        return doubled_areas(polygons.window)[primitives.polygons]
    corners = primitives.gather(polygons.window[..., :2])
    return doubled_areas(snapped(corners) if snap else corners)


def facing(faces: Faces, areas: Float64Array) -> tuple[BoolArray, BoolArray]:
    """For primitives of these signed areas: which show their front, and which survive culling."""
    state = faces.state
    front, survives = np.ones((2, len(areas)), bool)
    if state.primitive == "triangles":
        front = (areas > 0) == (state.mirrored == faces.uniforms.mirrored)
        if state.cull:
            survives = front == (state.cull == "back")
    return front, survives


def made_by_clipping(polygons: Polygons, primitives: Primitives) -> BoolArray:
    """(P,) whether a line or point of an outline is none of its triangle's edges or corners."""
    weights = primitives.gather(polygons.weights)
    corners_involved = (weights != 0).any(axis=1).sum(axis=1)
    return np.asarray(corners_involved > weights.shape[1])


def has_polygon_offset(faces: Faces) -> bool:
    return faces.state.primitive == "triangles" and any(faces.state.material.polygon_offset)


def depth_slopes(faces: Faces) -> Float64Array:
    """(K,) the larger of the derivatives of each triangle's window z by x and by y."""
    # Cramer's rule on homogeneous coordinates, which also holds for corners behind the eye.
    x, y, z, w = (faces.clip @ faces.uniforms.viewport.T).transpose(2, 0, 1)
    by_x, by_y, area = (
        np.abs(np.linalg.det(np.stack(rows, axis=1))) for rows in ((z, y, w), (x, z, w), (x, y, w))
    )
    return np.asarray(np.minimum(np.maximum(by_x, by_y) / np.maximum(area, 1e-300), 1e30))


def assembly_of(
    polygons: Polygons, primitives: Primitives, front: BoolArray, *, snap: bool
) -> Assembly:
    """The primitives as shapes. With `snap`, their corners move to the sub-pixel grid."""
    state, window = polygons.faces.state, primitives.gather(polygons.window)
    over_w = primitives.gather(polygons.weights) / primitives.gather(polygons.clip[..., 3:])
    if state.drawn_as == "triangles":
        shapes = triangles(window, over_w, snap=snap)
    elif state.aliased_lines and not polygons.faces.uniforms.multisampled:
        shapes = lines(window, over_w, state.width, snap=snap)
    elif state.drawn_as == "lines":
        shapes = line_rectangles(window, over_w, state.width, snap=snap)
    else:
        shapes = points(window, over_w, state.width, snap=snap)
    return Assembly(polygons.faces, shapes, primitives.polygons, front)
