"""The face that each covered pixel shows, and where on that face the pixel's ray falls.

Work is done once for each of the F faces that show, and then spread over their pixels, a portion at
a time. As in faces.py, arrays have the faces or the pixels on their last axis. The corners that a
line or a point lacks get the weight 0.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import (
    AnyArray,
    BoolArray,
    Float32Array,
    Float64Array,
    Int32Array,
    IntArray,
)
from gpuview.base.runs import run_starts
from gpuview.frames.archive import FACE_OUTPUTS
from gpuview.frames.faces import applied, distinct_faces, edge_functions, image_matrix, pixel_width
from gpuview.frames.optics import pinhole_positions
from gpuview.geometry.arrays import grouped, offsets, portions, ranges, unit
from gpuview.picking.surface import nearest_weights
from gpuview.pipeline.buffers import Buffers, CroppedBuffers
from gpuview.pipeline.passes import Pass
from gpuview.viewing.rect import Rect

# The temporaries of this many pixels stay in the cache.
PIXELS_AT_ONCE = 2**15
# From this mean length on, repeating a value along a run is quicker than looking it up each time.
_LONG_RUN = 6
# How far beyond a triangle its plane is followed: in widths of a pixel, or as a share of its size.
_OVERHANG_PIXELS, _OVERHANG_SHARE = 2.0, 0.1


class Portion(NamedTuple):
    """k covered pixels, few enough for all work on them to stay in the cache."""

    # Where they lie in the flattened image.
    where: slice | IntArray
    # (k,) their centres.
    x: Float32Array
    y: Float32Array
    # They come in runs that each show one face. `lengths` is None if each run is one pixel.
    faces: IntArray
    lengths: IntArray | None
    # (3, k) the barycentric weights in the world.
    weights: Float64Array
    # (k,) whether the weights hold. The other pixels come again, in a portion that has None here.
    on_face: BoolArray | None

    @property
    def face_of_pixel(self) -> IntArray:
        """(k,) indices into the F faces."""
        return self.faces if self.lengths is None else self.faces.repeat(self.lengths)

    def spread(self, table: AnyArray) -> AnyArray:
        """(..., k) each pixel's entry of a (..., F) table."""
        return _spread(table, self.faces, self.lengths)

    def blended(self, corner_values: Float64Array) -> Float64Array:
        """(C, k) the weighted sums of (C, 3, F) values."""
        return np.asarray(np.einsum("vck,ck->vk", self.spread(corner_values), self.weights))

    def reweighted(self, factors: Float64Array) -> "Portion":
        """With each corner's weight multiplied by its (3, F) factor, and the sums 1 again."""
        weights = self.weights * self.spread(factors)
        return self._replace(weights=weights / weights.sum(axis=0))

    def write(self, image: AnyArray, values: AnyArray) -> None:
        """Put (C, k) values into an (H, W, C) image."""
        channels = image.reshape(-1, len(values)).T
        for channel, own in zip(channels, values.astype(image.dtype, copy=False), strict=True):
            channel[self.where] = own


class _Runs(NamedTuple):
    """Stretches of image rows that each show one face."""

    x: IntArray
    y: IntArray
    lengths: IntArray
    object_ids: IntArray
    instance_ids: IntArray
    face_ids: IntArray

    def where(self, chosen: IntArray) -> "_Runs":
        return _Runs._make(column.take(chosen) for column in self)


