"""The coarse pick: rays against each instance's bounding box."""

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array
from gpuview.geometry.arrays import dot, unit
from gpuview.geometry.hierarchy import reciprocal, slabs
from gpuview.geometry.mesh import Mesh, derived
from gpuview.geometry.normals import area_vectors
from gpuview.picking.candidates import Candidates, is_drawn
from gpuview.picking.rays import MeshRays, Rays, rays_by_mesh
from gpuview.pipeline.culling import rows_in_view
from gpuview.pipeline.passes import Pass
from gpuview.viewing.rect import Rect
from gpuview.viewing.view import View


def box_candidates(pass_: Pass, region: Rect, rays: Rays) -> Candidates:
    """Where each ray enters a box, or leaves one that holds the eye. The face is -1."""
    rows, count = np.flatnonzero(rows_in_view(pass_, region)), len(rays.origins)
    pairs = np.tile(np.arange(count), len(rows)), np.repeat(rows, count)
    found = []
    for mesh_rays in rays_by_mesh(pass_.draws, rays, pairs):
        origins, directions, low, high = mesh_rays.rays
        entries, exits = slabs(_boxes(pass_, mesh_rays, region), origins, reciprocal(directions))
        enter, leave = entries.max(axis=1), exits.min(axis=1)
        met = np.maximum(enter, low) <= np.minimum(leave, high)
        met &= _shows_a_face(mesh_rays, met)
        # A box around the eye counts where the ray leaves it. Otherwise the box of a room would
        # hide all that stands in the room.
        around_eye = enter < np.minimum(low, 0)
        steps = np.where(around_eye, np.minimum(leave, high), np.maximum(enter, low))
        nothing = np.zeros(len(steps), np.int8)
        boxes = Candidates(mesh_rays.ray_numbers, mesh_rays.rows, nothing - 1, steps, nothing)
        found.append(boxes.where(met))
    return Candidates.joined(found)


def _boxes(pass_: Pass, mesh_rays: MeshRays, region: Rect) -> Float64Array:
    """The mesh's box, widened so that it holds flat meshes, and lines as wide as they are drawn."""
    box, view = mesh_rays.mesh.bounds, pass_.view
    margins = np.full(len(mesh_rays.rows), 1e-12 * np.abs(box).max())
    if thickness := mesh_rays.state.thickness:
        centres = pass_.draws.world_boxes[:3, mesh_rays.rows]
        to_w = view.projection[3] @ view.matrix
        pixel = 2 / np.abs(view.projection.diagonal()[:2] * view.rect[2:]).min()
        if view.distortion is not None:
            pixel = _pixel_width(view, region, pixel)
        # A step is one unit of depth, so its length here is about a world unit in object space.
        scales = np.linalg.norm(mesh_rays.rays.directions, axis=1)
        margins += thickness / 2 * pixel * np.abs(to_w[:3] @ centres + to_w[3]) * scales
    return np.asarray(box + margins[:, None, None] * np.array([[-1], [1]]))


def _pixel_width(view: View, region: Rect, on_axis: float) -> float:
    """At depth 1, the most that a pixel in the middle of the region spans behind a real lens."""
    x, y = region.x + region.width / 2, region.y + region.height / 2
    _, steps = view.rays(x + np.array([0.0, 1, 0, -1, 0]), y + np.array([0.0, 0, 1, 0, -1]))
    return float(np.fmax.reduce(np.linalg.norm(steps[1:] - steps[0], axis=1), initial=on_axis))


def _shows_a_face(mesh_rays: MeshRays, met: BoolArray) -> BoolArray:
    """Whether culling leaves any face of the mesh, as seen along each ray that met the box."""
    shows = np.ones(len(met), bool)
    if mesh_rays.state.primitive == "triangles" and mesh_rays.state.material.cull:
        normals = derived(mesh_rays.mesh, _face_normals)
        for row in np.unique(mesh_rays.rows[met]):
            own = met & (mesh_rays.rows == row)
            facing = dot(normals, mesh_rays.rays.directions[own][0])
            front = (facing[facing != 0] < 0) != mesh_rays.flipped
            shows[own] = is_drawn(mesh_rays.state, front).any()
    return shows


def _face_normals(mesh: Mesh) -> Float64Array:
    return unit(area_vectors(mesh.vertices[mesh.faces]))
