"""The verdict on every pixel of a GPU's frame."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import AnyArray, BoolArray, Float64Array
from gpuview.checking.envelope import Envelope
from gpuview.checking.looseness import looseness_notes, narrow_colors, narrow_depths, narrow_z
from gpuview.checking.report import Stage
from gpuview.checking.tally import Tally
from gpuview.pipeline.buffers import Buffers
from gpuview.reference.assembly import LARGEST_Z
from gpuview.reference.columns import (
    rows_of,
)
from gpuview.reference.outputs import surface_outputs

NOTHING_DRAWN_NOTE = (
    "nothing was drawn, so only the background was judged: check the camera, its near and far, "
    "and what is visible"
)
# A colour within this many steps of the reference's needs no excuse.
_SAME_COLOR = 2


class PixelStage(NamedTuple):
    """A stage, and its (H, W) masks."""

    stage: Stage
    wrong: BoolArray
    excused: BoolArray


def judge_pixels(envelope: Envelope, actual: Buffers, expected: Buffers) -> list[PixelStage]:
    """A pixel is right if it lies within the envelope.

    `expected` is the reference's picture. A right pixel that differs from it counts as excused.
    """
    shape, count = actual.depth.shape, actual.depth.size
    covered, expected_covered = actual.object_id.ravel() != 0, expected.object_id.ravel() != 0
    labels_possible = envelope.depth[0] <= envelope.depth[1]
    blank, other_labels = np.ones(count, bool), np.zeros(count, bool)
    for output in surface_outputs():
        values = actual[output.name].reshape(count, -1)
        blank &= (values == output.background).all(axis=1)
        if output.kind == "label":
            other_labels |= (values != expected[output.name].reshape(count, -1)).any(axis=1)
    colors = [np.asfortranarray(side.color.reshape(count, 4)) for side in (actual, expected)]
    other_color = (np.abs(colors[0].astype(np.int16) - colors[1]) > _SAME_COLOR).any(axis=1)
    narrow = narrow_pixels(envelope)
    # Some draws, such as shadows, leave a colour and no ID.
    shown = covered | expected_covered | (envelope.may_be_drawn & ~envelope.may_be_covered)

    def with_masks(stage: Stage, right: BoolArray, differs: BoolArray) -> PixelStage:
        wrong, excused = (~right).reshape(shape), (right & differs).reshape(shape)
        stage = stage.with_pixels(wrong, excused, actual.object_id, expected.object_id)
        if shown.any():
            stage = replace(stage, held=float(narrow[stage.name][shown].mean()))
        return PixelStage(stage, wrong, excused)

    def exact(name: str, right: BoolArray, differs: BoolArray) -> PixelStage:
        return with_masks(Stage(name, 0, 0, "-", count, 0), right, differs)

    def bounded(
        name: str, unit: str, checked: BoolArray, bounds: AnyArray, *pictures: AnyArray
    ) -> PixelStage:
        columns = [values.reshape(count, -1) for values in (*bounds, *pictures)]
        low, high, gpu, reference = columns
        right = ~checked | ((gpu >= low) & (gpu <= high)).all(axis=1)
        # An excused pixel would fill the table with an error that means nothing.
        listed = checked & (~envelope.ambiguous | ~right)
        # Right pixels that equal the reference's have no error, so the first stands for them all.
        tallied = listed & (~right | (gpu != reference).any(axis=1))
        tallied[listed.argmax()] = listed.any()
        tally = _tally(name, unit, *(rows_of(each, tallied).astype(np.float64) for each in columns))
        differs = checked & envelope.ambiguous & (other_color if name == "color" else other_labels)
        return with_masks(replace(tally.stage(), checked=int(checked.sum())), right, differs)

    coverage_right = np.where(covered, envelope.may_be_covered, envelope.may_be_empty)
    labels_right = np.where(covered, labels_possible, envelope.may_be_empty & blank)
    has_depth, everywhere = covered & labels_possible, np.ones(count, bool)
    z_bounds = np.array([np.floor(envelope.z[0]) - 1, np.ceil(envelope.z[1]) + 1])
    z_steps = [np.rint(side.zbuffer.astype(np.float64) * LARGEST_Z) for side in (actual, expected)]
    return [
        exact("coverage", coverage_right, covered != expected_covered),
        exact("ids", labels_right, other_labels),
        bounded("depth", "scene", has_depth, envelope.depth, actual.depth, expected.depth),
        # Reading the z-buffer as float32 rounds once more.
        bounded("zbuffer", "step", everywhere, z_bounds, *z_steps),
        bounded("color", "1/255", everywhere, envelope.color, *colors),
    ]


def _tally(
    name: str,
    unit: str,
    low: Float64Array,
    high: Float64Array,
    gpu: Float64Array,
    reference: Float64Array,
) -> Tally:
    """The table measures from the reference's value, to the bound on the GPU's side of it."""
    reference = reference.clip(low, high)
    tolerance = np.where(gpu > reference, high - reference, reference - low)
    tally = Tally(name, unit)
    tally.add(gpu, reference, tolerance, np.empty(0, np.intp))
    return tally


def narrow_pixels(envelope: Envelope) -> dict[str, BoolArray]:
    """For each stage, the pixels that it holds to a narrow range."""
    one_coverage = envelope.may_be_empty != envelope.may_be_covered
    return {
        "coverage": one_coverage,
        "ids": one_coverage & ~envelope.may_be_other_object,
        "depth": narrow_depths(envelope.depth),
        "zbuffer": narrow_z(envelope.z),
        "color": narrow_colors(envelope.color),
    }


def pixel_notes(envelope: Envelope) -> list[str]:
    """What the pixel stages could not judge, or only loosely."""
    loose = ~np.all(list(narrow_pixels(envelope).values()), axis=0)
    notes = looseness_notes(loose, envelope.ambiguous, envelope.causes)
    if not envelope.may_be_drawn.any():
        notes.append(NOTHING_DRAWN_NOTE)
    for output in surface_outputs():
        if output.kind == "measure" and output.name != "depth":
            notes.append(f"the output {output.name} was not judged, since it has no error bounds")
    return notes
