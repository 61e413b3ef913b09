"""Optical flow: where the point of a surface that a pixel shows is seen in another frame.

A point keeps its node, instance, face and barycentric weights, whatever moves. So the weights from
the first frame are applied to the face's corners as the second frame projects them.
"""

from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import BoolArray, Float32Array, FloatArray, IntArray
from gpuview.base.runs import run_starts
from gpuview.errors import InputError
from gpuview.frames.covered_pixels import CoveredPixels, Portion
from gpuview.frames.faces import Faces, applied, image_matrix
from gpuview.frames.optics import image_positions
from gpuview.frames.rendering import LiveRendering
from gpuview.frames.visibility import VisibilityTest
from gpuview.geometry.mesh import Mesh, topology_of
from gpuview.pipeline.draws import Layout, instance_keys


class Flow(NamedTuple):
    """The motion of each pixel of one frame into another.

    Attributes:
        vectors: (H, W, 2) float32, x and then y, in pixels. What pixel (x, y) shows is seen at
            (x, y) + vector in the second frame, be it occluded there or outside the image. It is
            NaN on the background, for a point that passes behind the camera, and for one whose node
            or instance is gone or has other faces.
        visible: (H, W) bool, whether the second frame shows that point.
    """

    vectors: Float32Array
    visible: BoolArray


def flow_between(first: LiveRendering, second: LiveRendering) -> Flow:
    """Each view of `first` leads into the view of `second` that has the same number."""
    if first.image != second.image:
        sizes = (f"{each.image.width}x{each.image.height}" for each in (first, second))
        raise InputError(f"flow_to needs frames of one size, not {' and '.join(sizes)}")
    if len(first.views) != len(second.views):
        raise InputError(
            f"flow_to needs frames with the same number of viewports, not {len(first.views)} "
            f"and {len(second.views)}"
        )
    shape = first.image.height, first.image.width
    flow = Flow(np.full((*shape, 2), np.nan, np.float32), np.zeros(shape, bool))
    # A point in the eye's own plane divides by zero, and so does a face that is seen edge-on.
    with np.errstate(all="ignore"):
        for number, covered in first.covered_pixels():
            _follow(covered, second, number, flow)
    return flow


def _follow(covered: CoveredPixels, second: LiveRendering, number: int, flow: Flow) -> None:
    """Fill in the flow at the covered pixels of one view."""
    view, before = second.views[number], covered.faces
    draws = second.passes[number].draws
    rows = _same_instances(before.draws.layout, before.rows, draws.layout)
    if not (kept := rows >= 0).any():
        return
    # A face that is gone gets a stand-in, and then NaN for its corners.
    stand_in = np.argmax(kept)
    after = Faces(
        draws,
        np.where(kept, rows, rows[stand_in]),
        np.where(kept, before.face_ids, before.face_ids[stand_in]),
    )
    projected = applied(image_matrix(view), after.corners)
    projected[..., ~kept] = np.nan

    test = VisibilityTest(second, number, covered, after, projected, flow.visible)
    for portion in covered.portions():
        own = covered.on_own_rays(portion)
        start_x, start_y = _starts(covered, own)
        moved = covered.in_mesh_space(own)
        if after.corner_w is not None:
            moved = moved.reweighted(after.corner_w)
        # The first two rows are x w and y w, until they are divided.
        arrivals = moved.blended(projected)
        w = arrivals[2]
        w[w <= 0] = np.nan
        arrivals[:2] /= w
        x, y = image_positions(view, arrivals[0], arrivals[1])
        vectors = np.empty((2, len(x)), np.float32)
        np.subtract(x, start_x, out=vectors[0], casting="same_kind")
        np.subtract(y, start_y, out=vectors[1], casting="same_kind")
        portion.write(flow.vectors, vectors)
        test.add(moved, vectors, arrivals)
    test.finish()


def _starts(covered: CoveredPixels, portion: Portion) -> tuple[FloatArray, FloatArray]:
    """(k,) where each pixel's point is seen: at its centre, unless its ray passes the face by.

    So a wide line or point moves as a whole, and what stands still has no flow.
    """
    if portion.on_face is not None:
        return portion.x, portion.y
    xw, yw, w = portion.blended(covered.projected)
    return image_positions(covered.view, xw / w, yw / w)


def _same_instances(before: Layout, rows: IntArray, after: Layout) -> IntArray:
    """The row that each of these has afterwards; -1 if it is gone, or its mesh has other faces."""
    if before is after:
        return rows
    if len(after.object_ids) == 0:
        return np.full(len(rows), -1)
    starts = run_starts(rows)
    old = rows[starts]
    new = _rows_with_ids(after, before.object_ids[old], before.instance_ids[old])
    pairs, pair_of_row = np.unique(
        before.part_of_row[old] * len(after.parts) + after.part_of_row[new], return_inverse=True
    )
    alike = []
    for old_part, new_part in (divmod(pair, len(after.parts)) for pair in pairs.tolist()):
        alike.append(_same_faces(before.parts[old_part][1].mesh, after.parts[new_part][1].mesh))
    new = np.where(np.array(alike)[pair_of_row], new, -1)
    return new.repeat(np.diff(starts, append=len(rows)))


def _same_faces(one: Mesh, other: Mesh) -> bool:
    """Whether the user gave both the same faces. Their seams may differ."""
    return topology_of(one) is topology_of(other) or np.array_equal(
        one.vertex_ids[one.faces], other.vertex_ids[other.faces]
    )


def _rows_with_ids(layout: Layout, object_ids: IntArray, instance_ids: IntArray) -> IntArray:
    """The row of each pair of IDs; -1 where there is none."""
    known = instance_keys(layout.object_ids, layout.instance_ids)
    present = np.isin(instance_keys(object_ids, instance_ids), known)
    rows = np.full(len(object_ids), -1)
    rows[present] = layout.rows_of(object_ids[present], instance_ids[present])
    return rows
