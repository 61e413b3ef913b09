"""Many faces of a draw list at once: their corners in the world and in the image.

Arrays have the F faces on their last axis, since NumPy is many times quicker along a long axis
than along x, y and z. A line or a point is given three corners by repeating its last.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from gpuview.base.arrays import AnyArray, Float64Array, FloatArray, IntArray
from gpuview.base.runs import run_starts
from gpuview.frames.joined_meshes import joined_meshes_of, three_corners
from gpuview.geometry.mesh import Mesh, topology_of
from gpuview.pipeline.draw_state import DrawState
from gpuview.pipeline.draws import DrawList
from gpuview.viewing.view import View

_CORNER_COUNTS = {"points": 1, "lines": 2, "triangles": 3}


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
            if len(own.rows) > 1 and topology_of(own.mesh).block_sizes is not None:
                numbers = numbers + own.first_faces[self.rows[start:stop] - own.rows.start]
            stretches.append((own.mesh, numbers))
        return stretches

    def for_each_mesh(self, value_of: Callable[[Mesh], int]) -> IntArray:
        """(F,) a number that is the same for all faces of a mesh."""
        values = [value_of(mesh) for mesh, _ in self.by_mesh]
        return np.repeat(values, [len(numbers) for _, numbers in self.by_mesh])

    def for_each_state(self, value_of: Callable[[DrawState], object]) -> AnyArray:
        """(F,) a value that is the same for all faces of a draw."""
        return np.array([value_of(draw.state) for draw in self.draws.layout.draws])[self._draw_of]

    @cached_property
    def _draw_of(self) -> IntArray:
        ends = [draw.rows.stop for draw in self.draws.layout.draws]
        return np.searchsorted(ends, self.rows, side="right")

    @cached_property
    def corner_counts(self) -> IntArray:
        """(F,) 3 for a triangle, 2 for a line, and 1 for a point."""
        return self.for_each_state(lambda state: _CORNER_COUNTS[state.primitive])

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
        if (joined := joined_meshes_of(self.draws.layout)) is None:
            local = self.at_corners(lambda mesh: mesh.vertices)
        else:
            local = np.ascontiguousarray(joined.corners(self.rows, self.face_ids).T, np.float64)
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


def distinct_faces(
    draws: DrawList, object_ids: IntArray, instance_ids: IntArray, face_ids: IntArray
) -> tuple[Faces, IntArray]:
    """The faces that some pixels' IDs name, and each pixel's index among them."""
    starts = run_starts(object_ids, instance_ids)
    rows = draws.layout.rows_of(object_ids[starts], instance_ids[starts])
    keys = (rows.astype(np.int64) << 32).repeat(np.diff(starts, append=len(face_ids)))
    distinct, which = np.unique(keys | face_ids, return_inverse=True)
    return Faces(draws, distinct >> 32, distinct & 0xFFFFFFFF), which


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


def pixel_width(view: View) -> float:
    """How wide a pinhole's pixel is in the world, where clip w is 1."""
    return float(2 / (np.abs(view.projection[0, :2]).max() * view.rect.width))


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
