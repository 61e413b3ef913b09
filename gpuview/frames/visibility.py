"""Whether a frame shows points of a surface that need not lie at its pixels' centres.

Comparing a point's depth with the nearest pixel's would need a tolerance for slopes, and that would
let thin occluders through. So three questions are asked in turn, of ever fewer points:

1. Does the pixel show the point's own face? Then the point is visible.
2. Does it show something well in front of the face's plane, or something behind it?
3. Otherwise the point is at a crease, under a thin layer, or on a face that has turned over. It is
   visible if its own surface shows in one of the four pixels around it. Where another surface
   lies in its very plane, as among tiles, it is also visible if no face around it covers it.
"""

from functools import cached_property, partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, FloatArray, IntArray
from gpuview.frames.archive import FACE_OUTPUTS
from gpuview.frames.covered_pixels import PIXELS_AT_ONCE, CoveredPixels, Portion
from gpuview.frames.faces import (
    Faces,
    applied,
    distinct_faces,
    edge_functions,
    image_matrix,
    pixel_width,
)
from gpuview.frames.optics import pinhole_positions
from gpuview.frames.rendering import LiveRendering
from gpuview.pipeline.draw_state import DrawState
from gpuview.pipeline.draws import Layout
from gpuview.viewing.view import View

# These two are depths, in widths of a pixel at the point's distance. Between neighbouring pixels,
# a surface may bend towards the eye by the first, and rise from a crease by the second.
_BEND, _CREASE = 0.5, 8.0
# The depth buffer's error: relative to the depth, and in pixels along a slope. An orthographic
# depth may be 0, so it is never taken for less than a share of a pixel's width.
_ROUNDING, _SNAPPING, _LEAST_ERROR = 1e-5, 1 / 64, 1e-3


class _Points(NamedTuple):
    """k points that the first question leaves open."""

    # Each one's pixel in the first frame's flattened image, its face, and its (3, k) weights.
    origins: IntArray
    faces: IntArray
    weights: Float64Array
    # Where that pixel arrives in the second frame.
    x: FloatArray
    y: FloatArray
    # The point's own pinhole position, clip w and depth there.
    pinhole_x: Float64Array
    pinhole_y: Float64Array
    w: Float64Array
    depths: Float64Array

    def where(self, chosen: IntArray) -> "_Points":
        return _Points._make(column.take(chosen, axis=-1) for column in self)


