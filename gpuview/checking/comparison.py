"""Comparing two pictures, from any renderers."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import as_flag, as_number
from gpuview.base.arrays import BoolArray
from gpuview.checking.differences import Differences, edges_of, of_labels, of_values
from gpuview.checking.outcome_stages import (
    FAR,
    Judged,
    Tolerances,
    judge_by_outcomes,
    narrow_pixels,
)
from gpuview.checking.outcomes import Outcomes
from gpuview.checking.pictures import as_picture
from gpuview.checking.report import Report, Stage
from gpuview.checking.tally import Tally
from gpuview.errors import InputError
from gpuview.frames.frame import Frame, is_edited, recipe_of
from gpuview.frames.picture import Evidence, Picture
from gpuview.viewing.rect import Rect

_NAMES_LISTED = 6


class Expectation(NamedTuple):
    """A picture, and what else a correct driver may give in its place, if that is known."""

    picture: Picture
    outcomes: Outcomes | None = None
    # Why a live frame has no outcomes.
    problem: str | None = None


def compare(
    actual: object,
    expected: object,
    *,
    color_tolerance: float = 2,
    depth_tolerance: float = 1e-4,
    excuse_edges: bool = True,
) -> Report:
    """Compare two Frames, or arrays from any renderer, in the outputs that both have.

    Of two frames that were rendered in this process, `actual` must be a picture that a correct
    driver may make of the geometry of `expected`. Arrays and loaded frames have no geometry, so
    there an edge may move by a pixel, while shapes and patterns must stay. A note names the rule.

    Args:
        actual: A Frame, one (H, W) or (H, W, C) array, or a dict with some of "color", "depth",
            "object_id", "instance_id" and "face_id". Backgrounds are as in a Frame, and a depth of
            NaN counts as inf.
        expected: Likewise.
        color_tolerance: How far colour may differ, of 255.
        depth_tolerance: How far depth may differ, as a fraction of it.
        excuse_edges: If False, every pixel is held to the tolerances.

    Returns:
        The verdict, stage by stage. It is true if the pictures match.

    Raises:
        GpuviewError: If they differ in size, or share no output.
    """
    ours, theirs = as_picture(actual, "actual"), as_picture(expected, "expected")
    if ours.size != theirs.size:
        raise InputError("actual is {}x{} and expected is {}x{}".format(*ours.size, *theirs.size))
    if not ours.images.keys() & theirs.images.keys():
        raise InputError(f"actual has {[*ours.images]} and expected has {[*theirs.images]}")
    tolerances = as_tolerances(color_tolerance, depth_tolerance, excuse_edges)
    by_geometry = tolerances.excuse_edges and _samples(actual) is not None
    expectation = expectation_of(expected) if by_geometry else Expectation(theirs)
    return judge(actual, expectation, tolerances)


def as_tolerances(
    color_tolerance: float = 2, depth_tolerance: float = 1e-4, excuse_edges: bool = True
) -> Tolerances:
    return Tolerances(
        as_number(color_tolerance, "color_tolerance", 0),
        as_number(depth_tolerance, "depth_tolerance", 0),
        as_flag(excuse_edges, "excuse_edges"),
    )


def expectation_of(given: object) -> Expectation:
    """With outcomes if it is a live frame that lies within them itself."""
    picture = as_picture(given, "expected")
    if not isinstance(given, Frame) or (recipe := recipe_of(given)) is None:
        return Expectation(picture)
    # Only this needs the reference, which is slow to import.
    from gpuview.checking.portable_envelope import outcomes_of

    outcomes = outcomes_of(recipe, Rect(0, 0, *picture.size))
    judged = judge_by_outcomes(picture, picture, outcomes, Tolerances())
    failed = [each for each in judged if not each.stage.ok]
    if not failed:
        return Expectation(picture, outcomes)
    count = np.any([each.wrong for each in failed], axis=0).sum()
    cause = "its arrays were written into"
    if not is_edited(given):
        cause = "its driver may be faulty, which verify can tell"
    problem = (
        f"{count} pixels of the frame are not what a correct driver makes of its geometry, "
        f"first in {failed[0].stage.name}: {cause}"
    )
    return Expectation(picture, None, problem)


def judge(actual: object, expectation: Expectation, tolerances: Tolerances) -> Report:
    """The two sides have one size, and share an output."""
    ours, (theirs, outcomes, problem) = as_picture(actual, "actual"), expectation
    if not tolerances.excuse_edges:
        outcomes = None

    def stages_of(picture: Picture) -> list[Judged]:
        if outcomes is None:
            return list(_judge_by_pictures(picture, theirs, tolerances))
        return judge_by_outcomes(picture, theirs, outcomes, tolerances)

    judged = stages_of(ours)
    notes = [
        f"only {side} has {', '.join(extra)}"
        for side, one, other in (("actual", ours, theirs), ("expected", theirs, ours))
        if (extra := [name for name in one.images if name not in other.images])
    ]
    if not all(each.stage.ok for each in judged):
        for text, index in (("upside down", np.s_[::-1]), ("mirrored", np.s_[:, ::-1])):
            turned = Picture({name: image[index] for name, image in ours.images.items()})
            if all(each.stage.ok for each in stages_of(turned)):
                notes.append(f"actual would match if it were {text}")
    stages = [each.stage for each in judged]
    if ours.names and theirs.names:
        stage, renamings = _judge_names(ours, theirs)
        stages.append(stage)
        notes += renamings
    if outcomes is not None and outcomes.multisampled and _samples(actual) == 1:
        # One sample lies within the bounds of a mean, so the pixels cannot tell.
        stages.append(Stage("samples", 0, 0, "-", 1, 1))
        notes.append("expected is multisampled, and actual is not")
    if problem:
        notes.append(f"expected is taken as bare arrays, since {problem}")
    notes.append(_rule_note(ours, theirs, outcomes, tolerances))
    masks = {stage.name: (wrong, excused) for stage, wrong, excused in judged}
    evidence = Evidence({"Actual": ours, "Expected": theirs}, masks)
    return Report("actual against expected", tuple(stages), tuple(notes), evidence)


def _samples(given: object) -> int | None:
    """None unless it is a live frame."""
    recipe = recipe_of(given) if isinstance(given, Frame) else None
    return None if recipe is None else recipe.samples


def _judge_names(ours: Picture, theirs: Picture) -> tuple[Stage, list[str]]:
    """Whether an object shows at all is left to the pixels, since it may be smaller than one."""
    shared = sorted(ours.names.keys() & theirs.names.keys())
    renamed = tuple(key for key in shared if ours.names[key] != theirs.names[key])
    notes = [
        f"object {key} is named {ours.names[key]!r}, and was expected to be {theirs.names[key]!r}"
        for key in renamed[:_NAMES_LISTED]
    ]
    return Stage("names", 0, 0, "-", len(shared), len(renamed), renamed), notes


def _rule_note(
    ours: Picture, theirs: Picture, outcomes: Outcomes | None, tolerances: Tolerances
) -> str:
    """Which rule judged, and how much of the picture it held only loosely."""
    if not tolerances.excuse_edges:
        return "judged pixel by pixel, with no excuse for edges"
    if outcomes is None:
        shared = {name: image for name, image in theirs.images.items() if name in ours.images}
        edges = edges_of(shared, tolerances.color, tolerances.depth)
        return (
            f"judged by the pictures alone: {edges.mean():.1%} of the pixels lie on an edge, "
            "which may move by one pixel"
        )
    several, loose = np.bincount(outcomes.pixels) > 1, ~narrow_pixels(outcomes)["color"]
    return (
        f"judged by the geometry: {several.mean():.1%} of the pixels may show one of several "
        f"faces, and {loose.mean():.1%} are held only loosely in colour"
    )


def _judge_by_pictures(ours: Picture, theirs: Picture, tolerances: Tolerances) -> Iterator[Judged]:
    ids = [p.images["object_id"] for p in (theirs, ours) if "object_id" in p.images]
    for name, unit, found in _differences(ours, theirs, tolerances):
        excused: BoolArray = found.differs & found.excusable & tolerances.excuse_edges
        wrong, tally = found.differs & ~excused, Tally(name, unit)
        if found.values:
            a, b, room = (values[~excused] for values in found.values)
            tally.add(a, b, room, np.empty(0))
        stage = replace(tally.stage(), checked=wrong.size)
        yield Judged(stage.with_pixels(wrong, excused, *ids), wrong, excused)


def _differences(
    ours: Picture, theirs: Picture, tolerances: Tolerances
) -> Iterator[tuple[str, str, Differences]]:
    pairs = {n: (a, theirs.images[n]) for n, a in ours.images.items() if n in theirs.images}
    on_slopes = tolerances.excuse_edges
    if "object_id" in pairs:
        yield "coverage", "-", of_labels([image != 0 for image in pairs["object_id"]])
    elif "depth" in pairs:
        yield "coverage", "-", of_labels([np.isfinite(image) for image in pairs["depth"]])
    if labels := [pairs[n] for n in ("object_id", "instance_id", "face_id") if n in pairs]:
        yield "ids", "-", of_labels(*labels)
    if "depth" in pairs:
        a, b = (image.astype(np.float64).clip(-FAR, FAR)[..., None] for image in pairs["depth"])
        base = tolerances.depth * np.minimum(np.abs(a), np.abs(b)) * (b < FAR)
        yield "depth", "scene", of_values(a, b, base, on_slopes)
    if "color" in pairs:
        channels = min(image.shape[2] for image in pairs["color"])
        a, b = (image[..., :channels].astype(np.float32) for image in pairs["color"])
        yield "color", "1/255", of_values(a, b, tolerances.color, on_slopes)
