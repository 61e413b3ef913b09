"""The verdict on a picture by the outcomes that its geometry allows."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import AnyArray, BoolArray
from gpuview.checking.looseness import narrow_colors, narrow_depths
from gpuview.checking.outcomes import ANY_LABEL, Outcomes
from gpuview.checking.report import Stage
from gpuview.checking.tally import Tally
from gpuview.frames.picture import Picture

# In steps of 1/255. The bounds on colour already hold this much for rounding.
ROUNDING = 2
# Stands in for the background's infinite depth, so that differences stay numbers.
FAR = 1e38


class Tolerances(NamedTuple):
    """The keywords of `compare`."""

    color: float = ROUNDING
    depth: float = 1e-4
    excuse_edges: bool = True


class Judged(NamedTuple):
    """A stage, and its (H, W) masks."""

    stage: Stage
    wrong: BoolArray
    excused: BoolArray


def judge_by_outcomes(
    actual: Picture, expected: Picture, outcomes: Outcomes, tolerances: Tolerances
) -> list[Judged]:
    """Each stage keeps the outcomes that fit. A pixel is wrong where none is left."""
    judge = _Judge(actual, expected, outcomes)
    shared = actual.images.keys() & expected.images.keys()
    if "object_id" in shared:
        allowed = outcomes.labels["object_id"]
        ours, theirs = (_flat(side, "object_id") != 0 for side in (actual, expected))
        fits = (allowed == ANY_LABEL) | ((allowed != 0) == ours[outcomes.pixels])
        judge.exact("coverage", fits, ours != theirs)
    if names := shared & outcomes.labels.keys():
        fits, differs = np.ones(len(outcomes.pixels), bool), np.zeros(len(judge.firsts), bool)
        for name in names:
            allowed, ours = outcomes.labels[name], _flat(actual, name)
            fits &= (allowed == ANY_LABEL) | (allowed == ours.astype(np.int32)[outcomes.pixels])
            differs |= ours != _flat(expected, name)
        judge.exact("ids", fits, differs)
    if "depth" in shared:
        ours, theirs, bounds = (
            values.astype(np.float64).clip(-FAR, FAR)[..., None]
            for values in (_flat(actual, "depth"), _flat(expected, "depth"), outcomes.depth)
        )
        room, more = (tolerances.depth * np.abs(z) * (z < FAR) for z in (theirs, bounds))
        judge.bounded(
            "depth", "scene", ours, theirs, room, bounds[0] - more[0], bounds[1] + more[1]
        )
    if "color" in shared:
        channels = min(side.images["color"].shape[2] for side in (actual, expected))
        ours, theirs, bounds = (
            values[..., :channels].astype(np.float32)
            for values in (_flat(actual, "color"), _flat(expected, "color"), outcomes.color)
        )
        # Where only rounding sets the bounds apart from the picture, the tolerance alone counts.
        own = theirs[outcomes.pixels]
        plain = (np.abs(bounds - own) <= ROUNDING).all(axis=0)
        more = max(tolerances.color - ROUNDING, 0)
        low = np.where(plain, own - tolerances.color, bounds[0] - more)
        high = np.where(plain, own + tolerances.color, bounds[1] + more)
        judge.bounded("color", "1/255", ours, theirs, tolerances.color, low, high)
    if len(outcomes.sections.lengths):
        judge.lines()
    return judge.judged


def narrow_pixels(outcomes: Outcomes) -> dict[str, BoolArray]:
    """By stage, the pixels that it holds to a narrow range once their labels are known."""
    firsts, objects = outcomes.firsts, outcomes.labels["object_id"]

    def alike(values: AnyArray) -> BoolArray:
        return np.asarray(
            np.minimum.reduceat(values, firsts) == np.maximum.reduceat(values, firsts)
        )

    def in_all(holds: BoolArray) -> BoolArray:
        return np.asarray(np.logical_and.reduceat(holds, firsts))

    known = in_all(objects != ANY_LABEL)
    return {
        "coverage": known & alike(objects != 0),
        "ids": known & alike(objects),
        "depth": in_all(narrow_depths(outcomes.depth.astype(np.float64).clip(-FAR, FAR))),
        "color": in_all(narrow_colors(outcomes.color)),
    }


def _flat(picture: Picture, name: str) -> AnyArray:
    image = picture.images[name]
    return image.reshape(-1, *image.shape[2:])


class _Judge:
    def __init__(self, actual: Picture, expected: Picture, outcomes: Outcomes) -> None:
        self.judged: list[Judged] = []
        self._outcomes, self.firsts, self._shape = outcomes, outcomes.firsts, actual.size[::-1]
        self._object_ids = [
            side.images["object_id"] for side in (expected, actual) if "object_id" in side.images
        ]
        self._fitting = np.ones(len(outcomes.pixels), bool)
        self._narrow_pixels = narrow_pixels(outcomes)
        self._covered = self._any(outcomes.labels["object_id"] != 0)

    def exact(self, name: str, fits: BoolArray, differs: BoolArray) -> None:
        self._add(Stage(name, 0, 0, "-", len(differs), 0), self._narrow(fits), differs)

    def bounded(
        self,
        name: str,
        unit: str,
        ours: AnyArray,
        theirs: AnyArray,
        room: AnyArray | float,
        low: AnyArray,
        high: AnyArray,
    ) -> None:
        """`ours` and `theirs` are (N, C) for the pixels, `low` and `high` for the outcomes."""
        pixels = self._outcomes.pixels
        within = (ours[pixels] >= low) & (ours[pixels] <= high)
        wrong = self._narrow(np.asarray(within.all(axis=1)))
        differs = (np.abs(ours - theirs) > room).any(axis=1)
        # The table measures from the expected value, to the bound on the actual one's side of it.
        fitting = np.flatnonzero(self._fitting)
        chosen = fitting[np.searchsorted(pixels[fitting], np.arange(len(ours)))]
        low, high = low[chosen], high[chosen]
        theirs = theirs.clip(low, high)
        tolerance = np.where(ours > theirs, high - theirs, theirs - low)
        listed, tally = wrong | ~differs, Tally(name, unit)
        tally.add(ours[listed].astype(np.float64), theirs[listed], tolerance[listed], np.empty(0))
        self._add(replace(tally.stage(), checked=len(ours)), wrong, differs)

    def lines(self) -> None:
        """Each cut across a line must show as many of its pixels as the line is wide."""
        shows_line = self._outcomes.shows_line
        lengths, pixels, (least, most) = self._outcomes.sections
        may_show = self._any(self._fitting & shows_line)
        must_show = ~self._any(self._fitting & ~shows_line)
        owners = np.repeat(np.arange(len(lengths)), lengths)
        too_thin = np.bincount(owners, may_show[pixels]) < least
        too_wide = np.bincount(owners, must_show[pixels]) > most
        wrong = np.zeros(len(may_show), bool)
        wrong[pixels[(too_thin | too_wide)[owners]]] = True
        self._add(Stage("lines", 0, 0, "-", len(pixels), 0), wrong, wrong)

    def _any(self, of_outcomes: BoolArray) -> BoolArray:
        return np.asarray(np.logical_or.reduceat(of_outcomes, self.firsts))

    def _narrow(self, fits: BoolArray) -> BoolArray:
        """The wrong pixels. They keep their outcomes, so that later stages can judge them too."""
        wrong = ~self._any(self._fitting & fits)
        self._fitting &= fits | wrong[self._outcomes.pixels]
        return wrong

    def _add(self, stage: Stage, wrong: BoolArray, differs: BoolArray) -> None:
        wrong, excused = wrong.reshape(self._shape), (differs & ~wrong).reshape(self._shape)
        stage = stage.with_pixels(wrong, excused, *self._object_ids)
        if stage.name in self._narrow_pixels and self._covered.any():
            stage = replace(
                stage, held=float(self._narrow_pixels[stage.name][self._covered].mean())
            )
        self.judged.append(Judged(stage, wrong, excused))
