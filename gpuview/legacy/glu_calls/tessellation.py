"""GLU's tessellator. Its callbacks get separate triangles or outlines, never fans or strips."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import Float64Array
from gpuview.geometry.winding import RULES, enclosed, signed_area
from gpuview.legacy.core.names import code
from gpuview.legacy.core.problems import require, word
from gpuview.legacy.core.registry import current_machine, plain
from gpuview.legacy.core.values import numbers

_EVENTS = "begin", "vertex", "end", "error", "edge_flag", "combine"
_CALLBACKS = [f"tess_{event}{data}" for event in _EVENTS for data in ("", "_data")]
_PROPERTIES = "tess_winding_rule", "tess_boundary_only", "tess_tolerance"
# Each vertex's position, with the data that the program gave for it.
Contour = list[tuple[Vector, object]]


@dataclass
class Tessellator:
    callbacks: dict[str, Callable[..., object] | None] = field(default_factory=dict)
    properties: dict[str, float] = field(
        default_factory=lambda: {"tess_winding_rule": code("tess_winding_odd", "GLU")}
    )
    normal: Vector = (0, 0, 0)
    # What the program gave to gluTessBeginPolygon, for the callbacks whose names end in _DATA.
    data: object = None
    # The contours of the polygon that is open; None if none is.
    contours: list[Contour] | None = None

    def has_callback(self, event: str) -> bool:
        return any(self.callbacks.get(f"tess_{event}{data}") for data in ("", "_data"))

    def notify(self, event: str, *arguments: object) -> object:
        """Call the program's callback for the event, if it has one, and return its result."""
        if with_data := self.callbacks.get(f"tess_{event}_data"):
            return with_data(*arguments, self.data)
        function = self.callbacks.get(f"tess_{event}")
        return function(*arguments) if function else None

    def open_contours(self) -> list[Contour]:
        is_open = self.contours is not None
        require(is_open, "gluTessBeginPolygon must come first", "invalid_operation")
        assert self.contours is not None
        return self.contours


@plain("gluNewTess")
def new_tessellator() -> Tessellator:
    return Tessellator()


@plain("gluTessCallback")
def callback(tess: Tessellator, which: int, function: Callable[..., object] | None) -> None:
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
def begin_polygon(tess: Tessellator, data: object = None) -> None:
    tess.contours, tess.data = [[]], data


@plain("gluTessBeginContour", "gluTessEndContour", "gluNextContour")
def next_contour(tess: Tessellator, kind: int = 0) -> None:
    tess.open_contours().append([])


@plain("gluTessVertex")
def vertex(tess: Tessellator, location: object, data: object = None) -> None:
    position = (*numbers(location, count=3), 0)[:3]
    tess.open_contours()[-1].append((position, data))


@plain("gluTessEndPolygon", "gluEndPolygon")
def end_polygon(tess: Tessellator) -> None:
    contours = [contour for contour in tess.open_contours() if len(contour) > 2]
    tess.contours = None
    if not contours:
        return
    points = [np.array([position for position, _ in contour]) for contour in contours]
    data = [each for contour in contours for _, each in contour]
    rules = [f"tess_winding_{name}" for name in RULES]
    rule = word(tess.properties["tess_winding_rule"], rules, (), "GLU")
    region = enclosed(_flattened(points, np.array(tess.normal)), rule.removeprefix("tess_winding_"))
    if region.crossings and not tess.has_callback("combine"):
        if not tess.has_callback("error"):
            current_machine().warn(
                "a polygon crosses itself and has no GLU_TESS_COMBINE callback, so is not drawn"
            )
        tess.notify("error", code("tess_need_combine_callback", "GLU"))
        return
    # Where edges cross there is a new vertex, for which the program must make the data.
    for ends, weights in region.crossings:
        position = weights @ np.concatenate(points)[ends]
        data.append(
            tess.notify("combine", position, [data[end] for end in ends], np.array(weights))
        )
    if tess.properties.get("tess_boundary_only"):
        for loop in region.loops:
            tess.notify("begin", code("line_loop"))
            for index in loop:
                tess.notify("vertex", data[index])
            tess.notify("end")
    elif triangles := region.triangles().tolist():
        _emit_triangles(tess, triangles, region.loops, data)


def _emit_triangles(
    tess: Tessellator, triangles: list[list[int]], loops: list[list[int]], data: list[object]
) -> None:
    """The edge flag says whether the edge that leaves a vertex lies on the boundary."""
    boundary = {edge for loop in loops for edge in zip(loop, [*loop[1:], loop[0]], strict=True)}
    tess.notify("begin", code("triangles"))
    flag = None
    for a, b, c in triangles:
        for edge in ((a, b), (b, c), (c, a)):
            if flag != (edge in boundary):
                flag = edge in boundary
                tess.notify("edge_flag", flag)
            tess.notify("vertex", data[edge[0]])
    tess.notify("end")


def _flattened(contours: list[Float64Array], given_normal: Float64Array) -> list[Float64Array]:
    """(N, 2) contours, seen from the normal's side, or else from where their area is positive."""
    direction = given_normal
    if not given_normal.any():
        # The direction in which the points spread least is the normal of the plane that fits best.
        points = np.concatenate(contours)
        direction = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2][2]
    axis = int(np.abs(direction).argmax())
    flat = [contour[:, [(axis + 1) % 3, (axis + 2) % 3]] for contour in contours]
    facing = direction[axis] if given_normal.any() else sum(map(signed_area, flat))
    return [each * (1, -1) for each in flat] if facing < 0 else flat
