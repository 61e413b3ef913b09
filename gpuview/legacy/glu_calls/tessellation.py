"""GLU's tessellator. It hands on separate triangles, or outlines."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpuview.base.arguments import Array, Vector
from gpuview.geometry.winding import RULES, enclosed, signed_area
from gpuview.legacy.core.names import code
from gpuview.legacy.core.problems import require, word
from gpuview.legacy.core.registry import current_machine, plain
from gpuview.legacy.core.values import numbers

_EVENTS = "begin", "vertex", "end", "error", "edge_flag", "combine"
_CALLBACKS = [f"tess_{event}{data}" for event in _EVENTS for data in ("", "_data")]
_PROPERTIES = "tess_winding_rule", "tess_boundary_only", "tess_tolerance"


@dataclass
class Tessellator:
    callbacks: dict[str, Callable[..., Any] | None] = field(default_factory=dict)
    properties: dict[str, float] = field(
        default_factory=lambda: {"tess_winding_rule": code("tess_winding_odd", "GLU")}
    )
    normal: Vector = (0, 0, 0)
    data: Any = None
    # While a polygon is open: its contours, as lists of (position, the program's data).
    contours: list[list[tuple[Vector, Any]]] | None = None

    def listens(self, event: str) -> bool:
        return any(self.callbacks.get(f"tess_{event}{data}") for data in ("", "_data"))

    def tell(self, event: str, *arguments: Any) -> Any:
        if with_data := self.callbacks.get(f"tess_{event}_data"):
            return with_data(*arguments, self.data)
        function = self.callbacks.get(f"tess_{event}")
        return function(*arguments) if function else None

    def open_contours(self) -> list[list[tuple[Vector, Any]]]:
        require(
            self.contours is not None, "gluTessBeginPolygon must come first", "invalid_operation"
        )
        assert self.contours is not None
        return self.contours


@plain("gluNewTess")
def new_tessellator() -> Tessellator:
    return Tessellator()


@plain("gluTessCallback")
def callback(tess: Tessellator, which: int, function: Callable[..., Any] | None) -> None:
    tess.callbacks[word(which, _CALLBACKS, (), "GLU")] = function


@plain("gluTessProperty")
def set_property(tess: Tessellator, which: int, value: float) -> None:
    tess.properties[word(which, _PROPERTIES, (), "GLU")] = value


@plain("gluGetTessProperty")
def get_property(tess: Tessellator, which: int) -> float:
    return float(tess.properties.get(word(which, _PROPERTIES, (), "GLU"), 0))


@plain("gluTessNormal")
def normal(tess: Tessellator, x: float, y: float, z: float) -> None:
    tess.normal = x, y, z


@plain("gluTessBeginPolygon", "gluBeginPolygon")
def begin_polygon(tess: Tessellator, data: Any = None) -> None:
    tess.contours, tess.data = [[]], data


@plain("gluTessBeginContour", "gluTessEndContour", "gluNextContour")
def next_contour(tess: Tessellator, kind: int = 0) -> None:
    tess.open_contours().append([])


@plain("gluTessVertex")
def vertex(tess: Tessellator, location: Any, data: Any = None) -> None:
    tess.open_contours()[-1].append(((*numbers(location), 0)[:3], data))


@plain("gluTessEndPolygon", "gluEndPolygon")
def end_polygon(tess: Tessellator) -> None:
    contours, tess.contours = [c for c in tess.open_contours() if len(c) > 2], None
    if not contours:
        return
    points = [np.array([position for position, _ in contour]) for contour in contours]
    data = [each for contour in contours for _, each in contour]
    rule = word(
        tess.properties["tess_winding_rule"], [f"tess_winding_{r}" for r in RULES], (), "GLU"
    )
    region = enclosed(_flattened(points, np.array(tess.normal)), rule.removeprefix("tess_winding_"))
    if region.crossings and not tess.listens("combine"):
        if not tess.listens("error"):
            current_machine().warn(
                "a polygon crosses itself and has no GLU_TESS_COMBINE callback, so is not drawn"
            )
        tess.tell("error", code("tess_need_combine_callback", "GLU"))
        return
    for ends, weights in region.crossings:
        position = weights @ np.concatenate(points)[ends]
        data.append(tess.tell("combine", position, [data[end] for end in ends], np.array(weights)))
    outline = {
        pair for loop in region.loops for pair in zip(loop, [*loop[1:], loop[0]], strict=True)
    }
    only_outline = tess.properties.get("tess_boundary_only")
    for indices in (
        region.loops if only_outline else filter(None, [region.triangles().ravel().tolist()])
    ):
        tess.tell("begin", code("line_loop" if only_outline else "triangles"))
        flag = None
        for place, index in enumerate(indices):
            if not only_outline and flag != (
                on_outline := (index, indices[place + (1, 1, -2)[place % 3]]) in outline
            ):
                tess.tell("edge_flag", flag := on_outline)
            tess.tell("vertex", data[index])
        tess.tell("end")


def _flattened(contours: list[Array], normal_: Array) -> list[Array]:
    """Seen from the normal's side; with no normal, from where the total area is positive."""
    every, given = np.concatenate(contours), normal_.any()
    direction = (
        normal_ if given else np.linalg.svd(every - every.mean(axis=0), full_matrices=False)[2][2]
    )
    axis = int(np.abs(direction).argmax())
    flat = [contour[:, [(axis + 1) % 3, (axis + 2) % 3]] for contour in contours]
    backwards = direction[axis] < 0 if given else sum(map(signed_area, flat)) < 0
    return [each * (1, -1) for each in flat] if backwards else flat
