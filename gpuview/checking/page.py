"""One self-contained HTML page that shows a check or a frame."""

import base64
import json
import zlib
from html import escape
from pathlib import Path
from string import Template
from typing import TYPE_CHECKING, Any

import numpy as np

from gpuview.base.arguments import Array
from gpuview.checking.panels import panel_rows
from gpuview.checking.pictures import Evidence, Picture
from gpuview.storage.images import png

if TYPE_CHECKING:
    from gpuview.checking.report import Report

_TYPES = {"color": "u1", "depth": "<f4", "object_id": "<u4", "instance_id": "<i4", "face_id": "<i4"}


def page(title: str, evidence: Evidence | None, report: "Report | None" = None) -> bytes:
    folder = Path(__file__).parent
    html, style, script = (
        (folder / f"page.{kind}").read_text("utf-8") for kind in ("html", "css", "js")
    )
    text = Template(html).substitute(
        title=escape(title),
        style=style,
        summary="" if report is None else _summary(report),
        panels="" if evidence is None else _panels(evidence),
        # With every "<" escaped, no name can end the script element.
        data=json.dumps(evidence and _data(evidence)).replace("<", "\\u003c"),
        script=script,
    )
    return text.encode("utf-8", "replace")


def _summary(report: "Report") -> str:
    headings, *rows = report._rows()
    lines = ["<tr>" + "".join(f"<th>{escape(cell)}</th>" for cell in headings) + "</tr>"]
    for stage, row in zip(report.stages, rows, strict=True):
        cells = "".join(f"<td>{escape(cell)}</td>" for cell in row)
        lines.append(f'<tr class="{"" if stage.ok else "fail"}">{cells}</tr>')
    notes = "".join(f"<li>{escape(note)}</li>" for note in report.notes)
    return (
        f'<p id="verdict" class="{"pass" if report.ok else "fail"}">{escape(report._verdict())}</p>'
        f'<table id="stages">{"".join(lines)}</table><ul>{notes}</ul>'
    )


def _panels(evidence: Evidence) -> str:
    figures = [
        f"<figure><figcaption>{title}: {label}</figcaption><div class=pane>"
        f'<img alt="{title}: {label}" src="data:image/png;base64,{_text(png(pixels))}">'
        "<i></i></div></figure>"
        for title, sides in panel_rows(evidence)
        for label, pixels in sides.items()
    ]
    legend = (
        "<p>In a difference, <b class=fail>red</b> is wrong and <b class=excused>amber</b> excused."
    )
    return f'<div id="panels">{"".join(figures)}</div>{legend if evidence.masks else ""}'


def _data(evidence: Evidence) -> dict[str, Any]:
    width, height = next(iter(evidence.pictures.values())).size
    sides = {label: _side(picture) for label, picture in evidence.pictures.items()}
    stages = {
        name: _packed(2 * wrong + excused, "u1")
        for name, (wrong, excused) in evidence.masks.items()
    }
    return {"width": width, "height": height, "sides": sides, "stages": stages}


def _side(picture: Picture) -> dict[str, Any]:
    arrays = {name: _packed(image, _TYPES[name]) for name, image in picture.images.items()}
    if picture.view_index is not None:
        arrays["view_index"] = _packed(picture.view_index, "<i4")
    rays = None if picture.rays is None else np.nan_to_num(picture.rays).tolist()
    return {"arrays": arrays, "names": dict(picture.names), "rays": rays}


def _packed(image: Array, dtype: str) -> tuple[str, str]:
    return dtype[-2:], _text(zlib.compress(image.astype(dtype).tobytes()))


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode()
