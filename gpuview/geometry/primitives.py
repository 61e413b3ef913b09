"""OpenGL's ten primitives as points, segments and triangles."""

from typing import Literal, NamedTuple

import numpy as np

from gpuview.base.arrays import BoolArray, IntArray
from gpuview.geometry.arrays import ranges

PrimitiveMode = Literal[
    "points",
    "lines",
    "line_loop",
    "line_strip",
    "triangles",
    "triangle_strip",
    "triangle_fan",
    "quads",
    "quad_strip",
    "polygon",
]


class _Pattern(NamedTuple):
    # The vertices that the first primitive takes, and that each further one adds.
    least: int
    stride: int
    # The corners of the first primitive's faces. Each ends on the vertex that flat shading takes.
    faces: tuple[tuple[int, ...], ...]


_PATTERNS = {
    "points": _Pattern(1, 1, ((0,),)),
    "lines": _Pattern(2, 2, ((0, 1),)),
    "line_loop": _Pattern(2, 1, ((0, 1),)),
    "line_strip": _Pattern(2, 1, ((0, 1),)),
    "triangles": _Pattern(3, 3, ((0, 1, 2),)),
    "triangle_strip": _Pattern(3, 1, ((0, 1, 2),)),
    "triangle_fan": _Pattern(3, 1, ((0, 1, 2),)),
    "quads": _Pattern(4, 4, ((0, 1, 3), (1, 2, 3))),
    "quad_strip": _Pattern(4, 2, ((2, 0, 3), (0, 1, 3))),
    "polygon": _Pattern(3, 1, ((1, 2, 0),)),
}
_OUTLINES = {"quads": [(1, 0, 1), (1, 1, 0)], "quad_strip": [(1, 0, 1), (1, 1, 0)]}
# In the order of OpenGL's constants.
MODES = tuple(_PATTERNS)
# Other splits that OpenGL allows. The first serves only where shading is smooth.
_PATTERNS["fanned_quads"] = _Pattern(4, 4, ((0, 1, 2), (0, 2, 3)))
_PATTERNS["fanned_quad_strip"] = _Pattern(4, 2, ((0, 1, 3), (2, 0, 3)))
_OUTLINES["fanned_quads"] = [(1, 1, 0), (0, 1, 1)]
_OUTLINES["fanned_quad_strip"] = [(1, 1, 0), (1, 0, 1)]


class Assembled(NamedTuple):
    faces: IntArray
    # For each face: its block, and its primitive within that block.
    blocks: IntArray
    primitives: IntArray
    # For triangles, (F, 3): whether the edge from each corner to the next outlines its polygon.
    outline: BoolArray


def assemble(mode: str, counts: IntArray) -> Assembled:
    """The faces of blocks with these vertex counts. Each block's indices start at 0."""
    least, stride, pattern = _PATTERNS[mode]
    primitive_counts = np.maximum((counts - least) // stride + 1, 0)
    if mode == "line_loop":
        primitive_counts += primitive_counts > 0
    blocks = np.repeat(np.arange(len(counts)), primitive_counts * len(pattern))
    numbers = ranges(np.zeros_like(primitive_counts), primitive_counts)
    faces = (stride * numbers[:, None, None] + np.array(pattern)).reshape(-1, len(pattern[0]))
    outline = np.tile(np.array(_OUTLINES.get(mode, [(1, 1, 1)]), bool), (len(numbers), 1))
    if mode == "line_loop":
        faces[faces == counts[blocks, None]] = 0
    elif mode == "triangle_strip":
        faces[numbers % 2 == 1, :2] += (1, -1)
    elif mode == "triangle_fan":
        faces[:, 0] = 0
    elif mode == "polygon":
        outline[:, 1], outline[:, 2] = numbers == primitive_counts[blocks] - 1, numbers == 0
        faces[:, 2], numbers = 0, 0 * numbers
    return Assembled(faces, blocks, np.repeat(numbers, len(pattern)), outline)


def left_over(mode: str, count: int) -> int:
    """How primitive_counts of `count` vertices belong to no primitive."""
    least, stride, _ = _PATTERNS[mode]
    return count if count < least else (count - least) % stride
