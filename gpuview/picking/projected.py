"""Faces in clip space, for the picks that work in the image rather than along a ray."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, IntArray
from gpuview.geometry.arrays import grouped
from gpuview.geometry.mesh import Mesh
from gpuview.picking.candidates import is_drawn
from gpuview.pipeline.culling import rows_within
from gpuview.pipeline.draw_state import DrawState
from gpuview.pipeline.passes import Pass
from gpuview.viewing.transforms import homogeneous

_FACES_AT_ONCE = 2**19


class ProjectedFaces(NamedTuple):
    state: DrawState
    mesh: Mesh
    rows: IntArray
    faces: IntArray
    # (K, C, 4) the corners in eye space.
    eye: Float64Array


def projected_faces(
    pass_: Pass, planes: Float64Array, *, thin_only: bool = False
) -> Iterator[ProjectedFaces]:
    """The faces that survive culling and lie wholly outside none of the eye-space planes."""
    draws, view = pass_.draws, pass_.view
    candidates = np.flatnonzero(rows_within(draws, planes @ view.matrix))
    bits = 1 << np.arange(len(planes), dtype=np.uint16)
    for part, chosen in grouped(draws.layout.part_of_row[candidates]):
        state, (mesh, _) = draws.layout.parts[part]
        if thin_only and not state.thickness:
            continue
        step = max(_FACES_AT_ONCE // max(len(mesh.faces), len(mesh.vertices)), 1)
        for start in range(0, len(chosen), step):
            rows = candidates[chosen[start : start + step]]
            eye = homogeneous(view.matrix @ draws.models[rows], mesh.vertices)
            # Cohen and Sutherland's test: a bit that all corners share puts the face outside.
            outcodes = (eye @ planes.T < 0).view(np.uint8) @ bits
            shared = np.bitwise_and.reduce([outcodes[:, corner] for corner in mesh.faces.T])
            instances, faces = np.nonzero(shared == 0)
            corners = eye[instances[:, None], mesh.faces[faces]]
            drawn: BoolArray | slice = slice(None)
            if state.primitive == "triangles" and state.material.cull:
                # The determinant of the corners' clip x, y and w gives the winding even behind the
                # eye (Olano and Greer, 1997).
                anticlockwise = np.linalg.det(corners @ view.projection[[0, 1, 3]].T) > 0
                drawn = is_drawn(state, anticlockwise == (state.mirrored == view.mirrored))
            yield ProjectedFaces(state, mesh, rows[instances][drawn], faces[drawn], corners[drawn])
