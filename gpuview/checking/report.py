"""The outcome of a check, stage by stage."""

import math
from dataclasses import asdict, dataclass, field, replace
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
from typing_extensions import Self

from gpuview.base.arrays import BoolArray, IntArray
from gpuview.base.tables import table
from gpuview.errors import InputError
from gpuview.frames.picture import Evidence
from gpuview.storage.atomic import PathLike, write_files

_OBJECTS_LISTED = 6
_HEADINGS = ("stage", "worst error", "tolerance", "unit", "checked", "excused", "held", "result")
# The verdict names each stage that held less than this share of the covered pixels.
_WELL_HELD = 0.9


@dataclass(frozen=True)
class Stage:
    """The result of one step of a check, such as "eye", "coverage" or "color".

    Attributes:
        name: Which step it is.
        error: The error of the value that came closest to its tolerance, or went furthest beyond
            it.
        tolerance: The error that was allowed for that value.
        unit: The unit of `error` and `tolerance`, as the report prints it.
        checked: How many values were judged, such as vertices or pixels.
        failed: How many of them were wrong.
        objects: The IDs of the objects with a wrong vertex or pixel.
        excused: How many pixels differ where an edge or a tie explains it.
        box: (x, y, width, height) around the wrong pixels; None if there are none.
        held: The share of covered pixels whose bounds were narrow, from 0 to 1. It is None if no
            pixel is covered, and in a stage that does not judge pixels by bounds.
    """

    name: str
    error: float
    tolerance: float
    unit: str
    checked: int
    failed: int
    # IDs of the objects with a value beyond its tolerance.
    objects: tuple[int, ...] = ()
    # Pixels that differ where an edge or a tie explains it.
    excused: int = 0
    # (x, y, width, height) around the wrong pixels.
    box: tuple[int, ...] | None = None
    # The share of covered pixels whose bounds were narrow. None if there are no such pixels.
    held: float | None = None

    @property
    def ok(self) -> bool:
        """Whether nothing was wrong in this stage."""
        return self.failed == 0

    def with_pixels(self, wrong: BoolArray, excused: BoolArray, *object_ids: IntArray) -> Self:
        """This stage, with the counts, box and objects of given pixels. The checks build on it.

        Args:
            wrong: (H, W) bool, the pixels that fail.
            excused: (H, W) bool, those that differ for a good reason.
            *object_ids: (H, W) each, the images of IDs in which to look the wrong pixels up.

        Returns:
            A new stage.
        """
        y, x = np.unravel_index(np.flatnonzero(wrong), wrong.shape)
        box = tuple(map(int, (x.min(), y.min(), np.ptp(x) + 1, np.ptp(y) + 1))) if len(x) else None
        blamed = np.unique([image[wrong] for image in object_ids]).tolist()
        objects = tuple(filter(None, blamed))
        return replace(self, failed=len(x), objects=objects, excused=int(excused.sum()), box=box)


