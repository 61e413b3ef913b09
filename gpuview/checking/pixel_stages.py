"""The verdict on every pixel of a GPU's frame."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import Array
from gpuview.checking.envelope import Envelope
from gpuview.checking.report import Stage
from gpuview.checking.tally import Tally
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.precision import LARGEST_Z
from gpuview.pipeline.steps import Step
from gpuview.reference.painter import paint

# A colour whose bounds are wider than this is as good as unchecked.
_WIDE = 64


class Judged(NamedTuple):
    """A stage, and its (H, W) masks."""

    stage: Stage
    wrong: Array
    excused: Array


def judge_pixels(
    steps: Sequence[Step], actual: Buffers, expected: Buffers, subpixel: float
) -> tuple[list[Judged], list[str]]:
    """`expected` is the reference's picture; a pixel that differs from it needs an excuse."""
    envelope = Envelope(actual, subpixel)
    paint(envelope, steps, envelope.image)
    covered, wanted = actual.object_id.ravel() != 0, expected.object_id.ravel() != 0
    explained = envelope.depth[0] <= envelope.depth[1]
    blank = ((actual.labels == (0, -1, -1)).all(axis=2) & (actual.depth == np.inf)).ravel()
    other_face = (actual.labels != expected.labels).any(axis=2).ravel()
    other_color = (np.abs(actual.color.astype(int) - expected.color) > 2).any(axis=2).ravel()
    everywhere = np.ones(len(covered), bool)

    def judged(stage: Stage, right: Array, differs: Array) -> Judged:
        wrong, excused = (m.reshape(actual.depth.shape) for m in (~right, right & differs))
        stage = stage.with_pixels(wrong, excused, actual.object_id, expected.object_id)
        return Judged(stage, wrong, excused)

    def exact(name: str, if_covered: Array, if_empty: Array, differs: Array) -> Judged:
        stage = Stage(name, 0, 0, "-", len(covered), 0)
        return judged(stage, np.where(covered, if_covered, if_empty), differs)

    def bounded(name: str, unit: str, checked: Array, bounds: Array, *sides: Array) -> Judged:
        low, high, ours, theirs = (
            values.reshape(len(checked), -1)[checked].astype(np.float64)
            for values in (*bounds, *sides)
        )
        right = ~checked
        right[checked] = ((ours >= low) & (ours <= high)).all(axis=1)
        # The table measures from the reference's value, to the bound on the GPU's side of it.
        theirs = theirs.clip(low, high)
        room = np.where(ours > theirs, high - theirs, theirs - low)
        shown, tally = (~envelope.open | ~right)[checked], Tally(name, unit)
        tally.add(ours[shown], theirs[shown], room[shown], np.empty(0))
        differs = checked & envelope.open & (other_color if name == "color" else other_face)
        return judged(replace(tally.stage(), checked=len(ours)), right, differs)

    z = [np.rint(side.zbuffer.astype(np.float64) * LARGEST_Z) for side in (actual, expected)]
    found = [
        exact("coverage", envelope.may_be_covered, envelope.may_be_empty, covered != wanted),
        exact("ids", explained, envelope.may_be_empty & blank, other_face),
        bounded(
            "depth", "scene", covered & explained, envelope.depth, actual.depth, expected.depth
        ),
        # Reading the z-buffer as float32 rounds once more.
        bounded("zbuffer", "step", everywhere, envelope.z + np.array([[-1], [1]]), *z),
        bounded("color", "1/255", everywhere, envelope.color, actual.color, expected.color),
    ]
    wide = ((envelope.color[1] - envelope.color[0]) > _WIDE).any(axis=1) & ~envelope.open
    notes = {
        "pixels lie on an edge or a tie, where more than one outcome is right": envelope.open.sum(),
        f"pixels are judged loosely: drivers may differ there by over {_WIDE}/255": wide.sum(),
    }
    return found, [f"{count} {text}" for text, count in notes.items() if count]
