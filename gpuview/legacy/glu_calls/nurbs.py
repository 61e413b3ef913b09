"""NURBS curves and trimmed surfaces. They are sampled on a grid of our own, finer than GLU's."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpuview.base.arguments import Array
from gpuview.geometry.clipping import clip_faces
from gpuview.geometry.winding import enclosed
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.names import code, find_word
from gpuview.legacy.core.problems import Line, program_line, require, unsupported, word
from gpuview.legacy.core.registry import call, plain
from gpuview.legacy.core.splines import Spline, evaluated
from gpuview.legacy.core.state import MAPPED
from gpuview.legacy.core.values import array_of

_PROPERTIES = (
    *("sampling_tolerance", "display_mode", "culling", "auto_load_matrix"),
    *("parametric_tolerance", "sampling_method", "u_step", "v_step"),
)
_TRIMS = "map1_trim_2", "map1_trim_3"
_CURVE_STEPS, _SURFACE_STEPS, _OUTLINE_STEPS = 32, 24, 10


@dataclass
class Nurbs:
    properties: dict[str, float] = field(
        default_factory=lambda: {"sampling_tolerance": 50, "display_mode": code("fill", "GLU")}
    )
    maps: dict[str, Spline] = field(default_factory=dict)
    # Closed loops in the surface's parameters, each as a list of polylines.
    trims: list[list[Array]] = field(default_factory=list)


@plain("gluNewNurbsRenderer")
def new_nurbs() -> Nurbs:
    return Nurbs()


@plain("gluNurbsProperty")
def set_property(nurbs: Nurbs, which: int, value: float) -> None:
    nurbs.properties[word(which, _PROPERTIES, ["nurbs_mode"], "GLU")] = value


@plain("gluGetNurbsProperty")
def get_property(nurbs: Nurbs, which: int) -> float:
    return float(nurbs.properties.get(word(which, _PROPERTIES, (), "GLU"), 0))


@plain("gluNurbsCallback")
def callback(nurbs: Nurbs, which: int, function: Any) -> None:
    """An error callback is never needed, since errors are raised."""
    if which != code("error", "GLU"):
        raise unsupported("gluNurbsCallback for anything but errors")


@plain("gluBeginCurve", "gluBeginSurface")
def begin(nurbs: Nurbs) -> None:
    nurbs.maps, nurbs.trims = {}, []


@plain("gluBeginTrim")
def begin_trim(nurbs: Nurbs) -> None:
    nurbs.trims.append([])


@plain("gluEndTrim")
def end_trim(nurbs: Nurbs) -> None:
    require(nurbs.trims and nurbs.trims[-1], "the trimming loop is empty", "invalid_operation")


@call("gluPwlCurve", listed=False, restyles=False)
def piecewise_linear(own: Machine, nurbs: Any, points: Any, kind: int) -> None:
    word(kind, _TRIMS, (), "GLU")
    _add_trim(nurbs, array_of(points).astype(np.float64))


@call("gluNurbsCurve", listed=False, restyles=False)
def curve(own: Machine, nurbs: Any, knots: Any, control: Any, kind: int) -> None:
    spline = _spline(knots, (0, 1), array_of(control)[:, None])
    if find_word(kind, _TRIMS, "GLU"):
        steps = _steps(spline, 0, _CURVE_STEPS)
        _add_trim(nurbs, spline.at(steps, 0 * steps)[0])
    else:
        _add_map(nurbs, "map1", kind, spline)


@call("gluNurbsSurface", listed=False, restyles=False)
def surface(own: Machine, nurbs: Any, u_knots: Any, v_knots: Any, control: Any, kind: int) -> None:
    _add_map(nurbs, "map2", kind, _spline(u_knots, v_knots, array_of(control)))


@call("gluEndCurve", listed=False, restyles=False)
def end_curve(own: Machine, nurbs: Any) -> None:
    steps = _steps(_shape(nurbs), 0, _CURVE_STEPS)
    own.run_or_record(
        _draw,
        dict(nurbs.maps),
        "line_strip",
        np.column_stack([steps, 0 * steps])[None],
        False,
        program_line(),
    )


@call("gluEndSurface", listed=False, restyles=False)
def end_surface(own: Machine, nurbs: Any) -> None:
    mode = word(
        nurbs.properties["display_mode"], ("fill", "outline_polygon", "outline_patch"), (), "GLU"
    )
    u, v = (
        _steps(_shape(nurbs), axis, _OUTLINE_STEPS if mode == "outline_polygon" else _SURFACE_STEPS)
        for axis in (0, 1)
    )
    grid = np.stack(np.meshgrid(u, v, indexing="ij"), axis=-1)
    border = np.concatenate([grid[:-1, 0], grid[-1, :-1], grid[:0:-1, -1], grid[0, :0:-1]])
    loops = [np.concatenate(pieces) for pieces in nurbs.trims]
    if mode == "outline_patch":
        ends = np.concatenate(
            [np.stack([loop, np.roll(loop, -1, axis=0)], axis=1) for loop in loops or [border]]
        )
        primitive, parameters = (
            "line_strip",
            np.linspace(ends[:, 0], ends[:, 1], _OUTLINE_STEPS, axis=1),
        )
    else:
        cells = np.stack(
            [grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=2
        ).reshape(-1, 4, 2)
        parameters = (
            _trimmed(cells, loops) if loops else cells[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3, 2)
        )
        primitive = "triangles" if mode == "fill" else "line_loop"
    own.run_or_record(_draw, dict(nurbs.maps), primitive, parameters, True, program_line())


def _draw(
    own: Machine,
    maps: dict[str, Spline],
    mode: str,
    parameters: Array,
    is_surface: bool,
    line: Line,
) -> None:
    if recording := evaluated(maps, mode, parameters, is_surface and own.state["auto_normal"]):
        own.draw(recording, line, lasting=False)


def _trimmed(cells: Array, loops: list[Array]) -> Array:
    """The triangles of the region inside the loops, cut along the cells' borders."""
    region = enclosed(loops, "positive")
    triangles = region.points[region.triangles()]
    low, high = cells[:, 0], cells[:, 2]
    near = (triangles.min(axis=1)[:, None] < high) & (triangles.max(axis=1)[:, None] > low)
    which, cell = np.nonzero(near.all(axis=2))
    triangles = triangles[which]
    kept, weights, _ = clip_faces(
        np.dstack([triangles - low[cell, None], high[cell, None] - triangles])
    )
    corners = weights @ triangles[kept]
    fans = corners[:, [(0, k - 1, k) for k in range(2, corners.shape[1])]].reshape(-1, 3, 2)
    return np.asarray(fans[(fans[:, 1] != fans[:, 2]).any(axis=1)])


