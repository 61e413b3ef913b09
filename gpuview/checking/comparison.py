"""Comparing two pictures, from any renderers."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpuview.base.arguments import as_flag, as_number
from gpuview.base.arrays import AnyArray, BoolArray
from gpuview.checking.differences import Differences, of_labels, of_values
from gpuview.checking.pictures import as_picture
from gpuview.checking.report import Report, Stage
from gpuview.checking.tally import Tally
from gpuview.errors import InputError
from gpuview.frames.picture import Evidence, Picture

# Stands in for the background's infinite depth, so that differences stay numbers.
_FAR = 1e38


def compare(
    actual: object,
    expected: object,
    *,
    color_tolerance: float = 2,
    depth_tolerance: float = 1e-4,
    excuse_edges: bool = True,
) -> Report:
    """Compare two Frames, or arrays from any renderer, in the outputs that both have.

    Give one array, or a dict with some of "color", "depth", "object_id", "instance_id" and
    "face_id". Colour may differ by `color_tolerance` of 255, and depth by the fraction
    `depth_tolerance`. An edge pixel is excused if each side shows what the other has beside it.
    """
    ours, theirs = as_picture(actual, "actual"), as_picture(expected, "expected")
    if ours.size != theirs.size:
        raise InputError("actual is {}x{} and expected is {}x{}".format(*ours.size, *theirs.size))
    if not ours.images.keys() & theirs.images.keys():
        raise InputError(f"actual has {[*ours.images]} and expected has {[*theirs.images]}")
    tolerances = {
        "color": as_number(color_tolerance, "color_tolerance", 0),
        "depth": as_number(depth_tolerance, "depth_tolerance", 0),
    }
    excuse_edges = as_flag(excuse_edges, "excuse_edges")
    judged = list(_judge(ours, theirs, tolerances, excuse_edges))
    notes = [
        f"only {side} has {', '.join(extra)}"
        for side, one, other in (("actual", ours, theirs), ("expected", theirs, ours))
        if (extra := [name for name in one.images if name not in other.images])
    ]
    if not all(stage.ok for stage, _, _ in judged):
        for text, index in (("upside down", np.s_[::-1]), ("mirrored", np.s_[:, ::-1])):
            turned = Picture({name: image[index] for name, image in ours.images.items()})
            if all(stage.ok for stage, _, _ in _judge(turned, theirs, tolerances, excuse_edges)):
                notes.append(f"actual would match if it were {text}")
    masks = {stage.name: (wrong, excused) for stage, wrong, excused in judged}
    evidence = Evidence({"Actual": ours, "Expected": theirs}, masks)
    return Report("actual against expected", tuple(j[0] for j in judged), tuple(notes), evidence)


def _judge(
    ours: Picture, theirs: Picture, tolerances: dict[str, float], excuse_edges: bool
) -> Iterator[tuple[Stage, BoolArray, BoolArray]]:
    """Each stage, with its wrong and its excused pixels."""
    pairs = {n: (a, theirs.images[n]) for n, a in ours.images.items() if n in theirs.images}
    ids = [p.images["object_id"] for p in (theirs, ours) if "object_id" in p.images]
    for name, unit, found in _differences(pairs, tolerances, excuse_edges):
        excused = found.differs & found.excusable & excuse_edges
        wrong, tally = found.differs & ~excused, Tally(name, unit)
        if found.values:
            a, b, room = (values[~excused] for values in found.values)
            tally.add(a, b, room, np.empty(0))
        stage = replace(tally.stage(), checked=wrong.size)
        yield stage.with_pixels(wrong, excused, *ids), wrong, excused


def _differences(
    pairs: dict[str, tuple[AnyArray, AnyArray]], tolerances: dict[str, float], on_slopes: bool
) -> Iterator[tuple[str, str, Differences]]:
    if "object_id" in pairs:
        yield "coverage", "-", of_labels([image != 0 for image in pairs["object_id"]])
    elif "depth" in pairs:
        yield "coverage", "-", of_labels([np.isfinite(image) for image in pairs["depth"]])
    if labels := [pairs[n] for n in ("object_id", "instance_id", "face_id") if n in pairs]:
        yield "ids", "-", of_labels(*labels)
    if "depth" in pairs:
        a, b = (image.astype(np.float64).clip(-_FAR, _FAR)[..., None] for image in pairs["depth"])
        base = tolerances["depth"] * np.minimum(np.abs(a), np.abs(b)) * (b < _FAR)
        yield "depth", "scene", of_values(a, b, base, on_slopes)
    if "color" in pairs:
        channels = min(image.shape[2] for image in pairs["color"])
        a, b = (image[..., :channels].astype(np.float32) for image in pairs["color"])
        yield "color", "1/255", of_values(a, b, tolerances["color"], on_slopes)
