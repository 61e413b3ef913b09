"""Printing results as text or JSON, and messages on standard error."""

import json
import sys
from collections.abc import Mapping
from typing import Literal


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_fields(fields: Mapping[str, object]) -> None:
    width = max(map(len, fields))
    for name, value in fields.items():
        print(f"{name:{width}}  {as_text(value)}")


def as_text(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"({', '.join(map(as_text, value))})"
    if isinstance(value, float):
        digits = 6 if abs(value) < 1e4 else 11
        # Adding 0.0 turns -0.0 into 0.0.
        return f"{value + 0.0:.{digits}g}"
    if isinstance(value, str):
        # Names come from files, and must not move the cursor or break a table.
        return value if value.isprintable() else repr(value)
    return "-" if value is None else str(value)


def print_message(kind: Literal["error", "warning", "failed"], message: object) -> None:
    # Messages quote files, whose text must not steer the terminal.
    printable = "".join(c if c.isprintable() else " " for c in str(message))
    print(f"gpuview: {kind}: {printable}", file=sys.stderr)
