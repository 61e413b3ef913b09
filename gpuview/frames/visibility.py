"""Whether a frame shows points of a surface that need not lie at its pixels' centres.

Comparing a point's depth with the nearest pixel's would need a tolerance for slopes, and that would
let thin occluders through. So three questions are asked in turn, of ever fewer points:

1. Does the pixel show the point's own face? Then the point is visible.
2. Does it show something well in front of the face's plane, or something behind it?
3. Otherwise the point is at a crease, under a thin layer, or on a face that has turned over. It is
   visible if its own surface shows in one of the four pixels around it.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, FloatArray, IntArray
from gpuview.frames.covered_pixels import (
    CoveredPixels,
    Faces,
    Portion,
    applied,
    edge_functions,
    faces_at,
    image_matrix,
)
from gpuview.frames.optics import pinhole_positions
from gpuview.frames.rendering import LiveRendering
from gpuview.pipeline.draws import Layout

# These two are depths, in widths of a pixel at the point's distance. Between neighbouring pixels,
# a surface may bend towards the eye by the first, and rise from a crease by the second.
_BEND, _CREASE = 0.5, 8.0
# The depth buffer's error: relative to the depth, and in pixels along a slope.
_ROUNDING, _SNAPPING = 1e-5, 1 / 64


class Arrivals(NamedTuple):
    """(k,) where some pixels of the first frame arrive in the second."""

    x: FloatArray
    y: FloatArray
    # The pinhole position and the clip w of the surface's point.
    pinhole_x: Float64Array
    pinhole_y: Float64Array
    w: Float64Array


class _Points(NamedTuple):
    """(k,) points that the first question leaves open."""

    faces: IntArray
    x: FloatArray
    y: FloatArray
    pinhole_x: Float64Array
    pinhole_y: Float64Array
    w: Float64Array
    depths: Float64Array

    def where(self, chosen: IntArray) -> "_Points":
        return _Points._make(column.take(chosen) for column in self)


class VisibilityTest:
    """For the points that `covered` shows, within view `number` of the `second` frame.

    `after` has their faces as that frame places them, `projected` (3, 3, F) the homogeneous
    pinhole positions of the corners there, and `weights` (3, K) each point's weights.
    """

    def __init__(
        self,
        second: LiveRendering,
        number: int,
        covered: CoveredPixels,
        after: Faces,
        projected: Float64Array,
        weights: Float64Array,
    ) -> None:
        self._buffers, self._number, self._pass = second.buffers, number, second.passes[number]
        self._view_index = second.view_index if len(second.views) > 1 else None
        self._width, self._rect = second.image.width, self._pass.view.rect & second.image
        self._covered, self._after, self._weights = covered, after, weights
        view, layout = self._pass.view, after.draws.layout
        ids = layout.object_ids[after.rows], layout.instance_ids[after.rows], after.face_ids
        # As 32 bits each, whether signed or not, so that one look-up gives all three.
        self._ids = np.array([column.astype(np.int32) for column in ids])

        # Over a face, depth / w and 1 / w are linear in x and y. `_slopes` has their gradients.
        edges, is_triangle = edge_functions(projected), after.corner_counts == 3
        determinants = _determinants(projected, edges)
        self._depths = applied(-view.matrix[2:3], after.corners)[0]
        slopes = np.vstack([np.einsum("icf,cf->if", edges[:2], self._depths), edges[:2].sum(1)])
        self._slopes = slopes * np.where(is_triangle & (determinants != 0), 1 / determinants, 0)
        self._pixel_width = 2 / (np.abs(view.projection[0, :2]).max() * view.rect.width)

        self._clockwise = determinants > 0
        was_front = _shows_front(
            covered.faces,
            _determinants(covered.projected, covered.edges) > 0,
            covered.view.mirrored,
        )
        is_front = _shows_front(after, self._clockwise, view.mirrored)
        self._turned = is_triangle & (was_front != is_front)
        draws_front, draws_back, plain = _traits(layout)[:, layout.part_of_row[after.rows]]
        self._drawn = after.draws.shown[after.rows] & np.where(is_front, draws_front, draws_back)
        # For other faces it does not follow that they show if nothing lies in front of them.
        self._plain = plain & ~self._turned

    def shows(self, portion: Portion, arrivals: Arrivals) -> BoolArray:
        """(k,) whether the frame shows each point of the portion."""
        x, y, (left, top, width, height) = arrivals.x, arrivals.y, self._rect
        inside = (x >= left) & (x < left + width) & (y >= top) & (y < top + height)
        at = (y.astype(np.intp) * self._width + x.astype(np.intp)) * inside
        if self._view_index is not None:
            inside &= self._view_index.take(at) == self._number
        object_ids, instance_ids, face_ids = portion.spread(self._ids)
        own_instance = self._shows_instance(at, object_ids, instance_ids)
        visible: BoolArray = inside & own_instance & (self._buffers.face_id.take(at) == face_ids)

        faces = self._covered.face_of_pixel[portion.pixels]
        chosen = np.flatnonzero(inside & ~visible)
        chosen = chosen[self._drawn.take(faces.take(chosen))]
        if len(chosen):
            faces, weights = faces.take(chosen), self._weights[:, portion.pixels].take(chosen, 1)
            depths = np.einsum("ck,ck->k", self._depths.take(faces, axis=1), weights)
            points = _Points._make([faces, *(column.take(chosen) for column in arrivals), depths])
            unhidden = self._unhidden(points, at.take(chosen), own_instance.take(chosen))
            visible[chosen] = unhidden & self._unclipped(faces, weights)
        return visible

    def _shows_instance(self, at: IntArray, objects: IntArray, instances: IntArray) -> BoolArray:
        same_object = self._buffers.object_id.take(at).view(np.int32) == objects
        return np.asarray(same_object & (self._buffers.instance_id.take(at) == instances))

    def _unhidden(self, points: _Points, at: IntArray, own_instance: BoolArray) -> BoolArray:
        """The second question, and then the third."""
        shown = self._buffers.depth.take(at)
        on_plane, error = self._plane_depths(points, np.floor(points.x), np.floor(points.y))
        nearest, furthest = np.minimum(points.depths, on_plane), np.maximum(points.depths, on_plane)
        pixel_widths = self._pixel_width * points.w
        needed = np.where(own_instance, on_plane - error, furthest + error)
        visible: BoolArray = self._plain.take(points.faces) & (shown >= needed)
        undecided = np.flatnonzero(~visible & (shown >= nearest - _CREASE * pixel_widths))
        if len(undecided):
            visible[undecided] = self._shows_surface_nearby(points.where(undecided))
        return visible

    def _shows_surface_nearby(self, points: _Points) -> BoolArray:
        left, top, width, height = self._rect
        # Each point appears four times, once with each of the pixels around it.
        x = _on_either_side(points.x)[[0, 1, 0, 1]].clip(left, left + width - 1)
        y = _on_either_side(points.y)[[0, 0, 1, 1]].clip(top, top + height - 1)
        at = (y * self._width + x).astype(np.intp)
        found = self._shows_instance(at, *self._ids[:2].take(points.faces, axis=1))
        if self._view_index is not None:
            found &= self._view_index.take(at) == self._number
        pairs = np.flatnonzero(found)
        owners, at = pairs % len(points.x), at.take(pairs)
        own = points.where(owners)
        on_plane, error = self._plane_depths(own, x.take(pairs), y.take(pairs))
        least = np.minimum(own.depths, on_plane) - error - _BEND * self._pixel_width * own.w
        continues = self._buffers.depth.take(at) >= least
        # Behind the outline of a solid, the faces around are as near but turned the other way.
        if len(turned := np.flatnonzero(continues & self._turned.take(own.faces))):
            continues[turned] = self._clockwise_at(at[turned]) == self._clockwise[own.faces[turned]]
        visible = np.zeros(len(points.x), bool)
        visible[owners[continues]] = True
        return visible

    def _plane_depths(
        self, points: _Points, columns: FloatArray, rows: FloatArray
    ) -> tuple[Float64Array, Float64Array]:
        """The depth of each point's plane at a pixel's centre, and what a buffer may be off by."""
        x, y = pinhole_positions(self._pass.view, columns + 0.5, rows + 0.5)
        dx, dy, w, depths = x - points.pinhole_x, y - points.pinhole_y, points.w, points.depths
        over_w_x, over_w_y, inverse_x, inverse_y = self._slopes.take(points.faces, axis=1) * w
        scale = 1 + inverse_x * dx + inverse_y * dy
        # Beyond its horizon a plane is infinitely far.
        on_plane = np.where(scale > 0, (depths + over_w_x * dx + over_w_y * dy) / scale, np.inf)
        slope = np.abs(over_w_x - depths * inverse_x) + np.abs(over_w_y - depths * inverse_y)
        return on_plane, _ROUNDING * np.abs(depths) + _SNAPPING * slope

    def _clockwise_at(self, at: IntArray) -> BoolArray:
        faces, which = faces_at(self._pass.draws, self._buffers, at)
        projected = applied(image_matrix(self._pass.view), faces.corners)
        return np.asarray(_determinants(projected, edge_functions(projected))[which] > 0)

    @cached_property
    def _heights(self) -> Float64Array:
        """(P, 3, F) above those of the near, far and clip planes that cut off any corner."""
        view = self._pass.view
        planes = np.vstack(
            [view.planes(view.rect)[4:] @ view.matrix, self._pass.environment.planes]
        )
        heights = applied(planes, self._after.corners)
        return np.asarray(heights[(heights < 0).any(axis=(1, 2))])

    def _unclipped(self, faces: IntArray, weights: Float64Array) -> BoolArray:
        heights = np.einsum("pck,ck->pk", self._heights.take(faces, axis=2), weights)
        return np.asarray((heights >= 0).all(axis=0))


def _on_either_side(positions: FloatArray) -> Float64Array:
    """(2, k) the pixels whose centres enclose each position. On a centre, both are that pixel."""
    from_centre = positions.astype(np.float64) - 0.5
    return np.array([np.floor(from_centre + _SNAPPING), np.ceil(from_centre - _SNAPPING)])


def _determinants(projected: Float64Array, edges: Float64Array) -> Float64Array:
    """(F,) of the homogeneous corners. As y runs down, it is positive for a clockwise face."""
    return np.asarray(np.einsum("if,if->f", projected[:, 0], edges[:, 0]))


def _shows_front(faces: Faces, clockwise: BoolArray, mirrored_view: bool) -> BoolArray:
    layout = faces.draws.layout
    mirrored = np.array([draw.state.mirrored for draw in layout.draws])
    ends = [draw.rows.stop for draw in layout.draws]
    own = mirrored[np.searchsorted(ends, faces.rows, side="right")]
    return np.asarray(clockwise == (own != mirrored_view))


def _traits(layout: Layout) -> BoolArray:
    """(3, parts) whether front faces get IDs, whether back faces do, and whether depth decides."""
    materials = [draw.state.material for draw in layout.draws]
    by_depth = all(
        m.depth_test in ("less", "lequal") and not any(m.polygon_offset) for m in materials
    )
    traits = []
    for draw, material in zip(layout.draws, materials, strict=True):
        cull = material.cull if draw.state.primitive == "triangles" else None
        front = material.depth_write and cull in (None, "back")
        back = material.depth_write and cull in (None, "front")
        traits.append((front, back, by_depth and not (material.alpha_test or material.scissor)))
    return np.array(traits, bool).T.repeat([len(draw.parts) for draw in layout.draws], axis=1)
