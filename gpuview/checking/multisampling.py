"""Bounds on a multisampled picture's colour, and the verdict on a GPU's.

By sections 3.3.1, 3.4.3, 3.5.4 and 3.6.6 of OpenGL 3.3, coverage and z are taken at each sample,
and all other values anywhere in the pixel. So each sample has an envelope of its own. The resolve
(section 4.1.10) averages the samples, and hence their bounds.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gpuview.base.arrays import BoolArray, Float32Array, Float64Array, UInt8Array
from gpuview.checking.coverage_bounds import ShapeErrors, possible_shapes, surely_covered, widened
from gpuview.checking.envelope import Envelope
from gpuview.checking.fragment_bounds import FragmentBounds, fragment_bounds
from gpuview.checking.looseness import narrow_colors
from gpuview.checking.pixel_stages import PixelStage
from gpuview.checking.swollen_shapes import set_aside_swollen
from gpuview.checking.tally import Tally
from gpuview.pipeline.buffers import Buffers
from gpuview.reference.assembly import Assembly
from gpuview.reference.commands import ClearCommand, DrawCommand
from gpuview.reference.faces import Faces
from gpuview.reference.fragments import Fragments, rasterise
from gpuview.reference.painter import paint
from gpuview.reference.shapes import Shapes
from gpuview.viewing.rect import Rect

_HALF_PIXEL = 0.5
_CENTRE = np.zeros(2)
# In steps of 1/255. A resolve may add the samples in pairs, and round each sum.
_RESOLVE_ERROR = 1
# A prime, so that the probes do not line up in columns.
_PROBE_SPACING = 31

Commands = Sequence[ClearCommand | DrawCommand]


def smoothed_color_bounds(
    commands: Commands,
    image: Rect,
    subpixel: float,
    z_floor: float,
    sample_offsets: Float64Array | None = None,
    chosen: BoolArray | None = None,
) -> Float32Array:
    """The least and the greatest colour that a correct driver may resolve each pixel to.

    Args:
        commands: The reference's commands for the picture.
        image: The whole picture.
        subpixel: The step of the driver's grid for vertices, in pixels.
        z_floor: What `reversed_z_floor` gives for the driver.
        sample_offsets: (S, 2) from the pixel's centre, with y up. With None, the bounds hold for
            any number of samples in any places, and so are wide wherever an edge meets a pixel.
        chosen: (H * W,) the pixels to work out; all by default. Others' bounds mean nothing.

    Returns:
        (2, H * W, 4) in steps of 1/255, with the least at [0].
    """
    count = image.width * image.height
    chosen = np.ones(count, bool) if chosen is None else chosen
    offsets = [None] if sample_offsets is None else list(sample_offsets)
    bounds = np.zeros((2, count, 4), np.float32)
    for offset in offsets:
        envelope = _SampleEnvelope(image, subpixel, z_floor, offset, chosen)
        paint(envelope, commands, image)
        bounds += envelope.color.clip(0, 255)
    bounds /= len(offsets)
    bounds[0] = np.ceil(bounds[0] - _RESOLVE_ERROR)
    bounds[1] = np.floor(bounds[1] + _RESOLVE_ERROR)
    return bounds


def edge_pixels(commands: Commands, image: Rect, subpixel: float, z_floor: float) -> BoolArray:
    """(H * W,) the pixels that some shape may cover in part, whether it is hidden or not."""
    finder = _EdgeFinder(image, subpixel, z_floor)
    paint(finder, commands, image)
    return finder.found


def judge_smoothing(
    smoothed: UInt8Array,
    expected: Buffers,
    at_centres: Envelope,
    on_edge: BoolArray,
    bounds_at: Callable[[BoolArray], Float32Array],
) -> tuple[PixelStage, UInt8Array]:
    """The verdict on a GPU's multisampled colour.

    Args:
        smoothed: (H, W, 4) the GPU's resolved colour.
        expected: The reference's picture with one sample.
        at_centres: The bounds on the picture with one sample.
        on_edge: What `edge_pixels` gives.
        bounds_at: `smoothed_color_bounds` for the chosen pixels.

    Returns:
        The stage, and the allowed picture (H, W, 4) that is nearest to the GPU's.
    """
    shape, actual = smoothed.shape[:2], smoothed.reshape(-1, 4)
    # Away from edges, nearly every driver gives all samples the colour at the centre. The samples'
    # own bounds are needed only where it did not, and where surfaces may cut through each other.
    chosen = on_edge | at_centres.ambiguous | ~_within(actual, at_centres.color)
    chosen |= _beside_an_intersection(expected, on_edge)
    shown = expected.object_id.ravel() != 0
    shown |= at_centres.may_be_drawn & ~at_centres.may_be_covered
    # The others would also pass within their samples' bounds, which may be wider. A few of them
    # are worked out, and stand for the rest in the share that was held.
    others = np.flatnonzero(shown & ~chosen)
    probes = others[::_PROBE_SPACING]
    worked_out = chosen.copy()
    worked_out[probes] = True
    bounds = np.where(worked_out[:, None], bounds_at(worked_out), at_centres.color).clip(0, 255)
    narrow = narrow_colors(bounds)
    narrow[others] = np.repeat(narrow[probes], _PROBE_SPACING)[: len(others)]
    held = float(narrow[shown].mean()) if shown.any() else None

    tally = Tally("smoothing", "1/255")
    middle, radius = bounds.mean(axis=0), (bounds[1] - bounds[0]) / 2
    wrong = ~_within(actual, bounds)
    # Pixels on edges can have wide bounds, which would fill the table and say nothing.
    listed = ~worked_out | wrong
    tally.add(actual[listed], middle[listed], radius[listed], np.empty(0, np.intp))
    wrong, excused = wrong.reshape(shape), np.zeros(shape, bool)
    stage = replace(tally.stage(), checked=len(actual), held=held)
    stage = stage.with_pixels(wrong, excused, expected.object_id)
    nearest = np.rint(actual.clip(*bounds)).astype(np.uint8).reshape(smoothed.shape)
    return PixelStage(stage, wrong, excused), nearest


class _SampleEnvelope(Envelope):
    """The bounds of one sample of the chosen pixels. With no offset, it lies anywhere in them."""

    def __init__(
        self,
        image: Rect,
        subpixel: float,
        z_floor: float,
        offset: Float64Array | None,
        chosen: BoolArray,
    ) -> None:
        super().__init__(Buffers.blank(image.width, image.height), image, subpixel, z_floor)
        self._offset, self._chosen = offset, chosen

    def draw(self, faces: Faces, region: Rect) -> None:
        assembly, outlines, errors = shapes_at(self._offset, faces, self._subpixel, self._z_floor)
        outlines, unknown = set_aside_swollen(outlines, errors.edges, region, self._image)
        for fragments in rasterise(assembly, outlines, region, self._image):
            if (wanted := self._chosen[fragments.pixels]).any():
                self._merge(fragments.where(wanted), errors)
        self._allow_anything(faces.state, unknown)

    def _bounds_of(self, fragments: Fragments, errors: ShapeErrors) -> FragmentBounds:
        if self._offset is None:
            return fragment_bounds(fragments, errors)
        # The shapes were moved to bring the sample to the centre, so they are moved back.
        shapes = fragments.assembly.shapes
        shapes = shapes._replace(anchors=shapes.anchors + self._offset)
        at_centres = replace(fragments, assembly=replace(fragments.assembly, shapes=shapes))
        anywhere = errors._replace(sample_point=errors.sample_point + _HALF_PIXEL)
        return fragment_bounds(at_centres, anywhere)


class _EdgeFinder:
    """A render target that marks where shapes end. It shades nothing."""

    def __init__(self, image: Rect, subpixel: float, z_floor: float) -> None:
        self._image, self._subpixel, self._z_floor = image, subpixel, z_floor
        self.found = np.zeros(image.width * image.height, bool)

    def clear(self, clear: ClearCommand, region: Rect) -> None:
        """A clear covers whole pixels, so it makes no edge."""

    def draw(self, faces: Faces, region: Rect) -> None:
        assembly, outlines, errors = shapes_at(None, faces, self._subpixel, self._z_floor)
        outlines, unknown = set_aside_swollen(outlines, errors.edges, region, self._image)
        for fragments in rasterise(assembly, outlines, region, self._image):
            unmarked = fragments.where(~self.found[fragments.pixels])
            self.found[unmarked.pixels[~surely_covered(unmarked, errors)]] = True
        self.found[unknown] = True


def shapes_at(
    offset: Float64Array | None, faces: Faces, subpixel: float, z_floor: float
) -> tuple[Assembly, Shapes, ShapeErrors]:
    """The shapes and their widened outlines, moved to bring a sample to the pixel's centre."""
    x, y = _CENTRE if offset is None else offset
    assembly, errors = possible_shapes(faces.at_sample((x, y)), subpixel, z_floor)
    if offset is None:
        errors = errors._replace(
            edges=errors.edges + _HALF_PIXEL,
            box=errors.box + _HALF_PIXEL,
            sample_point=errors.sample_point + _HALF_PIXEL,
        )
    return assembly, widened(assembly, errors), errors


def _within(colors: UInt8Array, bounds: Float32Array) -> BoolArray:
    return np.asarray(((colors >= bounds[0]) & (colors <= bounds[1])).all(axis=1))


def _beside_an_intersection(picture: Buffers, on_edge: BoolArray) -> BoolArray:
    """(H * W,) the pixels with a neighbour that has other IDs, though it lies on no edge."""
    ids = np.stack([picture.object_id, picture.instance_id, picture.face_id])
    height, width = ids.shape[1:]
    padded_ids = np.pad(ids, ((0, 0), (1, 1), (1, 1)), mode="edge")
    padded_edges = np.pad(on_edge.reshape(height, width), 1, mode="edge")
    found = np.zeros((height, width), bool)
    for y, x in np.ndindex(3, 3):
        rows, columns = slice(y, y + height), slice(x, x + width)
        found |= (padded_ids[:, rows, columns] != ids).any(axis=0) & ~padded_edges[rows, columns]
    return found.ravel()
