"""The outcome of a check, stage by stage."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from gpuview.tables import table

_OBJECTS_LISTED = 6


@dataclass(frozen=True)
class Stage:
    """The value that came closest to its tolerance, or went furthest beyond it."""

    name: str
    error: float
    tolerance: float
    unit: str
    checked: int
    failed: int
    # IDs of the objects with a value beyond its tolerance.
    objects: tuple[int, ...] = ()

    @property
    def ok(self) -> bool:
        return self.failed == 0


@dataclass(frozen=True)
class Report:
    """`ok` is the verdict, `str(report)` a table, and `notes` say what could not be judged."""

    title: str
    stages: tuple[Stage, ...]
    notes: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        return self.first_failure is None

    @property
    def first_failure(self) -> Stage | None:
        return next((stage for stage in self.stages if not stage.ok), None)

    def to_dict(self) -> dict[str, Any]:
        """Plain values that JSON can hold; an infinite error becomes None."""
        stages = [
            asdict(stage)
            | {"ok": stage.ok, "error": stage.error if math.isfinite(stage.error) else None}
            for stage in self.stages
        ]
        return {"ok": self.ok, "title": self.title, "stages": stages, "notes": list(self.notes)}

    def __bool__(self) -> bool:
        # Otherwise `assert renderer.verify(...)` could never fail.
        return self.ok

    def __str__(self) -> str:
        rows = [("stage", "worst error", "tolerance", "unit", "checked", "result")]
        rows += [_row(stage) for stage in self.stages]
        notes = [f"note: {note}" for note in self.notes]
        return "\n".join([self.title, table(rows), *notes, self._verdict()])

    __repr__ = __str__

    def _verdict(self) -> str:
        stage = self.first_failure
        if stage is None:
            return "PASS"
        listed = ", ".join(map(str, stage.objects[:_OBJECTS_LISTED]))
        more = ", ..." if len(stage.objects) > _OBJECTS_LISTED else ""
        return f"FAIL: first at the {stage.name} stage, in objects {listed}{more}"


def _row(stage: Stage) -> tuple[str, str, str, str, str, str]:
    if stage.checked == 0:
        return stage.name, "-", "-", stage.unit, "0", "not checked"
    result = "ok" if stage.ok else f"{stage.failed} wrong"
    numbers = f"{stage.error:.3g}", f"{stage.tolerance:.3g}"
    return stage.name, *numbers, stage.unit, str(stage.checked), result
