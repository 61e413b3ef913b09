"""OpenGL's ten primitives as points, segments and triangles."""

from typing import NamedTuple

import numpy as np

from gpuview.arguments import Array


class _Pattern(NamedTuple):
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
    "quad_strip": _Pattern(4, 2, ((0, 1, 3), (2, 0, 3))),
    "polygon": _Pattern(3, 1, ((1, 2, 0),)),
}
# In the order of OpenGL's constants.
MODES = tuple(_PATTERNS)


def assemble(mode: str, count: int) -> tuple[Array, Array]:
    """The faces that `count` vertices make, and the primitive that each belongs to."""
    least, stride, faces = _PATTERNS[mode]
    primitives = np.arange(max((count - least) // stride + 1, 0))
    if mode == "line_loop" and count >= least:
        primitives = np.arange(count)
    indices = (stride * primitives[:, None, None] + np.array(faces)).reshape(-1, len(faces[0]))
    if mode == "line_loop":
        indices[-1:, 1] = 0
    elif mode == "triangle_strip":
        indices[1::2] = indices[1::2][:, [1, 0, 2]]
    elif mode == "triangle_fan":
        indices[:, 0] = 0
    elif mode == "polygon":
        indices[:, 2], primitives = 0, 0 * primitives
    return indices, np.repeat(primitives, len(faces))


def left_over(mode: str, count: int) -> int:
    """How many of `count` vertices belong to no primitive."""
    least, stride, _ = _PATTERNS[mode]
    return count if count < least else (count - least) % stride
