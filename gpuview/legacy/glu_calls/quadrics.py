"""Spheres, cylinders and disks, with the vertices that GLU gives them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from gpuview.base.arguments import Array
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.problems import word
from gpuview.legacy.core.recording import Recording
from gpuview.legacy.core.registry import call, plain
from gpuview.legacy.gl_calls.immediate import draw

# GLU draws no more than this, whatever is asked.
_MOST_STEPS = 239


class _Look(NamedTuple):
    style: str = "fill"
    normals: str = "smooth"
    orientation: str = "outside"
    textured: bool = False


@dataclass
class Quadric:
    look: _Look = _Look()  # noqa: RUF009
    on_error: Callable[[int], object] | None = None


@plain("gluNewQuadric")
def new_quadric() -> Quadric:
    return Quadric()


@plain("gluDeleteQuadric", "gluDeleteTess", "gluDeleteNurbsRenderer")
def delete(thing: object) -> None:
    """Python frees it."""


@plain("gluQuadricDrawStyle")
def draw_style(quadric: Quadric, style: int) -> None:
    quadric.look = quadric.look._replace(
        style=word(style, ("fill", "line", "silhouette", "point"), (), "GLU")
    )


@plain("gluQuadricNormals")
def normals(quadric: Quadric, kind: int) -> None:
    # Programs often pass GL's constants, which GLU turns down and so keeps what it had.
    if kind >= 100_000:
        quadric.look = quadric.look._replace(
            normals=word(kind, ("none", "flat", "smooth"), (), "GLU")
        )


@plain("gluQuadricOrientation")
def orientation(quadric: Quadric, side: int) -> None:
    quadric.look = quadric.look._replace(orientation=word(side, ("outside", "inside"), (), "GLU"))


@plain("gluQuadricTexture")
def texture(quadric: Quadric, on: int) -> None:
    quadric.look = quadric.look._replace(textured=bool(on))


@plain("gluQuadricCallback")
def callback(quadric: Quadric, which: int, function: Callable[[int], object] | None) -> None:
    word(which, ["error"], (), "GLU")
    quadric.on_error = function


@call("gluSphere", listed=False, restyles=False)
def sphere(own: Machine, quadric: Any, radius: float, slices: int, stacks: int) -> None:
    _draw(own, quadric, radius >= 0, _sphere, slices, stacks, radius)


@call("gluCylinder", listed=False, restyles=False)
def cylinder(
    own: Machine, quadric: Any, base: float, top: float, height: float, slices: int, stacks: int
) -> None:
    valid = min(base, top, height) >= 0 and (height > 0 or base != top)
    _draw(own, quadric, valid, _cylinder, slices, stacks, base, top, height)


@call("gluPartialDisk", listed=False, restyles=False)
def partial_disk(
    own: Machine,
    quadric: Any,
    inner: float,
    outer: float,
    slices: int,
    loops: int,
    start: float,
    sweep: float,
) -> None:
    sweep = 360 if abs(sweep) > 360 else sweep
    _draw(
        own,
        quadric,
        0 <= inner <= outer and outer > 0,
        _disk,
        slices,
        loops,
        inner,
        outer,
        start + min(sweep, 0),
        abs(sweep),
    )


@call("gluDisk", listed=False, restyles=False)
def disk(own: Machine, quadric: Any, inner: float, outer: float, slices: int, loops: int) -> None:
    partial_disk(own, quadric, inner, outer, slices, loops, 0, 360)


def _draw(
    own: Machine, quadric: Quadric, valid: bool, build: Any, slices: int, stacks: int, *sizes: float
) -> None:
    if valid and slices >= 2 and stacks >= 1:
        draw(own, build(quadric.look, min(slices, _MOST_STEPS), stacks, *sizes), lasting=True)
    elif quadric.on_error:
        quadric.on_error(100901)
    else:
        own.warn("a quadric's sizes are out of range, so GLU draws nothing")


def _around(
    slices: int, late: bool, start: float = 0, sweep: float = 360
) -> tuple[Array, Array, Array]:
    """Sines, cosines and fractions of a turn. Flat normals are half a step `late`."""
    turns = np.arange(slices + 1) / slices
    angles = np.radians(
        start + sweep * (turns % 1 if sweep == 360 else turns) - late * sweep / slices / 2
    )
    return np.sin(angles), np.cos(angles), turns


def _grid(*components: Any) -> Array:
    return np.stack(np.broadcast_arrays(*components), axis=-1).astype(np.float64)


@lru_cache(64)
def _sphere(look: _Look, slices: int, stacks: int, radius: float) -> Recording:
    def directions(late: bool) -> Array:
        sin, cos, _ = _around(slices, late)
        down = (
            np.pi
            * (np.arange(min(stacks, _MOST_STEPS) + 1)[:, None] - late / 2)
            / min(stacks, _MOST_STEPS)
        )
        return _grid(np.sin(down) * sin, np.sin(down) * cos, np.cos(down))

    points, outward = directions(False), directions(look.normals == "flat")
    points[[0, -1], :, :2] = 0
    uvs = _grid(1 - _around(slices, False)[2], np.linspace(1, 0, len(points))[:, None])
    sign = 1 if look.orientation == "outside" else -1
    return _surface(
        look, points * radius, sign * outward, uvs, later_first=True, flat_row=1, rings=slice(1, -1)
    )


@lru_cache(64)
def _cylinder(
    look: _Look, slices: int, stacks: int, base: float, top: float, height: float
) -> Recording:
    (sin, cos, turns), up = _around(slices, False), np.linspace(0, 1, stacks + 1)[:, None]
    radii, slant = base + (top - base) * up, np.hypot(base - top, height)
    across = height / slant * (1 if look.orientation == "outside" else -1)
    facing = _around(slices, look.normals == "flat")
    outward = _grid(across * facing[0], across * facing[1], (base - top) / slant + 0 * up)
    rings = slice(None, None, stacks if look.style == "silhouette" else 1)
    return _surface(
        look,
        _grid(radii * sin, radii * cos, height * up),
        outward,
        _grid(1 - turns, up),
        rings=rings,
    )


@lru_cache(64)
def _disk(
    look: _Look, slices: int, loops: int, inner: float, outer: float, start: float, sweep: float
) -> Recording:
    (sin, cos, _), radii = (
        _around(slices, False, start, sweep),
        np.linspace(outer, inner, loops + 1)[:, None],
    )
    points = _grid(radii * sin, radii * cos, 0)
    facing = np.broadcast_to([0, 0, 1 if look.orientation == "outside" else -1], points.shape)
    outline = look.style == "silhouette"
    spokes = (
        slice(None, None if sweep < 360 else 0, slices)
        if outline
        else slice(None if sweep < 360 else -1)
    )
    rings = slice(None, None, loops if outline else 1)
    return _surface(
        look, points, facing, points[..., :2] / outer / 2 + 0.5, rings=rings, spokes=spokes
    )


def _surface(
    look: _Look,
    *grids: Array,
    later_first: bool = False,
    flat_row: int | None = None,
    rings: slice,
    spokes: slice = slice(-1),
) -> Recording:
    """From (stacks + 1, slices + 1, n) points, normals and texture coordinates."""

    def pieces(grid: Array, one_row: int | None = None) -> list[Array]:
        if look.style == "point":
            return [grid[:, :-1]]
        if look.style != "fill":
            return [grid[rings], grid[:, spokes].swapaxes(0, 1)]
        rows = [grid[:-1], grid[1:]]
        rows = rows if one_row is None else [rows[one_row]] * 2
        order = -1 if later_first == (look.orientation == "outside") else 1
        strips = np.stack(rows[::order], axis=2).reshape(len(grid) - 1, -1, grid.shape[2])
        # GLU sets a sphere's flat normal between the two vertices of a pair.
        return [strips if one_row is None else np.roll(strips, 1, axis=1)]

    mode = {"fill": "quad_strip", "point": "points"}.get(look.style, "line_strip")
    return Recording.of(
        *((mode, piece) for piece in pieces(grids[0])),
        normals=None
        if look.normals == "none"
        else pieces(grids[1], flat_row if look.normals == "flat" else None),
        uvs=pieces(grids[2]) if look.textured else None,
    )
