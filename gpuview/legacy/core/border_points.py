"""Wide points whose centre lies exactly on the right or top border of the viewport.

OpenGL counts the border as inside (version 2.1, section 2.12), so the half of such a point that
lies within the viewport is drawn. But classic points are shifted a little to the right and up,
and the GPU would then clip these. A mesh that has one is drawn through a viewport that is a pixel
larger on each side, with the true viewport as its scissor box.
"""

from dataclasses import replace

import numpy as np

from gpuview.base.arrays import BoolArray
from gpuview.geometry.mesh import Mesh, mesh_of, topology_of, vertex_arrays_of
from gpuview.geometry.mesh_parts import Topology
from gpuview.legacy.core.draw_log import QueuedDraw
from gpuview.legacy.core.framing import SUBPIXEL, Framing
from gpuview.legacy.core.recording import rows_of_faces
from gpuview.legacy.core.style import unchecked
from gpuview.pipeline.matrix_calls import Chain, ViewCalls, chain_of
from gpuview.viewing.rect import Rect
from gpuview.viewing.transforms import scale
from gpuview.viewing.view import View

# A coordinate this little beyond 1 is on the border, but for the rounding of its matrices.
_ROUNDING = 1e-12


def with_border_points(draw: QueuedDraw, view: View) -> QueuedDraw:
    """A draw of points that shows those on the border. `view` is the one without the shift."""
    material, mesh = draw.state.material, draw.mesh
    # The one pixel of a narrow point on the border falls outside.
    if material.point_size <= 1:
        return draw
    to_clip = (view.projection @ view.matrix @ draw.models)[rows_of_faces(mesh)]
    centres = mesh.vertices[mesh.faces[:, 0]]
    clip = np.einsum("fij,fj->fi", to_clip[..., :3], centres) + to_clip[..., 3]
    xy, w, size = clip[:, :2], clip[:, 3:], np.array(view.rect[2:])
    inside = (np.abs(xy) <= w * (1 + _ROUNDING)).all(axis=1)
    shifted_out = (xy >= w * (1 - 2 * SUBPIXEL / size)).any(axis=1)
    if not (inside & shifted_out).any():
        return draw
    factors = (*(size / (size + 2)).tolist(), 1.0)
    larger = View(
        view.matrix, scale(factors) @ view.projection, view.rect.grown(1), view.depth_range
    )
    scissor = view.rect if material.scissor is None else view.rect & Rect(*material.scissor)
    return draw._replace(
        view=Framing(larger).view_for_points,
        state=replace(draw.state, material=unchecked(material, scissor=scissor)),
        # The larger viewport would also let in the points just beyond the border.
        mesh=_only(mesh, inside),
        view_calls=draw.view_calls and _calls_of_larger(draw.view_calls, factors),
    )


def _only(mesh: Mesh, chosen: BoolArray) -> Mesh:
    """The `chosen` (F,) points of a mesh, each still in its own block."""
    block_count = len(topology_of(mesh).faces_per_block)
    topology = Topology(
        faces=mesh.faces[chosen],
        polygon_ids=mesh.polygon_ids[chosen],
        block_sizes=np.bincount(rows_of_faces(mesh)[chosen], minlength=block_count),
    )
    return mesh_of(vertex_arrays_of(mesh), topology)


def _calls_of_larger(calls: ViewCalls, factors: tuple[float, ...]) -> ViewCalls:
    """The calls by which a program would get the same picture in the larger viewport."""

    def scaled(chain: Chain) -> Chain:
        return chain_of([("glScale", factors), *(chain.in_order() if chain else [])])

    left, bottom, width, height = calls.viewport
    return calls._replace(
        projection=scaled(calls.projection),
        projection_lens=calls.projection_lens and scaled(calls.projection_lens),
        viewport=(left - 1, bottom - 1, width + 2, height + 2),
    )