class VisibilityTest:
    """Marks in `visible` (H, W) which of the `covered` pixels a view of the `second` frame shows.

    `after` has their faces as that frame places them, and `projected` (3, 3, F) the homogeneous
    pinhole positions of the corners there.
    """

    def __init__(
        self,
        second: LiveRendering,
        number: int,
        covered: CoveredPixels,
        after: Faces,
        projected: Float64Array,
        visible: BoolArray,
    ) -> None:
        self._buffers, self._number, self._pass = second.buffers, number, second.passes[number]
        self._view_index = second.view_index if len(second.views) > 1 else None
        self._width, self._rect = second.image.width, self._pass.view.rect & second.image
        self._after, self._visible = after, visible.reshape(-1)
        self._open: list[_Points] = []
        view, layout = self._pass.view, after.draws.layout
        self._ids: dict[str, IntArray] = {
            "object_id": layout.object_ids[after.rows],
            "instance_id": layout.instance_ids[after.rows],
            "face_id": after.face_ids.astype(np.int32),
        }
        # An ID that is the same all over the scene need not be looked up for each pixel.
        varying = np.ptp(layout.object_ids) > 0, layout.instance_ids.any(), True
        self._telling_ids = list(compress(self._ids, varying))

        # Over a face, depth / w and 1 / w are linear in x and y. `_slopes` has their gradients.
        edges, is_triangle = edge_functions(projected), after.corner_counts == 3
        determinants = _determinants(projected, edges)
        self._depths = applied(-view.matrix[2:3], after.corners)[0]
        slopes = np.vstack([np.einsum("icf,cf->if", edges[:2], self._depths), edges[:2].sum(1)])
        self._slopes = slopes * np.where(is_triangle & (determinants != 0), 1 / determinants, 0)
        self._pixel_width = pixel_width(view)

        self._clockwise = determinants > 0
        was_clockwise = _determinants(covered.projected, covered.edges) > 0
        was_front = was_clockwise == _is_mirrored(covered.faces, covered.view)
        is_front = self._clockwise == _is_mirrored(after, view)
        self._turned = is_triangle & (was_front != is_front)
        sides = (after.for_each_state(partial(_gets_ids, side=side)) for side in ("front", "back"))
        self._drawn = after.draws.shown[after.rows] & np.where(is_front, *sides)
        # For other faces it does not follow that they show if nothing lies in front of them.
        self._plain = after.for_each_state(_has_no_holes) & ~self._turned & _depth_decides(layout)

    def add(self, portion: Portion, vectors: FloatArray, arrivals: Float64Array) -> None:
        """Ask the first question. The pixels have (2, k) flow, and (3, k) pinhole x, y and w."""
        x, y = portion.x + vectors[0], portion.y + vectors[1]
        left, top, width, height = self._rect
        inside = (x >= left) & (x < left + width) & (y >= top) & (y < top + height)
        if portion.on_face is not None:
            inside &= portion.on_face
        at = self._index(x, y) * inside
        if self._view_index is not None:
            inside &= self._view_index.take(at) == self._number
        own_face = inside.copy()
        for name in self._telling_ids:
            own_face &= self._buffers[name].take(at) == portion.spread(self._ids[name])
        self._visible[portion.where] = own_face

        if len(chosen := np.flatnonzero(inside & ~own_face)):
            faces, weights = portion.face_of_pixel.take(chosen), portion.weights.take(chosen, 1)
            origins = self._index(portion.x.take(chosen), portion.y.take(chosen))
            depths = np.einsum("ck,ck->k", self._depths.take(faces, axis=1), weights)
            placed = x.take(chosen), y.take(chosen), *arrivals.take(chosen, axis=1), depths
            self._open.append(_Points._make([origins, faces, weights, *placed]))
        # Among large faces few points stay open, and those of many portions are taken together.
        if sum(len(points.x) for points in self._open) >= PIXELS_AT_ONCE // 2:
            self.finish()

    def finish(self) -> None:
        """Ask the other questions of the points that are still open."""
        if self._open:
            points = _Points._make(np.hstack(parts) for parts in zip(*self._open, strict=True))
            drawn = self._drawn.take(points.faces) & self._unclipped(points)
            self._visible[points.origins] = drawn & self._unhidden(points)
            self._open = []

    def _index(self, x: FloatArray, y: FloatArray) -> IntArray:
        """Of the pixel that holds each position, in the flattened image."""
        return (y.astype(np.int32) * self._width + x.astype(np.int32)).astype(np.intp)

    def _shows_instance(self, at: IntArray, faces: IntArray) -> BoolArray:
        """Whether each of these pixels shows the instance that its face belongs to."""
        same_object, same_instance = (
            self._buffers[name].take(at) == self._ids[name].take(faces)
            for name in ("object_id", "instance_id")
        )
        return np.asarray(same_object & same_instance)

    def _unhidden(self, points: _Points) -> BoolArray:
        """The second question, and then the third."""
        at = self._index(points.x, points.y)
        own_instance = self._shows_instance(at, points.faces)
        shown = self._buffers.depth.take(at)
        on_plane, error = self._plane_depths(points, np.floor(points.x), np.floor(points.y))
        nearest, furthest = np.minimum(points.depths, on_plane), np.maximum(points.depths, on_plane)
        pixel_widths = self._pixel_width * points.w
        needed = np.where(own_instance, on_plane - error, furthest + error)
        plain = self._plain.take(points.faces)
        visible: BoolArray = plain & (shown >= needed)
        undecided = np.flatnonzero(~visible & (shown >= nearest - _CREASE * pixel_widths))
        if len(undecided):
            visible[undecided] = self._shows_surface_nearby(points.where(undecided))
        tied = np.flatnonzero(~visible & plain & (np.abs(shown - on_plane) <= error))
        if len(tied):
            # Behind a lens, a point may lie just beyond its face. It is then the next one's own.
            beyond = points.weights.take(tied, axis=1).min(axis=0) < -1e-9
            visible[tied] = beyond | ~self._under_a_face(points.where(tied))
        return visible

    def _around(self, points: _Points) -> tuple[Float64Array, Float64Array]:
        """(4, k) the columns and the rows of the pixels around each point."""
        left, top, width, height = self._rect
        x = _on_either_side(points.x)[[0, 1, 0, 1]].clip(left, left + width - 1)
        y = _on_either_side(points.y)[[0, 0, 1, 1]].clip(top, top + height - 1)
        return x, y

    def _under_a_face(self, points: _Points) -> BoolArray:
        """Whether each point lies within a face that shows around it, and is not behind it."""
        x, y = self._around(points)
        at = self._index(x, y).ravel()
        own = points.where(np.arange(len(at)) % len(points.x))
        on_plane, error = self._plane_depths(own, x.ravel(), y.ravel())
        shown = self._buffers.depth.take(at)
        covers: BoolArray = np.isfinite(shown) & (shown <= on_plane + error)
        if len(near := np.flatnonzero(covers)):
            position = np.array([own.pinhole_x, own.pinhole_y, np.ones(len(at))])[:, near]
            weights = np.einsum("ick,ik->ck", self._faces_at(at[near])[1], position)
            covers[near] = (weights * weights.sum(axis=0) >= 0).all(axis=0)
        return np.asarray(covers.reshape(x.shape).any(axis=0))

    def _shows_surface_nearby(self, points: _Points) -> BoolArray:
        x, y = self._around(points)
        at = self._index(x, y)
        found = self._shows_instance(at, points.faces)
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
            clockwise = _determinants(*self._faces_at(at[turned])) > 0
            continues[turned] = clockwise == self._clockwise[own.faces[turned]]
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
        error = _ROUNDING * np.abs(depths) + _SNAPPING * slope
        return on_plane, np.maximum(error, _LEAST_ERROR * self._pixel_width * w)

    def _faces_at(self, at: IntArray) -> tuple[Float64Array, Float64Array]:
        """(3, 3, k) the projected corners, and the edge functions, of these pixels' faces."""
        ids = (self._buffers[name].take(at) for name in FACE_OUTPUTS)
        faces, which = distinct_faces(self._pass.draws, *ids)
        projected = applied(image_matrix(self._pass.view), faces.corners)
        return projected.take(which, axis=2), edge_functions(projected).take(which, axis=2)

    @cached_property
    def _heights(self) -> Float64Array:
        """(P, 3, F) above those of the near, far and clip planes that cut off any corner."""
        view = self._pass.view
        planes = np.vstack(
            [view.planes(view.rect)[4:] @ view.matrix, self._pass.environment.planes]
        )
        heights = applied(planes, self._after.corners)
        return np.asarray(heights[(heights < 0).any(axis=(1, 2))])

    def _unclipped(self, points: _Points) -> BoolArray:
        heights = np.einsum("pck,ck->pk", self._heights.take(points.faces, axis=2), points.weights)
        return np.asarray((heights >= 0).all(axis=0))


