"""Finding the triangles that cannot make a fragment, before a software driver meets them.

llvmpipe spends about 150 ns on a triangle, on one thread, whether it shows or not. Each test here
leaves a margin for the driver's rounding and keeps the order of the faces, so no pixel changes.
Work goes in portions, for which BLAS starts no threads: those would spin on the driver's cores.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import BoolArray, FloatArray, IntArray
from gpuview.geometry.arrays import dot, offsets, portions
from gpuview.geometry.mesh import Mesh, derived, topology_of
from gpuview.pipeline.precision import FLOAT32_ERROR, origin_of
from gpuview.viewing.rect import Rect
from gpuview.viewing.view import View

# Vertices this many times nearer than the furthest are placed too roughly to be judged.
_NEAREST = 1 / 32
# Codes for both axes. Two equal, even codes mean that no pixel centre lies between the vertices.
_UNSURE, _BEHIND = -1, ~0x0001_0001
_ODD = 0x0001_0001
_OTHER_COLUMNS = np.array([(1, 2, 3), (0, 3, 2), (0, 1, 3), (0, 2, 1)])


class Raster(NamedTuple):
    """Where and how triangles will be rasterised."""

    view: View
    region: Rect
    # (P, 4) in eye space: all that the driver clips by.
    planes: FloatArray
    # 1 if only anticlockwise faces are drawn, -1 if only clockwise ones, 0 if both.
    winding: int
    subpixel_bits: int


class _Projected(NamedTuple):
    """For each row, the map from a point to (x w, y w, w), in pixels from the viewport's centre."""

    matrices: FloatArray
    # (R, 3) bounds on the size of these three, and on their float32 errors.
    reach: FloatArray
    error: FloatArray
    # How far, in pixels, the viewport transform and snapping may move a vertex.
    snap: float


