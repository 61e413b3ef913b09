"""Spheres, cylinders and disks, with the vertices that GLU gives them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arrays import Float64Array
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.problems import word
from gpuview.legacy.core.recording import Recording
from gpuview.legacy.core.registry import call, plain
from gpuview.legacy.gl_calls.immediate import draw

# GLU draws no more slices than this, nor stacks of a sphere, whatever is asked.
_MOST_STEPS = 239
# GLU's constants start here, above all of GL's.
_FIRST_GLU_CONSTANT = 100_000
_GLU_INVALID_VALUE = 100_901


class _Settings(NamedTuple):
    """What the gluQuadric* calls set. It is hashable, so that it can key the cached shapes."""

    style: str = "fill"
    normals: str = "smooth"
    orientation: str = "outside"
    textured: bool = False

    @property
    def sign(self) -> int:
        """1 if the normals point outward, and -1 if inward."""
        return 1 if self.orientation == "outside" else -1


@dataclass
class Quadric:
    settings: _Settings = _Settings()  # noqa: RUF009
    on_error: Callable[[int], object] | None = None


@plain("gluNewQuadric")
def new_quadric() -> Quadric:
    return Quadric()


@plain("gluDeleteQuadric", "gluDeleteTess", "gluDeleteNurbsRenderer")
def delete(thing: object) -> None:
    """There is nothing to do, since Python frees the object."""


@plain("gluQuadricDrawStyle")
def draw_style(quadric: Quadric, style: int) -> None:
    name = word(style, ("fill", "line", "silhouette", "point"), (), "GLU")
    quadric.settings = quadric.settings._replace(style=name)


@plain("gluQuadricNormals")
def normals(quadric: Quadric, kind: int) -> None:
    # Programs often pass GL_SMOOTH for GLU_SMOOTH. GLU refuses that, and keeps its setting.
    if kind >= _FIRST_GLU_CONSTANT:
        name = word(kind, ("none", "flat", "smooth"), (), "GLU")
        quadric.settings = quadric.settings._replace(normals=name)


@plain("gluQuadricOrientation")
def orientation(quadric: Quadric, side: int) -> None:
    name = word(side, ("outside", "inside"), (), "GLU")
    quadric.settings = quadric.settings._replace(orientation=name)


@plain("gluQuadricTexture")
def texture(quadric: Quadric, on: int) -> None:
    quadric.settings = quadric.settings._replace(textured=bool(on))


@plain("gluQuadricCallback")
def callback(quadric: Quadric, which: int, function: Callable[[int], object] | None) -> None:
    word(which, ["error"], (), "GLU")
    quadric.on_error = function


@call("gluSphere", listed=False, restyles=False)
def sphere(machine: Machine, quadric: Quadric, radius: float, slices: int, stacks: int) -> None:
    _draw(machine, quadric, radius >= 0, _sphere, slices, stacks, radius)


@call("gluCylinder", listed=False, restyles=False)
def cylinder(
    machine: Machine,
    quadric: Quadric,
    base: float,
    top: float,
    height: float,
    slices: int,
    stacks: int,
) -> None:
    valid = min(base, top, height) >= 0 and (height > 0 or base != top)
    _draw(machine, quadric, valid, _cylinder, slices, stacks, base, top, height)


@call("gluPartialDisk", listed=False, restyles=False)
def partial_disk(
    machine: Machine,
    quadric: Quadric,
    inner: float,
    outer: float,
    slices: int,
    loops: int,
    start: float,
    sweep: float,
) -> None:
    sweep = 360 if abs(sweep) > 360 else sweep
    valid = 0 <= inner <= outer and outer > 0
    # A negative sweep is drawn forward from its other end.
    start, sweep = start + min(sweep, 0), abs(sweep)
    _draw(machine, quadric, valid, _disk, slices, loops, inner, outer, start, sweep)


@call("gluDisk", listed=False, restyles=False)
def disk(
    machine: Machine, quadric: Quadric, inner: float, outer: float, slices: int, loops: int
) -> None:
    partial_disk(machine, quadric, inner, outer, slices, loops, 0, 360)


def _draw(
    machine: Machine,
    quadric: Quadric,
    valid: bool,
    build: Callable[..., Recording],
    slices: int,
    stacks: int,
    *sizes: float,
) -> None:
    if valid and slices >= 2 and stacks >= 1:
        draw(
            machine, build(quadric.settings, min(slices, _MOST_STEPS), stacks, *sizes), lasting=True
        )
    elif quadric.on_error:
        quadric.on_error(_GLU_INVALID_VALUE)
    else:
        machine.warn("a quadric's sizes are out of range, so GLU draws nothing")


def _around(
    slices: int, *, midway: bool = False, start: float = 0, sweep: float = 360
) -> tuple[Float64Array, Float64Array]:
    """Sines and cosines at the borders of the slices, or `midway` between each and the one before.

    The latter are the directions of flat normals.
    """
    turns = _turns(slices)
    if sweep == 360:
        # The last angle is then exactly the first, so that the seam is closed.
        turns = turns % 1
    lag = sweep / slices / 2 if midway else 0
    angles = np.radians(start + sweep * turns - lag)
    return np.sin(angles), np.cos(angles)


def _turns(slices: int) -> Float64Array:
    return np.arange(slices + 1) / slices


def _grid(*components: ArrayLike) -> Float64Array:
    return np.stack(np.broadcast_arrays(*components), axis=-1).astype(np.float64)


@lru_cache(64)
def _sphere(settings: _Settings, slices: int, stacks: int, radius: float) -> Recording:
    stacks = min(stacks, _MOST_STEPS)

    def directions(midway: bool) -> Float64Array:
        sin, cos = _around(slices, midway=midway)
        rows = np.arange(stacks + 1)[:, None] - (0.5 if midway else 0)
        polar = np.pi * rows / stacks
        return _grid(np.sin(polar) * sin, np.sin(polar) * cos, np.cos(polar))

    points = directions(midway=False)
    points[[0, -1], :, :2] = 0  # The poles lie exactly on the axis.
    normals = settings.sign * directions(midway=settings.normals == "flat")
    uvs = _grid(1 - _turns(slices), np.linspace(1, 0, stacks + 1)[:, None])
    return _surface(settings, points * radius, normals, uvs, rings=slice(1, -1), is_sphere=True)


@lru_cache(64)
def _cylinder(
    settings: _Settings, slices: int, stacks: int, base: float, top: float, height: float
) -> Recording:
    up = np.linspace(0, 1, stacks + 1)[:, None]
    radii = base + (top - base) * up
    sin, cos = _around(slices)
    points = _grid(radii * sin, radii * cos, height * up)
    slant = np.hypot(base - top, height)
    # For GLU_INSIDE, GLU negates a normal's x and y but not its z.
    across, along = settings.sign * height / slant, np.full_like(up, (base - top) / slant)
    sin, cos = _around(slices, midway=settings.normals == "flat")
    normals = _grid(across * sin, across * cos, along)
    rings = slice(None, None, stacks if settings.style == "silhouette" else 1)
    return _surface(settings, points, normals, _grid(1 - _turns(slices), up), rings=rings)


@lru_cache(64)
def _disk(
    settings: _Settings,
    slices: int,
    loops: int,
    inner: float,
    outer: float,
    start: float,
    sweep: float,
) -> Recording:
    sin, cos = _around(slices, start=start, sweep=sweep)
    radii = np.linspace(outer, inner, loops + 1)[:, None]
    points = _grid(radii * sin, radii * cos, 0)
    normals = np.broadcast_to([0.0, 0.0, settings.sign], points.shape)
    uvs = points[..., :2] / outer / 2 + 0.5
    if settings.style == "silhouette":
        # Only the inner and outer rims are drawn, and the two ends of a partial disk.
        rings = slice(None, None, loops)
        spokes = slice(None, None, slices) if sweep < 360 else slice(0)
    else:
        rings = slice(None)
        spokes = slice(None) if sweep < 360 else slice(-1)
    return _surface(settings, points, normals, uvs, rings=rings, spokes=spokes)


def _surface(
    settings: _Settings,
    points: Float64Array,
    normals: Float64Array,
    uvs: Float64Array,
    *,
    rings: slice,
    spokes: slice = slice(-1),
    is_sphere: bool = False,
) -> Recording:
    """The strips or points of (stacks + 1, slices + 1, n) grids, in the order that GLU gives.

    `rings` and `spokes` choose the rows and the columns that the line styles draw.
    """

    def pieces(grid: Float64Array, flat: bool = False) -> list[Float64Array]:
        if settings.style == "point":
            return [grid[:, :-1]]
        if settings.style != "fill":
            return [grid[rings], grid[:, spokes].swapaxes(0, 1)]
        # A quad strip alternates between two rows. A sphere's flat normals all come from the later.
        rows = [grid[1:], grid[1:]] if flat else [grid[:-1], grid[1:]]
        # The order decides which side is the front. A sphere's rows run the other way, downward.
        if is_sphere == (settings.orientation == "outside"):
            rows.reverse()
        strips = np.stack(rows, axis=2).reshape(len(grid) - 1, -1, grid.shape[2])
        # GLU sets a sphere's flat normal between the two vertices of a pair, so one vertex late.
        return [np.roll(strips, 1, axis=1) if flat else strips]

    mode = {"fill": "quad_strip", "point": "points"}.get(settings.style, "line_strip")
    flat = is_sphere and settings.normals == "flat"
    return Recording.of(
        *((mode, piece) for piece in pieces(points)),
        normals=None if settings.normals == "none" else pieces(normals, flat),
        uvs=pieces(uvs) if settings.textured else None,
    )