def _on_either_side(positions: FloatArray) -> Float64Array:
    """(2, k) the pixels whose centres enclose each position. On a centre, both are that pixel."""
    from_centre = positions.astype(np.float64) - 0.5
    return np.array([np.floor(from_centre + _SNAPPING), np.ceil(from_centre - _SNAPPING)])


def _determinants(projected: Float64Array, edges: Float64Array) -> Float64Array:
    """(F,) of the homogeneous corners. As y runs down, it is positive for a clockwise face."""
    return np.asarray(np.einsum("if,if->f", projected[:, 0], edges[:, 0]))


def _is_mirrored(faces: Faces, view: View) -> BoolArray:
    """(F,) whether the clockwise side is the front."""
    return np.asarray(faces.for_each_state(lambda state: state.mirrored != view.mirrored))


def _gets_ids(state: DrawState, side: str) -> bool:
    culled = state.primitive == "triangles" and state.material.cull == side
    return state.material.depth_write and not culled


def _has_no_holes(state: DrawState) -> bool:
    return not (state.material.alpha_test or state.material.scissor)


def _depth_decides(layout: Layout) -> bool:
    """Whether each pixel shows the nearest surface."""
    materials = (draw.state.material for draw in layout.draws)
    return all(m.depth_test in ("less", "lequal") and not any(m.polygon_offset) for m in materials)
