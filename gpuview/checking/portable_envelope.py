"""An envelope for every correct driver at once, which lists each pixel's possible outcomes.

`verify` knows its driver, and tests that driver's labels as fragments come. A snapshot must judge
pictures that do not exist yet. So it takes the least precision that OpenGL allows, and keeps the
labels of each face that may show, with that face's own bounds on depth and colour.
"""

from dataclasses import dataclass, fields

import numpy as np

from gpuview.base.arrays import AnyArray, BoolArray, Float64Array, IntArray
from gpuview.checking.coverage_bounds import (
    ShapeErrors,
    possible_shapes,
    surely_covered,
    widened,
    within_ends,
    z_bounds,
)
from gpuview.checking.envelope import (
    BLENDING_ERROR,
    STORING_ERROR,
    Envelope,
    blended,
    merged,
)
from gpuview.checking.face_order import with_neighbours_together
from gpuview.checking.fragment_bounds import fragment_bounds, outcomes
from gpuview.checking.line_sections import SectionLog
from gpuview.checking.multisampling import shapes_at
from gpuview.checking.outcomes import ANY_LABEL, Outcomes
from gpuview.checking.sheets import with_sheets
from gpuview.checking.z_rounding import reversed_z_floor
from gpuview.frames.recipe import Recipe
from gpuview.pipeline.outputs import LABELS
from gpuview.pipeline.steps import Drawing
from gpuview.reference import merging
from gpuview.reference.assembly import LARGEST_Z
from gpuview.reference.commands import ClearCommand
from gpuview.reference.faces import Faces
from gpuview.reference.fragments import Fragments, rasterise
from gpuview.reference.framebuffer import Framebuffer
from gpuview.reference.helpers import pixels_in
from gpuview.reference.outputs import values_of
from gpuview.reference.painter import paint
from gpuview.reference.state import RenderState
from gpuview.reference.step_front_end import step_commands
from gpuview.viewing.rect import Rect

# OpenGL promises four sub-pixel bits (SUBPIXEL_BITS among its implementation-dependent values).
_SUBPIXEL = 1 / 16
# The outcomes that are kept apart at one pixel. The last one takes in all further ones.
_SLOTS = 8
_NO_LINE, _LINE, _MAYBE_LINE = 0, 1, 2
_LABELS = [output for output in LABELS if not output.channels]


def outcomes_of(recipe: Recipe, image: Rect) -> Outcomes:
    """What any correct driver may make of a frame's steps."""
    commands = step_commands(recipe.steps, recipe.shadows, image)
    commands = [with_neighbours_together(command) for command in commands]
    z_floor = reversed_z_floor(Drawing(recipe.steps).passes, clip_control=False)

    def painted(*, anywhere: bool) -> Outcomes:
        envelope = PortableEnvelope(image, z_floor, anywhere=anywhere)
        paint(envelope, commands, image)
        return envelope.outcomes()

    found = painted(anywhere=False)
    if recipe.samples > 1:
        # A mean lies between the least and the greatest of its samples, wherever those are.
        samples = painted(anywhere=True)
        least = np.minimum.reduceat(samples.color[0], samples.firsts)
        greatest = np.maximum.reduceat(samples.color[1], samples.firsts)
        color = np.array([least, greatest])[:, found.pixels]
        found = found._replace(color=color, multisampled=True)
    if recipe.opaque:
        found.color[..., 3] = 255
    return found


@dataclass
class _Rows:
    """Some outcomes. The second axis of each array runs over them."""

    # (L, N), (2, N), (2, N), (2, N, 4) and (1, N).
    labels: AnyArray
    z: AnyArray
    depth: AnyArray
    color: AnyArray
    shows_line: AnyArray

    def __getitem__(self, index: IntArray | BoolArray) -> "_Rows":
        return _Rows(*(getattr(self, each.name)[:, index] for each in fields(self)))

    def __setitem__(self, index: IntArray, rows: "_Rows") -> None:
        for each in fields(self):
            getattr(self, each.name)[:, index] = getattr(rows, each.name)

    def joined(self, other: "_Rows") -> "_Rows":
        """Row by row, one outcome that holds both."""
        never = np.zeros(1, bool)
        return _Rows(
            np.where(self.labels == other.labels, self.labels, ANY_LABEL),
            merged(self.z, other.z, never),
            merged(self.depth, other.depth, never),
            merged(self.color, other.color, never),
            np.where(self.shows_line == other.shows_line, self.shows_line, _MAYBE_LINE),
        )