class CoveredPixels:
    """The covered pixels of one view, and the `faces` that they show."""

    def __init__(self, pass_: Pass, runs: _Runs, image_width: int) -> None:
        self.view, self._runs, self._width = pass_.view, runs, image_width
        self.faces, self._face_of_run = distinct_faces(
            pass_.draws, runs.object_ids, runs.instance_ids, runs.face_ids
        )
        with np.errstate(all="ignore"):  # A classic program may use any matrix.
            # (3, 3, F) the corners as homogeneous pinhole positions, and the edges between them.
            self.projected = applied(image_matrix(self.view), self.faces.corners)
            self.edges = edge_functions(self.projected)

    def portions(self) -> Iterator[Portion]:
        """The pixels, with the weights of the points where their rays meet their faces.

        A ray passes a line or a point by, and also a triangle that the rasteriser has rounded its
        pixel into. Those pixels come a second time, with the weights of the face's nearest point.
        Their first weights may be anything, so floating-point errors should be ignored.
        """
        firsts, missed = offsets(self._runs.lengths), []
        for start, stop in pairwise([*run_starts(firsts // PIXELS_AT_ONCE).tolist(), len(firsts)]):
            yield (portion := self._of_runs(slice(start, stop)))
            assert portion.on_face is not None
            missed.append(firsts[start] + np.flatnonzero(~portion.on_face))
        numbers = np.concatenate(missed)
        for part in portions(len(numbers), PIXELS_AT_ONCE):
            runs = np.searchsorted(firsts, numbers[part], side="right") - 1
            yield self._off_face(runs, numbers[part] - firsts[runs])

    def on_own_rays(self, portion: Portion) -> Portion:
        """With the weights of where the pixels' rays meet their triangles' planes.

        Behind a lens that distorts, a ray may pass its face by at up to a quarter pixel. As for
        depth, the plane then stands in for the neighbouring face. On a face that is seen edge-on
        it would lead far into empty space, and there the nearest point stays.
        """
        if portion.on_face is not None or self.view.distortion is None:
            return portion
        on_plane = self._weights_on_planes(portion.spread(self.edges), portion.x, portion.y)
        step = portion._replace(weights=on_plane - portion.weights).blended(self.faces.corners)
        widths = pixel_width(self.view) * portion.blended(self.projected[2:])[0]
        close = np.linalg.norm(step, axis=0) <= _OVERHANG_PIXELS * widths
        close |= on_plane.min(axis=0) >= -_OVERHANG_SHARE
        filled = self.faces.for_each_state(lambda state: state.drawn_as == "triangles")
        trusted = close & portion.spread(filled)
        return portion._replace(weights=np.where(trusted, on_plane, portion.weights))

    def in_mesh_space(self, portion: Portion) -> Portion:
        """With weights for the mesh's own space. Only a projective model matrix changes them."""
        corner_w = self.faces.corner_w
        return portion if corner_w is None else portion.reweighted(1 / corner_w)

    def write(self, image: AnyArray, values: AnyArray) -> None:
        """Put each face's entry of (F,) values into its pixels of an (H, W) image."""
        x, y, lengths = self._runs[:3]
        image.put(ranges(y * self._width + x, lengths), values[self._face_of_run].repeat(lengths))

    def _of_runs(self, own: slice) -> Portion:
        columns, rows, lengths = self._runs.x[own], self._runs.y[own], self._runs.lengths[own]
        firsts, starts, count = offsets(lengths), rows * self._width + columns, int(lengths.sum())
        where: slice | IntArray = slice(starts[0], starts[-1] + lengths[-1])
        if starts[0] + count != starts[-1] + lengths[-1]:
            where = ranges(starts, lengths)
        # Float32 holds the centres exactly.
        x = np.arange(count, dtype=np.float32)
        x += (columns - firsts + 0.5).astype(np.float32).repeat(lengths)
        y = (rows + 0.5).astype(np.float32).repeat(lengths)
        faces = self._face_of_run[own]
        runs = (
            (faces, lengths) if count >= _LONG_RUN * len(faces) else (faces.repeat(lengths), None)
        )

        weights = self._weights_on_planes(_spread(self.edges, *runs), x, y)
        on_face = weights.min(axis=0) >= 0
        if (thin := self.faces.corner_counts.take(faces) < 3).any():
            on_face &= ~thin.repeat(lengths)
        return Portion(where, x, y, runs[0], runs[1], weights, on_face)

    def _weights_on_planes(
        self, edges: Float64Array, x: Float32Array, y: Float32Array
    ) -> Float64Array:
        """(3, k) from each pixel's (3, 3, k) edge functions."""
        position = np.empty((3, len(x)))
        (position[0], position[1]), position[2] = pinhole_positions(self.view, x, y), 1
        weights: Float64Array = np.einsum("ick,ik->ck", edges, position)
        weights *= 1 / weights.sum(axis=0)
        return weights

    def _off_face(self, runs: IntArray, within_runs: IntArray) -> Portion:
        columns, rows = self._runs.x[runs] + within_runs, self._runs.y[runs]
        x, y, faces = columns + 0.5, rows + 0.5, self._face_of_run[runs]
        weights = np.zeros((3, len(runs)))
        for count, chosen in grouped(self.faces.corner_counts[faces]):
            if count == 1:
                weights[0, chosen] = 1
                continue
            origins, steps = self.view.pinhole.rays(
                *pinhole_positions(self.view, x[chosen], y[chosen])
            )
            corners = self.faces.corners.take(faces[chosen], axis=2)
            if count == 2:
                along = _nearest_along(
                    corners[:, 0] - origins.T, corners[:, 1] - corners[:, 0], steps.T
                )
                weights[0, chosen], weights[1, chosen] = 1 - along, along
            else:
                weights[:, chosen] = nearest_weights(corners.T - origins[:, None], unit(steps)).T
        centres = x.astype(np.float32), y.astype(np.float32)
        return Portion(rows * self._width + columns, *centres, faces, None, weights, None)


def covered_pixels(
    buffers: Buffers,
    passes: Sequence[Pass],
    view_index: Int32Array | None,
    object_id: int | None = None,
) -> Iterator[tuple[int, CoveredPixels]]:
    """For each view that shows anything, its number and its pixels, or just those of one object.

    `view_index` may be None if there is only one pass.
    """
    image = Rect(0, 0, *buffers.size)
    rect = buffers.rect if isinstance(buffers, CroppedBuffers) else image
    if rect.empty:
        return
    image_of = buffers.crop_of if isinstance(buffers, CroppedBuffers) else buffers.__getitem__
    labels = [image_of(name).ravel() for name in FACE_OUTPUTS]
    views = None if view_index is None else view_index[rect.slices(image)].ravel()
    changes = np.zeros(rect.width * rect.height, bool)
    changes[:: rect.width] = True
    for flat in labels if views is None else [*labels, views]:
        changes[1:] |= flat[1:] != flat[:-1]
    starts = np.flatnonzero(changes)
    lengths, ids = np.diff(starts, append=len(changes)), labels[0].take(starts)
    wanted = ids != 0 if object_id is None else ids == object_id
    starts, lengths = starts[wanted], lengths[wanted]
    y, x = np.divmod(starts, rect.width)
    runs = _Runs._make([rect.x + x, rect.y + y, lengths, *(flat.take(starts) for flat in labels)])
    if views is not None:
        for number, chosen in grouped(views.take(starts)):
            yield number, CoveredPixels(passes[number], runs.where(chosen), image.width)
    elif len(starts):
        yield 0, CoveredPixels(passes[0], runs, image.width)


def _nearest_along(starts: Float64Array, spans: Float64Array, rays: Float64Array) -> Float64Array:
    """(k,) from 0 to 1, how far along each (3, k) segment it is nearest to a ray from the origin.

    This is what `nearest_weights` gives for lines, in a fraction of the time.
    """
    dot = partial(np.einsum, "ik,ik->k")
    across = spans - rays * (dot(spans, rays) / dot(rays, rays))
    squares = dot(across, across)
    return np.asarray((-dot(starts, across) / np.where(squares > 0, squares, np.inf)).clip(0, 1))


def _spread(table: AnyArray, faces: IntArray, lengths: IntArray | None) -> AnyArray:
    found = table.take(faces, axis=-1)
    return found if lengths is None else found.repeat(lengths, axis=-1)