class Thinner:
    """For the triangles of one mesh, or of several merged ones with a row each."""

    def __init__(self, meshes: Sequence[Mesh]) -> None:
        self._faces_per_row = np.concatenate([topology_of(mesh).faces_per_block for mesh in meshes])
        points = np.concatenate([mesh.vertices - derived(mesh, origin_of) for mesh in meshes])
        self._faces = meshes[0].faces
        if len(meshes) > 1:
            starts = offsets(np.array([len(mesh.vertices) for mesh in meshes]))
            self._faces = np.concatenate([m.faces + s for m, s in zip(meshes, starts, strict=True)])
        extents = [np.abs(mesh.bounds - derived(mesh, origin_of)).max(axis=0) for mesh in meshes]
        # Coordinates of about 1 keep their products within the range of a float32.
        size = np.max(extents) or 1.0
        self._scale = np.array([size, size, size, 1])
        of_rows = np.repeat(
            extents, [len(topology_of(mesh).faces_per_block) for mesh in meshes], axis=0
        )
        self._extents = np.column_stack([of_rows / size, np.ones(len(of_rows))])
        columns = np.divide(points.T, size, order="C")
        del points
        self._radius = np.sqrt(dot(columns.T, columns.T).max())
        pieces = (self._faces[part] for part in portions(len(self._faces)))
        self._planes = [_planes(columns, faces) for faces in pieces]
        self._points = np.ones((4, columns.shape[1]), np.float32)
        with np.errstate(over="ignore"):  # A vertex that no face uses may lie anywhere.
            self._points[:3] = columns

    def faces(self, modelviews: FloatArray, shown: BoolArray, raster: Raster) -> IntArray | None:
        """The faces that may show, given a matrix and a flag for each row; None to draw all.

        llvmpipe culls before it snaps the vertices if a neighbour in the draw call needs clipping,
        and afterwards if none does. So with both, a sliver's fate depends on its neighbours.
        """
        modelviews = modelviews * self._scale
        # Whatever overflows compares as false, and so is kept.
        with np.errstate(all="ignore"):
            if raster.winding and not self._unclipped(modelviews, shown, raster.planes):
                return None
            projected = self._projected(modelviews, raster)
            kept = self._facing(projected, raster.winding)
            if not shown.all():
                kept &= np.repeat(shown, self._faces_per_row)
            if len(self._faces_per_row) == 1 and self._often_between_centres(
                projected, raster, kept
            ):
                return self._on_centres(projected, raster, kept)
            return np.flatnonzero(kept)

    def _unclipped(self, modelviews: FloatArray, shown: BoolArray, planes: FloatArray) -> bool:
        modelviews, extents = modelviews[shown], self._extents[shown, :, None]
        own = planes @ modelviews
        own[..., 3:] -= 3 * FLOAT32_ERROR * (np.abs(planes) @ np.abs(modelviews) @ extents)
        in_box = (np.abs(own[..., :3]) @ extents[:, :3])[..., 0]
        in_ball = np.sqrt(dot(own[..., :3], own[..., :3])) * self._radius
        doubtful = own[~(own[..., 3] > np.minimum(in_box, in_ball))].astype(np.float32)
        if len(doubtful) == 0 or len(self._faces_per_row) > 1:
            return len(doubtful) == 0
        parts = portions(self._points.shape[1])
        return all((plane @ self._points[:, p]).min() > 0 for p in parts for plane in doubtful)

    def _projected(self, modelviews: FloatArray, raster: Raster) -> _Projected:
        _, _, width, height = raster.view.rect
        lens = raster.view.projection[[0, 1, 3]] * [[width / 2], [height / 2], [1]]
        terms = np.einsum("rjk,rk->rj", np.abs(modelviews), self._extents)
        reach = np.einsum("ij,rj->ri", np.abs(lens), terms)
        corner = max(abs(side) for side in raster.view.rect)
        snap = 2.0**-raster.subpixel_bits + 2 * FLOAT32_ERROR * corner
        # Two products in the shader, and one here.
        return _Projected(lens @ modelviews, reach, 3 * FLOAT32_ERROR * reach, snap)

    def _facing(self, projected: _Projected, winding: int) -> BoolArray:
        """(F,) bool: the faces that are not turned away by more than rounding could undo.

        A face is anticlockwise if the determinant of its projected corners is positive, which is
        its plane times the eye. Moving a corner changes that by at most a multiple of the
        opposite edge, and so the planes are divided by their perimeters.
        """
        if not winding:
            return np.ones(len(self._faces), bool)
        matrices, (x, y, w), (dx, dy, dw) = projected[0], projected.reach.T, projected.error.T
        a, b, c = matrices.transpose(1, 2, 0)[:, _OTHER_COLUMNS.T]
        eyes = (a * (b[[1, 2, 0]] * c[[2, 0, 1]] - b[[2, 0, 1]] * c[[1, 2, 0]])).sum(axis=0)
        sx, sy, sw = np.sqrt(np.einsum("rij,rij->ir", matrices[..., :3], matrices[..., :3]))
        dx, dy = dx + projected.snap * w, dy + projected.snap * w
        slack = dx * (y * sw + w * sy) + dy * (x * sw + w * sx) + dw * (x * sy + y * sx)
        # Half as much again covers the second order, and the last term our own float32 sum.
        slack = 1.5 * slack + FLOAT32_ERROR * np.abs(eyes).sum(axis=0)
        eyes = (eyes * (winding / slack)).astype(np.float32)
        if len(self._faces_per_row) == 1:
            turns = (eyes[:, 0] @ planes for planes in self._planes)
        else:
            eyes, parts = np.repeat(eyes, self._faces_per_row, axis=1), portions(len(self._faces))
            turns = (
                (eyes[:, p] * planes).sum(0) for p, planes in zip(parts, self._planes, strict=True)
            )
        return ~np.concatenate([turn < -1 for turn in turns])

    def _often_between_centres(
        self, projected: _Projected, raster: Raster, kept: BoolArray
    ) -> bool:
        """Whether a sample shows that the search for pixel centres will pay."""
        step = len(kept) // 256 | 1
        sample = self._faces[::step][kept[::step]].T
        codes, _, _ = _cells(self._points.take(sample.ravel(), axis=1), projected, raster)
        return bool(np.count_nonzero(_straddling(codes.reshape(3, -1))) < 0.85 * sample.shape[1])

    def _on_centres(self, projected: _Projected, raster: Raster, kept: BoolArray) -> IntArray:
        count = self._points.shape[1]
        codes, pixels = np.empty(count, np.int32), np.empty((2, count), np.float32)
        for part in portions(count):
            codes[part], pixels[:, part], margin = _cells(self._points[:, part], projected, raster)
        found = [np.empty(0, np.intp)]
        for part in portions(len(kept)):
            if kept[part].any():
                corners = self._faces[part].T.astype(np.intp, order="C")
                # "wrap" is the fastest of the modes; the indices are all in range.
                across = np.flatnonzero(_straddling(codes.take(corners, mode="wrap")) & kept[part])
                corners = corners.take(across, axis=1, mode="wrap")
                x, y = (axis.take(corners, mode="wrap") for axis in pixels)
                found.append(across.take(np.flatnonzero(~_missing(x, y, margin))) + part.start)
        return np.concatenate(found)