class PortableEnvelope(Envelope):
    """A render target. With `anywhere`, it bounds a sample that may lie anywhere in its pixel.

    Of its base it keeps the stencil. Slot s of pixel p is row s * count + p of its table.
    """

    def __init__(self, image: Rect, z_floor: float, *, anywhere: bool) -> None:
        super().__init__(Framebuffer(image).read(image), image, _SUBPIXEL, z_floor)
        self._anywhere, self._count = anywhere, image.width * image.height
        size = _SLOTS * self._count
        self._table = _Rows(
            np.zeros((len(_LABELS), size), np.int32),
            np.zeros((2, size)),
            np.zeros((2, size), np.float32),
            np.zeros((2, size, 4), np.uint8),
            np.zeros((1, size), np.uint8),
        )
        self._in_use = np.zeros((_SLOTS, self._count), bool)
        self._in_use[0] = True
        self._table.z[:, : self._count] = LARGEST_Z
        self._section_log, self._overdrawn = SectionLog(), np.zeros(self._count, bool)

    def outcomes(self) -> Outcomes:
        pixels, slots = np.nonzero(self._in_use.T)
        rows = self._table[slots * self._count + pixels]
        labels = {output.name: row for output, row in zip(_LABELS, rows.labels, strict=True)}
        # Where an outcome stands for several, it cannot tell whether a line shows.
        self._overdrawn[pixels[rows.shows_line[0] == _MAYBE_LINE]] = True
        sections = self._section_log.sections(self._overdrawn)
        shows_line = rows.shows_line[0] == _LINE
        return Outcomes(pixels, labels, rows.depth, rows.color, shows_line, sections)

    def clear(self, clear: ClearCommand, region: Rect) -> None:
        super().clear(clear, region)
        pixels = pixels_in(np.arange(self._count), self._image, region).ravel()
        indices, owners = self._rows_at(pixels)
        table = self._table
        if clear.color is not None:
            self._overdrawn[pixels[owners[table.shows_line[0, indices] != _NO_LINE]]] = True
            color = _in_steps(np.array([clear.color] * 2).clip(0, 1), STORING_ERROR)[:, None]
            table.color[:, indices] = np.where(clear.channels, color, table.color[:, indices])
            table.labels[:, indices] = [[output.background] for output in _LABELS]
            table.depth[:, indices], table.shows_line[:, indices] = np.inf, _NO_LINE
        if clear.z is not None:
            table.z[:, indices] = [[np.floor(clear.z * LARGEST_Z)], [np.ceil(clear.z * LARGEST_Z)]]
        if clear.color is not None and clear.z is not None and all(clear.channels):
            # All outcomes of a pixel are now equal, so only its first is kept.
            self._in_use.flat[indices[1:][np.diff(owners) == 0]] = False

    def draw(self, faces: Faces, region: Rect) -> None:
        if self._anywhere:
            assembly, outlines, errors = shapes_at(None, faces, _SUBPIXEL, self._z_floor)
        else:
            assembly, errors = possible_shapes(faces, _SUBPIXEL, self._z_floor)
            outlines = widened(assembly, errors)
        self._section_log.start(len(assembly.owners))
        for fragments in rasterise(assembly, outlines, region, self._image):
            self._merge(fragments, errors)

    def _merge(self, fragments: Fragments, errors: ShapeErrors) -> None:
        state = fragments.faces.state
        is_line = state.aliased_lines
        sure, z = surely_covered(fragments, errors), z_bounds(fragments, errors)
        if state.drawn_as == "triangles" and merging.nearest_wins(state):
            sure, z = with_sheets(fragments, errors, sure, z)
            # z lives in the table, so only these fragments may hide each other here.
            self.z[1, fragments.pixels] = np.inf
            chosen = self._may_be_nearest(fragments.pixels, sure, z)
            fragments, sure, z = fragments.where(chosen), sure[chosen], z[:, chosen]
        bounds = fragment_bounds(fragments, errors)
        sure &= bounds.must_survive
        labels = np.array([values_of(output, fragments) for output in _LABELS]).astype(np.int32)
        incoming = _Rows(
            labels,
            z,
            _as_float32(bounds.depths),
            bounds.colors,
            np.full((1, len(fragments)), _LINE if is_line else _NO_LINE),
        )
        survivors, would_show = np.flatnonzero(bounds.may_survive), np.zeros(len(fragments), bool)
        for layer in merging.layers(fragments.pixels[survivors]):
            indices = survivors[layer]
            would_show[indices] = self._merge_layer(
                state, fragments.pixels[indices], incoming[indices], sure[indices]
            )
        if is_line and not self._anywhere:
            would_show &= bounds.must_survive & within_ends(fragments, errors)
            self._section_log.add(fragments, would_show)

    def _merge_layer(
        self, state: RenderState, pixels: IntArray, incoming: _Rows, sure: BoolArray
    ) -> BoolArray:
        """Merge one fragment a pixel. Returns which pass all tests wherever no line shows yet."""
        table, is_line = self._table, state.aliased_lines
        indices, owners = self._rows_at(pixels)
        must, may = outcomes(state.depth_test, incoming.z[:, owners], table.z[:, indices])
        if state.stencil:
            # The stencil is kept for the pixel as a whole.
            always = np.bincount(owners, ~must, len(pixels)) == 0
            ever = np.bincount(owners, may, len(pixels)) > 0
            always, ever = self._test_stencil(state.stencil, pixels, sure, always, ever)
            must, may = always[owners], may & ever[owners]
        had_line = table.shows_line[0, indices]
        would_show: BoolArray = np.bincount(owners, ~must & (had_line != _LINE), len(pixels)) == 0
        if not (state.writes.z or state.writes.surface or any(state.writes.channels)):
            return np.zeros(len(pixels), bool)

        must = (must & sure[owners])[may]
        indices, owners, had_line = indices[may], owners[may], had_line[may]
        before = table[indices]
        after = _written(state, before, incoming[owners])
        if not state.writes.surface and not is_line:
            table[indices] = before.joined(after)
            table[indices[must]] = after[must]
            return would_show
        if not is_line:
            self._overdrawn[pixels[owners[had_line != _NO_LINE]]] = True
        self._in_use.flat[indices[must]] = False
        layers = merging.layers(owners)
        if state.writes.surface and layers:
            # All results at a pixel have the fragment's labels, so one outcome holds them.
            first, *others = layers
            for layer in others:
                target = first[np.searchsorted(owners[first], owners[layer])]
                after[target] = after[target].joined(after[layer])
            layers = [first]
        for layer in layers:
            self._insert(pixels[owners[layer]], after[layer])
        return would_show

    def _rows_at(self, pixels: IntArray) -> tuple[IntArray, IntArray]:
        """The rows in use at these pixels, and for each its pixel's place among them."""
        owners, slots = np.nonzero(self._in_use[:, pixels].T)
        return slots * self._count + pixels[owners], owners

    def _insert(self, pixels: IntArray, rows: _Rows) -> None:
        in_use = self._in_use[:, pixels]
        full = np.flatnonzero(in_use.all(axis=0))
        slots = in_use.argmin(axis=0)
        slots[full] = _SLOTS - 1
        indices = slots * self._count + pixels
        rows[full] = rows[full].joined(self._table[indices[full]])
        self._table[indices], self._in_use[slots, pixels] = rows, True


def _written(state: RenderState, stored: _Rows, incoming: _Rows) -> _Rows:
    """What fragments that pass all tests make of some outcomes."""
    color, error = incoming.color, STORING_ERROR
    if state.blending and any(state.writes.channels):
        color, error = blended(state.blending, color, stored.color / 255), BLENDING_ERROR
    surface = incoming if state.writes.surface else stored
    return _Rows(
        surface.labels.copy(),
        (incoming if state.writes.z else stored).z.copy(),
        surface.depth.copy(),
        np.where(state.writes.channels, _in_steps(color, error), stored.color),
        (incoming if state.aliased_lines else surface).shows_line.copy(),
    )


def _in_steps(color: Float64Array, error: float) -> AnyArray:
    """From bounds between 0 and 1 to those of the 8-bit values that may be stored."""
    steps = np.array([np.ceil(color[0] * 255 - error), np.floor(color[1] * 255 + error)])
    return steps.clip(0, 255).astype(np.uint8)


def _as_float32(bounds: Float64Array) -> AnyArray:
    """Rounded outwards."""
    outwards = np.array([[-np.inf], [np.inf]], np.float32)
    return np.asarray(np.nextafter(bounds.clip(-1e38, 1e38).astype(np.float32), outwards))
