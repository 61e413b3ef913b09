"""The coarse pick: rays against each instance's bounding box."""

import numpy as np

from gpuview.base.arguments import Array
from gpuview.geometry.arrays import dot, unit
from gpuview.geometry.hierarchy import reciprocal, slabs
from gpuview.geometry.mesh import Mesh, derived
from gpuview.geometry.normals import area_vectors
from gpuview.picking.candidates import Candidates, is_drawn
from gpuview.picking.rays import Approach, Rays, approaches
from gpuview.pipeline.culling import rows_in_view
from gpuview.pipeline.draws import Pass
from gpuview.viewing.rect import Rect


def box_candidates(pass_: Pass, region: Rect, rays: Rays) -> Candidates:
    """Where each ray enters a box, or leaves one that holds the eye. The face is -1."""
    rows, count = np.flatnonzero(rows_in_view(pass_, region)), len(rays.origins)
    pairs = np.tile(np.arange(count), len(rows)), np.repeat(rows, count)
    found = []
    for approach in approaches(pass_.draws, rays, pairs):
        origins, directions, low, high = approach.rays
        entries, exits = slabs(_boxes(pass_, approach), origins, reciprocal(directions))
        enter, leave = entries.max(axis=1), exits.min(axis=1)
        met = np.maximum(enter, low) <= np.minimum(leave, high)
        met &= _shows_a_face(approach, met)
        # Otherwise the box of a room would hide all that stands in it.
        around_eye = enter < np.minimum(low, 0)
        steps = np.where(around_eye, np.minimum(leave, high), np.maximum(enter, low))
        nothing = np.zeros(len(steps), np.int8)
        boxes = Candidates(approach.ray_numbers, approach.rows, nothing - 1, steps, nothing)
        found.append(boxes.where(met))
    return Candidates.joined(found)


def _boxes(pass_: Pass, approach: Approach) -> Array:
    """The mesh's box, widened so that it holds flat meshes, and lines as wide as they are drawn."""
    box, view = approach.mesh.bounds, pass_.view
    margins = np.full(len(approach.rows), 1e-12 * np.abs(box).max())
    if thickness := approach.state.thickness:
        centres = pass_.draws.world_boxes[:3, approach.rows]
        to_w = view.projection[3] @ view.matrix
        pixel = 2 / np.abs(view.projection.diagonal()[:2] * view.rect[2:]).min()
        # A step is one unit of depth, so its length here is about a world unit in object space.
        scales = np.linalg.norm(approach.rays.directions, axis=1)
        margins += thickness / 2 * pixel * np.abs(to_w[:3] @ centres + to_w[3]) * scales
    return np.asarray(box + margins[:, None, None] * np.array([[-1], [1]]))


def _shows_a_face(approach: Approach, met: Array) -> Array:
    """Whether culling leaves any face of the mesh, as seen along each ray that met the box."""
    shows = np.ones(len(met), bool)
    if approach.state.primitive == "triangles" and approach.state.material.cull:
        normals = derived(approach.mesh, _face_normals)
        for row in np.unique(approach.rows[met]):
            own = met & (approach.rows == row)
            facing = dot(normals, approach.rays.directions[own][0])
            front = (facing[facing != 0] < 0) != approach.flipped
            shows[own] = is_drawn(approach.state, front).any()
    return shows


def _face_normals(mesh: Mesh) -> Array:
    return unit(area_vectors(mesh.vertices[mesh.faces]))
