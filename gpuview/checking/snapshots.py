"""Stored pictures that tests are compared with."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gpuview.base.arrays import AnyArray
from gpuview.checking.comparison import compare
from gpuview.checking.pictures import as_picture
from gpuview.checking.report import Report, report_page
from gpuview.errors import InputError
from gpuview.frames.alpha import straight_alpha
from gpuview.frames.panels import difference, panel_rows
from gpuview.frames.picture import COMPARED_OUTPUTS, Picture
from gpuview.storage.archives import encode_archive, read_archive
from gpuview.storage.atomic import write_files
from gpuview.storage.images import png

FORMAT_VERSION = 1


def snapshot_problem(
    given: Any, path: Path, failures: Path, *, update: bool, **tolerances: Any
) -> str | None:
    """What is wrong with a picture by its snapshot. An update leaves one that matches alone."""
    actual, report, problem = as_picture(given, "the picture"), None, None
    if not path.exists():
        problem = f"there is no snapshot {path}"
    else:
        try:
            expected = read_archive(path, "snapshot", FORMAT_VERSION, _decode)
        except InputError:
            if not update:
                raise
            expected = None
        if expected is None or _shape(actual) != _shape(expected):
            problem = (
                f"the picture is {_shape(actual)}, but {path} is {expected and _shape(expected)}"
            )
        elif not (report := compare(actual, expected, **tolerances)):
            problem = f"the picture differs from {path}\n{report}"
    if problem is None:
        return None
    if update:
        preview = (
            {path.with_suffix(".png"): png(straight_alpha(actual.images["color"], actual.backdrop))}
            if "color" in actual.images
            else {}
        )
        write_files({path: _encode(actual), **preview})
        return None
    shown = "" if report is None else f"\n{write_failure(report, failures)}"
    return f"{problem}{shown}\nIf the picture is right, store it with --gpuview-update."


def write_failure(report: Report, folder: Path) -> str:
    """Write the report's page and its pictures, and say where they are."""
    files = {folder / "report.html": report_page(report)}
    if evidence := report._evidence:
        for _, sides in list(panel_rows(evidence))[:1]:
            actual, expected, _ = sides.values()
            marked = difference(expected, evidence, tuple(evidence.masks))
            pictures = {"actual": actual, "expected": expected, "difference": marked}
            files |= {folder / f"{name}.png": png(pixels) for name, pixels in pictures.items()}
    write_files(files)
    return f"See {', '.join(path.name for path in files)} in {folder}"


def _shape(picture: Picture) -> str:
    return "{}x{} with {}".format(*picture.size, ", ".join(sorted(picture.images)))


def _encode(picture: Picture) -> bytes:
    arrays: dict[str, Any] = dict(picture.images)
    if picture.rays is not None:
        arrays |= {"view_index": picture.view_index, "rays": picture.rays}
    return encode_archive(FORMAT_VERSION, {"names": json.dumps(dict(picture.names)), **arrays})


def _decode(archive: Mapping[str, AnyArray]) -> Picture:
    images = as_picture(
        {name: archive[name] for name in COMPARED_OUTPUTS if name in archive}, "it"
    ).images
    names = {int(key): name for key, name in json.loads(str(archive["names"])).items()}
    views = (archive["view_index"], archive["rays"]) if "rays" in archive else (None, None)
    return Picture(images, names, *views)
