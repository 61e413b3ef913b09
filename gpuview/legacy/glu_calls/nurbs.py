"""NURBS curves and trimmed surfaces. They are sampled on a grid of our own, finer than GLU's."""

from dataclasses import dataclass, field

import numpy as np

from gpuview.base.arrays import AnyArray, Float64Array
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
    "sampling_tolerance",
    "display_mode",
    "culling",
    "auto_load_matrix",
    "parametric_tolerance",
    "sampling_method",
    "u_step",
    "v_step",
)
_TRIMS = "map1_trim_2", "map1_trim_3"
# Samples for each span between knots.
_CURVE_STEPS, _SURFACE_STEPS, _OUTLINE_STEPS = 32, 24, 10


@dataclass
class Nurbs:
    properties: dict[str, float] = field(
        default_factory=lambda: {"sampling_tolerance": 50, "display_mode": code("fill", "GLU")}
    )
    maps: dict[str, Spline] = field(default_factory=dict)
    # Closed loops in the surface's parameters, each as a list of polylines.
    trims: list[list[Float64Array]] = field(default_factory=list)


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
def callback(nurbs: Nurbs, which: int, function: object) -> None:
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
def piecewise_linear(machine: Machine, nurbs: Nurbs, points: object, kind: int) -> None:
    word(kind, _TRIMS, (), "GLU")
    _add_trim(nurbs, array_of(points).astype(np.float64))


@call("gluNurbsCurve", listed=False, restyles=False)
def curve(machine: Machine, nurbs: Nurbs, knots: object, control: object, kind: int) -> None:
    # A curve is kept as a surface that has a single control point along v.
    spline = _spline(knots, (0, 1), array_of(control)[:, None])
    if find_word(kind, _TRIMS, "GLU"):
        steps = _steps(spline, 0, _CURVE_STEPS)
        _add_trim(nurbs, spline.at(steps, np.zeros_like(steps))[0])
    else:
        _add_map(nurbs, "map1", kind, spline)


@call("gluNurbsSurface", listed=False, restyles=False)
def surface(
    machine: Machine, nurbs: Nurbs, u_knots: object, v_knots: object, control: object, kind: int
) -> None:
    _add_map(nurbs, "map2", kind, _spline(u_knots, v_knots, array_of(control)))


@call("gluEndCurve", listed=False, restyles=False)
def end_curve(machine: Machine, nurbs: Nurbs) -> None:
    u = _steps(_vertex_spline(nurbs), 0, _CURVE_STEPS)
    parameters = np.column_stack([u, np.zeros_like(u)])[None]
    machine.run_or_record(_draw, dict(nurbs.maps), "line_strip", parameters, False, program_line())


@call("gluEndSurface", listed=False, restyles=False)
def end_surface(machine: Machine, nurbs: Nurbs) -> None:
    modes = "fill", "outline_polygon", "outline_patch"
    mode = word(nurbs.properties["display_mode"], modes, (), "GLU")
    each_span = _OUTLINE_STEPS if mode == "outline_polygon" else _SURFACE_STEPS
    u, v = (_steps(_vertex_spline(nurbs), axis, each_span) for axis in (0, 1))
    grid = np.stack(np.meshgrid(u, v, indexing="ij"), axis=-1)
    loops = [np.concatenate(pieces) for pieces in nurbs.trims]
    if mode == "outline_patch":
        primitive, parameters = "line_strip", _outline(grid, loops)
    else:
        primitive = "triangles" if mode == "fill" else "line_loop"
        parameters = _triangles(grid, loops)
    machine.run_or_record(_draw, dict(nurbs.maps), primitive, parameters, True, program_line())


def _outline(grid: Float64Array, loops: list[Float64Array]) -> Float64Array:
    """(E, K, 2) parameters along each edge of the trimming loops, or else of the grid's border."""
    if not loops:
        loops = [np.concatenate([grid[:-1, 0], grid[-1, :-1], grid[:0:-1, -1], grid[0, :0:-1]])]
    starts = np.concatenate(loops)
    ends = np.concatenate([np.roll(loop, -1, axis=0) for loop in loops])
    return np.linspace(starts, ends, _OUTLINE_STEPS, axis=1)


