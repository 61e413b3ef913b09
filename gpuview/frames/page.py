"""One self-contained HTML page that shows a check or a frame."""

import base64
import json
import zlib
from html import escape
from pathlib import Path
from string import Template

import numpy as np

from gpuview.base.arrays import AnyArray
from gpuview.frames.panels import panel_rows
from gpuview.frames.picture import Evidence, Picture
from gpuview.pipeline.outputs import OUTPUTS
from gpuview.storage.images import png


def page(title: str, evidence: Evidence | None, summary_html: str = "") -> bytes:
    """The page as UTF-8. `summary_html` stands above the pictures, and is not escaped."""
    folder = Path(__file__).parent
    html, style, script = (
        (folder / f"page.{kind}").read_text("utf-8") for kind in ("html", "css", "js")
    )
    text = Template(html).substitute(
        title=escape(title),
        style=style,
        summary=summary_html,
        panels="" if evidence is None else _panels(evidence),
        # With every "<" escaped, no name can end the script element.
        data=json.dumps(evidence and _data(evidence)).replace("<", "\\u003c"),
        script=script,
    )
    return text.encode("utf-8", "replace")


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


def _data(evidence: Evidence) -> dict[str, object]:
    width, height = next(iter(evidence.pictures.values())).size
    sides = {label: _side(picture) for label, picture in evidence.pictures.items()}
    stages = {
        name: _packed(2 * wrong + excused, "u1")
        for name, (wrong, excused) in evidence.masks.items()
    }
    return {"width": width, "height": height, "sides": sides, "stages": stages}


def _side(picture: Picture) -> dict[str, object]:
    arrays = {
        name: _packed(image, np.dtype(OUTPUTS[name].dtype).str)
        for name, image in picture.images.items()
    }
    if picture.view_index is not None:
        arrays["view_index"] = _packed(picture.view_index, "<i4")
    if picture.positions is not None:
        arrays["positions"] = _packed(picture.positions(), "<f4")
    rays = None if picture.rays is None else np.nan_to_num(picture.rays).tolist()
    return {"arrays": arrays, "names": dict(picture.names), "rays": rays}


def _packed(image: AnyArray, dtype: str) -> tuple[str, str]:
    """The kind and size of the elements, such as "u4", and the compressed array as text."""
    return dtype[-2:], _text(zlib.compress(image.astype(dtype).tobytes()))


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode()
