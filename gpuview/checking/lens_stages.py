"""The verdict on the step from pinhole tiles to the pixels of a lens that distorts.

The tiles have been judged as any picture is. Here the reference's own lens says where each pixel's
ray and each sample's ray land, and its own faces say what the depth must be.
"""

from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import AnyArray, BoolArray, Float64Array, IntArray
from gpuview.checking.pixel_stages import PixelStage
from gpuview.checking.tally import Tally
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.description import TileDescription, ViewDescription
from gpuview.pipeline.precision import FLOAT32_ERROR, FLOAT64_ERROR
from gpuview.reference.assembly import LARGEST_Z
from gpuview.reference.commands import ViewSetup
from gpuview.reference.lens import ReferenceLens

# In pixels: how far a pixel's ray, and the ray of the sample that it shows, may be from its centre.
_RAY_TOLERANCE, _SAMPLE_TOLERANCE = 1e-4, 0.25
# How far a line's width may be from the material's, as a share of it.
_WIDTH_TOLERANCE = 0.125
# In samples: a place for smoothing that lies this near a sample's border may take either side.
_SMOOTHING_TIE = 0.1
# In samples, for derivatives.
_SMALL_STEP = 1e-3
# A ray surely meets a face if all of the point's weights exceed this.
_WELL_INSIDE = 1e-6
# (4, 2) the samples around a position, from the one at its top left.
_AROUND = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])
_UNITS = {
    "lens rays": "pixel",
    "lens samples": "pixel",
    "lens widths": "share",
    "lens depth": "scene",
    "lens zbuffer": "step",
    "lens smoothing": "1/255",
}
# The rows and the columns of K pixels or samples.
Indices = tuple[IntArray, IntArray]


class DrawnTile(NamedTuple):
    """A tile, what the GPU drew into it, and the reference's faces."""

    description: TileDescription
    samples: Buffers
    setup: ViewSetup