def _triangles(grid: Float64Array, loops: list[Float64Array]) -> Float64Array:
    """(T, 3, 2) parameters of the triangles that cover the grid, or its part inside the loops."""
    corners = [grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]]
    cells = np.stack(corners, axis=2).reshape(-1, 4, 2)
    if loops:
        return _trimmed(cells, loops)
    return cells[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3, 2)


def _draw(
    machine: Machine,
    maps: dict[str, Spline],
    mode: str,
    parameters: Float64Array,
    is_surface: bool,
    line: Line,
) -> None:
    if recording := evaluated(maps, mode, parameters, is_surface and machine.state["auto_normal"]):
        machine.draw(recording, line, lasting=False)


def _trimmed(cells: Float64Array, loops: list[Float64Array]) -> Float64Array:
    """The triangles of the region inside the loops, cut along the cells' borders."""
    region = enclosed(loops, "positive")
    triangles = region.points[region.triangles()]
    low, high = cells[:, 0], cells[:, 2]
    # Pair each triangle with every cell that its bounding box overlaps, and clip it to that cell.
    near = (triangles.min(axis=1)[:, None] < high) & (triangles.max(axis=1)[:, None] > low)
    which, cell = np.nonzero(near.all(axis=2))
    triangles = triangles[which]
    distances = np.dstack([triangles - low[cell, None], high[cell, None] - triangles])
    kept, weights, _ = clip_faces(distances)
    corners = weights @ triangles[kept]
    fans = corners[:, [(0, k - 1, k) for k in range(2, corners.shape[1])]].reshape(-1, 3, 2)
    # Polygons with fewer corners are padded by repeating the last, which makes empty triangles.
    return np.asarray(fans[(fans[:, 1] != fans[:, 2]).any(axis=1)])


def _spline(u_knots: object, v_knots: object, control: AnyArray) -> Spline:
    spline = Spline(*(array_of(each).astype(np.float64) for each in (u_knots, v_knots, control)))
    require(control.ndim == 3, "the control points have the wrong shape")
    for knots, count in zip(spline[:2], control.shape, strict=False):
        order = len(knots) - count
        valid = 0 < order <= count and (np.diff(knots) >= 0).all()
        # The curve is defined between these two knots, so they must differ.
        require(
            valid and knots[order - 1] < knots[count], "the knots do not fit the control points"
        )
    return spline


def _add_map(nurbs: Nurbs, prefix: str, kind: int, spline: Spline) -> None:
    name = word(kind, [f"{prefix}_{each}" for each in MAPPED]).removeprefix(f"{prefix}_")
    nurbs.maps[name] = spline._replace(control=spline.control[..., : MAPPED[name]])


def _add_trim(nurbs: Nurbs, points: Float64Array) -> None:
    require(nurbs.trims, "gluBeginTrim must come first", "invalid_operation")
    nurbs.trims[-1].append(points[:, :2] / (points[:, 2:] if points.shape[1] == 3 else 1))


def _vertex_spline(nurbs: Nurbs) -> Spline:
    """The spline of the vertices, as opposed to those of colours, normals and so on."""
    spline = nurbs.maps.get("vertex_4") or nurbs.maps.get("vertex_3")
    require(spline, "no control points for vertices were given", "invalid_operation")
    assert spline is not None
    return spline


def _steps(spline: Spline, axis: int, each_span: int) -> Float64Array:
    """Parameters at which to sample. With over four spans, each gets fewer, but at least four."""
    knots = np.unique(np.clip(spline[axis], *spline.domain[axis]))
    each_span = max(min(each_span, 4 * each_span // (len(knots) - 1)), 4)
    return np.append(np.linspace(knots[:-1], knots[1:], each_span, endpoint=False).T, knots[-1])
