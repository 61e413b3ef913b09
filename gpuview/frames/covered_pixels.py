"""The face that each covered pixel shows, and where on that face the pixel's ray falls.

Work is done once for each face that shows, and then spread over its pixels. Arrays have the faces
or the pixels on their last axis, since NumPy is many times quicker along a long axis than along
x, y and z. Here F counts the faces that show, and K the pixels. A line or a point is given three
corners by repeating its last, which gets the weight 0.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import AnyArray, BoolArray, Float64Array, FloatArray, Int32Array, IntArray
from gpuview.frames.optics import pinhole_positions
from gpuview.geometry.arrays import grouped, offsets, run_starts, unit
from gpuview.geometry.mesh import Mesh, topology_of
from gpuview.picking.surface import nearest_weights
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.draws import DrawList
from gpuview.pipeline.passes import Pass
from gpuview.viewing.view import View

# The temporaries of this many pixels stay in the cache.
_PIXELS_AT_ONCE = 2**14
# From this mean length on, repeating a value along a run is quicker than looking it up each time.
_LONG_RUN = 6


@dataclass(frozen=True, eq=False)
class Faces:
    """Faces of a draw list's instances. Those of one instance follow one another."""

    draws: DrawList
    # (F,) each one's row in the instance table, and its face ID.
    rows: IntArray
    face_ids: IntArray

    @cached_property
    def by_mesh(self) -> list[tuple[Mesh, IntArray]]:
        """Stretches of these faces, in order: each one's mesh, and indices into its `faces`."""
        layout = self.draws.layout
        parts = layout.part_of_row[self.rows]
        starts = run_starts(parts)
        stretches = []
        spans = pairwise([*starts.tolist(), len(parts)])
        for part, (start, stop) in zip(parts[starts].tolist(), spans, strict=True):
            own, numbers = layout.parts[part][1], self.face_ids[start:stop]
            if topology_of(own.mesh).block_sizes is not None:
                numbers = numbers + own.first_faces[self.rows[start:stop] - own.rows.start]
            stretches.append((own.mesh, numbers))
        return stretches

    def for_each_mesh(self, value_of: Callable[[Mesh], int]) -> IntArray:
        """(F,) a number that is the same for all faces of a mesh."""
        values = [value_of(mesh) for mesh, _ in self.by_mesh]
        return np.repeat(values, [len(numbers) for _, numbers in self.by_mesh])

    @cached_property
    def corner_counts(self) -> IntArray:
        """(F,) 3 for a triangle, 2 for a line, and 1 for a point."""
        return self.for_each_mesh(lambda mesh: mesh.faces.shape[1])

    @cached_property
    def _vertices(self) -> list[IntArray]:
        return [three_corners(mesh.faces.take(numbers, axis=0)) for mesh, numbers in self.by_mesh]

    def at_corners(self, array_of: Callable[[Mesh], FloatArray]) -> Float64Array:
        """(C, 3, F) the values at the corners, from a (V, C) array of each mesh."""
        pairs = zip(self.by_mesh, self._vertices, strict=True)
        found = [array_of(mesh).take(vertices, axis=0) for (mesh, _), vertices in pairs]
        return np.ascontiguousarray(np.concatenate(found).T, np.float64)

    @cached_property
    def _instances(self) -> tuple[Float64Array, IntArray]:
        starts = run_starts(self.rows)
        return self.draws.models[self.rows[starts]], np.diff(starts, append=len(self.rows))

    @property
    def models(self) -> Float64Array:
        """(N, 4, 4) the matrix of each instance that has a face here."""
        return self._instances[0]

    def for_each_model(self, values: Float64Array) -> Float64Array:
        """(..., F) from (..., N) values, one for each of `models`."""
        return values.repeat(self._instances[1], axis=-1)

    def transformed(self, matrices: Float64Array, vectors: Float64Array) -> Float64Array:
        """(R, 3, F) from (3, 3, F) corners, by an (R, 3) or affine (R, 4) matrix for each model."""
        if len(matrices) == 1:
            return applied(matrices[0], vectors)
        spread = self.for_each_model(matrices.transpose(1, 2, 0))
        result: Float64Array = np.einsum("rif,icf->rcf", spread[:, :3], vectors)
        if matrices.shape[2] == 4:
            result += spread[:, 3:]
        return result

    @cached_property
    def _placed(self) -> tuple[Float64Array, Float64Array | None]:
        local = self.at_corners(lambda mesh: mesh.vertices)
        if (self.models[:, 3] == (0, 0, 0, 1)).all():
            return self.transformed(self.models[:, :3], local), None
        placed = self.transformed(self.models, local)
        with np.errstate(divide="ignore", invalid="ignore"):
            return placed[:3] / placed[3], placed[3]

    @property
    def corners(self) -> Float64Array:
        """(3, 3, F) x, y and z of each corner in the world."""
        return self._placed[0]

    @property
    def corner_w(self) -> Float64Array | None:
        """(3, F) what a projective model matrix divides each corner by; None if all are affine."""
        return self._placed[1]