def _spline(u_knots: Any, v_knots: Any, control: Array) -> Spline:
    spline = Spline(*(array_of(each).astype(np.float64) for each in (u_knots, v_knots, control)))
    require(control.ndim == 3, "the control points have the wrong shape")
    for knots, count in zip(spline[:2], control.shape, strict=False):
        valid = count < len(knots) <= 2 * count and (np.diff(knots) >= 0).all()
        require(
            valid and knots[len(knots) - count - 1] < knots[count],
            "the knots do not fit the control points",
        )
    return spline


def _add_map(nurbs: Nurbs, prefix: str, kind: int, spline: Spline) -> None:
    name = word(kind, [f"{prefix}_{each}" for each in MAPPED])[5:]
    nurbs.maps[name] = spline._replace(control=spline.control[..., : MAPPED[name]])


def _add_trim(nurbs: Nurbs, points: Array) -> None:
    require(nurbs.trims, "gluBeginTrim must come first", "invalid_operation")
    nurbs.trims[-1].append(points[:, :2] / (points[:, 2:] if points.shape[1] == 3 else 1))


def _shape(nurbs: Nurbs) -> Spline:
    spline = nurbs.maps.get("vertex_4") or nurbs.maps.get("vertex_3")
    require(spline, "no control points for vertices were given", "invalid_operation")
    assert spline is not None
    return spline


def _steps(spline: Spline, axis: int, each_span: int) -> Array:
    knots = np.unique(np.clip(spline[axis], *spline.domain[axis]))
    each_span = max(min(each_span, 4 * each_span // (len(knots) - 1)), 4)
    return np.append(np.linspace(knots[:-1], knots[1:], each_span, endpoint=False).T, knots[-1])