def _planes(columns: FloatArray, faces: IntArray) -> FloatArray:
    """(4, F) each face's plane, scaled to twice its area over its perimeter."""
    a, b, c = (columns.take(corner, axis=1) for corner in faces.T)
    edges = b - a, c - a, c - b
    normals = np.cross(*edges[:2], axis=0)
    perimeters = sum(np.sqrt(np.einsum("if,if->f", edge, edge)) for edge in edges)
    planes = np.vstack([normals, -np.einsum("if,if->f", normals, a)])
    return np.asarray(planes / np.maximum(perimeters, 1e-300), np.float32)


def _cells(
    points: FloatArray, projected: _Projected, raster: Raster
) -> tuple[IntArray, FloatArray, float]:
    """Each point's code, its (2, V) position with pixel centres at whole numbers, and a margin.

    On each axis the code is twice the number of the region's pixel centres that lie below the
    point, and odd if the point is within the margin of one.
    """
    rect, region = raster.view.rect, raster.region
    dx, dy, dw = projected.error[0].tolist()
    furthest, centre = float(projected.reach[0, 2]), float(projected.matrices[0, 2, 3])
    nearest = max(furthest * _NEAREST, 2 * centre - furthest, 1e-30)
    clip = projected.matrices[0].astype(np.float32) @ points
    margin = projected.snap + (max(dx, dy) + max(rect[2:]) * dw) / nearest
    pixels, w = clip[:2], clip[2]
    pixels /= w
    pixels[0] += rect.x + rect.width / 2 - region.x + 0.5
    pixels[1] += region.y + region.height - rect.y - rect.height / 2 + 0.5
    held = pixels.clip(0.5, np.array(region[2:], np.float32)[:, None] + 0.5)
    both = (held - margin).astype(np.int32) + (held + margin).astype(np.int32)
    codes = both[0] | both[1] << 16
    if len(close := np.flatnonzero(~(w >= nearest))):
        codes[close], pixels[:, close] = np.where(w[close] < -dw, _BEHIND, _UNSURE), np.nan
    if not margin < 0.25:
        codes[:] = _UNSURE
    return codes, pixels, margin


def _straddling(codes: IntArray) -> BoolArray:
    """Which triangles with (3, F) codes may have a pixel centre within their box."""
    a, b, c = codes
    spread = (a ^ b) | (a ^ c) | (a & _ODD)
    return np.asarray((spread >> 16 != 0) & (spread & 0xFFFF != 0))


def _missing(x: FloatArray, y: FloatArray, margin: float) -> BoolArray:
    """Which triangles with corners (3, F) have one centre in their box, and surely miss it."""
    x -= np.floor(x.max(axis=0) + margin)
    y -= np.floor(y.max(axis=0) + margin)
    single = np.minimum(x.min(axis=0), y.min(axis=0)) > margin - 1
    sides = np.stack([x[i] * y[j] - x[j] * y[i] for i, j in ((0, 1), (1, 2), (2, 0))])
    slack = margin * ((np.abs(x) + np.abs(y)).sum(axis=0) + 2 * margin)
    return np.asarray(single & (np.minimum(sides.max(axis=0), -sides.min(axis=0)) > slack))