class LensStages:
    """Judges the GPU's `frame`, and its multisampled colour if there is one."""

    def __init__(self, frame: Buffers, smoothed: AnyArray | None) -> None:
        self._frame, self._labels, self._smoothed = frame, frame.labels, smoothed
        self._tallies: dict[str, Tally] = {}
        self._wrong: dict[str, BoolArray] = {}

    def add_tile(
        self, view: ViewDescription, tile: DrawnTile, pixels: Indices, rays: Float64Array
    ) -> tuple[Indices, Float64Array]:
        """Judge K pixels, whose rays the GPU's side takes to be (K, 3) in eye space at depth 1.

        Returns each one's nearest sample, and the depth that the reference expects of it.
        """
        lens, matrix = ReferenceLens(view.lens, view.rect[2:]), tile.description.matrix
        centres = np.column_stack(pixels[::-1]) + 0.5 - view.rect[:2]
        self._add("lens rays", pixels, lens.positions(rays), centres, _RAY_TOLERANCE)

        projected = rays @ matrix.T
        places = projected[:, :2] / projected[:, 2:]
        around = np.floor(places - 0.5)[:, None] + _AROUND
        distances = np.linalg.norm(_seen(lens, matrix, around + 0.5) - centres[:, None], axis=2)
        at = _within(tile.samples, around)
        alike = (tile.samples.labels[at] == self._labels[pixels][:, None]).all(axis=2)
        alike &= (tile.samples.color[at] == self._frame.color[pixels][:, None]).all(axis=2)
        # A sample counts only if it lies in the tile, and the tile's near plane hid nothing of it.
        alike &= (at[1] == around[..., 0]) & (at[0] == around[..., 1])
        alike &= projected[:, 2:] >= tile.description.least_w
        distances[~alike] = np.inf
        self._add("lens samples", pixels, distances.min(axis=1), 0, _SAMPLE_TOLERANCE)

        # (K, 2, 2) the image's x and y for a step of one sample along each of the tile's axes.
        nearby = _seen(lens, matrix, places[:, None] + _SMALL_STEP * _AROUND[:3])
        steps = (nearby[:, 1:] - nearby[:, :1]).swapaxes(1, 2) / _SMALL_STEP
        # The reference itself says if there are lines or points, which the tile may have missed.
        if any(b.state.drawn_as != "triangles" and b.face_counts.any() for b in tile.setup.batches):
            widths = (tile.description.density or 1) * np.linalg.norm(steps, axis=1)
            self._add("lens widths", pixels, widths, 1, _WIDTH_TOLERANCE)
        allowed = np.where(distances <= _SAMPLE_TOLERANCE, tile.samples.depth[at], np.inf)
        depths = self._add_depths(view, tile.setup, pixels, rays, allowed)
        self._add_z(view, lens, pixels)
        if self._smoothed is not None:
            self._add_smoothing(self._smoothed, tile.samples, pixels, places, steps)
        return _within(tile.samples, places), depths

    def add_without_rays(self, view: ViewDescription, pixels: Indices) -> None:
        """Judge pixels of a viewport for which the GPU's side has no ray."""
        centres = np.column_stack(pixels[::-1]) + 0.5 - view.rect[:2]
        right = ReferenceLens(view.lens, view.rect[2:]).sees_nothing(centres)
        self._add("lens rays", pixels, np.where(right, 0, np.inf), 0, _RAY_TOLERANCE)

    def add_others(self, pixels: Indices, expected: Buffers, smoothed: AnyArray | None) -> None:
        """Judge pixels that no tile serves. They must be those of `expected`, within rounding."""
        right = np.ones(len(pixels[0]), bool)
        pairs = [(self._frame[name], expected[name]) for name in expected]
        if self._smoothed is not None and smoothed is not None:
            pairs.append((self._smoothed, smoothed))
        for found, wanted in pairs:
            close = np.isclose(found[pixels], wanted[pixels], 0, int(found.dtype == np.uint8))
            right &= close.all(axis=tuple(range(1, close.ndim)))
        self._add("lens samples", pixels, np.where(right, 0, np.inf), 0, _SAMPLE_TOLERANCE)

    def stages(self) -> list[PixelStage]:
        stages, none = [], np.zeros(self._frame.depth.shape, bool)
        for name in filter(self._tallies.__contains__, _UNITS):
            wrong = self._wrong[name]
            stage = self._tallies[name].stage().with_pixels(wrong, none, self._frame.object_id)
            stages.append(PixelStage(stage, wrong, none))
        return stages

    def _add(
        self,
        name: str,
        pixels: Indices,
        actual: AnyArray,
        expected: AnyArray | float,
        tolerance: AnyArray | float,
    ) -> None:
        """Each is one value, (K,) or (K, C)."""
        if len(actual) == 0:
            return
        if name not in self._tallies:
            self._tallies[name] = Tally(name, _UNITS[name])
            self._wrong[name] = np.zeros(self._frame.depth.shape, bool)
        found, wanted, room = (
            np.broadcast_to(each, actual.shape).reshape(len(actual), -1).astype(np.float64)
            for each in (actual, expected, tolerance)
        )
        self._tallies[name].add(found, wanted, room, np.empty(0))
        self._wrong[name][pixels] |= ~(np.abs(found - wanted) <= room).all(axis=1)

    def _add_depths(
        self,
        view: ViewDescription,
        setup: ViewSetup,
        pixels: Indices,
        rays: Float64Array,
        of_samples: Float64Array,
    ) -> Float64Array:
        """A ray that meets its face must have that depth. Any other may have its sample's."""
        actual, labels = self._frame.depth[pixels].astype(np.float64), self._labels[pixels]
        covered = labels[:, 0] != 0
        with np.errstate(all="ignore"):
            on_plane, tolerances, inside = _meetings(setup, labels, rays)
            inside &= on_plane - tolerances > view.lens.near
            inside &= on_plane + tolerances < view.lens.far
            nearest = np.abs(of_samples - actual[:, None]).argmin(axis=1)
            expected = of_samples[np.arange(len(actual)), nearest]
            by_plane = inside | (np.abs(actual - on_plane) <= tolerances)
        expected = np.where(by_plane, on_plane, np.where(covered, expected, np.inf))
        # Infinities cannot be subtracted.
        both_empty = np.isinf(actual) & np.isinf(expected)
        found, wanted = (np.where(both_empty, 0, each) for each in (actual, expected))
        self._add("lens depth", pixels, found, wanted, np.where(by_plane, tolerances, 0))
        return expected

    def _add_z(self, view: ViewDescription, lens: ReferenceLens, pixels: Indices) -> None:
        depths, (near, far) = self._frame.depth[pixels].astype(np.float64), view.depth_range
        with np.errstate(all="ignore"):
            ndc = lens.projection[2, 3] / depths - lens.projection[2, 2]
        expected = np.where(np.isinf(depths), 1, near + (far - near) * (ndc + 1) / 2)
        actual = self._frame.zbuffer[pixels].astype(np.float64)
        self._add("lens zbuffer", pixels, actual * LARGEST_Z, expected * LARGEST_Z, 1)

    def _add_smoothing(
        self,
        smoothed: AnyArray,
        samples: Buffers,
        pixels: Indices,
        places: Float64Array,
        steps: Float64Array,
    ) -> None:
        """The colour is the mean of the samples at nine places, a third of a pixel apart."""
        (a, b), (c, d) = steps.transpose(1, 2, 0)
        low, high = np.zeros((2, len(places), 4))
        for x, y in (np.indices((3, 3)).reshape(2, -1).T - 1) / 3:
            with np.errstate(all="ignore"):
                moved = (
                    places + np.array([d * x - b * y, a * y - c * x]).T / (a * d - b * c)[:, None]
                )
            either = moved + _SMOOTHING_TIE * (2 * _AROUND[:, None] - 1)
            colors = samples.color[_within(samples, either)]
            low, high = low + colors.min(axis=0) / 9, high + colors.max(axis=0) / 9
        actual = smoothed[pixels]
        self._add("lens smoothing", pixels, actual, actual.clip(low, high), 0.51)