class Portion(NamedTuple):
    """Some of the covered pixels, in runs that each show one face."""

    pixels: slice
    faces: IntArray
    # None if each run is one pixel.
    lengths: IntArray | None

    def spread(self, table: AnyArray) -> AnyArray:
        """(..., k) each pixel's entry of a (..., F) table."""
        found = table.take(self.faces, axis=-1)
        return found if self.lengths is None else found.repeat(self.lengths, axis=-1)


class CoveredPixels:
    """The covered pixels of one view, row by row.

    Attributes:
        faces: The faces that show.
        indices: (K,) each pixel's index in the flattened image.
        x, y: (K,) its centre.
        face_of_pixel: (K,) its index into `faces`.
        weights: (3, K) the barycentric weights in the world of the point where its ray meets the
            face, or else of the face's nearest point.
        off_face: The indices among the K of the pixels whose ray passes the face by. Those are
            the pixels of lines and points, and a few that the rasteriser has rounded into a face.
    """

    def __init__(self, pass_: Pass, buffers: Buffers, starts: IntArray, lengths: IntArray) -> None:
        """`starts` and `lengths` give runs of the flattened image, none of which leaves its row."""
        self.view = pass_.view
        self.faces, face_of_run = faces_at(pass_.draws, buffers, starts)
        firsts, count = offsets(lengths), int(lengths.sum())
        rows, columns = np.divmod(starts, buffers.size[0])
        # Pixel numbers are whole, and so float32 holds their centres exactly.
        self.indices = np.arange(count) + (starts - firsts).repeat(lengths)
        self.y = (rows + 0.5).astype(np.float32).repeat(lengths)
        self.x = (self.indices - (starts - columns).repeat(lengths)).astype(np.float32)
        self.x += 0.5
        self.face_of_pixel = face_of_run.repeat(lengths)

        self.portions = []
        borders = np.unique(np.searchsorted(firsts, np.arange(0, count, _PIXELS_AT_ONCE)))
        for start, stop in pairwise([*borders[borders < len(firsts)].tolist(), len(firsts)]):
            pixels = slice(firsts[start], firsts[stop - 1] + lengths[stop - 1])
            if pixels.stop - pixels.start >= _LONG_RUN * (stop - start):
                self.portions.append(Portion(pixels, face_of_run[start:stop], lengths[start:stop]))
            else:
                self.portions.append(Portion(pixels, self.face_of_pixel[pixels], None))

        with np.errstate(all="ignore"):  # A classic program may use any matrix.
            # (3, 3, F) the corners as homogeneous pinhole positions, and the edges between them.
            self.projected = applied(image_matrix(self.view), self.faces.corners)
            self.edges = edge_functions(self.projected)
            self.weights, self.off_face = self._weights_within_triangles()
            self._take_nearest_points()

    def blend(
        self, corner_values: Float64Array, weights: Float64Array
    ) -> Iterator[tuple[Portion, Float64Array]]:
        """Each portion with its (C, k) weighted sums of (C, 3, F) values."""
        for portion in self.portions:
            own = weights[:, portion.pixels]
            yield portion, np.einsum("vck,ck->vk", portion.spread(corner_values), own)

    @cached_property
    def mesh_weights(self) -> Float64Array:
        """(3, K) the weights in the mesh's own space. Only a projective model changes them."""
        if self.faces.corner_w is None:
            return self.weights
        weights = self.weights / self.faces.corner_w.take(self.face_of_pixel, axis=1)
        return np.asarray(weights / weights.sum(axis=0))

    def _weights_within_triangles(self) -> tuple[Float64Array, IntArray]:
        weights, inside = np.empty((3, len(self.x))), np.empty(len(self.x), bool)
        x, y = pinhole_positions(self.view, self.x, self.y)
        position = np.ones((3, max(p.pixels.stop - p.pixels.start for p in self.portions)))
        for portion in self.portions:
            own = weights[:, portion.pixels]
            at = position[:, : own.shape[1]]
            at[0], at[1] = x[portion.pixels], y[portion.pixels]
            np.einsum("ick,ik->ck", portion.spread(self.edges), at, out=own)
            own *= 1 / own.sum(axis=0)
            inside[portion.pixels] = own.min(axis=0) >= 0
        if (self.faces.corner_counts < 3).any():
            inside &= self.faces.corner_counts[self.face_of_pixel] == 3
        return weights, np.flatnonzero(~inside)

    def _take_nearest_points(self) -> None:
        for count, chosen in grouped(self.faces.corner_counts[self.face_of_pixel[self.off_face]]):
            pixels = self.off_face[chosen]
            weights = np.zeros((3, len(pixels)))
            if count == 1:
                weights[0] = 1
            else:
                x, y = self.x[pixels].astype(np.float64), self.y[pixels].astype(np.float64)
                origins, steps = self.view.rays(x, y)
                corners = self.faces.corners[:, :count].take(self.face_of_pixel[pixels], axis=2).T
                weights[:count] = nearest_weights(corners - origins[:, None], unit(steps)).T
            self.weights[:, pixels] = weights


