"""GLUT's solids and wire frames, with the vertices that freeglut gives them."""

import json
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import Vector
from gpuview.base.arrays import Float64Array
from gpuview.geometry.patches import teapot_grids
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.names import DATA
from gpuview.legacy.core.recording import Recording
from gpuview.legacy.core.registry import call
from gpuview.legacy.gl_calls.immediate import draw

# Takes whether to make the wire frame, and then the arguments of the GLUT call.
Builder = Callable[..., Recording | None]
# By the name of each call, what gives its geometry from its arguments.
SHAPES: dict[str, Callable[..., Recording | None]] = {}
# By its number of corners, the triangles into which freeglut splits a face.
_TRIANGULATIONS = {3: [0, 1, 2], 4: [0, 1, 2, 0, 2, 3], 5: [0, 1, 2, 0, 2, 4, 4, 2, 3]}


@cache
def _polyhedra() -> Any:
    return json.loads((DATA / "polyhedra.json").read_text())


def _polyhedron(wire: bool, name: str, places: Float64Array, size: float = 1.0) -> Recording:
    """One copy of the named solid at each of the (N, 3) `places`."""
    vertices, normals, faces = (np.array(column) for column in _polyhedra()[name].values())
    corners = (places[:, None, None] + size * vertices[faces]).reshape(-1, faces.shape[1], 3)
    order = _TRIANGULATIONS[faces.shape[1]]
    piece = ("line_loop", corners) if wire else ("triangles", corners[:, order])
    return Recording.of(piece, normals=[np.tile(normals, (len(places), 1))[:, None]])


def _sponge(wire: bool, levels: float, offset: Vector, size: float) -> Recording | None:
    places, corners = np.array([offset]), np.array(_polyhedra()["Tetrahedron"]["vertices"])
    for _ in range(int(levels)):
        size /= 2
        places = (places[:, None] + size * corners).reshape(-1, 3)
    return _polyhedron(wire, "Tetrahedron", places, size) if levels >= 0 else None


def _circle(steps: int) -> tuple[Float64Array, Float64Array]:
    """Cosines and sines, clockwise, with the first repeated at the end."""
    angles = -2 * np.pi * (np.arange(abs(steps) + 1) % abs(steps)) / steps
    return np.cos(angles), np.sin(angles)


def _revolved(slices: float, radii: ArrayLike, heights: ArrayLike) -> Float64Array:
    """(N, slices + 1, 3) a grid of circles around the z axis, one for each radius and height."""
    cos, sin = _circle(int(slices))
    radius, z = np.reshape(radii, (-1, 1)), np.reshape(heights, (-1, 1))
    components = np.broadcast_arrays(radius * cos, radius * sin, z)
    return np.stack(components, axis=-1).astype(np.float64)


def _strips(first: Float64Array, second: Float64Array) -> Float64Array:
    """Triangle strips, each of which alternates between a row of `first` and one of `second`."""
    return np.stack([first, second], axis=2).reshape(len(first), -1, 3)


def _meridians(grid: Float64Array) -> Float64Array:
    """The grid's columns, but for the last, which repeats the first."""
    return grid[:, :-1].swapaxes(0, 1)


def _from_grid(
    wire: bool,
    to_strips: Callable[[Float64Array], list[Float64Array]],
    points: Float64Array,
    normals: Float64Array,
) -> Recording:
    mode = "line_strip" if wire else "triangle_strip"
    pieces = [(mode, piece) for piece in to_strips(points)]
    return Recording.of(*pieces, normals=to_strips(normals))


def _sphere(wire: bool, radius: float, slices: float, stacks: float) -> Recording | None:
    if int(slices) == 0 or stacks < 2:
        return None
    polar = np.linspace(0, np.pi, int(stacks) + 1)
    # Rounding makes the sine of pi exactly 0, so that the lower pole is a single point.
    outward = _revolved(slices, np.round(np.sin(polar), 15), np.cos(polar))

    def to_strips(grid: Float64Array) -> list[Float64Array]:
        return [_meridians(grid), grid[1:-1]] if wire else [_strips(grid[1:], grid[:-1])]

    return _from_grid(wire, to_strips, outward * radius, outward)


def _cone(wire: bool, base: float, height: float, slices: float, stacks: float) -> Recording | None:
    return _tapered(wire, base, 0, height, slices, stacks)


