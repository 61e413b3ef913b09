"""Which pictures the compute rasteriser should try.

The answer depends on the scene and the camera alone. So a frame with fewer outputs and a view of a
stack take the path that the whole frame takes, and agree with it to the last bit.
"""

import weakref
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import Float64Array
from gpuview.geometry.arrays import dot
from gpuview.geometry.mesh import Mesh, derived, first_mesh_of
from gpuview.geometry.normals import area_vectors
from gpuview.gpu.batching import Plan
from gpuview.gpu.compute.schedule import MOST_TRIANGLES, MOST_TURNS
from gpuview.pipeline.draw_state import ALL_CHANNELS, DrawState, Writes
from gpuview.pipeline.draws import DrawList, Layout
from gpuview.pipeline.passes import Pass

# Fewer triangles cost the driver less than compiling the passes does.
LEAST_TRIANGLES = 1000
# In pixels, for a face that is seen head-on. Above this the gain is small, and some face is
# likely to be too large.
LARGEST_MEAN_AREA = 96
# Each batch is a pass of its own, and it cannot be culled by occlusion.
_MOST_BATCHES = 64
# A mesh's area is estimated from about this many of its faces.
_SAMPLED_FACES = 64


class _Extent(NamedTuple):
    """Of all instances, whether shown or not."""

    mean_face_area: float
    centre: Vector
    radius: float


class _Faces(NamedTuple):
    triangles: int
    # (N,) the area of each row's mesh.
    areas: Float64Array


_FACES: weakref.WeakKeyDictionary[Layout, _Faces | None] = weakref.WeakKeyDictionary()


def suits_the_rasteriser(pass_: Pass, plan: Plan) -> bool:
    """Whether all draws are plain opaque triangles, and those are small on the whole."""
    # Even a frame without colour is left to the driver if the whole frame has shadows.
    if not pass_.float_z or pass_.shadows or pass_.environment.shadow_lights:
        return False
    extent = pass_.draws.cached(_Extent, lambda: _extent(pass_.draws, plan))
    if extent is None:
        return False
    (x_row, y_row, z_row, w_row), view = pass_.view.projection.tolist(), pass_.view
    if z_row[0] or z_row[1] or pass_.near_plane:
        return False  # Window z then does not follow from the depth.
    *axis, offset = view.matrix[2].tolist()
    depth = -(sum(a * b for a, b in zip(axis, extent.centre, strict=True)) + offset)
    # From within a scene, some faces are nearly always cut by the near plane.
    if w_row[2] and depth < extent.radius:
        return False
    w = w_row[3] - w_row[2] * depth
    pixels_per_area = abs(x_row[0] * y_row[1]) * view.rect.width * view.rect.height / (4 * w * w)
    return bool(extent.mean_face_area * pixels_per_area <= LARGEST_MEAN_AREA)


def _extent(draws: DrawList, plan: Plan) -> _Extent | None:
    """None if the draws are not of the right kind or number."""
    if draws.layout not in _FACES:
        _FACES[draws.layout] = _faces(draws.layout, plan)
    if (faces := _FACES[draws.layout]) is None:
        return None
    linear = draws.models[:, :3, :3]
    squared_scales = np.einsum("nij,nij->n", linear, linear) / 3
    mean_face_area = float(dot(faces.areas, squared_scales)) / faces.triangles
    centres, halves = draws.world_boxes[:3], draws.world_boxes[3:]
    low, high = (centres - halves).min(axis=1), (centres + halves).max(axis=1)
    return _Extent(
        mean_face_area, tuple(((low + high) / 2).tolist()), float((high - low).max()) / 2
    )


def _faces(layout: Layout, plan: Plan) -> _Faces | None:
    triangles = sum(len(part.mesh.faces) * len(part.rows) for _, part in layout.parts)
    # Each instance's faces are rounded up to whole invocations.
    turns = triangles + MOST_TURNS * len(layout.object_ids)
    few_enough = len(plan.batches) <= _MOST_BATCHES and turns <= MOST_TRIANGLES
    plain = all(_is_plain(draw.state) for draw in layout.draws)
    if not (plain and few_enough and triangles >= LEAST_TRIANGLES):
        return None
    # A deformed mesh mostly keeps its area.
    meshes = [first_mesh_of(part.mesh) or part.mesh for _, part in layout.parts]
    areas = np.array([derived(mesh, _estimated_area) for mesh in meshes])
    return _Faces(triangles, areas[layout.part_of_row])


def _is_plain(state: DrawState) -> bool:
    """Whether the nearest fragment alone decides a pixel, and the compute pass can shade it."""
    material = state.material
    return (
        state.drawn_as == "triangles"
        and state.writes() == Writes(ALL_CHANNELS, z=True, ids=True)
        and material.depth_test == "less"
        and not (state.blending or material.alpha_test or material.scissor)
        and not any(material.polygon_offset)
        and not (state.maps or (material.texture and material.texture.uv_set))
    )


def _estimated_area(mesh: Mesh) -> float:
    sample = mesh.faces[:: len(mesh.faces) // _SAMPLED_FACES | 1]
    normals = area_vectors(mesh.vertices.take(sample, axis=0))
    return float(np.sqrt(dot(normals, normals)).sum()) / 2 * len(mesh.faces) / len(sample)