@dataclass(frozen=True)
class Report:
    """The outcome of a check. It is true if the check passed, and prints as a table.

    Attributes:
        title: What was checked.
        stages: One for each step, in the order of the pipeline.
        notes: What could not be judged, or only loosely, and why; also that nothing was drawn.
    """

    title: str
    stages: tuple[Stage, ...]
    notes: tuple[str, ...] = ()
    _evidence: Evidence | None = field(default=None, compare=False)

    @property
    def ok(self) -> bool:
        """The verdict: whether every stage passed."""
        return self.first_failure is None

    @property
    def first_failure(self) -> Stage | None:
        """The first stage that went wrong, which is where to look; None if all passed."""
        return next((stage for stage in self.stages if not stage.ok), None)

    def to_dict(self) -> dict[str, Any]:
        """The report as plain values that JSON can hold.

        Returns:
            "ok", "title", "notes", and "stages" with each one's attributes. An infinite error
            becomes None.
        """
        stages = [
            asdict(stage)
            | {"ok": stage.ok, "error": stage.error if math.isfinite(stage.error) else None}
            for stage in self.stages
        ]
        return {"ok": self.ok, "title": self.title, "stages": stages, "notes": list(self.notes)}

    def save(self, path: PathLike) -> None:
        """Write one self-contained HTML page with the table and the pictures.

        The page shows both pictures and their difference, with zoom and each pixel's values.

        Args:
            path: The page's file, whose name ends in .html or .htm.
        """
        write_files({page_path(path): report_page(self)})

    def __bool__(self) -> bool:
        # Otherwise `assert renderer.verify(...)` could never fail.
        return self.ok

    def __str__(self) -> str:
        notes = [f"note: {note}" for note in self.notes]
        return "\n".join([self.title, table(self._rows()), *notes, self._verdict()])

    __repr__ = __str__

    def _rows(self) -> list[tuple[str, ...]]:
        return [_HEADINGS, *map(_row, self.stages)]

    def _verdict(self) -> str:
        stage = self.first_failure
        if stage is None:
            return self._passing_verdict()
        verdict = f"FAIL: first at the {stage.name} stage"
        if stage.objects:
            pictures = self._evidence.pictures.values() if self._evidence else ()
            names = {key: name for picture in pictures for key, name in picture.names.items()}
            listed = [
                f"{key} {names[key]!r}" if names.get(key) else str(key)
                for key in stage.objects[:_OBJECTS_LISTED]
            ]
            more = ", ..." if len(stage.objects) > _OBJECTS_LISTED else ""
            verdict += f", in objects {', '.join(listed)}{more}"
        if stage.box:
            x, y, width, height = stage.box
            verdict += f", at x {x} to {x + width - 1} and y {y} to {y + height - 1}"
        return verdict

    def _passing_verdict(self) -> str:
        shares = [
            f"{stage.name} {_percentage(stage.held)}"
            for stage in self.stages
            if stage.held is not None and stage.held < _WELL_HELD
        ]
        if not shares:
            return "PASS"
        return (
            f"PASS, but under {_WELL_HELD:.0%} of the covered pixels were held to a narrow range: "
            + ", ".join(shares)
        )


def report_page(report: Report) -> bytes:
    """One self-contained HTML page with the report's verdict, table, notes and pictures."""
    from gpuview.frames.page import page

    headings, *rows = report._rows()
    lines = ["<tr>" + "".join(f"<th>{escape(cell)}</th>" for cell in headings) + "</tr>"]
    for stage, row in zip(report.stages, rows, strict=True):
        cells = "".join(f"<td>{escape(cell)}</td>" for cell in row)
        lines.append(f'<tr class="{"" if stage.ok else "fail"}">{cells}</tr>')
    notes = "".join(f"<li>{escape(note)}</li>" for note in report.notes)
    summary = (
        f'<p id="verdict" class="{"pass" if report.ok else "fail"}">{escape(report._verdict())}</p>'
        f'<table id="stages">{"".join(lines)}</table><ul>{notes}</ul>'
    )
    return page(report.title, report._evidence, summary)


def page_path(path: PathLike) -> Path:
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"a report is a web page, so its name must end in .html: {str(path)!r}")
    return Path(path)


def _row(stage: Stage) -> tuple[str, ...]:
    if stage.checked == 0:
        return stage.name, "-", "-", stage.unit, "0", "0", "-", "not checked"
    result = "ok" if stage.ok else f"{stage.failed} wrong"
    numbers = [f"{stage.error:.3g}", f"{stage.tolerance:.3g}"]
    numbers = numbers if stage.error or stage.tolerance else ["-", "-"]
    held = "-" if stage.held is None else _percentage(stage.held)
    return stage.name, *numbers, stage.unit, str(stage.checked), str(stage.excused), held, result


def _percentage(share: float) -> str:
    """Rounded down, so that 100% means every pixel."""
    return f"{math.floor(round(share * 100, 9))}%"