def _cylinder(
    wire: bool, radius: float, height: float, slices: float, stacks: float
) -> Recording | None:
    return _tapered(wire, radius, radius, height, slices, stacks)


def _tapered(
    wire: bool, base: float, top: float, height: float, slices: float, stacks: float
) -> Recording | None:
    """A cone or a cylinder with closed ends, whose radii are `base` and `top`."""
    if int(slices) == 0 or stacks < 1:
        return None
    rings = int(stacks) + 1
    up = np.linspace(0, 1, rings)
    slant = np.hypot(height, base - top) or 1
    normal_out, normal_up = (height / slant, (base - top) / slant) if top != base else (1, 0)
    # The rows are the base's centre and rim, the rings of the side, and the top's rim and centre.
    radii = [0, base, *(base + (top - base) * up), top, 0]
    heights = [0, 0, *(height * up), height, height]
    points = _revolved(slices, radii, heights)
    normals = _revolved(
        slices, [0, 0, *[normal_out] * rings, 0, 0], [-1, -1, *[normal_up] * rings, 1, 1]
    )

    def to_strips(grid: Float64Array) -> list[Float64Array]:
        if wire:
            side = grid[2:-2]
            # A cone's last ring is its tip, which needs no circle.
            return [_meridians(side[[0, -1]]), side if top else side[:-1]]
        top_cap = [rings + 2] if top else []
        rows = np.array([0, *range(2, rings + 1), *top_cap])
        return [_strips(grid[rows], grid[rows + 1])]

    return _from_grid(wire, to_strips, points, normals)


def _torus(wire: bool, tube: float, radius: float, sides: float, rings: float) -> Recording | None:
    if min(sides, rings) < 2:
        return None
    cos, sin = _circle(int(sides))
    # A negative count runs counter-clockwise.
    points = _revolved(-rings, radius + tube * cos, tube * sin)
    normals = _revolved(-rings, cos, sin)

    def to_strips(grid: Float64Array) -> list[Float64Array]:
        return [_meridians(grid), grid[:-1]] if wire else [_strips(grid[:-1], grid[1:])]

    return _from_grid(wire, to_strips, points, normals)


def _teapot(wire: bool, size: float) -> Recording:
    samples = 10 if wire else 8
    points, normals = teapot_grids(samples)
    if wire:
        # The columns of every patch, and then its rows.
        points, normals = (
            np.concatenate([grid.swapaxes(1, 2), grid]).reshape(-1, samples, 3)
            for grid in (points, normals)
        )
        return Recording.of(("line_strip", points * size), normals=[normals])
    # Each cell of a patch, known by its first corner, becomes two triangles.
    cells = np.arange(samples**2).reshape(samples, samples)[:-1, :-1].reshape(-1, 1)
    corners = (cells + np.array([0, samples, samples + 1, 0, samples + 1, 1])).ravel()
    uvs = np.indices((samples, samples)).reshape(2, -1).T[corners] / (samples - 1)
    points, normals = (grid.reshape(len(grid), -1, 3)[:, corners] for grid in (points, normals))
    return Recording.of(("triangles", points * size), normals=[normals], uvs=[uvs])


def _register(name: str, build: Builder) -> None:
    """Define glutWire<name> and glutSolid<name>."""
    cached = lru_cache(64)(build)

    def variant(wire: bool) -> None:
        def geometry(*arguments: Vector) -> Recording | None:
            # Each argument arrives as a tuple of numbers, since the sponge's offset is a vector.
            return cached(wire, *(each[0] if len(each) == 1 else each for each in arguments))

        call_name = f"glut{'Wire' if wire else 'Solid'}{name}"
        SHAPES[call_name] = geometry

        @call(call_name, listed=False, restyles=False)
        def shape(machine: Machine, *arguments: Vector) -> None:
            draw(machine, geometry(*arguments))

    variant(True)
    variant(False)


def _plain_solid(name: str) -> Builder:
    return lambda wire: _polyhedron(wire, name, np.zeros((1, 3)))


_register("Cube", lambda wire, size: _polyhedron(wire, "Cube", np.zeros((1, 3)), size))
_register("Sphere", _sphere)
_register("Cone", _cone)
_register("Cylinder", _cylinder)
_register("Torus", _torus)
_register("Teapot", _teapot)
_register("SierpinskiSponge", _sponge)
for _name in ("Dodecahedron", "Icosahedron", "Octahedron", "RhombicDodecahedron", "Tetrahedron"):
    _register(_name, _plain_solid(_name))