def covered_pixels(
    buffers: Buffers,
    passes: Sequence[Pass],
    view_index: Int32Array | None,
    object_id: int | None = None,
) -> Iterator[tuple[int, CoveredPixels]]:
    """For each view that shows anything, its number and its pixels, or just those of one object.

    `view_index` may be None if there is only one pass.
    """
    labels = [buffers.object_id, buffers.instance_id, buffers.face_id]
    changes: BoolArray = np.zeros(buffers.object_id.size, bool)
    changes[:: buffers.size[0]] = True
    for image in labels if view_index is None else [*labels, view_index]:
        flat = image.ravel()
        changes[1:] |= flat[1:] != flat[:-1]
    starts = np.flatnonzero(changes)
    lengths, ids = np.diff(starts, append=len(changes)), buffers.object_id.take(starts)
    wanted = ids != 0 if object_id is None else ids == object_id
    starts, lengths = starts[wanted], lengths[wanted]
    views = np.zeros(len(starts), np.int32) if view_index is None else view_index.take(starts)
    for number, chosen in grouped(views):
        yield number, CoveredPixels(passes[number], buffers, starts[chosen], lengths[chosen])


def faces_at(draws: DrawList, buffers: Buffers, indices: IntArray) -> tuple[Faces, IntArray]:
    """The distinct faces at some covered pixels of the flattened image, and each pixel's."""
    ids = buffers.object_id.take(indices), buffers.instance_id.take(indices)
    starts = run_starts(*ids)
    rows = draws.layout.rows_of(ids[0][starts], ids[1][starts])
    keys = (rows.astype(np.int64) << 32).repeat(np.diff(starts, append=len(indices)))
    distinct, which = np.unique(keys | buffers.face_id.take(indices), return_inverse=True)
    return Faces(draws, distinct >> 32, distinct & 0xFFFFFFFF), which


def three_corners(array: AnyArray) -> AnyArray:
    """(F, 3, ...) from (F, 1 to 3, ...), by repeating the last corner."""
    return array if array.shape[1] == 3 else array.take(np.arange(3), axis=1, mode="clip")


def applied(matrix: Float64Array, vectors: Float64Array) -> Float64Array:
    """(R, ...) from (3, ...), by an (R, 3) matrix or an affine (R, 4) one."""
    result = matrix[:, :3] @ vectors.reshape(3, -1)
    if matrix.shape[1] == 4:
        result += matrix[:, 3:]
    return np.asarray(result.reshape(len(matrix), *vectors.shape[1:]))


def image_matrix(view: View) -> Float64Array:
    """(3, 4) from the world to (x w, y w, w), where x and y are a pinhole position."""
    x, y, width, height = view.rect
    viewport = np.array(
        [(width / 2, 0, 0, x + width / 2), (0, -height / 2, 0, y + height / 2), (0, 0, 0, 1)]
    )
    return np.asarray(viewport @ view.projection @ view.matrix)


def edge_functions(projected: Float64Array) -> Float64Array:
    """(3, 3, F) the coefficients of x, y and 1 for the edge opposite each corner.

    A point with the weights b is seen at (x, y, 1) ~ M b, where M's columns are the homogeneous
    corners. So b is proportional to adj(M) (x, y, 1), and the adjugate's rows are cross products
    of the corners (Olano and Greer, "Triangle scan conversion using 2D homogeneous coordinates",
    1997). That holds for any projection, and for corners behind the eye.
    """
    edges = np.empty_like(projected)
    for corner in range(3):
        a, b = projected[:, corner - 2], projected[:, corner - 1]
        for axis in range(3):
            np.multiply(a[axis - 2], b[axis - 1], out=edges[axis, corner])
            edges[axis, corner] -= a[axis - 1] * b[axis - 2]
    return edges


def write_pixels(image: AnyArray, indices: IntArray, values: AnyArray) -> None:
    """Put (C, k) values at rising `indices` of an (H, W, C) image."""
    flat, first = image.reshape(-1, len(values)), indices[0]
    where = slice(first, first + len(indices))
    unbroken = indices[-1] == where.stop - 1
    for channel, own in zip(flat.T, values.astype(image.dtype, copy=False), strict=True):
        channel[where if unbroken else indices] = own
