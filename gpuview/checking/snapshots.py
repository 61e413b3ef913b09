"""Stored pictures that tests are compared with."""

import warnings
from pathlib import Path
from typing import Any

from gpuview.checking.comparison import as_tolerances, expectation_of, judge
from gpuview.checking.pictures import as_picture
from gpuview.checking.report import Report, report_page
from gpuview.checking.snapshot_files import encode_snapshot, read_snapshot
from gpuview.errors import GpuviewWarning, InputError
from gpuview.frames.alpha import straight_alpha
from gpuview.frames.panels import difference, panel_rows
from gpuview.frames.picture import Picture
from gpuview.storage.atomic import write_files
from gpuview.storage.images import png


def snapshot_problem(
    given: object, path: Path, failures: Path, *, update: bool, **keywords: Any
) -> str | None:
    """What is wrong with a picture by its snapshot. An update leaves one that matches alone."""
    actual, tolerances = as_picture(given, "the picture"), as_tolerances(**keywords)
    report, problem = None, f"there is no snapshot {path}"
    try:
        expected = read_snapshot(path) if path.exists() else None
    except InputError:
        if not update:
            raise
        expected = None
    if expected is not None:
        if _shape(actual) != _shape(expected.picture):
            problem = f"the picture is {_shape(actual)}, but {path} is {_shape(expected.picture)}"
        elif report := judge(given, expected, tolerances):
            return None
        else:
            problem = f"the picture differs from {path}\n{report}"
    if update:
        store_snapshot(given, path)
        return None
    shown = "" if report is None else f"\n{write_failure(report, failures)}"
    return f"{problem}{shown}\nIf the picture is right, store it with --gpuview-update."


def store_snapshot(given: object, path: Path) -> None:
    """Write the snapshot, and beside it a PNG for reviewers."""
    expectation = expectation_of(given)
    if expectation.problem:
        message = (
            f"{path} is stored as bare arrays, and so is less strict and less portable, since "
            f"{expectation.problem}"
        )
        warnings.warn(message, GpuviewWarning, stacklevel=4)
    files, picture = {path: encode_snapshot(expectation)}, expectation.picture
    if "color" in picture.images:
        preview = straight_alpha(picture.images["color"], picture.backdrop)
        files[path.with_suffix(".png")] = png(preview)
    write_files(files)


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