def _seen(lens: ReferenceLens, matrix: Float64Array, places: Float64Array) -> Float64Array:
    """(K, N, 2) where the lens shows the rays of (K, N, 2) positions in a tile."""
    return lens.positions(np.dstack([places, np.ones(places.shape[:2])]) @ np.linalg.inv(matrix).T)


def _within(samples: Buffers, places: Float64Array) -> Indices:
    """The samples that hold (..., 2) positions. One outside the tile takes the nearest within."""
    whole = np.nan_to_num(places).clip(0, np.subtract(samples.size, 1)).astype(np.intp)
    return whole[..., 1], whole[..., 0]


def _meetings(
    setup: ViewSetup, labels: IntArray, rays: Float64Array
) -> tuple[Float64Array, Float64Array, BoolArray]:
    """Where K rays meet the planes of the filled triangles that (K, 3) IDs name.

    Returns the depths, their tolerances, and whether the point lies within the triangle. The
    depth is NaN for the background, lines and points.
    """
    corners, offsets = _eye_corners(setup, labels)
    # A corner's weight is in proportion to the volume that the ray spans with the opposite edge.
    edges = np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)
    volumes = np.einsum("kci,ki->kc", np.cross(np.roll(corners, -1, axis=1), edges), rays)
    weights = volumes / volumes.sum(axis=1, keepdims=True)
    depths = -np.einsum("kc,kc->k", weights, corners[..., 2])
    # What moving the corners by their rounding does to the depth grows as the ray grazes the plane.
    normals = np.cross(edges[:, 0], edges[:, 1])
    grazing = np.linalg.norm(normals, axis=1) / np.abs(np.einsum("ki,ki->k", normals, rays))
    rounding = FLOAT64_ERROR * (offsets + np.abs(corners).max(axis=(1, 2)))
    tolerances = FLOAT32_ERROR * np.abs(depths) + rounding * grazing * np.abs(weights).sum(axis=1)
    return depths, tolerances, weights.min(axis=1) > _WELL_INSIDE


def _eye_corners(setup: ViewSetup, labels: IntArray) -> tuple[Float64Array, Float64Array]:
    """(K, 3, 3) of each filled triangle, else NaN; and (K,) the largest term on the way there."""
    corners, offsets = np.full((len(labels), 3, 3), np.nan), np.zeros(len(labels))
    keys, view = labels[:, 1].astype(np.int64) << 32 | labels[:, 0], setup.uniforms.view
    for batch in setup.batches:
        if batch.state.drawn_as != "triangles":
            continue
        known = batch.instance_ids.astype(np.int64) << 32 | batch.object_ids.astype(np.int64)
        order = np.argsort(known)
        instances = order[np.searchsorted(known[order], keys).clip(max=len(known) - 1)]
        own = (known[instances] == keys) & (labels[:, 2] >= 0)
        own &= labels[:, 2] < batch.face_counts[instances]
        instances = instances[own]
        points = batch.pool.corner_positions(batch.first_faces[instances] + labels[own, 2])
        points = np.dstack([points, np.ones(points.shape[:2])])
        eye = points @ (view @ batch.models)[instances].swapaxes(1, 2)
        corners[own] = eye[..., :3] / eye[..., 3:]
        terms = np.abs(points) @ (np.abs(view) @ np.abs(batch.models))[instances].swapaxes(1, 2)
        offsets[own] = terms.max(axis=(1, 2), initial=0)
    return corners, offsets
