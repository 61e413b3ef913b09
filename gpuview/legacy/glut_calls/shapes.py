"""GLUT's solids and wire frames, with the vertices that freeglut gives them."""

import json
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import numpy as np

from gpuview.base.arguments import Array, Vector
from gpuview.geometry.patches import teapot_grids
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.names import DATA
from gpuview.legacy.core.recording import Recording
from gpuview.legacy.core.registry import call
from gpuview.legacy.gl_calls.immediate import draw

Builder = Callable[..., Recording | None]


@cache
def _polyhedra() -> Any:
    return json.loads((DATA / "polyhedra.json").read_text())


def _polyhedron(wire: bool, name: str, places: Array, size: float = 1.0) -> Recording:
    vertices, normals, faces = (np.array(column) for column in _polyhedra()[name].values())
    corners = (places[:, None, None] + size * vertices[faces]).reshape(-1, faces.shape[1], 3)
    order = {4: [0, 1, 2, 0, 2, 3], 5: [0, 1, 2, 0, 2, 4, 4, 2, 3]}.get(faces.shape[1], [0, 1, 2])
    piece = ("line_loop", corners) if wire else ("triangles", corners[:, order])
    return Recording.of(piece, normals=[np.tile(normals, (len(places), 1))[:, None]])


def _sponge(wire: bool, levels: float, offset: Vector, size: float) -> Recording | None:
    places, corners = np.array([offset]), np.array(_polyhedra()["Tetrahedron"]["vertices"])
    for _ in range(int(levels)):
        size /= 2
        places = (places[:, None] + size * corners).reshape(-1, 3)
    return _polyhedron(wire, "Tetrahedron", places, size) if levels >= 0 else None


def _circle(steps: int) -> tuple[Array, Array]:
    """Cosines and sines, clockwise, with the first repeated at the end."""
    angles = -2 * np.pi * (np.arange(abs(steps) + 1) % abs(steps)) / steps
    return np.cos(angles), np.sin(angles)


def _swept(slices: float, radii: Any, heights: Any) -> Array:
    cos, sin = _circle(int(slices))
    radii, heights = (np.reshape(column, (-1, 1)) for column in (radii, heights))
    return np.stack(np.broadcast_arrays(radii * cos, radii * sin, heights), axis=-1).astype(
        np.float64
    )


def _strips(first: Array, second: Array) -> Array:
    return np.stack([first, second], axis=2).reshape(len(first), -1, 3)


def _made(
    wire: bool, cut: Callable[[Array], list[Array]], points: Array, normals: Array
) -> Recording:
    mode = "line_strip" if wire else "triangle_strip"
    return Recording.of(*((mode, piece) for piece in cut(points)), normals=cut(normals))


def _sphere(wire: bool, radius: float, slices: float, stacks: float) -> Recording | None:
    if int(slices) == 0 or stacks < 2:
        return None
    down = np.linspace(0, np.pi, int(stacks) + 1)
    outward = _swept(slices, np.round(np.sin(down), 15), np.cos(down))

    def cut(grid: Array) -> list[Array]:
        return [grid[:, :-1].swapaxes(0, 1), grid[1:-1]] if wire else [_strips(grid[1:], grid[:-1])]

    return _made(wire, cut, outward * radius, outward)


def _tapered(
    wire: bool, base: float, top: float, height: float, slices: float, stacks: float
) -> Recording | None:
    if int(slices) == 0 or stacks < 1:
        return None
    up, slant = np.linspace(0, 1, int(stacks) + 1), np.hypot(height, base - top) or 1
    side = (height / slant, (base - top) / slant) if top != base else (1, 0)
    # The rows: the base's centre and rim, the side, and the top's rim and centre.
    points = _swept(
        slices, [0, base, *base + (top - base) * up, top, 0], [0, 0, *height * up, height, height]
    )
    normals = _swept(
        slices, [0, 0, *[side[0]] * len(up), 0, 0], [-1, -1, *[side[1]] * len(up), 1, 1]
    )

    def cut(grid: Array) -> list[Array]:
        if wire:
            return [grid[[2, -3], :-1].swapaxes(0, 1), grid[2 : -2 if top else -3]]
        rows = np.array([0, *range(2, len(up) + 1), *[len(up) + 2] * bool(top)])
        return [_strips(grid[rows], grid[rows + 1])]

    return _made(wire, cut, points, normals)


def _torus(wire: bool, tube: float, radius: float, sides: float, rings: float) -> Recording | None:
    if min(sides, rings) < 2:
        return None
    cos, sin = _circle(int(sides))

    def cut(grid: Array) -> list[Array]:
        return [grid[:, :-1].swapaxes(0, 1), grid[:-1]] if wire else [_strips(grid[:-1], grid[1:])]

    return _made(
        wire, cut, _swept(-rings, radius + tube * cos, tube * sin), _swept(-rings, cos, sin)
    )


def _teapot(wire: bool, size: float) -> Recording:
    samples = 10 if wire else 8
    points, normals = teapot_grids(samples)
    if wire:
        lines = [
            np.concatenate([grid.swapaxes(1, 2), grid]).reshape(-1, samples, 3)
            for grid in (points, normals)
        ]
        return Recording.of(("line_strip", lines[0] * size), normals=lines[1:])
    cells = np.arange(samples**2).reshape(samples, samples)[:-1, :-1].reshape(-1, 1)
    corners = (cells + np.array([0, samples, samples + 1, 0, samples + 1, 1])).ravel()
    uvs = np.indices((samples, samples)).reshape(2, -1).T[corners] / (samples - 1)
    points, normals = (grid.reshape(len(grid), -1, 3)[:, corners] for grid in (points, normals))
    return Recording.of(("triangles", points * size), normals=[normals], uvs=[uvs])


def _register(name: str, build: Builder) -> None:
    cached = lru_cache(64)(build)

    def variant(wire: bool) -> None:
        @call(f"glut{'Wire' if wire else 'Solid'}{name}", listed=False, restyles=False)
        def shape(own: Machine, *arguments: Vector) -> None:
            draw(own, cached(wire, *(each[0] if len(each) == 1 else each for each in arguments)))

    variant(True)
    variant(False)


def _plain_solid(name: str) -> Builder:
    return lambda wire: _polyhedron(wire, name, np.zeros((1, 3)))


_register("Cube", lambda wire, size: _polyhedron(wire, "Cube", np.zeros((1, 3)), size))
_register("Sphere", _sphere)
_register(
    "Cone",
    lambda wire, base, height, slices, stacks: _tapered(wire, base, 0, height, slices, stacks),
)
_register(
    "Cylinder",
    lambda wire, radius, height, slices, stacks: _tapered(
        wire, radius, radius, height, slices, stacks
    ),
)
_register("Torus", _torus)
_register("Teapot", _teapot)
_register("SierpinskiSponge", _sponge)
for _name in ("Dodecahedron", "Icosahedron", "Octahedron", "RhombicDodecahedron", "Tetrahedron"):
    _register(_name, _plain_solid(_name))
